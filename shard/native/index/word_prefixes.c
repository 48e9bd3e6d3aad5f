/* The postings of word prefixes: the first letters at each place where a word may start.
 *
 * Trigrams cannot tell `add` from `address`, and know nothing of `s`. Postings of whole words
 * could, but would lose `hashmap` in HashMap and every prefix. So a key holds the letters that
 * follow a word's start, whatever their case, and how many of them belong to that word.
 */
#include "letters.h"
#include "lists.h"
#include "scan/scan.h"

#define LETTERS 6
#define SPELLINGS 387420489u /* 27 ** LETTERS; 0 stands for no letter */
#define LONGEST 7            /* and any longer word */
#define ANY_KEY 0            /* of a block whose words are not listed */
#define KEY_COST 8           /* postings that could be decoded while one more list is opened */
#define SEEN_BITS 12         /* several slots for each key of a usual block */
#define RADIX_BITS 11        /* three passes sort a key: an odd number, as sort_pairs needs */
#define PADDING 24 /* zeros around a block: one before it, and the rest for eight-byte loads */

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
    Buffer padded, fresh, pairs; /* a pair is key << 32 | block */
} Builder;

/* The most keys that a block may have and still be listed. Random letters, as in Base64, would take
 * several times their size in keys. */
static size_t most_keys(size_t size) {
    return 64 + size / 8;
}

/* Adds a pair for each distinct word prefix of a block, or one with ANY_KEY. */
static void add_block(Builder *builder, const u8 *text, size_t size, u32 block) {
    size_t count = 0;
    if (!reserve(&builder->padded, size + PADDING) || !reserve(&builder->fresh, (size + 1) * 8))
        return;
    u8 *p = builder->padded.data + 1;
    u64 *fresh = ITEMS(builder->fresh, u64);
    p[-1] = 0;
    memcpy(p, text, size);
    memset(p + size, 0, PADDING - 1);
    for (size_t base = 0; base < size; base += 64) {
        u64 starts = 0;
        for (size_t at = 0; at < MIN(64, size - base); at += 8)
            starts |= tops_as_bits(letter_starts(p + base + at)) << at;
        for (; starts; starts &= starts - 1) {
            u64 prefix = prefix_at(p + base + __builtin_ctzll(starts));
            fresh[count] = prefix;
            u64 *slot = &builder->seen[prefix * HASH_MULTIPLIER >> (64 - SEEN_BITS)];
            count += *slot != prefix; /* what collides is listed twice, and dropped later */
            *slot = prefix;
        }
    }
    for (size_t i = 0; i < count; i++)
        builder->seen[fresh[i] * HASH_MULTIPLIER >> (64 - SEEN_BITS)] = 0;
    if (count > most_keys(size) || has_irregular(text, text + size)) {
        append(&builder->pairs, &(u64){(u64)ANY_KEY << 32 | block}, 8);
        return;
    }
    for (size_t i = 0; i < count; i++) fresh[i] = (u64)key_of(fresh[i]) << 32 | block;
    append(&builder->pairs, fresh, count * 8);
}

/* A radix sort by key, which keeps the blocks in order. The result is in `spare`. */
static void sort_pairs(u64 *pairs, u64 *spare, size_t count) {
    for (int shift = 32; shift < 64; shift += RADIX_BITS) {
        size_t places[(1 << RADIX_BITS) + 1] = {0}, mask = (1 << RADIX_BITS) - 1;
        for (size_t i = 0; i < count; i++) places[(pairs[i] >> shift & mask) + 1]++;
        for (size_t i = 0; i < mask; i++) places[i + 1] += places[i];
        for (size_t i = 0; i < count; i++) spare[places[pairs[i] >> shift & mask]++] = pairs[i];
        u64 *sorted = spare;
        spare = pairs;
        pairs = sorted;
    }
}

/* Builds the word prefix table and its postings. Returns false if memory ran out. */
bool invert_word_prefixes(const u8 *text, const u32 *starts, u32 blocks, Buffer *table,
                          Buffer *postings) {
    Builder *builder = calloc(1, sizeof *builder);
    if (!builder) return false;
    for (u32 i = 0; i < blocks; i++)
        add_block(builder, text + starts[i], starts[i + 1] - starts[i], i);
    size_t count = COUNT(builder->pairs, u64);
    u64 *sorted = malloc(count * 8 + 1);
    bool ok = sorted && !builder->padded.failed && !builder->fresh.failed && !builder->pairs.failed;
    if (ok) sort_pairs(ITEMS(builder->pairs, u64), sorted, count);
    u32 *list = ITEMS(builder->pairs, u32);
    for (size_t i = 0; ok && i < count;) {
        PostingRow entry = {sorted[i] >> 32, 0, postings->size};
        for (; i < count && sorted[i] >> 32 == entry.key; i++)
            if (!entry.count || list[entry.count - 1] != (u32)sorted[i])
                list[entry.count++] = sorted[i];
        append(table, &entry, sizeof entry);
        write_list(list, entry.count, blocks, postings);
    }
    free(sorted);
    free(builder->padded.data);
    free(builder->fresh.data);
    free(builder->pairs.data);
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
    PostingTable *lists = &part->word_prefixes;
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

/* Adds the blocks whose words are not listed, and which may so hold any word. */
void add_unlisted_blocks(Part *part, u64 *out) {
    const PostingRow *first = part->word_prefixes.rows.data;
    if (part->word_prefixes.rows.size && first->key == ANY_KEY)
        add_list(part, &part->word_prefixes, *first, out);
}
