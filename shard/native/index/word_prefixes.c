/* The postings of word prefixes: the first letters at each place where a word may start.
 *
 * Trigrams cannot tell `add` from `address`, and know nothing of `s`. Postings of whole words
 * could, but would lose `hashmap` in HashMap and every prefix. So a key holds the letters that
 * follow a word's start, whatever their case, and how many of them belong to that word.
 */
#include "inverter.h"
#include "letters.h"
#include "scan/scan.h"

#define LETTERS 6
#define SPELLINGS 387420489u /* 27 ** LETTERS; 0 stands for no letter */
#define LONGEST 7            /* and any longer word */
#define SEEN_BITS 12         /* several slots for each key of a usual block */
#define PADDING                                                                                    \
    (WINDOW + 8) /* zeros around a block: one before it, and the rest for wide loads               \
                  */

static const u32 POWERS[LETTERS + 1] = {1, 27, 729, 19683, 531441, 14348907, SPELLINGS};

/* The word prefix at `p`: its letters in the low six bytes, and the word's length in the top one.
 */
static inline u64 prefix_at(const u8 *p) {
    u64 bytes = load_u64(p), stops = ~letters_in(bytes) & TOP_BITS,
        small = in_range(bytes, 'a', 'z');
    u64 splits = in_range(bytes, 'A', 'Z') & (small << 8 | small >> 8) & ~0xFFull;
    u32 length = __builtin_ctzll(stops | splits | 1ull << 63) / 8;
    u32 letters = __builtin_ctzll(stops | 0x80ull << 8 * LETTERS) / 8;
    length += length < LONGEST && is_digit(p[length]);
    return (bytes & EACH_BYTE(0x1F) & ((1ull << 8 * letters) - 1)) | (u64)length << 56;
}

/* A prefix as it is stored: seven digits in base 27, the length first. */
static u32 key_of(u64 prefix) {
    u32 key = (prefix >> 56) * SPELLINGS;
    for (int i = 0; i < LETTERS; i++) key += (prefix >> 8 * i & 255) * POWERS[LETTERS - 1 - i];
    return key;
}

/* The working memory for building a table. */
typedef struct {
    u64 seen[1 << SEEN_BITS];
    Buffer padded, fresh, keys;
} Builder;

/* The most keys that a block may have and still be listed. Random letters, as in Base64, would take
 * several times their size in keys. */
static size_t most_keys(size_t size) {
    return 64 + size / 8;
}

static inline size_t seen_place(u64 prefix) {
    return prefix * HASH_MULTIPLIER >> (64 - SEEN_BITS);
}

/* Writes the prefix of each word of a padded text, and counts them. */
static size_t find_prefixes(const u8 *text, size_t size, u64 *prefixes) {
    size_t count = 0;
    /* A window's first and last bytes are only context. */
    for (size_t base = 0; base < size; base += WINDOW - 2) {
        Classes is = classes_of(text + base - 1);
        u64 letters = is.small | is.capital;
        u64 starts = (letters & ~(letters << 1)) | (is.capital & (is.small << 1 | is.small >> 1));
        for (starts = starts << 1 >> 2; starts; starts &= starts - 1)
            prefixes[count++] = prefix_at(text + base + __builtin_ctzll(starts));
    }
    return count;
}

/* Drops repeated prefixes, and counts the rest. What collides in `seen` may stay twice. */
static size_t drop_repeats(u64 *prefixes, size_t count, u64 *seen) {
    size_t kept = 0;
    for (size_t first = 0; first < count; first += 64) {
        u64 news = 0; /* a branch on each would be unpredictable */
        for (size_t i = 0; i < MIN(64, count - first); i++) {
            u64 prefix = prefixes[first + i], *slot = &seen[seen_place(prefix)];
            news |= (u64)(*slot != prefix) << i;
            *slot = prefix;
        }
        for (; news; news &= news - 1) prefixes[kept++] = prefixes[first + __builtin_ctzll(news)];
    }
    for (size_t i = 0; i < kept; i++) seen[seen_place(prefixes[i])] = 0;
    return kept;
}

