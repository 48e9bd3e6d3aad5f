/* The skeleton of a C or Java file: what is left for ctags to read.
 *
 * Ctags spends most of its time on text that defines nothing. This drops comments, function bodies,
 * initialisers and blank lines, and takes out the macro definitions, which need no parser. Whatever
 * is in doubt is kept.
 */
#include "kernel.h"

typedef struct {
    size_t start, size, line;
} Macro;

typedef struct {
    const u8 *text;
    size_t size, at, line;
    Buffer macros;
} Reader;

static bool looking_at(const Reader *r, const char *word) {
    size_t size = strlen(word);
    return r->size - r->at >= size && memcmp(r->text + r->at, word, size) == 0;
}

static void skip_blanks(Reader *r) {
    while (r->at < r->size && (r->text[r->at] == ' ' || r->text[r->at] == '\t')) r->at++;
}

/* Moves to the next byte that could open or close something. */
static void skip_plain(Reader *r) {
    static const bool special[256] = {['{'] = 1,  ['}'] = 1, ['/'] = 1,  ['"'] = 1,
                                      ['\''] = 1, ['#'] = 1, ['\\'] = 1, ['\n'] = 1};
    size_t at = r->at;
    while (at < r->size && !special[r->text[at]]) at++;
    r->at = at;
}

/* Moves on by a byte, or by two at a backslash. */
static void step(Reader *r) {
    if (r->text[r->at] == '\\' && r->at + 1 < r->size) r->at++;
    r->line += r->text[r->at++] == '\n';
}

static bool skip_comment(Reader *r) {
    if (looking_at(r, "//")) {
        const u8 *end = memchr(r->text + r->at, '\n', r->size - r->at);
        r->at = end ? (size_t)(end - r->text) : r->size;
        return true;
    }
    if (!looking_at(r, "/*")) return false;
    const u8 *close = memmem(r->text + r->at + 2, r->size - r->at - 2, "*/", 2);
    size_t end = close ? (size_t)(close - r->text) + 2 : r->size, breaks = 0;
    for (size_t at = r->at; at < end; at++) breaks += r->text[at] == '\n';
    r->at = end, r->line += breaks;
    return true;
}

/* A quote that is not closed, as in prose under `#if 0`, ends with its line. */
static bool skip_quoted(Reader *r) {
    u8 quote = r->text[r->at];
    if (quote != '"' && quote != '\'') return false;
    for (r->at++; r->at < r->size && r->text[r->at] != '\n'; step(r))
        if (r->text[r->at] == quote) return r->at++, true;
    return true;
}

static bool at_directive(const Reader *r) {
    if (r->text[r->at] != '#') return false;
    size_t at = r->at;
    while (at && (r->text[at - 1] == ' ' || r->text[at - 1] == '\t')) at--;
    return at == 0 || r->text[at - 1] == '\n';
}

/* Moves to the end of a directive, noting a macro. Returns whether it is #if, #else or the like. */
static bool skip_directive(Reader *r) {
    r->at++;
    skip_blanks(r);
    bool conditional = looking_at(r, "if") || looking_at(r, "el") || looking_at(r, "endif");
    if (looking_at(r, "define ") || looking_at(r, "define\t")) {
        r->at += strlen("define");
        skip_blanks(r);
        Macro macro = {r->at, 0, r->line};
        while (r->at < r->size && (identifier_byte(r->text[r->at]) || r->text[r->at] == '$'))
            r->at++;
        macro.size = r->at - macro.start;
        if (macro.size) append(&r->macros, &macro, sizeof macro);
    }
    while (skip_plain(r), r->at < r->size && r->text[r->at] != '\n')
        if (!skip_comment(r) && !skip_quoted(r)) step(r);
    return conditional;
}

/* Moves from `{` to its `}`. Gives up at a conditional, whose branches may each open a brace. */
static bool skip_block(Reader *r) {
    for (size_t depth = 0; skip_plain(r), r->at < r->size;) {
        u8 c = r->text[r->at];
        if (at_directive(r)) {
            if (skip_directive(r)) return false;
        } else if (!skip_comment(r) && !skip_quoted(r)) {
            if (c == '}' && --depth == 0) return true;
            depth += c == '{';
            step(r);
        }
    }
    return false;
}

