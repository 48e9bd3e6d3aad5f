/* Words: runs of letters and digits, split also where the letter case changes.
 * `HTTPServer_v2` is HTTP, Server, v2. Only ASCII letters have a case here.
 */
#include "words.h"

enum { SEPARATOR, SMALL, CAPITAL, DIGIT, FOREIGN };

/* The class of the character that holds a byte. */
static inline int class_at(const u8 *text, u32 size, u32 at) {
    u8 c = text[at];
    if (c < 0x80) {
        if (is_small(c)) return SMALL;
        if (is_capital(c)) return CAPITAL;
        return is_digit(c) ? DIGIT : SEPARATOR;
    }
    for (int back = 0; back < 3 && at && is_continuation(text[at]); back++) at--;
    u8 lead = text[at], next = at + 1 < size ? text[at + 1] : 0;
    /* Latin-1 and general punctuation and symbols, CJK and full-width punctuation, emoji. */
    bool punctuation = lead == 0xC2 || (lead == 0xE2 && next != 0x84 && next < 0xB0) ||
                       (lead == 0xE3 && next == 0x80) || (lead == 0xF0 && next == 0x9F) ||
                       (lead == 0xEF && next == 0xBC && at + 2 < size && text[at + 2] < 0x90);
    return punctuation ? SEPARATOR : FOREIGN;
}

/* Whether a capital starts a word inside a run of letters and digits, given the classes around
 * `at`. */
static inline bool splits(const u8 *text, u32 size, u32 at, int before, int here) {
    return here == CAPITAL && (before != CAPITAL || (at + 1 < size && is_small(text[at + 1])));
}

bool word_starts(const u8 *text, u32 size, u32 at) {
    int here = at < size ? class_at(text, size, at) : SEPARATOR;
    int before = at ? class_at(text, size, at - 1) : SEPARATOR;
    return here != SEPARATOR && (before == SEPARATOR || splits(text, size, at, before, here));
}

bool word_ends(const u8 *text, u32 size, u32 at) {
    int here = at < size ? class_at(text, size, at) : SEPARATOR;
    int before = at ? class_at(text, size, at - 1) : SEPARATOR;
    return before != SEPARATOR && (here == SEPARATOR || splits(text, size, at, before, here));
}

/* Whether a small letter follows a digit at `at`. A query may cut a name there, so `md5 sum`
 * matches md5sum, although that is one word. docs/evaluation.md has what this gains. */
bool after_digits(const u8 *text, u32 size, u32 at) {
    return at && at < size && is_digit(text[at - 1]) && is_small(text[at]);
}

/* Finds the first word at or after *end. Returns false if there is none. */
bool next_word(const u8 *text, u32 size, u32 *start, u32 *end) {
    u32 at = *end;
    int before = SEPARATOR;
    while (at < size && (before = class_at(text, size, at)) == SEPARATOR) at++;
    if (at >= size) return false;
    *start = at++;
    for (int here; at < size; at++, before = here) {
        here = class_at(text, size, at);
        if (here == SEPARATOR || splits(text, size, at, before, here)) break;
    }
    *end = at;
    return true;
}

PyObject *py_split_words(PyObject *Py_UNUSED(module), PyObject *args) {
    Span text;
    if (!PyArg_ParseTuple(args, "O&", as_bytes, &text)) return NULL;
    PyObject *words = PyList_New(0);
    for (u32 start, end = 0; words && next_word(text.data, text.size, &start, &end);) {
        PyObject *word = PyBytes_FromStringAndSize((char *)text.data + start, end - start);
        if (!word || PyList_Append(words, word) < 0) Py_CLEAR(words);
        Py_XDECREF(word);
    }
    return words;
}
