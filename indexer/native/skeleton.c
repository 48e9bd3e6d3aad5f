/* The skeleton of a C or Java file: what is left for ctags to read.
 *
 * Ctags spends most of its time on text that defines nothing. This drops comments, function bodies,
 * initialisers and blank lines, and takes out the macro definitions, which need no parser. Whatever
 * is in doubt is kept.
 */
#include "kernel.h"

/* Where the name of a #define stands. */
typedef struct {
    size_t start, size, line;
} Macro;

/* A position in the source, and the macros that it has passed. */
typedef struct {
    const u8 *text;
    size_t size, at, line;
    Buffer macros;
} Reader;

static bool looking_at(const Reader *reader, const char *word) {
    size_t size = strlen(word);
    return reader->size - reader->at >= size && memcmp(reader->text + reader->at, word, size) == 0;
}

static void skip_blanks(Reader *reader) {
    while (reader->at < reader->size &&
           (reader->text[reader->at] == ' ' || reader->text[reader->at] == '\t')) {
        reader->at++;
    }
}

/* Moves to the next byte that could open or close something. */
static void skip_plain(Reader *reader) {
    static const bool special[256] = {['{'] = 1,  ['}'] = 1, ['/'] = 1,  ['"'] = 1,
                                      ['\''] = 1, ['#'] = 1, ['\\'] = 1, ['\n'] = 1};
    size_t at = reader->at;
    while (at < reader->size && !special[reader->text[at]]) at++;
    reader->at = at;
}

/* Moves on by a byte, or by two at a backslash. */
static void step(Reader *reader) {
    if (reader->text[reader->at] == '\\' && reader->at + 1 < reader->size) reader->at++;
    reader->line += reader->text[reader->at++] == '\n';
}

static bool skip_comment(Reader *reader) {
    if (looking_at(reader, "//")) {
        const u8 *end = memchr(reader->text + reader->at, '\n', reader->size - reader->at);
        reader->at = end ? (size_t)(end - reader->text) : reader->size;
        return true;
    }
    if (!looking_at(reader, "/*")) return false;
    const u8 *close = memmem(reader->text + reader->at + 2, reader->size - reader->at - 2, "*/", 2);
    size_t end = close ? (size_t)(close - reader->text) + 2 : reader->size, breaks = 0;
    for (size_t at = reader->at; at < end; at++) breaks += reader->text[at] == '\n';
    reader->at = end;
    reader->line += breaks;
    return true;
}

/* A quote that is not closed, as in prose under `#if 0`, ends with its line. */
static bool skip_quoted(Reader *reader) {
    u8 quote = reader->text[reader->at];
    if (quote != '"' && quote != '\'') return false;
    for (reader->at++; reader->at < reader->size && reader->text[reader->at] != '\n';
         step(reader)) {
        if (reader->text[reader->at] == quote) {
            reader->at++;
            return true;
        }
    }
    return true;
}

/* Whether the reader is at a `#` with only blanks before it on its line. */
static bool at_directive(const Reader *reader) {
    if (reader->text[reader->at] != '#') return false;
    size_t at = reader->at;
    while (at && (reader->text[at - 1] == ' ' || reader->text[at - 1] == '\t')) at--;
    return at == 0 || reader->text[at - 1] == '\n';
}

/* Moves to the end of a directive, noting a macro. Returns whether it is #if, #else or the like. */
static bool skip_directive(Reader *reader) {
    reader->at++;
    skip_blanks(reader);
    bool conditional =
        looking_at(reader, "if") || looking_at(reader, "el") || looking_at(reader, "endif");
    if (looking_at(reader, "define ") || looking_at(reader, "define\t")) {
        reader->at += strlen("define");
        skip_blanks(reader);
        Macro macro = {reader->at, 0, reader->line};
        while (reader->at < reader->size &&
               (identifier_byte(reader->text[reader->at]) || reader->text[reader->at] == '$')) {
            reader->at++;
        }
        macro.size = reader->at - macro.start;
        if (macro.size) append(&reader->macros, &macro, sizeof macro);
    }
    for (skip_plain(reader); reader->at < reader->size && reader->text[reader->at] != '\n';
         skip_plain(reader)) {
        if (!skip_comment(reader) && !skip_quoted(reader)) step(reader);
    }
    return conditional;
}

