/* The postings of capitalised words: a capital and the small letters after it, as in Hash and Map.
 *
 * Trigrams ignore case, so for `Timeout` they also offer every block with `timeout` or `TIMEOUT`,
 * which may be ten times as many. docs/shard-format.md describes the keys.
 */
#include "inverter.h"
#include "letters.h"
#include "scan/scan.h"

#define LETTERS 6 /* of a word, that make its key */
#define LETTER_BITS 5

/* The most words that a block may have and still be listed. Random letters, as in Base64, would
 * make a key of nearly each. */
static size_t most_words(size_t size) {
    return 16 + size / 8;
}

/* Where the letter at an offset of a word stands in its key. The first is highest. */
static u32 letter_shift(u32 at) {
    return (LETTERS - 1 - at) * LETTER_BITS;
}

/* The key of the word whose capital is at `p`. */
static u32 key_at(const u8 *p) {
    u32 key = (p[0] & 0x1F) << letter_shift(0);
    for (u32 at = 1; at < LETTERS && is_small(p[at]); at++)
        key |= (p[at] & 0x1F) << letter_shift(at);
    return key;
}

void find_capitals(const u8 *text, size_t size, u32 bit, Buffer *keys) {
    /* A window's last byte is only context. */
    for (size_t base = 0; base < size; base += WINDOW - 1) {
        Classes is = classes_of(text + base);
        for (u64 starts = is.capital & is.small >> 1; starts; starts &= starts - 1) {
            KeyBlocks found = {key_at(text + base + __builtin_ctzll(starts)), bit};
            append(keys, &found, sizeof found);
        }
    }
    if (COUNT(*keys, KeyBlocks) > most_words(size)) {
        keys->size = 0;
        append(keys, &(KeyBlocks){ANY_KEY, bit}, sizeof(KeyBlocks));
    }
}

/* The one byte that a position of a sequence accepts, or 0 if it accepts others too. */
static u8 only_byte(const Sequence *sequence, u32 at) {
    if (at >= sequence->length || sequence->irregular[at]) return 0;
    const u64 *bits = sequence->sets[at].bits;
    if (bits[2] | bits[3] || __builtin_popcountll(bits[0]) + __builtin_popcountll(bits[1]) != 1)
        return 0;
    return bits[0] ? __builtin_ctzll(bits[0]) : 64 + __builtin_ctzll(bits[1]);
}

static bool may_be_small(const Sequence *sequence, u32 at) {
    return at >= sequence->length || sequence->sets[at].bits[1] & SMALL_BITS;
}

/* The keys of the longest capitalised word that a sequence spells out, and in *letters how many of
 * its bytes they cover. That is 0 if it has no such word. */
KeyRange capital_keys(const Sequence *sequence, u32 *letters) {
    KeyRange best = {0};
    *letters = 0;
    for (u32 start = 0; start < sequence->length; start++) {
        u8 word[LETTERS] = {only_byte(sequence, start)};
        u32 size = 1;
        if (!is_capital(word[0])) continue;
        for (; size < LETTERS && is_small(only_byte(sequence, start + size)); size++)
            word[size] = only_byte(sequence, start + size);
        if (size < 2 || size <= *letters) continue;
        u32 unknown = may_be_small(sequence, start + size) ? (1u << letter_shift(size - 1)) - 1 : 0;
        best = (KeyRange){key_at(word), key_at(word) | unknown};
        *letters = size;
    }
    return best;
}
