/* Match flags: how a match lies against words, symbols and the parts of a path. The ranking rules
 * read them.
 *
 * A window, which only may hold matches, gets all the flags that any match in it could.
 */
#include "scan.h"

#define INSIDE_SYMBOL (OVERLAP | EDGE | WHOLE)

static inline bool is_separator(u8 c) {
    for (size_t i = 0; i < sizeof NAME_SEPARATORS - 1; i++)
        if (c == NAME_SEPARATORS[i]) return true;
    return false;
}

/* Is the name the query's terms run together, letter case and separators aside? */
static bool spells(const Finder *finder, const u8 *name, u32 size) {
    const u8 *wanted = finder->spelling.data;
    size_t matched = 0;
    if (!finder->spelling.size || size < finder->spelling.size) return false;
    for (u32 i = 0; i < size; i++) {
        if (is_separator(name[i])) continue;
        if (matched == finder->spelling.size || lower(name[i]) != wanted[matched]) return false;
        matched++;
    }
    return matched == finder->spelling.size;
}

static bool as_typed(const Finder *finder, const u8 *match, u32 size) {
    return size == finder->typed.size && !memcmp(match, finder->typed.data, size);
}

/* The flags that say whether a match starts and ends where an identifier does. */
u64 word_flags(const Text *text, u32 start, u32 end, bool window) {
    const u8 *p = text->text;
    bool left = window || !start || !identifier_byte(p[start - 1]) || !identifier_byte(p[start]);
    bool right =
        window || end == text->size || !identifier_byte(p[end]) || !identifier_byte(p[end - 1]);
    return FOUND | (left || right ? WORD_EDGE : 0) | (left && right ? WORD_WHOLE : 0);
}

/* The flags against one name at [from, to), which the match overlaps. */
static u64 name_flags(const MatchSite *site, u32 from, u32 to) {
    const Text *text = site->text;
    const Finder *finder = site->finder;
    u32 start = site->start, end = site->end;
    if (site->window) {
        if (start <= from && end >= to) return INSIDE_SYMBOL | (finder->typed.size ? SAME_CASE : 0);
        return start <= from || end >= to ? OVERLAP | EDGE : OVERLAP;
    }
    if (start < from || end > to) return OVERLAP;
    u64 match_flags = OVERLAP | (spells(finder, text->text + from, to - from) ? SPELLED : 0);
    if (start == from || end == to) match_flags |= EDGE;
    if (start == from && end == to)
        match_flags |= WHOLE | (as_typed(finder, text->text + start, end - start) ? SAME_CASE : 0);
    return match_flags;
}

/* One of 16 bits for a symbol: its kind less 1, plus 8 if it is private. */
u64 kind_bit(u16 shape) {
    int place = (symbol_kind(shape) - 1) & 7;
    return 1ull << (shape & PRIVATE_SHAPE ? place + 8 : place);
}

/* Adds a symbol's kind to the flags, if the match is the whole symbol or spells it. */
static u64 with_kind(u64 match_flags, u16 shape) {
    u64 kind = kind_bit(shape);
    return match_flags | (match_flags & WHOLE ? kind << WHOLE_KINDS : 0) |
           (match_flags & SPELLED ? kind << SPELLED_KINDS : 0);
}

/* The flags against each symbol that a match in the content overlaps. */
static u64 content_flags(const MatchSite *site) {
    const Text *text = site->text;
    u32 start = site->start, end = site->end;
    u64 match_flags = 0;
    if (start >= site->gap->start && end <= site->gap->end) return 0;
    u32 i = symbol_after(text, start);
    *site->gap = (Range){start, i < text->symbol_count ? text->symbol_offsets[i] : text->size};
    for (; i < text->symbol_count; i++) {
        u32 from = text->symbol_offsets[i], to = from + symbol_length(text->symbol_shapes[i]);
        if (from >= end || to < from || to > text->size) break;
        match_flags |= with_kind(name_flags(site, from, to), text->symbol_shapes[i]);
    }
    return match_flags;
}

/* The flags of a match in the symbols field, where each line is a symbol. */
static u64 symbol_flags(const MatchSite *site) {
    const Text *text = site->text;
    u32 start = site->start, end = site->end;
    u32 from = start, to = end;
    while (from && text->text[from - 1] != '\n') from--;
    while (to < text->size && text->text[to] != '\n') to++;
    u64 match_flags = name_flags(site, from, to);
    if (!(match_flags & (WHOLE | SPELLED))) return match_flags;
    u32 symbol = line_of(text, start);
    return symbol < text->symbol_count ? with_kind(match_flags, text->symbol_shapes[symbol])
                                       : match_flags;
}

