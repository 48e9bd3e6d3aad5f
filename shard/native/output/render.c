/* Cutting lines around matches, and writing them as FileMatch messages (search.proto).
 * Python takes microseconds to build one line's message; a common word has a million lines.
 */
#include "letters.h"
#include "messages.h"

#define WEIGHTS 64

typedef struct {
    u32 start, end;  /* without the newline */
    u32 first, last; /* the matches that touch it */
    u32 marks, terms, weight;
} Line;

typedef struct {
    u32 context, max_lines, max_bytes;
    Text text;
    const Match *matches;
    u32 known_offset, known_line;
    u64 line_total, match_total;
    Buffer out, body, ranges, lines;
} Render;

static inline void put_varint(Buffer *out, u64 value) {
    if (!reserve(out, 10)) return;
    for (; value >= 128; value >>= 7) out->data[out->size++] = value | 128;
    out->data[out->size++] = value;
}

static inline void put_number(Buffer *out, int field, u64 value) {
    if (value) put_varint(out, field << 3), put_varint(out, value);
}

static inline void put_bytes(Buffer *out, int field, const void *data, size_t size) {
    if (size) put_varint(out, field << 3 | 2), put_varint(out, size), append(out, data, size);
}

static u32 line_start(const Text *text, u32 at) {
    for (u64 newlines; at >= 8; at -= 8)
        if ((newlines = in_range(eight(text->text + at - 8), '\n', '\n')))
            return at - __builtin_clzll(newlines) / 8;
    while (at && text->text[at - 1] != '\n') at--;
    return at;
}

static u32 line_end(const Text *text, u32 at) {
    const u8 *newline = memchr(text->text + at, '\n', text->size - at);
    return newline ? newline - text->text : text->size;
}

static u32 line_number(Render *r, u32 offset) {
    const u8 *p = r->text.text;
    r->known_line = offset - r->known_offset < 4096
                        ? r->known_line + count_newlines(p + r->known_offset, p + offset)
                        : line_of(&r->text, offset);
    r->known_offset = offset;
    return r->known_line + 1;
}

static void put_symbol(Render *r, Line line) {
    const Text *text = &r->text;
    u32 best = line.first;
    for (u32 m = line.first; m < line.last; m++)
        if ((r->matches[m].marks & LINE_MARKS) > (r->matches[best].marks & LINE_MARKS)) best = m;
    u32 i = symbol_after(text, MAX(r->matches[best].start, line.start));
    if (i == text->symbol_count) return;
    u32 offset = text->symbol_offsets[i], shape = text->symbol_shapes[i];
    if (offset >= MIN(r->matches[best].end, line.end) || offset + (shape & 255) > text->size)
        return;
    put_number(&r->body, LINE_SYMBOL_KIND, shape >> 8 & 15);
    put_bytes(&r->body, LINE_SYMBOL, text->text + offset, shape & 255);
}

static void put_line(Render *r, Line line) {
    const u8 *p = r->text.text;
    u32 from = line.start, to = line.end;
    bool matching = line.first < line.last, continues = false;
    if (to - from > r->max_bytes) {
        u32 focus = matching ? MAX(r->matches[line.first].start, from) : from;
        from = MIN(focus - MIN(focus - from, r->max_bytes / 4), to - r->max_bytes);
        to = from + r->max_bytes;
        while (from < to && (p[from] & 0xC0) == 0x80) from++;
        while (to > from && to < line.end && (p[to] & 0xC0) == 0x80) to--;
    }
    r->body.size = r->ranges.size = 0;
    for (const Match *m = r->matches + line.first; m < r->matches + line.last; m++) {
        if (m->start >= to + (to == line.end)) break;
        put_varint(&r->ranges, MAX(m->start, from) - from);
        put_varint(&r->ranges, MAX(MIN(m->end, to), from) - from);
        continues = m->end > line.end + 1;
    }
    put_number(&r->body, LINE_NUMBER, line_number(r, line.start));
    put_bytes(&r->body, LINE_TEXT, p + from, to - from);
    put_bytes(&r->body, LINE_RANGES, r->ranges.data, r->ranges.size);
    put_number(&r->body, LINE_OFFSET, from);
    put_number(&r->body, LINE_CONTEXT, !matching);
    put_number(&r->body, LINE_CLIPPED, to - from != line.end - line.start);
    put_number(&r->body, LINE_CONTINUES, continues);
    if (line.marks & OVERLAP) put_symbol(r, line);
    put_bytes(&r->out, FILE_LINES, r->body.data, r->body.size);
}

