/* The entry points of the shard writer: cutting blocks, building postings, locating symbols. */
#include "inverter.h"
#include "scan/scan.h"

/* Appends a Span for each text of a list. Raises if u32 offsets could not reach their end. */
static bool read_texts(PyObject *list, Buffer *texts) {
    size_t total = 0;
    for (Py_ssize_t i = 0; i < PyList_GET_SIZE(list); i++) {
        Span text;
        if (!as_bytes(PyList_GET_ITEM(list, i), &text)) return false;
        append(texts, &text, sizeof text);
        total += text.size;
    }
    if (total > UINT32_MAX) return fail(PyExc_ValueError, "the texts are too long");
    return !texts->failed || fail_no_memory();
}

/* Appends the offsets and the entries in `lines` of one text's blocks. It lies at `offset`. */
static void cut_text(Span text, u32 offset, u32 target, Buffer *starts, Buffer *lines) {
    const u8 *begin = text.data, *end = begin + text.size;
    u32 line = 0;
    for (const u8 *at = begin, *next; at < end; at = next) {
        /* A short rest stays with its block: each block costs a posting for every trigram. */
        bool is_long = (size_t)(end - at) > (size_t)target + target / 4;
        const u8 *cut = is_long ? memchr(at + target, '\n', end - at - target) : NULL;
        next = cut ? cut + 1 : end;
        append(starts, &(u32){offset + (at - begin)}, 4);
        append(lines, &(u32){line | (has_irregular(at, next) ? IRREGULAR_BLOCK : 0)}, 4);
        /* Not count_newlines: it reads past the end, which only a mapped shard allows. */
        for (const u8 *p = at; p < next; p++) line += *p == '\n';
    }
}

PyObject *py_build_blocks(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *list;
    u32 target, offset = 0;
    Buffer texts = {0}, starts = {0}, first = {0}, lines = {0};
    if (!PyArg_ParseTuple(args, "O!I", &PyList_Type, &list, &target) || !read_texts(list, &texts)) {
        free(texts.data);
        return NULL;
    }
    Py_BEGIN_ALLOW_THREADS
    for (size_t i = 0; i < COUNT(texts, Span); i++) {
        append(&first, &(u32){COUNT(starts, u32)}, 4);
        cut_text(ITEMS(texts, Span)[i], offset, target, &starts, &lines);
        offset += ITEMS(texts, Span)[i].size;
    }
    append(&first, &(u32){COUNT(starts, u32)}, 4);
    append(&starts, &offset, 4);
    Py_END_ALLOW_THREADS
    free(texts.data);
    return Py_BuildValue("NNN", buffer_finish(&starts), buffer_finish(&first),
                         buffer_finish(&lines));
}

/* Appends a Span for each block, given its offsets in the texts as they lie end to end. Raises
 * unless each lies in one text. */
static bool find_blocks(const Buffer *texts, Span starts, Buffer *blocks) {
    const u32 *at = starts.data;
    size_t count = COUNT(*texts, Span), offset = 0;
    for (size_t block = 0, i = 0; block + 1 < starts.size / 4; block++) {
        while (i < count && offset + ITEMS(*texts, Span)[i].size < at[block + 1])
            offset += ITEMS(*texts, Span)[i++].size;
        if (i == count || at[block] < offset || at[block] > at[block + 1])
            return fail(PyExc_ValueError, "the offsets do not fit the texts");
        u8 *start = (u8 *)ITEMS(*texts, Span)[i].data + (at[block] - offset);
        append(blocks, &(Span){start, at[block + 1] - at[block]}, sizeof(Span));
    }
    return !blocks->failed || fail_no_memory();
}

/* Gives the inverter each block's keys for a kind of table. Returns false if memory ran out. */
static bool add_blocks(Inverter *inverter, const Span *blocks, u32 count, int kind) {
    switch (kind) {
    case WORD_PREFIXES:
        return add_word_prefixes(inverter, blocks, count);
    case CAPITALS:
        return add_found_keys(inverter, blocks, count, find_capitals);
    case NUMBERS:
        return add_found_keys(inverter, blocks, count, find_numbers);
    case NAMES:
        return add_found_keys(inverter, blocks, count, find_names);
    }
    return add_trigrams(inverter, blocks, count);
}

PyObject *py_build_postings(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *list;
    Span starts;
    Buffer texts = {0}, blocks = {0}, table = {0}, postings = {0};
    int kind = TRIGRAMS;
    bool valid =
        PyArg_ParseTuple(args, "O!O&|i", &PyList_Type, &list, as_uint32s, &starts, &kind) &&
        read_texts(list, &texts) && find_blocks(&texts, starts, &blocks);
    if (valid) {
        Py_BEGIN_ALLOW_THREADS
        Inverter inverter = {0};
        u32 count = COUNT(blocks, Span);
        bool added = add_blocks(&inverter, ITEMS(blocks, Span), count, kind);
        bool written = write_table(&inverter, count, &table, &postings);
        table.failed |= !added || !written;
        Py_END_ALLOW_THREADS
    }
    free(texts.data);
    free(blocks.data);
    return valid ? Py_BuildValue("NN", buffer_finish(&table), buffer_finish(&postings)) : NULL;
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
