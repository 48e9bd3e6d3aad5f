/* The loops of the shard writer: cutting blocks, building postings, locating symbols. */
#include "lists.h"
#include "scan/scan.h"

#define TRIGRAMS (1 << 24)
#define BYTE_PAIRS (1 << 16)

/* Whether there are offsets, and they rise and stay within the text. Raises if not. */
static bool valid_bounds(Span text, Span bounds) {
    const u32 *at = bounds.data;
    size_t count = bounds.size / 4;
    bool valid = count > 0;
    for (size_t i = 0; valid && i < count; i++)
        valid = at[i] <= (i + 1 < count ? at[i + 1] : text.size);
    return valid || fail(PyExc_ValueError, "the offsets do not fit the text");
}

PyObject *py_build_blocks(PyObject *Py_UNUSED(module), PyObject *args) {
    Span text, bounds;
    u32 target;
    if (!PyArg_ParseTuple(args, "O&O&I", as_bytes, &text, as_uint32s, &bounds, &target) ||
        !valid_bounds(text, bounds)) {
        return NULL;
    }
    Buffer starts = {0}, first = {0}, lines = {0};
    const u8 *base = text.data;
    const u32 *offsets = bounds.data;
    u32 blocks = 0, docs = bounds.size / 4 - 1;
    Py_BEGIN_ALLOW_THREADS
    for (u32 doc = 0; doc < docs; doc++) {
        append(&first, &blocks, 4);
        for (u32 at = offsets[doc], end = offsets[doc + 1], line = 0; at < end; blocks++) {
            /* A short rest stays with its block: each block costs a posting for every trigram. */
            const u8 *cut = end - at > target + target / 4
                                ? memchr(base + at + target, '\n', end - at - target)
                                : NULL;
            u32 next = cut ? cut + 1 - base : end;
            u32 entry = line | (has_irregular(base + at, base + next) ? IRREGULAR_BLOCK : 0);
            append(&starts, &at, 4);
            append(&lines, &entry, 4);
            for (; at < next; at++) line += base[at] == '\n';
        }
    }
    append(&first, &blocks, 4);
    append(&starts, &offsets[docs], 4);
    Py_END_ALLOW_THREADS
    return Py_BuildValue("NNN", buffer_finish(&starts), buffer_finish(&first),
                         buffer_finish(&lines));
}

/* Appends the block's distinct trigrams. The block is read as if a newline stood at each end. */
static void extract_trigrams(const u8 *p, const u8 *end, u8 *seen, Buffer *grams) {
    if (!reserve(grams, (end - p + 1) * 4)) return;
    u32 *first = (u32 *)(grams->data + grams->size), *out = first, gram = '\n' << 8 | '\n';
    for (u32 size; p <= end; p += size) {
        u8 c = p < end ? lower(*p) : '\n';
        size = 1;
        if (__builtin_expect(c >= 0xC5, 0)) {
            u8 letter = irregular_at(p, end, &size);
            if (letter) c = letter;
        }
        gram = (gram << 8 | c) & 0xFFFFFF;
        /* Always write, and advance only if it is new: a branch here would be unpredictable. */
        *out = gram;
        out += !seen[gram];
        seen[gram] = 1;
    }
    /* Clear `seen`, and drop the trigrams with a newline in the middle. */
    const u32 *last = out;
    out = first;
    for (const u32 *each = first; each < last; each++) {
        gram = *each;
        seen[gram] = 0;
        *out = gram;
        out += (gram >> 8 & 255) != '\n';
    }
    grams->size = (u8 *)out - grams->data;
}

/* Builds the trigram table and its postings, by a counting sort of (trigram, block) pairs. `slots`
 * has an entry for every possible trigram, but only the memory of those that occur is touched. */
static bool invert_trigrams(const u8 *text, const u32 *starts, u32 blocks, Buffer *table,
                            Buffer *postings) {
    Buffer grams = {0};
    u64 leading_pairs[BYTE_PAIRS / 64] = {0};
    u8 *seen = calloc(TRIGRAMS, 1);
    u32 *slots = calloc(TRIGRAMS, 4), *ends = malloc(((size_t)blocks + 1) * 4), *lists = NULL;
    bool done = false;
    if (!seen || !slots || !ends) goto out;
    for (u32 b = 0; b < blocks; b++) {
        extract_trigrams(text + starts[b], text + starts[b + 1], seen, &grams);
        ends[b] = COUNT(grams, u32);
    }
    lists = malloc(grams.size + 4);
    if (!lists || grams.failed) goto out;
    /* Count each trigram's blocks, then turn the counts into where its list starts. */
    const u32 *gram = ITEMS(grams, u32);
    for (size_t i = 0; i < COUNT(grams, u32); i++) {
        slots[gram[i]]++;
        set_bit(leading_pairs, gram[i] >> 8);
    }
    for (u32 pair = 0, total = 0; pair < BYTE_PAIRS; pair++) {
        for (u32 g = pair << 8; bit(leading_pairs, pair) && g < (pair + 1) << 8; g++) {
            if (slots[g]) {
                PostingRow entry = {g, slots[g], total};
                append(table, &entry, sizeof entry);
                slots[g] = total;
                total += entry.count;
            }
        }
    }
    /* Deal the blocks into the lists. */
    for (u32 b = 0, i = 0; b < blocks; b++) {
        for (; i < ends[b]; i++) {
            if (i + 16 < ends[b]) {
                __builtin_prefetch(&slots[gram[i + 16]]);
                __builtin_prefetch(&lists[slots[gram[i + 8]]], 1);
            }
            lists[slots[gram[i]]++] = b;
        }
    }
    for (size_t i = 0; i < COUNT(*table, PostingRow); i++) {
        PostingRow *entry = ITEMS(*table, PostingRow) + i;
        const u32 *list = lists + entry->offset;
        entry->offset = postings->size;
        write_list(list, entry->count, blocks, postings);
    }
    done = true;
out:
    free(seen);
    free(slots);
    free(ends);
    free(lists);
    free(grams.data);
    return done;
}