static void collect_lines(Render *r, u32 count) {
    Line line = {0};
    r->lines.size = 0;
    for (u32 m = 0; m < count; m++)
        for (u32 at = r->matches[m].start; at < r->matches[m].end; at = line.end + 1) {
            if (!line.last || at > line.end) {
                if (line.last) append(&r->lines, &line, sizeof line);
                line = (Line){
                    .start = line_start(&r->text, at), .end = line_end(&r->text, at), .first = m};
            }
            line.last = m + 1;
            line.marks |= r->matches[m].marks & LINE_MARKS;
            line.terms |= 1u << (r->matches[m].marks >> 8 & 31);
        }
    if (line.last) append(&r->lines, &line, sizeof line);
}

/* Keeps the best lines: by how the match lies, then by how many terms meet there, then the first.
 */
static void choose_lines(Render *r) {
    Line *lines = ITEMS(r->lines, Line);
    u32 count = COUNT(r->lines, Line), stats[WEIGHTS] = {0}, kept = 0, room = r->max_lines;
    if (count <= room) return;
    for (u32 i = 0; i < count; i++) {
        u32 level = 31 - __builtin_clz(lines[i].marks | 1),
            terms = __builtin_popcount(lines[i].terms);
        stats[lines[i].weight = level * 8 + MIN(terms, 7)]++;
    }
    u32 least = WEIGHTS - 1;
    for (; stats[least] < room; least--) room -= stats[least];
    for (u32 i = 0; i < count; i++)
        if (lines[i].weight > least || (lines[i].weight == least && room && room--))
            lines[kept++] = lines[i];
    r->lines.size = kept * sizeof(Line);
}

/* Writes the lines that start in [from, to), at most `most`, and returns where it stopped. */
static u32 put_context(Render *r, u32 from, u32 to, u32 most) {
    for (; from < to && most--;) {
        Line line = {.start = from, .end = line_end(&r->text, from)};
        put_line(r, line);
        from = line.end + 1;
    }
    return from;
}

static void put_lines(Render *r) {
    const Line *lines = ITEMS(r->lines, Line);
    u32 written = r->known_offset = r->known_line = 0;
    for (size_t i = 0, count = COUNT(r->lines, Line); i < count; i++) {
        u32 from = lines[i].start;
        for (u32 n = 0; n < r->context && from > written; n++)
            from = line_start(&r->text, from - 1);
        put_context(r, from, lines[i].start, r->context);
        put_line(r, lines[i]);
        written = put_context(r, lines[i].end + 1,
                              i + 1 < count ? lines[i + 1].start : r->text.size, r->context);
    }
}

/* Joins a document's matches where they overlap. Returns how many are left. */
static u32 tidy(Match *matches, u32 count, u32 size) {
    u32 kept = 0;
    for (u32 i = 0; i < count; i++) {
        if (matches[i].end > size) continue;
        if (kept && matches[i].start < matches[kept - 1].end) {
            matches[kept - 1].end = MAX(matches[kept - 1].end, matches[i].end);
            matches[kept - 1].marks |= matches[i].marks & LINE_MARKS;
        } else {
            matches[kept++] = matches[i];
        }
    }
    return kept;
}

