/* What every file of the kernel shares. The kernel is Skerry's byte loops:
 *
 *   index/     reads and writes a shard's tables, and finds the candidate blocks for a pattern
 *   scan/      finds the matches in those blocks, and their match flags
 *   keywords/  splits text into words, and reads the term features of a keyword query
 *   questions/ bounds scores from postings with counts, and finds many words at once
 *   output/    writes results as protobuf and JSON
 *
 * skerry/_kernel.pyi documents what Python sees, and docs/shard-format.md the file.
 *
 * Trust: tables that Python passes as private arrays have been validated and are used as they
 * are. Bytes in a mapping can change at any moment, so every offset read from one is checked.
 */
#ifndef SKERRY_KERNEL_H
#define SKERRY_KERNEL_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdatomic.h>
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

/* Each AVX2 function has a portable twin with the same results. This chooses between them. */
extern bool use_avx2;

/* Raises a Python exception, for a function that reports failure as false. */
static inline bool fail(PyObject *type, const char *message) {
    PyErr_SetString(type, message);
    return false;
}

static inline bool fail_no_memory(void) {
    PyErr_NoMemory();
    return false;
}

/* A growing array. After a failed allocation it stays `failed` and takes nothing more. */
typedef struct {
    u8 *data;
    size_t size, capacity;
    bool failed;
} Buffer;

bool buffer_grow(Buffer *buffer, size_t more);
PyObject *buffer_finish(Buffer *buffer); /* bytes, or MemoryError; frees the buffer */

/* Makes room for `more` bytes. Returns false if memory ran out. */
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

/* The bytes of an argument: bytes or a contiguous array, which never move their data. The caller's
 * reference keeps them alive. */
typedef struct {
    void *data;
    size_t size; /* in bytes */
} Span;

/* arguments.c: converters ("O&") to a Span, which check the type of the items. An optional one
 * gives an empty span for None, and an `out` one demands a writable array. */
int as_bytes(PyObject *object, void *span);
int as_out_bytes(PyObject *object, void *span);
int as_optional_bytes(PyObject *object, void *span);
int as_mask(PyObject *object, void *span);
int as_optional_mask(PyObject *object, void *span);
int as_out_mask(PyObject *object, void *span);
int as_int32s(PyObject *object, void *span);
int as_out_int32s(PyObject *object, void *span);
int as_uint32s(PyObject *object, void *span);
int as_out_uint32s(PyObject *object, void *span);
int as_int64s(PyObject *object, void *span);
int as_out_int64s(PyObject *object, void *span);
int as_uint64s(PyObject *object, void *span);
int as_optional_uint64s(PyObject *object, void *span);
int as_out_uint64s(PyObject *object, void *span);
int as_float32s(PyObject *object, void *span);
int as_out_float32s(PyObject *object, void *span);
int as_float64s(PyObject *object, void *span);

/* constants.c */
bool add_constants(PyObject *module);

static inline bool is_small(u8 c) {
    return (u8)(c - 'a') < 26;
}

static inline bool is_capital(u8 c) {
    return (u8)(c - 'A') < 26;
}

static inline bool is_digit(u8 c) {
    return (u8)(c - '0') < 10;
}

/* Whether a byte of UTF-8 is other than the first of its character. */
static inline bool is_continuation(u8 c) {
    return (c & 0xC0) == 0x80;
}

static inline u8 lower(u8 c) {
    return c | (is_capital(c) ? 0x20 : 0);
}

static inline bool ascii_word(u8 c) {
    return is_small(c | 0x20) || is_digit(c) || c == '_';
}

/* Whether a byte can be part of an identifier. Any byte outside ASCII can. */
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

/* Eight bytes from any address, the first one lowest. */
static inline u64 load_u64(const u8 *p) {
    u64 bytes;
    memcpy(&bytes, p, 8);
    return bytes;
}

#define MAX_IRREGULAR_BYTES 3

/* The irregular letters are U+017F and U+212A: the only characters outside ASCII that fold to a
 * letter inside it. If one is at `p`, returns that letter and sets *size. Otherwise returns 0. */
static inline u8 irregular_at(const u8 *p, const u8 *end, u32 *size) {
    if (p[0] == 0xC5 && end - p >= 2 && p[1] == 0xBF) {
        *size = 2;
        return 's';
    }
    if (p[0] == 0xE2 && end - p >= 3 && p[1] == 0x84 && p[2] == 0xAA) {
        *size = 3;
        return 'k';
    }
    return 0;
}

/* 2^64 over the golden ratio. The top bits of a product with it are a good hash. */
#define HASH_MULTIPLIER 0x9E3779B97F4A7C15
#define CACHE_LINE 64

/* threads.c */
#define MAX_THREADS 4
/* Documents that a thread takes at a time: enough that their cache misses overlap, and few enough
 * that the threads finish together. */
#define DOCS_PER_BATCH 16

void init_threads(void);
void in_parallel(void *(*work)(void *), void *workers, size_t size, size_t most);

/* The sizes at which a scan or a look-up changes its method (thresholds.c). Costs are counted in
 * postings decoded. */
typedef struct {
    u32 max_matches;          /* that one thread of a capped scan may hold */
    u32 max_window_sequences; /* more alternatives cost more to check than RE2 would */
    u32 block_cost;           /* worth paying for the chance to rule out one block */
    u32 wide_cost;            /* the same, for a position of many trigrams */
    u32 test_cost;            /* of probing a posting list for one block */
    u32 free_keys;            /* word prefix keys worth reading however small the shard */
} Thresholds;

extern Thresholds thresholds;

/* The function and flags of a PyMethodDef that takes named arguments. */
#define WITH_KEYWORDS(function)                                                                    \
    (PyCFunction)(void (*)(void))(function), METH_VARARGS | METH_KEYWORDS

/* The module's functions. _kernel.pyi documents them. */
PyObject *py_add_term_bounds(PyObject *, PyObject *);
PyObject *py_build_blocks(PyObject *, PyObject *);
PyObject *py_build_postings(PyObject *, PyObject *);
PyObject *py_build_vocabulary(PyObject *, PyObject *);
PyObject *py_count_reads(PyObject *, PyObject *);
PyObject *py_count_bits(PyObject *, PyObject *);
PyObject *py_count_words(PyObject *, PyObject *);
PyObject *py_crc32c(PyObject *, PyObject *);
PyObject *py_gather_counts(PyObject *, PyObject *);
PyObject *py_json_files(PyObject *, PyObject *);
PyObject *py_list_bits(PyObject *, PyObject *);
PyObject *py_locate_symbols(PyObject *, PyObject *);
PyObject *py_select_matches(PyObject *, PyObject *);
PyObject *py_set_bits(PyObject *, PyObject *);
PyObject *py_set_free_cores(PyObject *, PyObject *);
PyObject *py_set_threshold(PyObject *, PyObject *);
PyObject *py_similar_words(PyObject *, PyObject *);
PyObject *py_skeleton(PyObject *, PyObject *);
PyObject *py_split_words(PyObject *, PyObject *);
PyObject *py_start_helpers(PyObject *, PyObject *);
PyObject *py_term_features(PyObject *, PyObject *, PyObject *);
PyObject *py_test_bits(PyObject *, PyObject *);
PyObject *py_words_with_prefix(PyObject *, PyObject *);

#endif