PyObject *py_build_postings(PyObject *Py_UNUSED(module), PyObject *args) {
    Span text, starts;
    Buffer table = {0}, postings = {0};
    int word_prefixes = 0;
    if (!PyArg_ParseTuple(args, "O&O&|p", as_bytes, &text, as_uint32s, &starts, &word_prefixes) ||
        !valid_bounds(text, starts)) {
        return NULL;
    }
    Py_BEGIN_ALLOW_THREADS
    u32 blocks = starts.size / 4 - 1;
    bool done = word_prefixes
                    ? invert_word_prefixes(text.data, starts.data, blocks, &table, &postings)
                    : invert_trigrams(text.data, starts.data, blocks, &table, &postings);
    table.failed |= !done;
    Py_END_ALLOW_THREADS
    return Py_BuildValue("NN", buffer_finish(&table), buffer_finish(&postings));
}

/* A symbol that was found in the content. */
typedef struct {
    u32 offset;
    u16 shape;
    u32 row; /* in the caller's columns */
} Located;

/* Orders symbols by offset. Of those at one offset, the highest kind comes first and is kept. */
static int by_offset(const void *left, const void *right) {
    const Located *a = left, *b = right;
    if (a->offset != b->offset) return a->offset < b->offset ? -1 : 1;
    int kinds = symbol_kind(b->shape) - symbol_kind(a->shape);
    if (kinds) return kinds;
    return a->shape != b->shape ? a->shape - b->shape : (a->row > b->row) - (a->row < b->row);
}

/* Where the name first stands in the line without being part of a longer identifier. */
static const u8 *whole_name(const u8 *line, const u8 *end, const u8 *name, size_t size) {
    for (const u8 *p = line; (p = memmem(p, end - p, name, size)); p++) {
        if ((p == line || !identifier_byte(p[-1]) || !identifier_byte(*p)) &&
            (p + size == end || !identifier_byte(p[size]) || !identifier_byte(p[size - 1]))) {
            return p;
        }
    }
    return NULL;
}

/* Minified code has thousands of symbols on one line; looking further would be quadratic. */
#define SYMBOL_REACH 8192

PyObject *py_locate_symbols(PyObject *Py_UNUSED(module), PyObject *args) {
    Span content, kinds;
    PyObject *names, *lines;
    if (!PyArg_ParseTuple(args, "O&O!O!O&", as_bytes, &content, &PyList_Type, &names, &PyList_Type,
                          &lines, as_bytes, &kinds)) {
        return NULL;
    }
    if (PyList_GET_SIZE(names) != (Py_ssize_t)kinds.size ||
        PyList_GET_SIZE(lines) != (Py_ssize_t)kinds.size) {
        return PyErr_Format(PyExc_ValueError, "the symbol columns differ in length");
    }
    const u8 *text = content.data, *end = text + content.size;
    Buffer line_starts = {0}, found = {0}, offsets = {0}, shapes = {0}, joined = {0}, rows = {0};
    for (const u8 *p = text; p;) {
        append(&line_starts, &p, sizeof p);
        p = memchr(p, '\n', end - p);
        if (p) p++;
    }
    append(&line_starts, &end, sizeof end);
    for (size_t i = 0; i < kinds.size && !line_starts.failed; i++) {
        char *name;
        Py_ssize_t size, line = PyLong_AsSsize_t(PyList_GET_ITEM(lines, i));
        if (PyErr_Occurred() ||
            PyBytes_AsStringAndSize(PyList_GET_ITEM(names, i), &name, &size) < 0) {
            free(line_starts.data);
            free(found.data);
            return NULL;
        }
        if (line < 1 || (size_t)line >= COUNT(line_starts, u8 *) || size < 1 ||
            size > MAX_SYMBOL_BYTES || memchr(name, '\n', size)) {
            continue;
        }
        const u8 **bounds = ITEMS(line_starts, const u8 *) + line - 1;
        const u8 *stop = MIN(bounds[1], bounds[0] + SYMBOL_REACH);
        const u8 *at = whole_name(bounds[0], stop, (u8 *)name, size);
        if (at && (stop == bounds[1] || at + size < stop)) {
            append(&found, &(Located){at - text, size | ((u8 *)kinds.data)[i] << 8, i},
                   sizeof(Located));
        }
    }
    if (found.size) qsort(found.data, COUNT(found, Located), sizeof(Located), by_offset);
    bool odd = false, plain = true;
    for (size_t i = 0, taken = 0; i < COUNT(found, Located); i++) {
        Located symbol = ITEMS(found, Located)[i];
        if (symbol.offset < taken) continue;
        taken = symbol.offset + symbol_length(symbol.shape);
        odd |= !identifier_byte(text[symbol.offset]) || !identifier_byte(text[taken - 1]);
        for (u32 at = symbol.offset; at < taken; at++) plain &= ascii_word(text[at]);
        append(&offsets, &symbol.offset, 4);
        append(&shapes, &symbol.shape, 2);
        append(&rows, &symbol.row, 4);
        append(&joined, text + symbol.offset, symbol_length(symbol.shape));
        append(&joined, "\n", 1);
    }
    joined.failed |= line_starts.failed || found.failed;
    free(line_starts.data);
    free(found.data);
    return Py_BuildValue(
        "NNNiN", buffer_finish(&joined), buffer_finish(&offsets), buffer_finish(&shapes),
        (odd ? ODD_SYMBOLS : 0) | (plain ? PLAIN_SYMBOLS : 0), buffer_finish(&rows));
}