/* Whether the `(` that would follow `out` holds an attribute, as in `struct alignas(8) { ... }`. */
static bool opens_attribute(const u8 *out, size_t size) {
    static const char *const ends[] = {"attribute__", "attribute", "declspec", "aligned", "lignas"};
    size -= size && out[size - 1] == ' ';
    for (size_t i = 0; i < sizeof ends / sizeof *ends; i++) {
        size_t length = strlen(ends[i]);
        if (size >= length && memcmp(out + size - length, ends[i], length) == 0) return true;
    }
    return false;
}

/* Writes every line break, and no more bytes than the text has. Returns 0 if none is code. */
static size_t write_skeleton(Reader *r, u8 *out) {
    size_t size = 0, parentheses = 0, doubtful_until = 0;
    bool in_attribute = false;
    u8 last = 0; /* the last byte of code */
    while (r->at < r->size) {
        u8 c = r->text[r->at];
        if (identifier_byte(c)) {
            out[size++] = last = c, r->at++;
            continue;
        }
        if (c == ' ' || c == '\t') {
            skip_blanks(r);
            out[size++] = ' ';
            continue;
        }
        Reader before = *r;
        bool keep = true;
        if (at_directive(r)) {
            keep = skip_directive(r);
        } else if (skip_comment(r)) {
            out[size++] = ' ', keep = false;
        } else if (skip_quoted(r)) {
            last = c;
        } else if (c == '{' && r->at >= doubtful_until && !parentheses &&
                   (last == '=' || (last == ')' && !in_attribute))) {
            if (!skip_block(r)) {
                doubtful_until = r->at; /* not trying its inner blocks keeps this linear */
                r->at = before.at, r->line = before.line, r->macros.size = before.macros.size;
                continue;
            }
            out[size++] = last = c, keep = false;
        } else {
            if (c == '(' && parentheses++ == 0) in_attribute = opens_attribute(out, size);
            if (c == ')' && parentheses) parentheses--;
            if (c == ';') parentheses = 0;
            if (c != '\n') last = c;
            step(r);
        }
        size_t added = keep ? r->at - before.at : r->line - before.line;
        keep ? memcpy(out + size, r->text + before.at, added) : memset(out + size, '\n', added);
        size += added;
    }
    return last ? size : 0;
}

/* Shortens `out` in place, and notes the old number of each line that stays, from index 1. */
static void drop_blank_lines(Buffer *out, Buffer *numbers) {
    size_t kept = 0, line_start = 0;
    u32 line = 0;
    append(numbers, &line, sizeof line);
    bool blank = true;
    for (size_t at = 0; at < out->size; at++) {
        u8 c = out->data[kept++] = out->data[at];
        blank &= c == ' ' || c == '\n';
        if (c != '\n' && at + 1 < out->size) continue;
        line++;
        bool continued = line_start >= 2 && out->data[line_start - 2] == '\\';
        if (blank && !continued)
            kept = line_start;
        else
            append(numbers, &line, sizeof line);
        line_start = kept, blank = true;
    }
    out->size = kept;
}

PyObject *py_skeleton(PyObject *Py_UNUSED(module), PyObject *args) {
    Span text;
    if (!PyArg_ParseTuple(args, "O&", as_span, &text)) return NULL;
    Reader r = {.text = text.data, .size = text.size, .line = 1};
    Buffer out = {0}, numbers = {0};
    Py_BEGIN_ALLOW_THREADS
    if (reserve(&out, text.size + 1)) out.size = write_skeleton(&r, out.data);
    drop_blank_lines(&out, &numbers);
    Py_END_ALLOW_THREADS
    out.failed |= r.macros.failed;

    Py_ssize_t count = COUNT(r.macros, Macro);
    PyObject *names = PyList_New(count), *lines = PyList_New(count);
    for (Py_ssize_t i = 0; i < count && !out.failed && names && lines; i++) {
        Macro macro = ITEMS(r.macros, Macro)[i];
        PyObject *name = PyBytes_FromStringAndSize((const char *)r.text + macro.start, macro.size);
        PyObject *line = PyLong_FromSize_t(macro.line);
        PyList_SET_ITEM(names, i, name);
        PyList_SET_ITEM(lines, i, line);
        out.failed = !name || !line;
    }
    free(r.macros.data);
    return Py_BuildValue("NNNN", buffer_finish(&out), buffer_finish(&numbers), names, lines);
}
