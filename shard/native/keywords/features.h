/* Term features: how often, how early and how close together a keyword query's words occur in a
 * document. The `text` and `bm25` profiles rank by them. */
#ifndef SKERRY_FEATURES_H
#define SKERRY_FEATURES_H

#include "keywords/words.h"
#include "scan/scan.h"

#define FAR 3           /* words apart; more makes no difference to any rule */
#define FAR_BYTES 256   /* a longer gap is far, whatever it holds */
#define SHORT_VALUE 256 /* only a value of at most this many bytes can equal the query */
#define MAX_WORDS 256   /* of a query: a word's index is passed as a byte */
#define BASE_NAME                                                                                  \
    3 /* searched like a field, after CONTENT, SYMBOLS and PATH, but part of the path */

/* The options of term_features. */
enum { COUNT_ALL = 1, IN_ORDER = 2, NO_CONTENT = 4, NO_SYMBOLS = 8 };

/* TermFeatures.flags */
enum {
    AS_TYPED = 1, /* a whole word is the typed one, letter case aside */
    VERBATIM = 2, /* a whole identifier is the typed word, in its case */
    STARTS = 4,   /* on the last word: a value starts with the whole query */
    EQUALS = 8,   /* on the last word: a value is the whole query */
};

#define KINDS 8 /* where the bits of `kind_bit` start, for the symbols that equal the query */

/* The features of one query word in one field of one document. Each is a column for Python. */
typedef struct {
    int32_t whole;      /* hits that are a whole word */
    int32_t partial;    /* hits that only start a word */
    int32_t early;      /* the least offset within a value */
    int32_t start, end; /* of the first hit; `end` is 0 if there is none */
    int32_t proximity;  /* FAR less the cost of the distance to the word before */
    int32_t run;        /* the most query words in a row that end with this one */
    int32_t flags;
} TermFeatures;

enum { COLUMNS = sizeof(TermFeatures) / sizeof(int32_t) };

/* One searched field of one document, with the query that is read against it. */
typedef struct {
    int kind;       /* of the stored field */
    bool base_name; /* only the path's last part counts */
    const Text *text;
    u32 words;         /* in the query */
    const Span *typed; /* by word */
} Value;

/* Some spellings of a query word, and the candidate blocks for them. */
typedef struct {
    const Finder *finder;
    const u64 *blocks; /* NULL for all */
} Form;

/* A word's forms with one number of typos, in one field. */
typedef struct {
    const Form *each;
    u32 count;
    u32 reach; /* no hit is longer */
    u32 word;  /* its index in the query */
} Forms;

/* The most query words in a row that end with one hit. */
typedef struct {
    u32 length, start;
    const Match *earlier; /* the same word's hit before this one, or NULL */
} Run;

/* phrasing.c. A hit's term is its word's index in the query. */
u32 words_between(const Value *value, u32 from, u32 to);
bool is_first_word(const Value *value, u32 from, u32 at);
bool note_hit(const Value *value, const Match *hit, u32 from, TermFeatures *own);
void read_in_order(const Value *value, const Match *hits, size_t count, Run *runs,
                   TermFeatures *all);

/* proximity.c */
u32 next_candidate(const Text *text, const Forms *forms, u32 block);
void collect_hits(const Text *text, const Forms *forms, u32 block, Range within, Buffer *hits);
bool first_hit(const Text *text, const Forms *forms, Match *hit);
int32_t best_proximity(const Value *value, const Forms *rarer, const Forms *other, bool rarer_first,
                       Buffer *hits);

#endif