/* Moves from `{` to its `}`. Gives up at a conditional, whose branches may each open a brace. */
static bool skip_block(Reader *reader) {
    size_t depth = 0;
    for (skip_plain(reader); reader->at < reader->size; skip_plain(reader)) {
        u8 c = reader->text[reader->at];
        if (at_directive(reader)) {
            if (skip_directive(reader)) return false;
        } else if (!skip_comment(reader) && !skip_quoted(reader)) {
            if (c == '}' && --depth == 0) return true;
            depth += c == '{';
            step(reader);
        }
    }
    return false;
}

/* Whether the `(` that would follow `out` holds an attribute, as in `struct alignas(8) { ... }`. */
static bool opens_attribute(const u8 *out, size_t size) {
    static const char *const ends[] = {"attribute__", "attribute", "declspec", "aligned", "lignas"};
    if (size && out[size - 1] == ' ') size--;
    for (size_t i = 0; i < sizeof ends / sizeof *ends; i++) {
        size_t length = strlen(ends[i]);
        if (size >= length && memcmp(out + size - length, ends[i], length) == 0) return true;
    }
    return false;
}

/* Writes every line break, and no more bytes than the text has. Returns 0 if none is code. */
static size_t write_skeleton(Reader *reader, u8 *out) {
    size_t size = 0, parentheses = 0, doubtful_until = 0;
    bool in_attribute = false;
    u8 last = 0; /* the last byte of code */
    while (reader->at < reader->size) {
        u8 c = reader->text[reader->at];
        if (identifier_byte(c)) {
            last = c;
            out[size++] = c;
            reader->at++;
            continue;
        }
        if (c == ' ' || c == '\t') {
            skip_blanks(reader);
            out[size++] = ' ';
            continue;
        }
        Reader before = *reader;
        bool keep = true;
        if (at_directive(reader)) {
            keep = skip_directive(reader);
        } else if (skip_comment(reader)) {
            out[size++] = ' ';
            keep = false;
        } else if (skip_quoted(reader)) {
            last = c;
        } else if (c == '{' && reader->at >= doubtful_until && !parentheses &&
                   (last == '=' || (last == ')' && !in_attribute))) {
            if (!skip_block(reader)) {
                doubtful_until = reader->at; /* not trying its inner blocks keeps this linear */
                reader->at = before.at;
                reader->line = before.line;
                reader->macros.size = before.macros.size;
                continue;
            }
            last = c;
            out[size++] = c;
            keep = false;
        } else {
            if (c == '(' && parentheses++ == 0) in_attribute = opens_attribute(out, size);
            if (c == ')' && parentheses) parentheses--;
            if (c == ';') parentheses = 0;
            if (c != '\n') last = c;
            step(reader);
        }
        size_t added = keep ? reader->at - before.at : reader->line - before.line;
        if (keep)
            memcpy(out + size, reader->text + before.at, added);
        else
            memset(out + size, '\n', added);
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
        u8 c = out->data[at];
        out->data[kept++] = c;
        blank &= c == ' ' || c == '\n';
        if (c != '\n' && at + 1 < out->size) continue;
        line++;
        bool continued = line_start >= 2 && out->data[line_start - 2] == '\\';
        if (blank && !continued)
            kept = line_start;
        else
            append(numbers, &line, sizeof line);
        line_start = kept;
        blank = true;
    }
    out->size = kept;
}

PyObject *py_skeleton(PyObject *Py_UNUSED(module), PyObject *args) {
    Span text;
    if (!PyArg_ParseTuple(args, "O&", as_bytes, &text)) return NULL;
    Reader reader = {.text = text.data, .size = text.size, .line = 1};
    Buffer out = {0}, numbers = {0};
    Py_BEGIN_ALLOW_THREADS
    if (reserve(&out, text.size + 1)) out.size = write_skeleton(&reader, out.data);
    drop_blank_lines(&out, &numbers);
    Py_END_ALLOW_THREADS
    out.failed |= reader.macros.failed;

    Py_ssize_t count = COUNT(reader.macros, Macro);
    PyObject *names = PyList_New(count), *lines = PyList_New(count);
    for (Py_ssize_t i = 0; i < count && !out.failed && names && lines; i++) {
        Macro macro = ITEMS(reader.macros, Macro)[i];
        PyObject *name =
            PyBytes_FromStringAndSize((const char *)reader.text + macro.start, macro.size);
        PyObject *line = PyLong_FromSize_t(macro.line);
        PyList_SET_ITEM(names, i, name);
        PyList_SET_ITEM(lines, i, line);
        out.failed = !name || !line;
    }
    free(reader.macros.data);
    return Py_BuildValue("NNNN", buffer_finish(&out), buffer_finish(&numbers), names, lines);
}
