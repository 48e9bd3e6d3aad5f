/* Scanning text: the pattern that is looked for, its matches, and their match flags.
 *
 * A hit is a place where a sequence occurs. A match is a hit that meets all the finder's
 * conditions.
 */
#ifndef SKERRY_SCAN_H
#define SKERRY_SCAN_H

#include "index/index.h"

/* A set of byte values, with a bit for each. */
typedef struct {
    u64 bits[4];
} ByteSet;

/* The ASCII letters in ByteSet.bits[1]. */
#define CAPITAL_BITS 0x07FFFFFEull
#define SMALL_BITS (CAPITAL_BITS << 32)

/* One position of a sequence, in the forms that vector instructions can test. */
typedef struct {
    u32 at;
    u8 value, mask;       /* (byte | mask) == value, if the sequence is `simple` */
    u8 low[16], high[16]; /* otherwise the set by low nibble, for bytes below 128 and the rest */
} Probe;

#define BOTH_IRREGULAR 1

/* A literal with a set of bytes at each position, such as [Ff][Oo][Oo] or v[0-9]. */
typedef struct Sequence {
    ByteSet *sets;
    u8 *irregular; /* by position, the irregular letter it accepts: 0, 's', 'k' or BOTH_IRREGULAR */
    u32 length;
    bool folds;                  /* some position accepts an irregular letter */
    bool simple;                 /* each probe is one byte, or two that differ in one bit */
    bool starts_word, ends_word; /* hits that begin or end inside a word may be skipped */
    Probe probes[3];             /* the rarest positions, rarest first */
} Sequence;

/* Alternatives, of which every match holds at least one. */
typedef struct {
    Sequence *sequences;
    u32 count;
} RequiredLiterals;

enum { FREE, LINE, BOUNDARY, WORD }; /* what must hold at an end of an exact match */

/* A pattern as the kernel scans for it. skerry/query/plan.py derives one from a regular expression.
 */
typedef struct {
    PyObject_HEAD
    RequiredLiterals *required; /* the first is the anchor, which is scanned for */
    u32 required_count;
    Buffer numbers;         /* of Number: every match holds each */
    u32 min_length;         /* of a match */
    ByteSet left, right;    /* what a match may hold on each side of the anchor */
    int exact;              /* the anchor is the whole pattern, so RE2 is not needed */
    int multiline;          /* a match may span lines, and so blocks */
    int before, after;      /* FREE, LINE, BOUNDARY or WORD */
    int unsplit;            /* a match is one whole word */
    int uncut;              /* its ends are words' edges, and not cuts: see words.c */
    Span typed, other_case; /* a literal as it was typed, and with its letters in the other case */
    Span spelling;          /* the query's terms run together, for SPELLED */
    PyObject *arguments;    /* keeps the spans alive */
} Finder;

/* A match, laid out as a row of the uint32 arrays that Python holds. */
typedef struct {
    u32 index; /* into the documents of the call */
    u32 start, end;
    u32 match_flags; /* LINE_FLAGS, and from bit TERM_SHIFT the index of its term */
} Match;

#define TERM_SHIFT 8

static inline u32 term_of(const Match *match) {
    return match->match_flags >> TERM_SHIFT;
}

/* finder.c */
#define PREFETCH_BYTES 1024 /* how far ahead of a scan to fetch, when no jump is coming */

extern PyTypeObject FinderType;
const u8 *seek(const Sequence *sequence, const u8 *from, const u8 *end, ptrdiff_t ahead);
const u8 *seek_irregular(const Sequence *sequence, const u8 *from, const u8 *end, u32 *length);
bool has_irregular(const u8 *from, const u8 *end);
u32 count_newlines(const u8 *from, const u8 *end);

/* The first hit in [p, end), or NULL. `irregular` says that the text holds an irregular letter. */
static inline const u8 *next_hit(const Sequence *sequence, const u8 *p, const u8 *end,
                                 bool irregular, ptrdiff_t ahead, u32 *length) {
    *length = sequence->length;
    if (irregular && sequence->folds) return seek_irregular(sequence, p, end, length);
    return seek(sequence, p, end, ahead);
}

/* find.c */
/* The options of Field.find. */
enum { KEEP = 1, LOOSE = 2, BY_LINE = 4, CAPPED = 8, READ_AHEAD = 16 };

#define MAX_MATCHES (1 << 18) /* with CAPPED: 4 MiB as rows, and some tens of MiB as messages */

bool accepts(const Finder *finder, const Text *text, u32 start, u32 end);

/* A sorted copy of matches, in which document i has those from ends[i] up to ends[i + 1]. */
typedef struct {
    Match *matches;
    size_t *ends;
} MatchGroups;

/* matches.c */
bool valid_matches(Span docs, Span matches);
void merge_runs(Match *matches, size_t count, Match *spare);
bool group_matches(MatchGroups *groups, Span matches, size_t docs);
void free_groups(MatchGroups *groups);

/* The match flags. skerry/ranking/rules/match_flags.py says what each means. */
enum {
    FOUND = 1 << 0,
    WORD_EDGE = 1 << 1,
    WORD_WHOLE = 1 << 2,
    OVERLAP = 1 << 3,
    EDGE = 1 << 4,
    WHOLE = 1 << 5,
    SPELLED = 1 << 6,
    SAME_CASE = 1 << 7,
    IN_PATH = 1 << 8,
    FOLDER = 1 << 9,
    PARENT = 1 << 10,
    BASE = 1 << 11,
    BASE_SPELLED = 1 << 12,
};

enum { WHOLE_KINDS = 16, SPELLED_KINDS = 32 }; /* where the bits of `kind_bit` start */

#define LINE_FLAGS 0x7F      /* FOUND to SPELLED, which choose the lines that are shown */
#define NAME_SEPARATORS "_-" /* that a name may hold and still be SPELLED */

/* A match whose flags are wanted. */
typedef struct {
    const Text *text;
    const Finder *finder;
    u32 start, end;
    bool window; /* it only may hold matches, and gets every flag that one in it could */
    Range *gap;  /* content known to hold no symbol, which is updated for the text's next match */
} MatchSite;

/* match_flags.c */
void split_path(const Text *path, u32 *base, u32 *stem);
u64 kind_bit(u16 shape);
u64 word_flags(const Text *text, u32 start, u32 end, bool window);
u64 match_flags_of(int kind, const MatchSite *site);

#endif
