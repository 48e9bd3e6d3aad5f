/* Cutting lines around matches, and writing them as FileMatch messages (search.proto).
 * Python takes microseconds to build one line's message; a common word has a million lines.
 */
#include "letters.h"
#include "messages.h"
#include "scan/scan.h"

/* A line's weight is its highest match flag, and then its number of terms. */
#define TERM_WEIGHTS 8
#define WEIGHTS (8 * TERM_WEIGHTS)
#define MAX_VARINT_BYTES 10
/* Over a longer gap than half a block, counting lines from the block's start is quicker. */
#define COUNT_ON_BYTES 4096
#define TERM_BITS 32    /* terms past this many share their bits, and so their weights */
#define PASSAGE_SPAN 3  /* a passage spans this many lines of the file for each that is shown */
#define MAX_PASSAGE 100 /* more lines than this are no passage */
#define DEFINITION_WORTH 4
#define KIND_METHOD 6 /* Kind, in skerry/model/document.py. Functions and types follow it */

/* A line to show. One without matches is context. */
typedef struct {
    u32 start, end;  /* without the newline */
    u32 first, last; /* the matches that touch it */
    u32 match_flags;
    u32 terms; /* a bit for each that matches here */
    u32 weight;
    u32 number; /* known only while a passage is chosen, like `worth` */
    float worth;
} Line;

/* One call of Field.render: its limits, the document at hand, and the output. */
typedef struct {
    u32 context, max_lines, max_bytes;
    const float *term_weights; /* TERM_BITS of them to show a passage, else NULL */
    Text text;
    const Match *matches;
    u32 known_offset, known_line; /* the last line that was numbered */
    u64 line_total, match_total;
    Buffer out, body, ranges, lines;
} Render;

static inline void put_varint(Buffer *out, u64 value) {
    if (!reserve(out, MAX_VARINT_BYTES)) return;
    for (; value >= 128; value >>= 7) out->data[out->size++] = value | 128;
    out->data[out->size++] = value;
}

static inline void put_number(Buffer *out, int field, u64 value) {
    if (value) {
        put_varint(out, field << 3);
        put_varint(out, value);
    }
}

static inline void put_bytes(Buffer *out, int field, const void *data, size_t size) {
    if (size) {
        put_varint(out, field << 3 | SIZED);
        put_varint(out, size);
        append(out, data, size);
    }
}

static u32 line_start(const Text *text, u32 at) {
    for (u64 newlines; at >= 8; at -= 8)
        if ((newlines = in_range(load_u64(text->text + at - 8), '\n', '\n')))
            return at - __builtin_clzll(newlines) / 8;
    while (at && text->text[at - 1] != '\n') at--;
    return at;
}

static u32 line_end(const Text *text, u32 at) {
    const u8 *newline = memchr(text->text + at, '\n', text->size - at);
    return newline ? newline - text->text : text->size;
}

/* The number, from 1, of the line that holds an offset. Offsets must rise. */
static u32 line_number(Render *render, u32 offset) {
    const u8 *p = render->text.text;
    if (offset - render->known_offset < COUNT_ON_BYTES) {
        verify_text(&render->text, render->known_offset, offset);
        render->known_line += count_newlines(p + render->known_offset, p + offset);
    } else {
        render->known_line = line_of(&render->text, offset);
    }
    render->known_offset = offset;
    return render->known_line + 1;
}

/* Writes the symbol that the line's best match overlaps, if there is one. */
static void put_symbol(Render *render, Line line) {
    const Text *text = &render->text;
    u32 best = line.first;
    for (u32 m = line.first; m < line.last; m++) {
        if ((render->matches[m].match_flags & LINE_FLAGS) >
            (render->matches[best].match_flags & LINE_FLAGS)) {
            best = m;
        }
    }
    u32 i = symbol_after(text, MAX(render->matches[best].start, line.start));
    if (i == text->symbol_count) return;
    u32 offset = text->symbol_offsets[i], shape = text->symbol_shapes[i];
    if (offset >= MIN(render->matches[best].end, line.end) ||
        offset + symbol_length(shape) > text->size) {
        return;
    }
    put_number(&render->body, LINE_SYMBOL_KIND, symbol_kind(shape));
    put_bytes(&render->body, LINE_SYMBOL, text->text + offset, symbol_length(shape));
}

