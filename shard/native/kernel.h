/* The byte loops of Skerry. _kernel.pyi documents what Python sees; shard/format/container.py, the
 * file.
 *
 * Trust: tables that Python passes as private arrays have been validated and are used as they
 * are. Bytes in a mapping can change at any moment, so every offset read from one is checked.
 */
#ifndef SKERRY_KERNEL_H
#define SKERRY_KERNEL_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(__x86_64__)
#include <immintrin.h>
#define AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt,sse4.2")))
#endif
#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "shards are little-endian and are mapped as they are"
#endif

typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef uint64_t u64;

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

extern bool use_avx2;

/* A growing array. After a failed allocation it stays `failed` and takes nothing more. */
typedef struct {
    u8 *data;
    size_t size, capacity;
    bool failed;
} Buffer;

bool buffer_grow(Buffer *buffer, size_t more);
PyObject *buffer_finish(Buffer *buffer); /* bytes, or MemoryError; frees the buffer */

static inline bool reserve(Buffer *buffer, size_t more) {
    return buffer->size + more <= buffer->capacity || buffer_grow(buffer, more);
}

static inline void append(Buffer *buffer, const void *data, size_t size) {
    if (size && reserve(buffer, size)) {
        memcpy(buffer->data + buffer->size, data, size);
        buffer->size += size;
    }
}

#define ITEMS(buffer, type) ((type *)(buffer).data)
#define COUNT(buffer, type) ((buffer).size / sizeof(type))

/* Argument converter ("O&") for bytes and contiguous arrays, which never move their data. */
typedef struct {
    void *data;
    size_t size;
} Span;

int as_span(PyObject *object, void *span);
int as_optional_span(PyObject *object, void *span);

static inline u8 lower(u8 c) {
    return c | ((u8)(c - 'A') < 26 ? 0x20 : 0);
}
static inline bool ascii_word(u8 c) {
    return (u8)((c | 0x20) - 'a') < 26 || (u8)(c - '0') < 10 || c == '_';
}
static inline bool identifier_byte(u8 c) {
    return c >= 0x80 || ascii_word(c);
}
static inline bool bit(const u64 *bits, size_t i) {
    return bits[i >> 6] >> (i & 63) & 1;
}
static inline void set_bit(u64 *bits, size_t i) {
    bits[i >> 6] |= 1ull << (i & 63);
}
static inline size_t bitmap_words(u32 blocks) {
    return ((size_t)blocks + 63) / 64;
}

static inline u64 load_u64(const u8 *p) {
    u64 bytes;
    return memcpy(&bytes, p, 8), bytes;
}

/* U+017F and U+212A are the only characters outside ASCII that fold to a letter inside it.
 * Returns that letter and sets *size, or returns 0. */
static inline u8 irregular_at(const u8 *p, const u8 *end, u32 *size) {
    if (p[0] == 0xC5 && end - p >= 2 && p[1] == 0xBF) return *size = 2, 's';
    if (p[0] == 0xE2 && end - p >= 3 && p[1] == 0x84 && p[2] == 0xAA) return *size = 3, 'k';
    return 0;
}

/* mapping.c */
#define CHECKSUM_PAGE_BITS 14
#define OVERREAD 32 /* vector loads may pass the end of a text by this much */

typedef struct {
    PyObject_HEAD
    u8 *base;
    size_t size, body;
    u32 *sums;
    u8 *verified;
    u64 tail;
    volatile int damaged;
    struct Watch *watch;
} Mapping;

extern PyTypeObject MappingType;
bool verify_range(Mapping *map, const void *data, size_t size);
bool mapping_damaged(Mapping *map);
void init_checksums(void);
PyObject *py_crc32c(PyObject *, PyObject *);

/* finder.c */
typedef struct {
    u64 bits[4];
} ByteSet;

typedef struct {
    u32 at;
    u8 value, mask; /* (byte | mask) == value, where that describes the set */
    u8 low[16], high[16];
} Probe;

typedef struct {
    ByteSet *sets;
    u8 *irregular; /* by position: 's', 'k' or both (1) if the irregular form is accepted too */
    u32 length;
    bool folds, simple, starts_word, ends_word;
    Probe probes[3];
} Sequence;

typedef struct {
    Sequence *sequences;
    u32 count;
} RequiredLiterals;

enum { FREE, LINE, BOUNDARY, WORD }; /* what must hold at an end of an exact match */

typedef struct {
    PyObject_HEAD
    RequiredLiterals *required; /* the first is the anchor */
    u32 required_count, min_length;
    ByteSet left, right;
    int exact, multiline, before, after, unsplit;
    Span typed, other_case, spelling;
    PyObject *arguments;
} Finder;

extern PyTypeObject FinderType;
/* Meanwhile it fetches the bytes that lie `ahead`: those that will be read next. */
#define PREFETCH_BYTES 1024
const u8 *seek(const Sequence *sequence, const u8 *from, const u8 *end, ptrdiff_t ahead);
const u8 *seek_irregular(const Sequence *sequence, const u8 *from, const u8 *end, u32 *length);
bool has_irregular(const u8 *from, const u8 *end);
u32 count_newlines(const u8 *from, const u8 *end);