static void put_file(Render *r, const Text *path, Groups in_path, Groups in_content, size_t i) {
    Match *matches = in_path.matches + in_path.ends[i];
    u32 count = tidy(matches, in_path.ends[i + 1] - in_path.ends[i], path->size);
    r->ranges.size = 0;
    for (u32 m = 0; m < count; m++)
        put_varint(&r->ranges, matches[m].start), put_varint(&r->ranges, matches[m].end);
    put_bytes(&r->out, FILE_PATH, path->text, path->size);
    put_bytes(&r->out, FILE_PATH_RANGES, r->ranges.data, r->ranges.size);
    r->matches = matches = in_content.matches + in_content.ends[i];
    count = tidy(matches, in_content.ends[i + 1] - in_content.ends[i], r->text.size);
    collect_lines(r, count);
    put_number(&r->out, FILE_LINE_COUNT, COUNT(r->lines, Line));
    put_number(&r->out, FILE_MATCH_COUNT, count);
    put_number(&r->out, FILE_SIZE, r->text.size);
    r->line_total += COUNT(r->lines, Line);
    r->match_total += count;
    choose_lines(r);
    put_lines(r);
}

static PyObject *join_heads(PyObject *heads, const Buffer *out, const size_t *ends) {
    PyObject *files = PyList_New(PyList_GET_SIZE(heads));
    for (Py_ssize_t i = 0; files && i < PyList_GET_SIZE(heads); i++) {
        char *head;
        Py_ssize_t size;
        PyObject *file = PyBytes_AsStringAndSize(PyList_GET_ITEM(heads, i), &head, &size) < 0
                             ? NULL
                             : PyBytes_FromStringAndSize(NULL, size + ends[i + 1] - ends[i]);
        if (!file) {
            Py_DECREF(files);
            return NULL;
        }
        memcpy(PyBytes_AS_STRING(file), head, size);
        memcpy(PyBytes_AS_STRING(file) + size, out->data + ends[i], ends[i + 1] - ends[i]);
        PyList_SET_ITEM(files, i, file);
    }
    return files;
}

PyObject *field_render(Field *content, PyObject *args) {
    Field *paths;
    PyObject *heads, *result = NULL;
    Span docs, scores, checksums, matches, path_matches;
    Render r = {0};
    if (!PyArg_ParseTuple(args, "O!O&O!O&O&O&O&III", &FieldType, &paths, as_span, &docs,
                          &PyList_Type, &heads, as_span, &scores, as_span, &checksums, as_span,
                          &matches, as_span, &path_matches, &r.context, &r.max_lines,
                          &r.max_bytes) ||
        !valid_docs(content, docs) || !valid_docs(paths, docs) || !valid_matches(docs, matches) ||
        !valid_matches(docs, path_matches))
        return NULL;
    size_t count = docs.size / 8;
    if (scores.size != docs.size || checksums.size != docs.size ||
        (size_t)PyList_GET_SIZE(heads) != count)
        return PyErr_Format(PyExc_ValueError, "the arrays do not fit the documents");
    Groups in_content = {0}, in_path = {0};
    size_t *ends = calloc(count + 1, sizeof *ends);
    bool fine;
    Py_BEGIN_ALLOW_THREADS
    fine = ends && group_matches(&in_content, matches, count) &&
           group_matches(&in_path, path_matches, count);
    for (size_t i = 0; fine && i < count; i++) {
        Text path;
        u32 doc = ((u64 *)docs.data)[i];
        put_varint(&r.out, FILE_SCORE << 3 | 1);
        append(&r.out, (double *)scores.data + i, 8);
        put_bytes(&r.out, FILE_CHECKSUM, (u64 *)checksums.data + i, 8);
        if (open_text(paths, doc, &path) && open_text(content, doc, &r.text))
            put_file(&r, &path, in_path, in_content, i);
        ends[i + 1] = r.out.size;
    }
    Py_END_ALLOW_THREADS
    if (!fine || r.out.failed || r.body.failed || r.ranges.failed || r.lines.failed)
        PyErr_NoMemory();
    else
        result = Py_BuildValue("NKK", join_heads(heads, &r.out, ends), r.line_total, r.match_total);
    free_groups(&in_content), free_groups(&in_path);
    free(ends), free(r.out.data), free(r.body.data), free(r.ranges.data), free(r.lines.data);
    return result;
}
