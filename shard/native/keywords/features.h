/* How the words of a keyword query stand in a document: how often, how early and how close. */
#ifndef SKERRY_STANDING_H
#define SKERRY_STANDING_H

#include "kernel.h"

#define FAR 3         /* words apart; more makes no difference to any rule */
#define FAR_BYTES 256 /* a longer gap is far, whatever it holds */
#define MAX_WORDS 256

enum { AS_TYPED = 1, VERBATIM = 2, STARTS = 4, EQUALS = 8, KINDS = 8 };

typedef struct {        /* skerry/ranking/rules/term_features.py names these columns */
    int32_t whole;      /* hits that are a whole word */
    int32_t partial;    /* hits that only start a word */
    int32_t early;      /* the least offset within a value */
    int32_t start, end; /* of the first hit */
    int32_t proximity;  /* FAR less the cost of the distance to the word before */
    int32_t run;        /* the most query words in a row that end with this one */
    int32_t flags; /* on the last word also STARTS, EQUALS and the kinds of the equal symbols */
} TermFeatures;

typedef struct { /* one field of one document */
    int kind;
    bool base_name;
    const Text *text;
    u32 words;
    const Span *typed;
} Value;

typedef struct {
    const Finder *finder;
    const u64 *blocks; /* NULL for all */
} Form;

typedef struct { /* a word's forms with one number of typos, in one field */
    const Form *each;
    u32 count, reach; /* no hit is longer than `reach` */
} Forms;

typedef struct { /* the most query words in a row that end with one hit */
    u32 length, start;
    const Match *earlier; /* the same word's hit before this one, or NULL */
} Run;

/* phrasing.c. A hit's marks hold its word's index from bit 8. */
u32 words_between(const Value *value, u32 from, u32 to);
bool is_first_word(const Value *value, u32 from, u32 at);
bool note_hit(const Value *value, const Match *hit, u32 from, TermFeatures *own); /* is it whole? */
void read_in_order(const Value *value, const Match *hits, size_t count, Run *runs,
                   TermFeatures *all);

/* proximity.c */
u32 next_candidate(const Text *text, const Forms *forms, u32 block);
void collect_hits(const Text *text, const Forms *forms, u32 block, u32 from, u32 to, u32 word,
                  Buffer *hits);
bool first_hit(const Text *text, const Forms *forms, Match *hit);
int32_t best_proximity(const Value *value, const Forms *rarer, const Forms *other, bool rarer_first,
                       Buffer *hits);

#endif