static inline const u8 *next_hit(const Sequence *sequence, const u8 *p, const u8 *end,
                                 bool irregular, ptrdiff_t ahead, u32 *length) {
    *length = sequence->length;
    return irregular && sequence->folds ? seek_irregular(sequence, p, end, length)
                                        : seek(sequence, p, end, ahead);
}

/* thresholds.c */
typedef struct {
    u32 max_matches;          /* that one thread of a capped scan may hold */
    u32 max_window_sequences; /* a need with more costs more to check than RE2 would */
    u32 block_cost;           /* postings worth decoding for the chance to rule out one block */
    u32 wide_cost;            /* the same, for a position of many trigrams */
    u32 test_cost;            /* postings that could be decoded while one block is looked for */
    u32 free_keys;            /* of word openings, worth reading however small the shard */
} Thresholds;

extern Thresholds thresholds;
PyObject *py_set_threshold(PyObject *, PyObject *);

/* threads.c. Each thread gets one of the `most` workers, of `size` bytes; some may get no thread.
 */
#define MAX_THREADS 4
void init_threads(void);
void in_parallel(void *(*work)(void *), void *workers, size_t size, size_t most);

/* field.c */
enum { CONTENT, SYMBOLS, PATH, OUTLINE };
#define IRREGULAR_BLOCK 0x80000000u /* in Part.lines */

typedef struct { /* see lists.h */
    Span rows, postings;
    bool verified;
} PostingTable;

typedef struct { /* one field of one shard */
    Mapping *map;
    PostingTable grams, word_prefixes; /* the openings are always those of the content */
    Span text, symbol_offsets, symbol_shapes;
    const u32 *starts, *first, *lines, *owner, *symbol_first;
    const int32_t *position;
    u32 blocks;
    size_t first_bit; /* where its blocks start in a bitmap over the whole field */
} Part;

typedef struct {
    PyObject_HEAD
    int kind;
    Part *parts;
    u32 part_count, docs;
    const u32 *part_of, *number_of;
    size_t bitmap_words;
    PyObject *arguments;
} Field;

typedef struct { /* one document's text in one field, verified */
    Part *part;
    const u8 *text;
    u32 size, base, block, end_block, symbol_count;
    const u32 *symbol_offsets;
    const u16 *symbol_shapes; /* length | kind << 8 */
} Text;

typedef struct {
    u32 index; /* into the documents of the call */
    u32 start, end;
    u32 match_flags; /* LINE_MARKS, and from bit 8 the index of its term */
} Match;

extern PyTypeObject FieldType;
bool open_text(const Field *field, u32 doc, Text *text);
bool valid_docs(const Field *field, Span docs);
bool valid_matches(Span docs, Span matches);
u32 line_of(const Text *text, u32 offset);
u32 symbol_after(const Text *text, u32 offset);
void prefetch_tables(const Field *field, const u64 *docs, size_t count);

/* find.c: whether the edges and letters of a hit are those that the finder asks for */
bool accepts(const Finder *finder, const Text *text, u32 start, u32 end);

/* matches.c */
typedef struct { /* a sorted copy of matches: document i has [ends[i], ends[i + 1]) */
    Match *matches;
    size_t *ends;
} MatchGroups;

void merge_runs(Match *matches, size_t count, Match *spare);
bool group_matches(MatchGroups *groups, Span matches, size_t docs);
void free_groups(MatchGroups *groups);

/* match_flags.c; skerry/ranking/rules/match_flags.py says what each bit means */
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
    WHOLE_KINDS = 16,
    SPELLED_KINDS = 32,
};
#define LINE_FLAGS 0x7F

/* Where a path's base name starts, and where its extension does (or the path ends). */
void split_path(const Text *path, u32 *base, u32 *stem);
u64 kind_bit(u16 shape);
u64 word_flags(const Text *text, u32 start, u32 end, bool window);
u64 match_flags_of(int kind, const Text *text, const Finder *finder, u32 start, u32 end,
                   bool window);

/* words.c */
bool word_starts(const u8 *text, u32 size, u32 at);
bool word_ends(const u8 *text, u32 size, u32 at);
bool after_digits(const u8 *text, u32 size, u32 at);
bool next_word(const u8 *text, u32 size, u32 *start, u32 *end);

PyObject *field_blocks(Field *, PyObject *);
PyObject *field_find(Field *, PyObject *);
PyObject *field_grade(Field *, PyObject *);
PyObject *field_in_content(Field *, PyObject *);
PyObject *field_render(Field *, PyObject *);
PyObject *py_json_files(PyObject *, PyObject *);
PyObject *py_term_features(PyObject *, PyObject *);
PyObject *py_build_blocks(PyObject *, PyObject *);
PyObject *py_build_postings(PyObject *, PyObject *);
PyObject *py_locate_symbols(PyObject *, PyObject *);
PyObject *py_skeleton(PyObject *, PyObject *);
PyObject *py_split_words(PyObject *, PyObject *);
PyObject *py_build_vocabulary(PyObject *, PyObject *);
PyObject *py_similar_words(PyObject *, PyObject *);

#endif
