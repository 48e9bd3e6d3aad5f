/* Finds many words in one pass over a text, as a question's terms in all their forms are.
 *
 * A finder takes a pass for each word. Here bit masks say where ASCII words start and end, each
 * word's first bytes are tested against a filter, and only those that pass are read in full.
 */
#include "keywords/words.h"
#include "letters.h"
#include "scan/scan.h"

#define FILTER_BITS 14 /* a byte each: few false hits, and it stays in the first-level cache */
#define HEAD_BYTES 7   /* of a word, that the filter knows */
/* Of a window's bytes, the ones at which words are sought: one is context before them, and a head
 * and the byte that may end it come after. */
#define STRIDE (WINDOW - HEAD_BYTES - 3)

/* A wanted word, in lower case. */
typedef struct {
    const u8 *text;
    u32 length, term;
} Wanted;

/* The wanted words: a hash table with linear probing, and the filter. */
typedef struct {
    Wanted *slots;
    size_t mask;
    bool filter[1 << FILTER_BITS];
} WordSet;

/* A hash of the first `length` of these bytes, up to HEAD_BYTES, whatever their letter case. */
static inline u32 head_hash(u64 bytes, u32 length) {
    u64 head = (bytes | EACH_BYTE(0x20)) << (64 - 8 * length);
    return (head >> 32 ^ head) * HASH_MULTIPLIER >> (64 - FILTER_BITS);
}

static inline u32 word_hash(const u8 *word, u32 length) {
    u64 bytes = 0;
    for (u32 i = 0; i < MIN(length, HEAD_BYTES); i++) bytes |= (u64)word[i] << 8 * i;
    return head_hash(bytes, MIN(length, HEAD_BYTES));
}

