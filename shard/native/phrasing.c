/* How the words of a keyword query stand in a field: how often, how early and how close.
 *
 * Each symbol is a value of its own, as are the base name, the path and the content.
 */
#include "kernel.h"

#define FAR 3           /* words apart; more makes no difference to any rule */
#define FAR_BYTES 256   /* a longer gap is far, whatever it holds */
#define SHORT_VALUE 256 /* only a value this short can equal the query */
#define MAX_WORDS 256

enum { AS_TYPED = 1, VERBATIM = 2, STARTS = 4, EQUALS = 8, KINDS = 8 };

typedef struct {     /* skerry/ranking/words.py names these columns */
    int32_t whole;   /* hits that are a whole word */
    int32_t partial; /* hits that only start a word */
    int32_t early;   /* the least offset within a value */
    int32_t start, end; /* of the first hit */
    int32_t near;    /* FAR less the cost of the distance to the word before */
    int32_t run;     /* the most query words in a row that end with this one */
    int32_t flags;   /* on the last word also STARTS, EQUALS and the kinds of the equal symbols */
} Standing;

typedef struct {
    u32 end, run, run_start;
    bool whole;
} Latest;

typedef struct {
    int kind, base_name;
    Text text;
    u32 words;
    Span typed[MAX_WORDS];
    Latest latest[MAX_WORDS];
} Reader;

static u32 words_between(const Reader *r, u32 from, u32 to) {
    if (!from || from > to || to - from > FAR_BYTES) return FAR;
    u32 count = 0;
    for (u32 at = from; at < to && count < FAR; at++) {
        if (r->kind == SYMBOLS && r->text.text[at] == '\n') return FAR;
        count += word_starts(r->text.text, r->text.size, at);
    }
    return count;
}

static bool wordless(const Text *text, u32 from, u32 to) {
    u32 start, end = from;
    return !next_word(text->text, to, &start, &end);
}

static u32 typed_flags(const Reader *r, const Match *hit, Span typed) {
    const u8 *found = r->text.text + hit->start, *wanted = typed.data;
    if (hit->end - hit->start != typed.size) return 0;
    if (!memcmp(found, wanted, typed.size)) return AS_TYPED | (hit->marks & WORD_WHOLE ? VERBATIM : 0);
    for (size_t i = 0; i < typed.size; i++)
        if ((found[i] & wanted[i]) < 0x80 && lower(found[i]) != lower(wanted[i])) return 0;
    return AS_TYPED;
}

/* The bounds of the value that holds a hit. For a base name, `stem` is where its extension starts. */
static void value_around(const Reader *r, const Match *hit, u32 *from, u32 *stem, u32 *to) {
    *from = 0, *stem = *to = r->text.size;
    if (r->base_name) split_path(&r->text, from, stem);
    if (r->kind != SYMBOLS) return;
    for (*from = hit->start; *from && r->text.text[*from - 1] != '\n';) --*from;
    for (*to = hit->end; *to < r->text.size && r->text.text[*to] != '\n';) ++*to;
    *stem = *to;
}

static u32 whole_query_flags(const Reader *r, const Match *hit, Latest run, u32 from, u32 stem, u32 to) {
    if (run.run_start - from > FAR_BYTES || !wordless(&r->text, from, run.run_start)) return 0;
    if (!run.whole || to - from > SHORT_VALUE || !wordless(&r->text, hit->end, hit->end <= stem ? stem : to))
        return STARTS;
    u32 symbol = r->kind == SYMBOLS ? line_of(&r->text, hit->start) : UINT32_MAX;
    return STARTS | EQUALS | (symbol < r->text.symbol_count ? kind_bit(r->text.symbol_shapes[symbol]) << KINDS : 0);
}

static void read_hit(Reader *r, const Match *hit, Standing *all) {
    u32 word = hit->marks >> 8, from, stem, to;
    if (word >= r->words || hit->end > r->text.size) return;
    value_around(r, hit, &from, &stem, &to);
    if (hit->start < from) return;
    Standing *own = &all[word];
    bool whole = word_ends(r->text.text, r->text.size, hit->end) ||
                 after_digits(r->text.text, r->text.size, hit->end);
    Latest now = {hit->end, 1, hit->start, whole};
    if (!own->end) own->start = hit->start, own->end = hit->end, own->early = hit->start - from;
    own->early = MIN(own->early, (int32_t)(hit->start - from));
    ++*(now.whole ? &own->whole : &own->partial);
    if (now.whole) own->flags |= typed_flags(r, hit, r->typed[word]);
    if (word) {
        Latest earlier = r->latest[word - 1];
        int32_t between = words_between(r, earlier.end, hit->start);
        own->near = MAX(own->near, FAR - between);
        if (!between) now.run += earlier.run, now.run_start = earlier.run_start;
    }
    if (word + 1 < r->words) /* the wrong way round costs one more */
        own[1].near = MAX(own[1].near, FAR - 1 - (int32_t)words_between(r, r->latest[word + 1].end, hit->start));
    own->run = MAX(own->run, (int32_t)now.run);
    if (now.run == r->words) own->flags |= whole_query_flags(r, hit, now, from, stem, to);
    r->latest[word] = now;
}

PyObject *field_phrasing(Field *field, PyObject *args) {
    Span docs, hits;
    PyObject *typed;
    Reader r = {.kind = field->kind};
    if (!PyArg_ParseTuple(args, "O&O&O!p", as_span, &docs, as_span, &hits, &PyTuple_Type, &typed, &r.base_name) ||
        !valid_docs(field, docs) || !valid_matches(docs, hits))
        return NULL;
    if (PyTuple_GET_SIZE(typed) > MAX_WORDS) return PyErr_Format(PyExc_ValueError, "too many words");
    for (; r.words < PyTuple_GET_SIZE(typed); r.words++)
        if (!as_span(PyTuple_GET_ITEM(typed, r.words), &r.typed[r.words])) return NULL;
    size_t count = docs.size / 8, size = count * r.words * sizeof(Standing);
    PyObject *result = PyBytes_FromStringAndSize(NULL, size);
    if (!result) return NULL;
    Standing *out = memset(PyBytes_AS_STRING(result), 0, size);
    Groups groups = {0};
    bool fine;
    Py_BEGIN_ALLOW_THREADS
    fine = group_matches(&groups, hits, count);
    for (size_t i = 0; fine && i < count; i++) {
        if (groups.ends[i] == groups.ends[i + 1] || !open_text(field, ((u64 *)docs.data)[i], &r.text)) continue;
        memset(r.latest, 0, r.words * sizeof(Latest));
        for (size_t h = groups.ends[i]; h < groups.ends[i + 1]; h++)
            read_hit(&r, &groups.matches[h], out + i * r.words);
    }
    Py_END_ALLOW_THREADS
    free_groups(&groups);
    if (!fine) Py_SETREF(result, PyErr_NoMemory());
    return result;
}