/* Adds a block's word prefixes, or else ANY_KEY. `bit` is the block's in its group. */
static void add_block(Inverter *inverter, Builder *builder, const u8 *text, size_t size, u32 bit) {
    if (!reserve(&builder->padded, size + PADDING) || !reserve(&builder->fresh, (size + 1) * 8))
        return;
    u8 *p = builder->padded.data + 1;
    u64 *fresh = ITEMS(builder->fresh, u64);
    p[-1] = 0;
    memcpy(p, text, size);
    memset(p + size, 0, PADDING - 1);
    size_t count = drop_repeats(fresh, find_prefixes(p, size, fresh), builder->seen);
    if (count > most_keys(size) || has_irregular(text, text + size)) {
        add_keys(inverter, &(KeyBlocks){ANY_KEY, bit}, 1);
        return;
    }
    if (!reserve(&builder->keys, count * sizeof(KeyBlocks))) return;
    KeyBlocks *keys = ITEMS(builder->keys, KeyBlocks);
    for (size_t i = 0; i < count; i++) keys[i] = (KeyBlocks){key_of(fresh[i]), bit};
    add_keys(inverter, keys, count);
}

bool add_word_prefixes(Inverter *inverter, const Span *blocks, u32 count) {
    Builder *builder = calloc(1, sizeof *builder);
    if (!builder) return false;
    for (u32 first = 0; first < count; first += GROUP_BLOCKS) {
        for (u32 i = first; i < MIN(first + GROUP_BLOCKS, count); i++)
            add_block(inverter, builder, blocks[i].data, blocks[i].size, 1u << (i - first));
        end_group(inverter);
    }
    bool ok = !builder->padded.failed && !builder->fresh.failed && !builder->keys.failed;
    free(builder->padded.data);
    free(builder->fresh.data);
    free(builder->keys.data);
    free(builder);
    return ok;
}

/* The keys to look up for a match. `word` is its first bytes in lower case, with 0 for one that is
 * certainly no letter. `whole` says that they are all of it, and `ends` that it ends a word. */
PrefixKeys prefix_keys(const u8 *word, u32 size, bool whole, bool ends) {
    u32 letters = 0, spelling = 0;
    for (; letters < size && word[letters]; letters++)
        if (letters < LETTERS) spelling += (word[letters] & 0x1F) * POWERS[LETTERS - 1 - letters];
    bool closed = letters < size;
    u32 longest = closed || (whole && ends) ? MIN(letters + closed, LONGEST) : LONGEST;
    PrefixKeys prefix = {
        .width = closed ? 1 : POWERS[LETTERS - MIN(letters, LETTERS)],
        .decisive = whole && !closed && letters <= LETTERS,
    };
    for (; letters && prefix.count < longest; prefix.count++)
        prefix.firsts[prefix.count] = (prefix.count + 1) * SPELLINGS + spelling;
    return prefix;
}

/* Adds the keys' blocks to a bitmap. Returns false, and adds nothing, if there are no keys or too
 * many to be worth reading. */
bool add_prefix_blocks(Part *part, const PrefixKeys *prefix, u64 *out) {
    PostingTable *lists = &part->tables[WORD_PREFIXES];
    const PostingRow *from[MAX_PREFIX_RANGES], *to[MAX_PREFIX_RANGES], *end = rows_end(lists);
    u64 cost = 0, affordable = part->blocks + (u64)thresholds.free_keys * KEY_COST;
    if (!prefix->count || !verify_table(part, lists)) return false;
    look_up(lists, prefix->firsts, prefix->count, from);
    for (u32 i = 0; i < prefix->count; i++) {
        for (to[i] = from[i]; to[i] < end && to[i]->key < prefix->firsts[i] + prefix->width;
             to[i]++) {
            cost += KEY_COST + list_cost(part, to[i]->count, part->blocks);
            if (cost > affordable) return false;
        }
    }
    for (u32 i = 0; i < prefix->count; i++)
        for (const PostingRow *row = from[i]; row < to[i]; row++) add_list(part, lists, *row, out);
    return true;
}
