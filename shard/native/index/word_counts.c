/* Writing and reading postings with counts. docs/shard-format.md has the layout.
 *
 * A word has a list of documents for each field that holds it, coded as the lists of blocks are.
 * Half a byte for each count follows, which suffices for most, and then the rest of the others.
 */
#include "word_counts.h"
#include "lists.h"

#define LARGE_COUNT 15 /* half a byte of this value says that the count goes on in a varint */
#define PADDING 8      /* lists are read in whole u64s */

static void put_varint(Buffer *out, u32 value) {
    for (; value >= 128; value >>= 7) append(out, &(u8){value | 128}, 1);
    append(out, &(u8){value}, 1);
}

/* Appends one field's list: its length, its documents and their counts. */
static void write_field(const u32 *numbers, const u32 *counts, u32 size, u32 docs, Buffer *out) {
    put_varint(out, size);
    write_list(numbers, size, docs, out);
    for (u32 i = 0; i < size; i += 2) {
        u32 second = i + 1 < size ? MIN(counts[i + 1], LARGE_COUNT) : 0;
        append(out, &(u8){MIN(counts[i], LARGE_COUNT) | second << 4}, 1);
    }
    for (u32 i = 0; i < size; i++)
        if (counts[i] >= LARGE_COUNT) put_varint(out, counts[i] - LARGE_COUNT);
}

/* Appends one word's lists, after a byte that says which fields have one. Overwrites `texts`. */
static void write_word(u32 *texts, const u32 *counts, size_t size, u32 docs, Buffer *out) {
    size_t head = out->size;
    append(out, &(u8){0}, 1);
    for (size_t from = 0, to = 0; from < size && !out->failed; from = to) {
        u32 field = texts[from] / docs, first = field * docs;
        for (; to < size && texts[to] < first + docs; to++) texts[to] -= first;
        out->data[head] |= 1 << field;
        write_field(texts + from, counts + from, to - from, docs, out);
    }
}

/* Sorts the counts, which are in the order of their texts, by word, and writes the two sections. */
void write_word_counts(const Buffer *counted, u32 words, u32 docs, Buffer *offsets,
                       Buffer *postings) {
    const WordCount *all = ITEMS(*counted, WordCount);
    size_t size = COUNT(*counted, WordCount), *next = calloc(words + 1, sizeof *next);
    u32 *texts = malloc(size * 4 + 1), *counts = malloc(size * 4 + 1);
    if (next && texts && counts) {
        for (size_t i = 0; i < size; i++) next[all[i].word + 1]++;
        for (u32 word = 0; word < words; word++) next[word + 1] += next[word];
        for (size_t i = 0; i < size; i++) {
            size_t at = next[all[i].word]++;
            texts[at] = all[i].text;
            counts[at] = all[i].count;
        }
        for (size_t word = 0, from = 0; word < words; from = next[word++]) {
            append(offsets, &(u32){postings->size}, 4);
            write_word(texts + from, counts + from, next[word] - from, docs, postings);
        }
        append(offsets, &(u32){postings->size}, 4);
        append(postings, (u8[PADDING]){0}, PADDING);
    }
    postings->failed |= !(next && texts && counts) || postings->size > UINT32_MAX;
    free(next);
    free(texts);
    free(counts);
}

/* One shard's postings with counts. The spans lie in the mapping, but for `position`. */
typedef struct {
    Mapping *map;
    Span offsets, postings, position;
    u32 docs;
} CountTable;

/* The counts of several words in one shard, added up by document. */
typedef struct {
    u32 *counts;  /* by document: a byte for each field */
    u32 *touched; /* the documents whose counts are not 0, and room for one more */
    u32 touched_count;
    u32 *numbers; /* room for one list */
} Totals;

/* Reads a varint that lies before `end`. Returns false if there is none. */
static inline bool get_varint(const u8 **at, const u8 *end, u64 *value) {
    *value = 0;
    for (int shift = 0; *at < end && shift < 32; shift += 7) {
        u8 byte = *(*at)++;
        *value |= (u64)(byte & 127) << shift;
        if (byte < 128) return true;
    }
    return false;
}

/* Adds the list at *at to the totals, and moves past it. Returns false if it is malformed. */
static bool add_field(const u8 **at, const u8 *end, u32 docs, int field, Totals *totals) {
    u64 size;
    if (!get_varint(at, end, &size) || !size || size > docs) return false;
    size_t list_bytes = list_size(size, docs), count_bytes = (size + 1) / 2;
    if (list_bytes + count_bytes > (size_t)(end - *at)) return false;
    if (!read_list(*at, size, docs, totals->numbers)) return false;
    const u8 *halves = *at + list_bytes, *large = halves + count_bytes;
    const u32 *numbers = totals->numbers;
    u32 *counts = totals->counts;
    u32 *touched = totals->touched, touched_count = totals->touched_count, shift = 8 * field;
    bool sound = true;
    for (u32 i = 0; i < size; i++) {
        u64 count = halves[i / 2] >> i % 2 * 4 & 15, more, before = counts[numbers[i]];
        if (count == LARGE_COUNT) {
            sound &= get_varint(&large, end, &more);
            count += more;
        }
        u64 room = MAX_COUNT - (before >> shift & MAX_COUNT);
        counts[numbers[i]] = before + (MIN(count, room) << shift);
        touched[touched_count] = numbers[i];
        touched_count += !before & (count > 0); /* a branch here would be unpredictable */
    }
    totals->touched_count = touched_count;
    *at = large;
    return sound;
}

