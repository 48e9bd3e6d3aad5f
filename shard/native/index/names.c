/* The postings of short names: symbols and file names that are a few letters and nothing else.
 *
 * A common word is part of some name in half of all files, and its trigrams cannot tell where it is
 * a whole one. Those files rank first. docs/shard-format.md describes the keys.
 */
#include "inverter.h"
#include "scan/scan.h"

#define LETTERS 8 /* the most in a name; trigrams do well enough for a longer one */

/* The bytes that may stand before and after a name, in ByteSet.bits[0]. */
#define BEFORE (1ull << '\n' | 1ull << '/')
#define AFTER (1ull << '\n' | 1ull << '.')

static bool is_one_of(u64 bytes, u8 c) {
    return c < 64 && bytes >> c & 1;
}

/* `letters` are small, with the first one lowest. */
static u32 key_of(u64 letters) {
    return letters * HASH_MULTIPLIER >> 32 | 1;
}

void find_names(const u8 *text, size_t size, u32 bit, Buffer *keys) {
    if (has_irregular(text, text + size)) {
        append(keys, &(KeyBlocks){ANY_KEY, bit}, sizeof(KeyBlocks));
        return;
    }
    for (size_t start = 0; start < size; start++) {
        if (start && !is_one_of(BEFORE, text[start - 1])) continue;
        u64 letters = 0;
        size_t end = start;
        for (; end - start < LETTERS && is_small(text[end] | 0x20); end++)
            letters |= (u64)lower(text[end]) << 8 * (end - start);
        if (letters && (end == size || is_one_of(AFTER, text[end])))
            append(keys, &(KeyBlocks){key_of(letters), bit}, sizeof(KeyBlocks));
    }
}

static bool only_of(u64 bytes, const Sequence *sequence, u32 at) {
    const u64 *bits = sequence->sets[at].bits;
    return !((bits[0] & ~bytes) | bits[1] | bits[2] | bits[3] | sequence->irregular[at]);
}

/* The small form of the one letter that a position accepts, in either case; else 0. */
static u8 only_letter(const Sequence *sequence, u32 at) {
    const u64 *bits = sequence->sets[at].bits;
    u64 small = (bits[1] & SMALL_BITS) | (bits[1] & CAPITAL_BITS) << 32;
    bool has_others = bits[0] | (bits[1] & ~(SMALL_BITS | CAPITAL_BITS)) | bits[2] | bits[3];
    return has_others || __builtin_popcountll(small) != 1 ? 0 : 64 + __builtin_ctzll(small);
}

/* The key of the name that a sequence is, or 0 if it is none. Its first and last positions are
 * what stands around the name, except where it is said to start or end a line. */
u32 name_key(const Sequence *sequence, bool line_start, bool line_end) {
    u32 start = !line_start, end = sequence->length - !line_end;
    if (start >= end || end - start > LETTERS || (!line_start && !only_of(BEFORE, sequence, 0)) ||
        (!line_end && !only_of(AFTER, sequence, end))) {
        return 0;
    }
    u64 letters = 0;
    for (u32 at = start; at < end; at++) {
        if (!only_letter(sequence, at)) return 0;
        letters |= (u64)only_letter(sequence, at) << 8 * (at - start);
    }
    return key_of(letters);
}