/* Writes a Line message. A long line is clipped to whole characters around its first match. */
static void put_line(Render *render, Line line) {
    const u8 *p = render->text.text;
    u32 from = line.start, to = line.end;
    bool matching = line.first < line.last, continues = false;
    if (to - from > render->max_bytes) {
        u32 focus = matching ? MAX(render->matches[line.first].start, from) : from;
        from = MIN(focus - MIN(focus - from, render->max_bytes / 4), to - render->max_bytes);
        to = from + render->max_bytes;
        while (from < to && is_continuation(p[from])) from++;
        while (to > from && to < line.end && is_continuation(p[to])) to--;
    }
    render->body.size = render->ranges.size = 0;
    for (const Match *m = render->matches + line.first; m < render->matches + line.last; m++) {
        if (m->start >= to + (to == line.end)) break;
        put_varint(&render->ranges, MAX(m->start, from) - from);
        put_varint(&render->ranges, MAX(MIN(m->end, to), from) - from);
        continues = m->end > line.end + 1;
    }
    put_number(&render->body, LINE_NUMBER, line_number(render, line.start));
    put_bytes(&render->body, LINE_TEXT, p + from, to - from);
    put_bytes(&render->body, LINE_RANGES, render->ranges.data, render->ranges.size);
    put_number(&render->body, LINE_OFFSET, from);
    put_number(&render->body, LINE_CONTEXT, !matching);
    put_number(&render->body, LINE_CLIPPED, to - from != line.end - line.start);
    put_number(&render->body, LINE_CONTINUES, continues);
    if (line.match_flags & OVERLAP) put_symbol(render, line);
    put_bytes(&render->out, FILE_LINES, render->body.data, render->body.size);
}

/* Lists the lines that the document's `count` matches touch. Most will not be shown, so for now
 * each starts at its first match. */
static void collect_lines(Render *render, u32 count) {
    Line line = {0};
    render->lines.size = 0;
    for (u32 m = 0; m < count; m++) {
        for (u32 at = render->matches[m].start; at < render->matches[m].end; at = line.end + 1) {
            if (!line.last || at > line.end) {
                if (line.last) append(&render->lines, &line, sizeof line);
                line = (Line){.start = at, .end = line_end(&render->text, at), .first = m};
                verify_text(&render->text, line.start, line.end);
            }
            line.last = m + 1;
            line.match_flags |= render->matches[m].match_flags & LINE_FLAGS;
            line.terms |= 1u << (term_of(&render->matches[m]) % TERM_BITS);
        }
    }
    if (line.last) append(&render->lines, &line, sizeof line);
}

/* Keeps the best lines: by how the match lies, then by how many terms meet there, then the first.
 */
static void choose_lines(Render *render) {
    Line *lines = ITEMS(render->lines, Line);
    u32 count = COUNT(render->lines, Line), histogram[WEIGHTS] = {0}, kept = 0,
        room = render->max_lines;
    if (count <= room) return;
    for (u32 i = 0; i < count; i++) {
        u32 level = 31 - __builtin_clz(lines[i].match_flags | 1),
            terms = __builtin_popcount(lines[i].terms);
        lines[i].weight = level * TERM_WEIGHTS + MIN(terms, TERM_WEIGHTS - 1);
        histogram[lines[i].weight]++;
    }
    u32 least = WEIGHTS - 1;
    for (; histogram[least] < room; least--) room -= histogram[least];
    for (u32 i = 0; i < count; i++) {
        if (lines[i].weight < least) continue;
        if (lines[i].weight == least) {
            if (!room) continue;
            room--;
        }
        lines[kept++] = lines[i];
    }
    render->lines.size = kept * sizeof(Line);
}

static float weight_of(const Render *render, u32 terms) {
    float weight = 0;
    for (; terms; terms &= terms - 1) weight += render->term_weights[__builtin_ctz(terms)];
    return weight;
}

/* What the terms add by being in the name of the line's first symbol that has any. They count once
 * more, and up to DEFINITION_WORTH times more as they cover a type's or function's name. */
static float symbol_worth(const Render *render, const Line *line) {
    const Text *text = &render->text;
    const Match *match = render->matches + line->first, *last = render->matches + line->last;
    while (match < last && !(match->match_flags & OVERLAP)) match++;
    u32 i = match < last ? symbol_after(text, match->start) : text->symbol_count;
    if (i == text->symbol_count) return 0;
    u32 shape = text->symbol_shapes[i], length = symbol_length(shape), terms = 0, covered = 0;
    for (; match < last && match->start < text->symbol_offsets[i] + length; match++) {
        covered += match->end - match->start + (terms != 0); /* with a `_` between two words */
        terms |= 1u << (term_of(match) % TERM_BITS);
    }
    float share = symbol_kind(shape) < KIND_METHOD ? 0 : MIN(covered / (float)MAX(length, 1), 1);
    return weight_of(render, terms) * (1 + DEFINITION_WORTH * share * share);
}