/* Finds where a path's base name starts, and where its extension does (or the path ends). */
void split_path(const Text *path, u32 *base, u32 *stem) {
    u32 slash = path->size, dot = path->size;
    while (slash && path->text[slash - 1] != '/') slash--;
    while (dot > slash && path->text[dot - 1] != '.') dot--;
    *base = slash;
    *stem = dot > slash + 1 ? dot - 1 : path->size;
}

/* The flags of a match in a path. The base name counts as a symbol, with and without its extension.
 */
static u64 path_flags(const MatchSite *site) {
    const Text *text = site->text;
    u32 start = site->start, end = site->end;
    bool window = site->window;
    const u8 *p = text->text;
    u32 base, stem;
    split_path(text, &base, &stem);
    u64 match_flags = IN_PATH;
    if (end > base) match_flags |= name_flags(site, base, text->size);
    if (end > base && start < stem) match_flags |= name_flags(site, base, stem);
    if (match_flags & WHOLE) match_flags |= BASE;
    if (match_flags & SPELLED) match_flags |= BASE_SPELLED;
    if (window ? start < base : end < base && p[end] == '/' && (!start || p[start - 1] == '/'))
        match_flags |= FOLDER | (window || end + 1 == base ? PARENT : 0);
    return match_flags;
}

/* All the flags of a match in a field of this kind. */
u64 match_flags_of(int kind, const MatchSite *site) {
    u64 match_flags = word_flags(site->text, site->start, site->end, site->window);
    if (kind == CONTENT) return match_flags | content_flags(site);
    if (kind == SYMBOLS) return match_flags | symbol_flags(site);
    if (kind == PATH) return match_flags | path_flags(site);
    return match_flags;
}

PyObject *field_grade(Field *field, PyObject *args) {
    Finder *finder;
    Span docs, matches, match_flags;
    if (!PyArg_ParseTuple(args, "O!O&O&O&", &FinderType, &finder, as_int64s, &docs, as_out_uint32s,
                          &matches, as_out_uint64s, &match_flags) ||
        !valid_docs(field, docs) || !valid_matches(docs, matches)) {
        return NULL;
    }
    if (match_flags.size != docs.size)
        return PyErr_Format(PyExc_ValueError, "the match flags do not fit the documents");
    Text text;
    for (size_t i = 0; i < matches.size / sizeof(Match); i++) {
        Match *match = (Match *)matches.data + i;
        if ((!i || match->index != match[-1].index) &&
            !open_text(field, ((u64 *)docs.data)[match->index], &text)) {
            text.size = 0;
        }
        if (match->end > text.size || match->start == match->end) continue;
        verify_text(&text, match->start, match->end);
        MatchSite site = {&text,      finder,          match->start,
                          match->end, .window = false, .gap = &(Range){0}};
        u64 earned = match_flags_of(field->kind, &site);
        match->match_flags = earned & LINE_FLAGS;
        ((u64 *)match_flags.data)[match->index] |= earned;
    }
    Py_RETURN_NONE;
}

/* Moves matches in the symbols field to where those symbols stand in the content. */
PyObject *field_in_content(Field *field, PyObject *args) {
    Span docs, matches;
    if (!PyArg_ParseTuple(args, "O&O&", as_int64s, &docs, as_uint32s, &matches) ||
        !valid_docs(field, docs) || !valid_matches(docs, matches)) {
        return NULL;
    }
    Buffer moved = {0};
    Text text;
    for (size_t i = 0; i < matches.size / sizeof(Match); i++) {
        Match match = ((Match *)matches.data)[i];
        if ((!i || match.index != ((Match *)matches.data)[i - 1].index) &&
            !open_text(field, ((u64 *)docs.data)[match.index], &text)) {
            text.size = 0;
        }
        if (match.end > text.size) continue;
        u32 from = match.start, symbol = line_of(&text, from);
        while (from && text.text[from - 1] != '\n') from--;
        if (symbol >= text.symbol_count) continue;
        u32 shift = text.symbol_offsets[symbol] - from;
        match.start += shift;
        match.end += shift;
        if (match.start <= match.end) append(&moved, &match, sizeof match);
    }
    return buffer_finish(&moved);
}
