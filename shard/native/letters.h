/* Classes of ASCII letters, eight bytes or a window at a time. A mask of eight has the top bit of
 * each byte in it. */
#ifndef SKERRY_LETTERS_H
#define SKERRY_LETTERS_H

#include "kernel.h"

#define EACH_BYTE(byte) (0x0101010101010101ull * (byte))
#define TOP_BITS EACH_BYTE(0x80)

/* The mask of the bytes from `first` to `last`, which are ASCII. */
static inline u64 in_range(u64 bytes, u8 first, u8 last) {
    u64 low = bytes & ~TOP_BITS;
    return (low + EACH_BYTE(0x80 - first)) & ~(low + EACH_BYTE(0x7F - last)) & ~bytes & TOP_BITS;
}

static inline u64 letters_in(u64 bytes) {
    return in_range(bytes | EACH_BYTE(0x20), 'a', 'z');
}

/* How many bytes a mask has. The product adds them up in its top byte. */
static inline int count_tops(u64 mask) {
    return (mask >> 7) * EACH_BYTE(1) >> 56;
}

/* A mask as one bit a byte. The product gathers them in its top byte. */
static inline u64 tops_as_bits(u64 mask) {
    return mask * 0x0002040810204081 >> 56;
}

/* The letters that follow no letter, or a change of case as in words.c. Reads p[-1] to p[8]. */
static inline u64 letter_starts(const u8 *p) {
    u64 here = load_u64(p), before = load_u64(p - 1);
    u64 split = in_range(here, 'A', 'Z') &
                (in_range(before, 'a', 'z') | in_range(load_u64(p + 1), 'a', 'z'));
    return (letters_in(here) & ~letters_in(before)) | split;
}

/* Those of them that surely start a word: not after a digit, or a byte outside ASCII. */
static inline u64 plain_starts(const u8 *p) {
    u64 before = load_u64(p - 1);
    return letter_starts(p) & ~before & ~in_range(before, '0', '9');
}

#define WINDOW 64 /* bytes whose classes make one u64 each */

/* A bit for each byte of a window that is in the class. */
typedef struct {
    u64 small, capital, digit;
    u64 hex_letter; /* a to f, in either case */
    u64 foreign;    /* outside ASCII */
} Classes;

static inline Classes classes_portable(const u8 *window) {
    Classes classes = {0};
    for (int at = 0; at < WINDOW; at += 8) {
        u64 bytes = load_u64(window + at);
        classes.small |= tops_as_bits(in_range(bytes, 'a', 'z')) << at;
        classes.capital |= tops_as_bits(in_range(bytes, 'A', 'Z')) << at;
        classes.digit |= tops_as_bits(in_range(bytes, '0', '9')) << at;
        classes.hex_letter |= tops_as_bits(in_range(bytes | EACH_BYTE(0x20), 'a', 'f')) << at;
        classes.foreign |= tops_as_bits(bytes & TOP_BITS) << at;
    }
    return classes;
}

#ifdef AVX2
AVX2 static inline u64 in_range_avx2(__m256i bytes, char first, char last) {
    return (u32)_mm256_movemask_epi8(_mm256_cmpgt_epi8(bytes, _mm256_set1_epi8(first - 1)) &
                                     _mm256_cmpgt_epi8(_mm256_set1_epi8(last + 1), bytes));
}

AVX2 static inline Classes classes_avx2(const u8 *window) {
    Classes classes = {0};
    for (int at = 0; at < WINDOW; at += 32) {
        __m256i bytes = _mm256_loadu_si256((const __m256i *)(window + at));
        classes.small |= in_range_avx2(bytes, 'a', 'z') << at;
        classes.capital |= in_range_avx2(bytes, 'A', 'Z') << at;
        classes.digit |= in_range_avx2(bytes, '0', '9') << at;
        classes.hex_letter |= in_range_avx2(bytes | _mm256_set1_epi8(0x20), 'a', 'f') << at;
        classes.foreign |= (u64)(u32)_mm256_movemask_epi8(bytes) << at;
    }
    return classes;
}
#endif

static inline Classes classes_of(const u8 *window) {
#ifdef AVX2
    if (use_avx2) return classes_avx2(window);
#endif
    return classes_portable(window);
}

#endif