/* What a line adds to a passage. The definition of a name that one term matches whole outweighs any
 * lines that only mention the terms. */
static float line_worth(const Render *render, const Line *line, float all_terms) {
    float worth = weight_of(render, line->terms) + symbol_worth(render, line);
    return worth + (line->match_flags & (WHOLE | SPELLED) ? 4 * all_terms : 0);
}

/* The end of the passage that starts at lines[first], and in *score how good it is: the weight of
 * its distinct terms, half the worth of its best line, and a little of every line's. */
static u32 passage_at(const Render *render, u32 first, float *score) {
    const Line *lines = ITEMS(render->lines, Line);
    u32 most = MIN(COUNT(render->lines, Line), first + render->max_lines), terms = 0, end = first;
    u32 beyond = lines[first].number + PASSAGE_SPAN * render->max_lines;
    float best = 0, sum = 0;
    for (; end < most && lines[end].number < beyond; end++) {
        terms |= lines[end].terms;
        best = MAX(best, lines[end].worth);
        sum += lines[end].worth;
    }
    *score = weight_of(render, terms) + best / 2 + sum / (4 * render->max_lines);
    return end;
}

/* Keeps the run of neighbouring lines in which the terms stand together best; of equals, the first.
 */
static void choose_passage(Render *render) {
    Line *lines = ITEMS(render->lines, Line);
    u32 count = COUNT(render->lines, Line), first = 0, end = 0;
    if (count <= render->max_lines) return;
    float all_terms = weight_of(render, UINT32_MAX), best = -1, score;
    render->known_offset = render->known_line = 0;
    for (u32 i = 0; i < count; i++) {
        lines[i].number = line_number(render, lines[i].start);
        lines[i].worth = line_worth(render, &lines[i], all_terms);
    }
    for (u32 i = 0; i < count; i++) {
        u32 own_end = passage_at(render, i, &score);
        if (score <= best) continue;
        best = score;
        first = i;
        end = own_end;
    }
    memmove(lines, lines + first, (end - first) * sizeof(Line));
    render->lines.size = (end - first) * sizeof(Line);
}

/* Writes the lines that start in [from, to), at most `most`, and returns where it stopped. */
static u32 put_context(Render *render, u32 from, u32 to, u32 most) {
    for (; from < to && most; most--) {
        Line line = {.start = from, .end = line_end(&render->text, from)};
        verify_text(&render->text, line.start, line.end);
        put_line(render, line);
        from = line.end + 1;
    }
    return from;
}

/* Writes the chosen lines with their context, and no line twice. */
static void put_lines(Render *render) {
    Line *lines = ITEMS(render->lines, Line);
    u32 written = 0;
    for (size_t i = 0; i < COUNT(render->lines, Line); i++) {
        lines[i].start = line_start(&render->text, lines[i].start);
        verify_text(&render->text, lines[i].start, lines[i].end);
    }
    render->known_offset = 0;
    render->known_line = 0;
    for (size_t i = 0, count = COUNT(render->lines, Line); i < count; i++) {
        u32 from = lines[i].start;
        for (u32 n = 0; n < render->context && from > written; n++)
            from = line_start(&render->text, from - 1);
        put_context(render, from, lines[i].start, render->context);
        put_line(render, lines[i]);
        written =
            put_context(render, lines[i].end + 1,
                        i + 1 < count ? lines[i + 1].start : render->text.size, render->context);
    }
}

/* Joins a document's matches where they overlap. Returns how many are left. */
static u32 join_overlaps(Match *matches, u32 count, u32 size) {
    u32 kept = 0;
    for (u32 i = 0; i < count; i++) {
        if (matches[i].end > size) continue;
        if (kept && matches[i].start < matches[kept - 1].end) {
            matches[kept - 1].end = MAX(matches[kept - 1].end, matches[i].end);
            matches[kept - 1].match_flags |= matches[i].match_flags & LINE_FLAGS;
        } else {
            matches[kept++] = matches[i];
        }
    }
    return kept;
}

