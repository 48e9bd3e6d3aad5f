/* Finds many words in one pass over a text, as a question's terms in all their forms are.
 *
 * A finder takes a pass for each word. Here every place where a word may start is tested against
 * a filter of the wanted words' first bytes, and only those that pass are read in full.
 */
#include "keywords/words.h"
#include "letters.h"
#include "scan/scan.h"

#define FILTER_BITS 13 /* a byte each: few false hits, and it stays in the first-level cache */
#define HEAD_BYTES 4   /* of a word, that the filter knows */
#define STRIDE 64      /* bytes whose starts make one mask */

/* A wanted word, in lower case. */
typedef struct {
    const u8 *text;
    u32 length, term;
} Wanted;

/* The wanted words: a hash table with linear probing, and the filter. */
typedef struct {
    Wanted *slots;
    size_t mask;
    u32 short_mask; /* keeps the bytes that the shortest word has */
    u8 filter[1 << FILTER_BITS];
    u8 short_filter[1 << FILTER_BITS]; /* for the words of fewer than HEAD_BYTES */
} WordSet;

/* A place in a filter for some bytes, whatever their letter case. */
static inline u32 filter_place(u32 bytes) {
    return (u64)(bytes | 0x20202020) * HASH_MULTIPLIER >> (64 - FILTER_BITS);
}

/* Up to HEAD_BYTES of the `size` bytes at `text`. */
static inline u32 head_of(const u8 *text, u32 size) {
    u32 head = 0;
    memcpy(&head, text, MIN(size, HEAD_BYTES));
    return head;
}

static inline bool may_be_wanted(const WordSet *set, u32 head) {
    return set->filter[filter_place(head)] |
           set->short_filter[filter_place(head & set->short_mask)];
}

/* The slot that holds a word, whatever its letter case, or the empty one where it belongs. */
static Wanted *slot_for(const WordSet *set, const u8 *word, u32 length) {
    u64 hash = (head_of(word, length) | 0x20202020) + ((u64)lower(word[length - 1]) << 32);
    for (size_t at = (hash + length) * HASH_MULTIPLIER >> 40;; at++) {
        Wanted *slot = &set->slots[at & set->mask];
        if (!slot->text) return slot;
        if (slot->length != length) continue;
        u32 same = 0;
        while (same < length && lower(word[same]) == slot->text[same]) same++;
        if (same == length) return slot;
    }
}

/* Fills the set from a list of bytes. A word that is there twice keeps its first term. */
static bool fill_set(WordSet *set, PyObject *words, const u32 *terms) {
    size_t count = PyList_GET_SIZE(words), slots = 4, shortest = HEAD_BYTES - 1;
    while (slots < 4 * count) slots *= 2;
    set->mask = slots - 1;
    if (!(set->slots = calloc(slots, sizeof(Wanted)))) return fail_no_memory();
    for (size_t i = 0; i < count; i++) {
        Span word;
        if (!as_bytes(PyList_GET_ITEM(words, i), &word)) return false;
        if (!word.size) continue;
        Wanted *slot = slot_for(set, word.data, word.size);
        if (!slot->text) *slot = (Wanted){word.data, word.size, terms[i]};
        shortest = MIN(shortest, word.size);
    }
    set->short_mask = (1u << 8 * shortest) - 1;
    for (const Wanted *word = set->slots; word < set->slots + slots; word++) {
        if (word->length >= HEAD_BYTES)
            set->filter[filter_place(head_of(word->text, word->length))] = 1;
        else if (word->text)
            set->short_filter[filter_place(head_of(word->text, shortest))] = 1;
    }
    return true;
}

/* A bit for each letter of STRIDE bytes that may start a word: a capital, or one after no letter.
 * Reads p[-1] too. */
static inline u64 possible_starts(const u8 *p) {
    u64 starts = 0;
    for (int at = 0; at < STRIDE; at += 8) {
        u64 here = load_u64(p + at), before = load_u64(p + at - 1);
        u64 tops = letters_in(here) & (~letters_in(before) | ~(here << 2)); /* 0x20 says small */
        starts |= tops_as_bits(tops) << at;
    }
    return starts;
}

/* One document's scan. */
typedef struct {
    const WordSet *set;
    const Text *text;
    u32 index;
    u32 symbol; /* the first that does not end before the last match */
    Buffer *found;
} Scan;

/* Records the word that starts at an offset, if one does and it is wanted. */
static void try_word(Scan *scan, u32 at) {
    const Text *text = scan->text;
    u32 start, end = at, flags = FOUND;
    if (!word_starts(text->text, text->size, at)) return;
    if (!next_word(text->text, text->size, &start, &end)) return;
    const Wanted *word = slot_for(scan->set, text->text + start, end - start);
    if (!word->text) return;
    const u32 *offsets = text->symbol_offsets;
    while (scan->symbol < text->symbol_count &&
           offsets[scan->symbol] + symbol_length(text->symbol_shapes[scan->symbol]) <= start) {
        scan->symbol++;
    }
    if (scan->symbol < text->symbol_count && offsets[scan->symbol] < end) flags |= OVERLAP;
    Match match = {scan->index, start, end, flags | word->term << TERM_SHIFT};
    append(scan->found, &match, sizeof match);
}

static void scan_text(Scan *scan) {
    const u8 *text = scan->text->text;
    u32 size = scan->text->size, at = 1;
    if (size) try_word(scan, 0);
    for (; at + STRIDE + HEAD_BYTES <= size; at += STRIDE) {
        __builtin_prefetch(text + at + PREFETCH_BYTES);
        for (u64 starts = possible_starts(text + at); starts; starts &= starts - 1) {
            u32 start = at + __builtin_ctzll(starts);
            if (may_be_wanted(scan->set, head_of(text + start, HEAD_BYTES))) try_word(scan, start);
        }
    }
    for (; at < size; at++)
        if (may_be_wanted(scan->set, head_of(text + at, size - at))) try_word(scan, at);
}

PyObject *field_find_words(Field *field, PyObject *args) {
    Span docs, terms;
    PyObject *words;
    if (!PyArg_ParseTuple(args, "O&O!O&", as_int64s, &docs, &PyList_Type, &words, as_uint32s,
                          &terms) ||
        !valid_docs(field, docs)) {
        return NULL;
    }
    if (terms.size / 4 != (size_t)PyList_GET_SIZE(words))
        return PyErr_Format(PyExc_ValueError, "each word needs its term");
    WordSet set = {0};
    Buffer found = {0};
    size_t count = docs.size / 8, done = 0;
    bool ok = fill_set(&set, words, terms.data);
    Py_BEGIN_ALLOW_THREADS
    for (; ok && done < count && COUNT(found, Match) <= thresholds.max_matches; done++) {
        Text text;
        if (open_text(field, ((u64 *)docs.data)[done], &text))
            scan_text(&(Scan){.set = &set, .text = &text, .index = done, .found = &found});
    }
    Py_END_ALLOW_THREADS
    free(set.slots);
    if (ok && done == count) return buffer_finish(&found);
    free(found.data);
    return ok ? PyErr_Format(PyExc_BufferError, "too many matches for one batch") : NULL;
}
