/* Words: runs of letters and digits, split also where the letter case changes.
 * `HTTPServer_v2` is HTTP, Server, v2. Only ASCII letters have a case here.
 *
 * Shards store these words, so their edges are fixed. A cut is a place inside a word where a match
 * may start or end all the same.
 */
#include "words.h"
#include "letters.h"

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
static bool after_digits(const u8 *text, u32 size, u32 at) {
    return at && at < size && is_digit(text[at - 1]) && is_small(text[at]);
}

/* The character that holds a byte, if it has three or four bytes. Else 0. */
static u32 wide_character(const u8 *text, u32 size, u32 at) {
    for (int back = 0; back < 3 && at && is_continuation(text[at]); back++) at--;
    u32 length = text[at] >= 0xF0 ? 4 : 3, character = text[at] & 0x0F;
    if (text[at] < 0xE0 || size - at < length) return 0;
    for (u32 i = 1; i < length; i++) character = character << 6 | (text[at + i] & 0x3F);
    return character;
}

static inline bool between(u32 c, u32 first, u32 last) {
    return first <= c && c <= last;
}

/* Whether a character's script puts no spaces between words. skerry/query/words.py names these
 * ranges, and those of the punctuation below. */
static bool is_unspaced(u32 c) {
    return between(c, 0x0E00, 0x109F) || between(c, 0x1100, 0x11FF) || between(c, 0x1780, 0x17FF) ||
           between(c, 0x3040, 0x9FFF) || between(c, 0xAC00, 0xD7FF) || between(c, 0xF900, 0xFAFF) ||
           between(c, 0xFE30, 0xFE4F) || between(c, 0xFF10, 0xFFEF) || between(c, 0x20000, 0x3FFFF);
}

static bool is_wide_punctuation(u32 c) {
    return c == 0x30FB || between(c, 0xFE30, 0xFE4F) || between(c, 0xFF1A, 0xFF20) ||
           between(c, 0xFF3B, 0xFF40) || between(c, 0xFF5B, 0xFF65);
}

/* Whether a character is the rest of a decomposed one: a voicing mark of kana, or a vowel or final
 * consonant of Hangul. */
static bool is_tail(u32 c) {
    return between(c, 0x3099, 0x309A) || between(c, 0x1160, 0x11FF);
}

/* Whether `at` lies between two characters, of which one is of an unspaced script. Nothing there
 * says where a word ends, so any such place may. */
static bool beside_unspaced(const u8 *text, u32 size, u32 at) {
    if (!at || at >= size || (text[at - 1] | text[at]) < 0x80 || is_continuation(text[at]))
        return false;
    u32 here = wide_character(text, size, at);
    return !is_tail(here) && (is_unspaced(here) || is_unspaced(wide_character(text, size, at - 1)));
}

bool is_cut(const u8 *text, u32 size, u32 at) {
    return after_digits(text, size, at) || beside_unspaced(text, size, at);
}

/* Whether what starts at `at` adds a word to the distance between two matches. Each letter of an
 * unspaced script does. */
bool counts_as_word(const u8 *text, u32 size, u32 at) {
    if (text[at] >= 0xE0 && is_wide_punctuation(wide_character(text, size, at))) return false;
    return word_starts(text, size, at) ||
           (beside_unspaced(text, size, at) && class_at(text, size, at) != SEPARATOR);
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

/* Finds the words that end in a window, up to its first byte outside ASCII, and counts them. No
 * word may run into the window. */
static inline u32 words_in_window(const u8 *text, u32 at, WordSpan *words) {
    Classes is = classes_of(text + at);
    u64 inside = is.small | is.capital | is.digit;
    u64 splitting = is.capital & (~(is.capital << 1) | is.small >> 1);
    u64 starts = (inside & ~(inside << 1)) | splitting, ends = inside << 1 & (~inside | splitting);
    /* Whether a word ends before the last byte may depend on the byte after the window. */
    ends &= (1ull << __builtin_ctzll(is.foreign | 1ull << (WINDOW - 1))) - 1;
    u32 count = 0;
    for (; ends; ends &= ends - 1, starts &= starts - 1)
        words[count++] = (WordSpan){at + __builtin_ctzll(starts), at + __builtin_ctzll(ends)};
    return count;
}

/* Finds the next few words, as next_word would, and counts them. `from` is 0 or a word's end. */
u32 next_words(const u8 *text, u32 size, u32 from, WordSpan *words) {
    u32 count = 0;
    while (count + WINDOW <= WORD_BATCH) {
        u32 found = size - from >= WINDOW ? words_in_window(text, from, words + count) : 0;
        if (!found) {
            words[count].end = from;
            if (!next_word(text, size, &words[count].start, &words[count].end)) break;
            found = 1;
        }
        count += found;
        from = words[count - 1].end;
    }
    return count;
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
