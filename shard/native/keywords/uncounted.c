/* Where a keyword may match without being one word of the vocabulary. Postings with counts miss
 * those matches, so they bound a file's term frequency only if it has none of these blocks. */
#include "index/lists.h"

/* In UTF-8, the bytes that may end and start a letter of an unspaced script. */
#define FIRST_TAIL 0x80
#define LAST_TAIL 0xBF
#define FIRST_LEAD 0xE0
#define LAST_LEAD 0xF0
#define CUT_RANGES (10 + (LAST_TAIL - FIRST_TAIL + 1) + 1)

/* Ranges of trigrams. Both ends are inclusive. */
typedef struct {
    u32 firsts[CUT_RANGES], lasts[CUT_RANGES], count;
} Ranges;

static void add_range(Ranges *ranges, u32 first, u32 last) {
    ranges->firsts[ranges->count] = first;
    ranges->lasts[ranges->count++] = last;
}

/* The trigrams around a cut (see words.c) at either end of a word of letters. */
static Ranges cut_trigrams(const u8 *word, size_t size) {
    Ranges ranges = {0};
    u32 head = word[0] << 8 | (size > 1 ? word[1] : 0), any_last = size > 1 ? 0 : 0xFF;
    for (u32 before = 0; before <= LAST_TAIL; before++)
        if (is_digit(before) || before >= FIRST_TAIL)
            add_range(&ranges, before << 16 | head, before << 16 | head | any_last);
    if (size > 1) {
        u32 tail = word[size - 2] << 16 | word[size - 1] << 8;
        add_range(&ranges, tail | FIRST_LEAD, tail | LAST_LEAD);
    } else {
        add_range(&ranges, word[0] << 16 | FIRST_LEAD << 8, word[0] << 16 | LAST_LEAD << 8 | 0xFF);
    }
    return ranges;
}

static void add_ranges(Part *part, const Ranges *ranges, u64 *out) {
    const PostingRow *from[CUT_RANGES], *end = rows_end(&part->tables[TRIGRAMS]);
    look_up(&part->tables[TRIGRAMS], ranges->firsts, ranges->count, from);
    for (u32 i = 0; i < ranges->count; i++)
        for (const PostingRow *row = from[i]; row < end && row->key <= ranges->lasts[i]; row++)
            add_list(part, &part->tables[TRIGRAMS], *row, out);
}

/* Adds one shard's blocks. `split` has the keys under which the word runs into a second one. */
static void add_uncounted(Part *part, const Ranges *cuts, const PrefixKeys *split, u64 *out) {
    if (!verify_table(part, &part->tables[TRIGRAMS]) ||
        !verify_table(part, &part->tables[WORD_PREFIXES]))
        return;
    add_unlisted_blocks(part, &part->tables[WORD_PREFIXES],
                        out); /* among them are all that have an irregular letter */
    add_ranges(part, cuts, out);
    if (split->count && !add_prefix_blocks(part, split, out))
        memset(out, 0xFF, bitmap_words(part->blocks) * 8);
}

PyObject *field_uncounted_blocks(Field *field, PyObject *args) {
    Span word, asked;
    if (!PyArg_ParseTuple(args, "O&O&", as_bytes, &word, as_mask, &asked)) return NULL;
    if (asked.size != field->part_count)
        return PyErr_Format(PyExc_ValueError, "one flag is wanted for each shard");
    PyObject *result = PyBytes_FromStringAndSize(NULL, field->bitmap_words * 8);
    if (!result) return NULL;
    u64 *bitmap = memset(PyBytes_AS_STRING(result), 0, field->bitmap_words * 8);
    Py_BEGIN_ALLOW_THREADS
    Ranges cuts = {0};
    PrefixKeys split = {0};
    if (word.size) {
        cuts = cut_trigrams(word.data, word.size);
        split = prefix_keys(word.data, MIN(word.size, PREFIX_BYTES), true, true);
        split.count -= split.count > 0; /* the last range has the word in one piece */
    }
    for (u32 i = 0; i < field->part_count; i++) {
        Part *part = &field->parts[i];
        if (((u8 *)asked.data)[i])
            add_uncounted(part, &cuts, &split, bitmap + part->first_bit / 64);
    }
    Py_END_ALLOW_THREADS
    return result;
}