/* The slot that holds a word, whatever its letter case, or the empty one where it belongs. */
static Wanted *slot_for(const WordSet *set, const u8 *word, u32 length) {
    for (size_t at = word_hash(word, length) + length;; at++) {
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
    size_t count = PyList_GET_SIZE(words), slots = 4;
    while (slots < 4 * count) slots *= 2;
    set->mask = slots - 1;
    if (!(set->slots = calloc(slots, sizeof(Wanted)))) return fail_no_memory();
    for (size_t i = 0; i < count; i++) {
        Span word;
        if (!as_bytes(PyList_GET_ITEM(words, i), &word)) return false;
        if (!word.size) continue;
        Wanted *slot = slot_for(set, word.data, word.size);
        if (!slot->text) *slot = (Wanted){word.data, word.size, terms[i]};
        set->filter[word_hash(word.data, word.size)] = true;
    }
    return true;
}

/* One call of find_words, shared by its threads. */
typedef struct {
    const Field *field;
    const WordSet *set;
    Span docs;
    atomic_size_t taken;
    atomic_bool requested;
} Work;

/* One thread's scan. */
typedef struct {
    Work *work;
    Text text;
    u32 index;
    u32 symbol; /* the first that does not end before the last match */
    Buffer found;
} __attribute__((aligned(CACHE_LINE))) Scan;

/* Records the word in [start, end) if it is wanted. */
static void try_word(Scan *scan, u32 start, u32 end) {
    const Text *text = &scan->text;
    const Wanted *word = slot_for(scan->work->set, text->text + start, end - start);
    if (!word->text) return;
    const u32 *offsets = text->symbol_offsets;
    while (scan->symbol < text->symbol_count &&
           offsets[scan->symbol] + symbol_length(text->symbol_shapes[scan->symbol]) <= start) {
        scan->symbol++;
    }
    bool in_symbol = scan->symbol < text->symbol_count && offsets[scan->symbol] < end;
    Match match = {scan->index, start, end, FOUND | in_symbol * OVERLAP | word->term << TERM_SHIFT};
    append(&scan->found, &match, sizeof match);
}

/* Tries the word that starts at an offset, if one does. words.c decides that. */
static void try_at(Scan *scan, u32 at) {
    const Text *text = &scan->text;
    u32 start, end = at;
    if (word_starts(text->text, text->size, at) && next_word(text->text, text->size, &start, &end))
        try_word(scan, start, end);
}

/* Tries the words that start with a letter in the STRIDE bytes from `at` on. The classes are those
 * of the window that starts a byte earlier. Bytes outside ASCII count as separators until try_at.
 */
static inline __attribute__((always_inline)) void scan_window(Scan *scan, const bool *filter,
                                                              u32 at, Classes classes) {
    const u8 *window = scan->text.text + at - 1;
    u64 letters = classes.small | classes.capital, inside = letters | classes.digit;
    u64 splits = classes.capital & (~(classes.capital << 1) | classes.small >> 1);
    u64 ends = ~inside | splits;
    u64 starts = ((letters & ~(inside << 1)) | splits) & ((1ull << STRIDE) - 1) << 1;
    __builtin_prefetch(window + PREFETCH_BYTES);
    for (; starts; starts &= starts - 1) {
        u32 start = __builtin_ctzll(starts);
        u32 length = 1 + __builtin_ctzll(ends >> (start + 1) | 1 << (HEAD_BYTES - 1));
        if (filter[head_hash(load_u64(window + start), length)]) try_at(scan, at - 1 + start);
    }
}

/* Each of these two scans whole windows from the second byte on, and returns where it stopped. */
static u32 scan_windows(Scan *scan, const bool *filter) {
    u32 at = 1;
    for (; at + WINDOW <= scan->text.size; at += STRIDE)
        scan_window(scan, filter, at, classes_portable(scan->text.text + at - 1));
    return at;
}

#ifdef AVX2
AVX2 static u32 scan_windows_avx2(Scan *scan, const bool *filter) {
    u32 at = 1;
    for (; at + WINDOW <= scan->text.size; at += STRIDE) {
        scan_window(scan, filter, at, classes_avx2(scan->text.text + at - 1));
    }
    return at;
}
#endif

static void scan_text(Scan *scan) {
    u32 (*windows)(Scan *, const bool *) = scan_windows;
#ifdef AVX2
    if (use_avx2) windows = scan_windows_avx2;
#endif
    const Text *text = &scan->text;
    try_at(scan, 0);
    u32 start, end = windows(scan, scan->work->set->filter);
    while (end < text->size && !word_starts(text->text, text->size, end)) end++;
    while (next_word(text->text, text->size, &start, &end)) try_word(scan, start, end);
}

/* Requests from disk the call's documents, from the `start`-th on. */
static void request_documents(const Work *work, size_t start) {
    Buffer batch = {0};
    for (size_t i = start; i < work->docs.size / 8; i++)
        want_blocks(&batch, work->field, ((u64 *)work->docs.data)[i], NULL, false);
    request_batch(&batch);
}

/* Scans documents until none is left, or this thread has too many matches. */
static void *scan_documents(void *own) {
    Scan *scan = own;
    Work *work = scan->work;
    while (COUNT(scan->found, Match) <= thresholds.max_matches) {
        size_t index = work->taken++;
        if (index >= work->docs.size / 8) break;
        scan->index = index;
        scan->symbol = 0;
        if (claim_request(&work->requested)) request_documents(work, index);
        if (open_text(work->field, ((u64 *)work->docs.data)[index], &scan->text) &&
            verify_text(&scan->text, 0, scan->text.size)) {
            scan_text(scan);
        }
    }
    return NULL;
}

PyObject *field_find_words(Field *field, PyObject *args) {
    WordSet set = {0};
    Work work = {.field = field, .set = &set};
    PyObject *words;
    Span terms;
    u32 threads = 1;
    if (!PyArg_ParseTuple(args, "O&O!O&|I", as_int64s, &work.docs, &PyList_Type, &words, as_uint32s,
                          &terms, &threads) ||
        !valid_docs(field, work.docs)) {
        return NULL;
    }
    if (terms.size / 4 != (size_t)PyList_GET_SIZE(words))
        return PyErr_Format(PyExc_ValueError, "each word needs its term");
    if (!fill_set(&set, words, terms.data)) {
        free(set.slots);
        return NULL;
    }
    Scan scans[MAX_THREADS];
    for (int i = 0; i < MAX_THREADS; i++) scans[i] = (Scan){.work = &work};
    Buffer *found = &scans[0].found;
    Py_BEGIN_ALLOW_THREADS
    in_parallel(scan_documents, scans, sizeof(Scan), threads);
    for (int i = 1; i < MAX_THREADS; i++) {
        append(found, scans[i].found.data, scans[i].found.size);
        found->failed |= scans[i].found.failed;
        free(scans[i].found.data);
    }
    Py_END_ALLOW_THREADS
    free(set.slots);
    if (work.taken >= work.docs.size / 8) return buffer_finish(found);
    free(found->data);
    return PyErr_Format(PyExc_BufferError, "too many matches for one batch");
}