/* Moves past the list at *at. Returns false if it is malformed. */
static bool skip_field(const u8 **at, const u8 *end, u32 docs) {
    u64 size, unused;
    if (!get_varint(at, end, &size) || !size || size > docs) return false;
    size_t list_bytes = list_size(size, docs), count_bytes = (size + 1) / 2, large = 0;
    if (list_bytes + count_bytes > (size_t)(end - *at)) return false;
    const u8 *halves = *at + list_bytes;
    for (size_t i = 0; i < count_bytes; i++)
        large += ((halves[i] & 15) == LARGE_COUNT) + (halves[i] >> 4 == LARGE_COUNT);
    for (*at = halves + count_bytes; large; large--)
        if (!get_varint(at, end, &unused)) return false;
    return true;
}

/* A word of one table, and a bit for each field in which it counts. */
typedef struct {
    u32 table, word, fields;
} Place;

/* Adds one word's lists to the totals. Returns false if the shard is damaged. */
static bool add_word(const CountTable *table, Place place, Totals *totals) {
    u32 word = place.word;
    if ((size_t)word + 1 >= table->offsets.size / 4) return false;
    const u32 *offsets = (const u32 *)table->offsets.data + word;
    if (!verify_range(table->map, offsets, 8)) return false;
    size_t from = offsets[0], to = offsets[1];
    if (from >= to || to + PADDING > table->postings.size) return false;
    const u8 *at = (const u8 *)table->postings.data + from, *end = at + (to - from);
    if (!verify_range(table->map, at, to - from)) return false;
    u32 fields = *at++ & ((1 << WORD_FIELDS) - 1); /* any others are a later format's */
    for (; fields & place.fields; fields &= fields - 1) {
        int field = __builtin_ctz(fields);
        bool sound = place.fields >> field & 1 ? add_field(&at, end, table->docs, field, totals)
                                               : skip_field(&at, end, table->docs);
        if (!sound) return false;
    }
    return true;
}

/* Moves the totals of the wanted documents to the output, and leaves them all at 0. */
static void drain(const CountTable *table, Totals *totals, Span wanted, Buffer *docs,
                  Buffer *counts) {
    size_t size = totals->touched_count, kept = 0;
    if (!size || !reserve(docs, size * 4) || !reserve(counts, size * 4)) return;
    u32 *out_docs = (u32 *)(docs->data + docs->size);
    u32 *out_counts = (u32 *)(counts->data + counts->size);
    const int32_t *position = table->position.data;
    for (size_t i = 0; i < size; i++) {
        u32 number = totals->touched[i], doc = position[number]; /* a dead one's is negative */
        out_docs[kept] = doc;
        out_counts[kept] = totals->counts[number];
        totals->counts[number] = 0;
        kept += doc < wanted.size && ((const u8 *)wanted.data)[doc];
    }
    docs->size += kept * 4;
    counts->size += kept * 4;
    totals->touched_count = 0;
}

/* Counts the words at `places`, which are in the order of tables. */
static void count_places(const CountTable *tables, u32 most_docs, Span places, Span wanted,
                         Buffer *docs, Buffer *counts) {
    Totals totals = {.counts = calloc(most_docs + 1, sizeof(u32)),
                     .touched = malloc((most_docs + 1) * sizeof(u32)),
                     .numbers = malloc((most_docs + 1) * sizeof(u32))};
    docs->failed = !(totals.counts && totals.touched && totals.numbers);
    const Place *place = places.data, *end = place + places.size / sizeof(Place);
    for (; place < end && !docs->failed && !counts->failed; place++) {
        const CountTable *table = &tables[place->table];
        if (!add_word(table, *place, &totals)) table->map->damaged = true;
        if (place + 1 == end || place[1].table != place->table)
            drain(table, &totals, wanted, docs, counts);
    }
    free(totals.counts);
    free(totals.touched);
    free(totals.numbers);
}

/* Fills the table at `index` from its tuple in a list, unless that is done. */
static bool read_table(PyObject *tuples, u32 index, CountTable *tables) {
    if (index >= PyList_GET_SIZE(tuples)) return fail(PyExc_IndexError, "no such shard");
    CountTable *table = &tables[index];
    if (!table->map && !PyArg_ParseTuple(PyList_GET_ITEM(tuples, index), "O!O&O&O&", &MappingType,
                                         &table->map, as_bytes, &table->offsets, as_bytes,
                                         &table->postings, as_int32s, &table->position)) {
        return false;
    }
    table->docs = table->position.size / 4;
    return true;
}

PyObject *py_count_words(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *tuples;
    Span places, wanted;
    if (!PyArg_ParseTuple(args, "O!O&O&", &PyList_Type, &tuples, as_uint32s, &places, as_mask,
                          &wanted)) {
        return NULL;
    }
    CountTable *tables = calloc(PyList_GET_SIZE(tuples) + 1, sizeof *tables);
    if (!tables) return PyErr_NoMemory();
    u32 most_docs = 0;
    for (size_t i = 0; i < places.size / sizeof(Place); i++) {
        u32 index = ((Place *)places.data)[i].table;
        if (!read_table(tuples, index, tables)) {
            free(tables);
            return NULL;
        }
        most_docs = MAX(most_docs, tables[index].docs);
    }
    Buffer docs = {0}, counts = {0};
    Py_BEGIN_ALLOW_THREADS
    count_places(tables, most_docs, places, wanted, &docs, &counts);
    Py_END_ALLOW_THREADS
    free(tables);
    return Py_BuildValue("NN", buffer_finish(&docs), buffer_finish(&counts));
}