/* Writes the i-th document's path, counts and lines. */
static void put_file(Render *render, const Text *path, MatchGroups in_path, MatchGroups in_content,
                     size_t i) {
    Match *matches = in_path.matches + in_path.ends[i];
    u32 count = join_overlaps(matches, in_path.ends[i + 1] - in_path.ends[i], path->size);
    render->ranges.size = 0;
    for (u32 m = 0; m < count; m++) {
        put_varint(&render->ranges, matches[m].start);
        put_varint(&render->ranges, matches[m].end);
    }
    put_bytes(&render->out, FILE_PATH, path->text, path->size);
    put_bytes(&render->out, FILE_PATH_RANGES, render->ranges.data, render->ranges.size);
    matches = in_content.matches + in_content.ends[i];
    render->matches = matches;
    count = join_overlaps(matches, in_content.ends[i + 1] - in_content.ends[i], render->text.size);
    collect_lines(render, count);
    put_number(&render->out, FILE_LINE_COUNT, COUNT(render->lines, Line));
    put_number(&render->out, FILE_MATCH_COUNT, count);
    put_number(&render->out, FILE_SIZE, render->text.size);
    render->line_total += COUNT(render->lines, Line);
    render->match_total += count;
    if (render->term_weights && render->max_lines && render->max_lines <= MAX_PASSAGE)
        choose_passage(render);
    else
        choose_lines(render);
    put_lines(render);
}

/* Requests from disk the text around the matches of the documents, from the `start`-th on. A scan
 * has seldom left it to read, unless the matches were found among the symbols. */
static void request_matches(const Field *content, Span docs, MatchGroups groups, size_t start) {
    Buffer batch = {0};
    for (size_t i = start; i < docs.size / 8; i++) {
        Text text = locate_text(content, ((u64 *)docs.data)[i]);
        want_symbols(&batch, &text);
        for (size_t m = groups.ends[i]; m < groups.ends[i + 1]; m++) {
            Match match = groups.matches[m];
            if (match.start < match.end && match.end <= text.size)
                want_text(&batch, &text, match.start - MIN(match.start, COUNT_ON_BYTES), match.end,
                          false);
        }
    }
    request_batch(&batch);
}

/* A list of each document's head followed by its part of `out`. */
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

PyObject *field_render(Field *content, PyObject *args, PyObject *keywords) {
    static char *names[] = {"paths",     "docs",           "heads",        "scores",
                            "checksums", "matches",        "path_matches", "context",
                            "max_lines", "max_line_bytes", "term_weights", NULL};
    Field *paths;
    PyObject *heads, *result = NULL;
    Span docs, scores, checksums, matches, path_matches, weights = {0};
    Render render = {0};
    if (!PyArg_ParseTupleAndKeywords(args, keywords, "O!O&O!O&O&O&O&III|O&", names, &FieldType,
                                     &paths, as_int64s, &docs, &PyList_Type, &heads, as_float64s,
                                     &scores, as_uint64s, &checksums, as_uint32s, &matches,
                                     as_uint32s, &path_matches, &render.context, &render.max_lines,
                                     &render.max_bytes, as_float32s, &weights) ||
        !valid_docs(content, docs) || !valid_docs(paths, docs) || !valid_matches(docs, matches) ||
        !valid_matches(docs, path_matches)) {
        return NULL;
    }
    size_t count = docs.size / 8;
    if (scores.size != docs.size || checksums.size != docs.size ||
        (size_t)PyList_GET_SIZE(heads) != count) {
        return PyErr_Format(PyExc_ValueError, "the arrays do not fit the documents");
    }
    float term_weights[TERM_BITS] = {0};
    if (weights.size) {
        memcpy(term_weights, weights.data, MIN(weights.size, sizeof term_weights));
        render.term_weights = term_weights;
    }
    MatchGroups in_content = {0}, in_path = {0};
    size_t *ends = calloc(count + 1, sizeof *ends);
    bool ok;
    atomic_bool requested = false;
    Py_BEGIN_ALLOW_THREADS
    ok = ends && group_matches(&in_content, matches, count) &&
         group_matches(&in_path, path_matches, count);
    for (size_t i = 0; ok && i < count; i++) {
        Text path;
        u32 doc = ((u64 *)docs.data)[i];
        if (i % DOCS_PER_BATCH == 0 && claim_request(&requested))
            request_matches(content, docs, in_content, i);
        put_varint(&render.out, FILE_SCORE << 3 | FIXED64);
        append(&render.out, (double *)scores.data + i, 8);
        put_bytes(&render.out, FILE_CHECKSUM, (u64 *)checksums.data + i, 8);
        if (open_text(paths, doc, &path) && open_text(content, doc, &render.text))
            put_file(&render, &path, in_path, in_content, i);
        ends[i + 1] = render.out.size;
    }
    Py_END_ALLOW_THREADS
    if (!ok || render.out.failed || render.body.failed || render.ranges.failed ||
        render.lines.failed) {
        PyErr_NoMemory();
    } else {
        result = Py_BuildValue("NKK", join_heads(heads, &render.out, ends), render.line_total,
                               render.match_total);
    }
    free_groups(&in_content);
    free_groups(&in_path);
    free(ends);
    free(render.out.data);
    free(render.body.data);
    free(render.ranges.data);
    free(render.lines.data);
    return result;
}
