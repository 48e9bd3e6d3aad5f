/* Builds a shard's vocabulary, and counts its words in each text. */
#include "keywords/words.h"
#include "letters.h"
#include "vocabulary.h"
#include "word_counts.h"

#define FIRST_SLOTS 1024
#define KEY_BYTES 8 /* a word of up to this many is its own key */

/* A word of a vocabulary that is being built. Its text is padded with zeros. */
typedef struct {
    u8 text[MAX_STORED_WORD];
    u32 length, documents;
    u32 place; /* in the order in which the words were met */
} Word;

/* All that counting a short word needs, so that it costs one cache miss at most. */
typedef struct {
    u64 key;        /* 0 in an empty slot */
    u32 place;      /* of the Word */
    u32 last_count; /* the place of its newest count in Table.counted, from 1 */
} Slot;

/* The words seen so far, and a hash table of them with linear probing. */
typedef struct {
    Buffer words;
    Slot *slots;
    size_t mask;
    Buffer counted; /* of WordCount, text by text */
} Table;

static inline size_t home_of(u64 key, size_t mask) {
    return (key ^ key >> 32) * HASH_MULTIPLIER >> 32 & mask;
}

static bool rehash(Table *table, size_t count) {
    Slot *slots = calloc(count, sizeof *slots);
    if (!slots) return false;
    for (size_t i = 0; table->slots && i <= table->mask; i++) {
        if (!table->slots[i].key) continue;
        size_t at = home_of(table->slots[i].key, count - 1);
        while (slots[at].key) at = (at + 1) & (count - 1);
        slots[at] = table->slots[i];
    }
    free(table->slots);
    table->slots = slots;
    table->mask = count - 1;
    return true;
}

/* Up to eight bytes of a word in lower case, padded with zeros. */
static inline u64 lowered(Span text, u32 at, u32 end) {
    u64 bytes = 0;
    if (text.size - at >= 8)
        bytes = load_u64((u8 *)text.data + at);
    else
        memcpy(&bytes, (u8 *)text.data + at, text.size - at);
    bytes &= UINT64_MAX >> (64 - 8 * MIN(end - at, 8));
    return bytes | in_range(bytes, 'A', 'Z') >> 2;
}

static inline bool is_stored(Span text, WordSpan word) {
    return word.end - word.start <= MAX_STORED_WORD && !is_digit(((u8 *)text.data)[word.start]);
}

/* A short word's bytes. For a longer one, a hash whose lowest byte is 1, which starts no word. */
static inline u64 key_of(Span text, WordSpan word) {
    u64 key = lowered(text, word.start, word.end);
    if (word.end - word.start <= KEY_BYTES) return key;
    for (u32 at = word.start + 8; at < word.end; at += 8)
        key = ((key ^ key >> 29) * HASH_MULTIPLIER ^ lowered(text, at, word.end)) * HASH_MULTIPLIER;
    return (key & ~0xFFull) | 1;
}

/* Whether a word of the text is this one of the vocabulary. */
static inline bool is_same(const Word *known, Span text, WordSpan word) {
    if (known->length != word.end - word.start) return false;
    for (u32 at = word.start; at < word.end; at += 8)
        if (load_u64(known->text + (at - word.start)) != lowered(text, at, word.end)) return false;
    return true;
}

/* The slot of a word, which is added if it is new. There must be room for it. */
static inline Slot *slot_for(Table *table, Span text, WordSpan word, u64 key) {
    size_t at = home_of(key, table->mask);
    bool is_short = word.end - word.start <= KEY_BYTES;
    for (; table->slots[at].key; at = (at + 1) & table->mask) {
        Slot *slot = &table->slots[at];
        if (slot->key == key &&
            (is_short || is_same(ITEMS(table->words, Word) + slot->place, text, word))) {
            return slot;
        }
    }
    Word fresh = {.length = word.end - word.start, .place = COUNT(table->words, Word)};
    for (u32 from = word.start; from < word.end; from += 8)
        memcpy(fresh.text + (from - word.start), &(u64){lowered(text, from, word.end)}, 8);
    append(&table->words, &fresh, sizeof fresh);
    table->slots[at] = (Slot){key, fresh.place, 0};
    return &table->slots[at];
}

/* Makes room for a batch of new words. Returns false if memory ran out. */
static bool make_room(Table *table) {
    if (2 * (COUNT(table->words, Word) + WORD_BATCH) > table->mask && !table->words.failed)
        table->words.failed = !rehash(table, 2 * (table->mask + 1));
    table->words.failed |= !reserve(&table->counted, WORD_BATCH * sizeof(WordCount));
    return !table->words.failed && reserve(&table->words, WORD_BATCH * sizeof(Word));
}

/* Counts a batch of one text's words. The counts before `first` are other texts'. It takes three
 * loops, so that no word waits for the memory of the one before. */
static void count_batch(Table *table, Span text, const WordSpan *words, u32 count, u32 text_number,
                        size_t first) {
    u64 keys[WORD_BATCH];
    u32 places[WORD_BATCH], kept = 0, size = COUNT(table->counted, WordCount);
    WordCount *counted = ITEMS(table->counted, WordCount);
    for (u32 i = 0; i < count; i++) {
        keys[i] = is_stored(text, words[i]) ? key_of(text, words[i]) : 0;
        __builtin_prefetch(&table->slots[home_of(keys[i], table->mask)]);
    }
    for (u32 i = 0; i < count; i++) {
        if (!keys[i]) continue;
        Slot *slot = slot_for(table, text, words[i], keys[i]);
        if (slot->last_count <= first) {
            counted[size++] = (WordCount){slot->place, text_number, 0};
            slot->last_count = size;
        }
        places[kept++] = slot->last_count - 1;
    }
    for (u32 i = 0; i < kept; i++) counted[places[i]].count++;
    table->counted.size = size * sizeof(WordCount);
}

/* Adds a text's words and their counts, and returns how many words it has. */
static u32 add_text(Table *table, Span text, u32 text_number) {
    size_t first = COUNT(table->counted, WordCount);
    WordSpan words[WORD_BATCH];
    u32 total = 0, from = 0;
    for (u32 found; make_room(table) && (found = next_words(text.data, text.size, from, words));) {
        count_batch(table, text, words, found, text_number, first);
        total += found;
        from = words[found - 1].end;
    }
    return total;
}

static int by_length(const void *left, const void *right) {
    const Word *a = left, *b = right;
    return a->length != b->length ? (int)a->length - (int)b->length
                                  : memcmp(a->text, b->text, MAX_STORED_WORD);
}

/* Adds the texts of `docs` documents, field by field. The first field's give `lengths`. */
static bool add_texts(Table *table, PyObject *texts, u32 docs, Buffer *lengths) {
    for (Py_ssize_t i = 0; i < PyList_GET_SIZE(texts); i++) {
        Span text;
        u32 length;
        if (!as_bytes(PyList_GET_ITEM(texts, i), &text)) return false;
        Py_BEGIN_ALLOW_THREADS
        length = add_text(table, text, i);
        Py_END_ALLOW_THREADS
        if (i < docs) append(lengths, &length, 4);
    }
    return true;
}

/* Sorts the words, and renumbers them in the counts. Counts each word's documents on the way. */
static void sort_words(Table *table, u32 docs) {
    size_t count = COUNT(table->words, Word);
    Word *words = ITEMS(table->words, Word);
    WordCount *counted = ITEMS(table->counted, WordCount);
    u32 *ranks = (u32 *)table->slots; /* they are more than the words, and have done their work */
    if (count) qsort(words, count, sizeof(Word), by_length);
    for (size_t i = 0; i < count; i++) ranks[words[i].place] = i;
    for (size_t i = 0; i < COUNT(table->counted, WordCount); i++) {
        counted[i].word = ranks[counted[i].word];
        words[counted[i].word].documents += counted[i].text < docs;
    }
}

/* The sections, in the order that _kernel.pyi gives. Frees `lengths`. */
static PyObject *write_sections(Table *table, u32 docs, Buffer *lengths) {
    Buffer text = {0}, documents = {0}, signatures = {0}, offsets = {0}, postings = {0};
    u32 by_size[MAX_STORED_WORD + 1] = {0}, count = COUNT(table->words, Word);
    sort_words(table, docs);
    for (size_t i = 0; i < count; i++) {
        const Word *word = ITEMS(table->words, Word) + i;
        append(&text, word->text, word->length);
        append(&documents, &word->documents, 4);
        append(&signatures, &(u32){signature(word->text, word->length)}, 4);
        by_size[word->length]++;
    }
    write_word_counts(&table->counted, count, docs, &offsets, &postings);
    return Py_BuildValue("Ny#NNNNN", buffer_finish(&text), (char *)by_size,
                         (Py_ssize_t)sizeof by_size, buffer_finish(&documents),
                         buffer_finish(&signatures), buffer_finish(lengths),
                         buffer_finish(&offsets), buffer_finish(&postings));
}

PyObject *py_build_vocabulary(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *texts, *sections = NULL;
    u32 docs;
    Span paths;
    if (!PyArg_ParseTuple(args, "O!IO&", &PyList_Type, &texts, &docs, as_bytes, &paths))
        return NULL;
    if ((size_t)PyList_GET_SIZE(texts) > (size_t)docs * WORD_FIELDS)
        return PyErr_Format(PyExc_ValueError, "too many fields");
    Table table = {0};
    Buffer lengths = {0};
    table.words.failed = !rehash(&table, FIRST_SLOTS);
    if (add_texts(&table, texts, docs, &lengths)) {
        size_t counted = table.counted.size;
        add_text(&table, paths, 0);
        table.counted.size = counted; /* their words are wanted, but not their counts */
        sections = table.words.failed ? PyErr_NoMemory() : write_sections(&table, docs, &lengths);
    }
    free(table.slots);
    free(table.words.data);
    free(table.counted.data);
    free(lengths.data);
    return sections;
}
