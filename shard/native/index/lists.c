/* Lists of blocks, each under a key: a bitmap when dense, else Elias-Fano.
 * docs/shard-format.md has the layout.
 */
#include "lists.h"

/* Above one block in this many, a list is a bitmap: little larger, and much quicker to read. */
#define DENSE_RATIO 6

static bool dense(u32 count, u32 blocks) {
    return (u64)count * DENSE_RATIO > blocks;
}

/* How many bits of each block number Elias-Fano stores as they are. */
static u32 low_bits(u32 count, u32 blocks) {
    return 31 - __builtin_clz(blocks / count);
}

/* The bytes that a list of `count` out of `blocks` blocks takes. */
size_t list_size(u32 count, u32 blocks) {
    if (dense(count, blocks)) return bitmap_words(blocks) * 8;
    u32 low = low_bits(count, blocks);
    return ((size_t)count * low + 7) / 8 + ((size_t)count + (blocks >> low) + 8) / 8;
}

/* Appends a rising list of block numbers to the postings. */
void write_list(const u32 *list, u32 count, u32 blocks, Buffer *postings) {
    size_t size = list_size(count, blocks);
    if (!reserve(postings, size + 8)) return;
    u8 *out = memset(postings->data + postings->size, 0, size + 8);
    postings->size += size;
    if (dense(count, blocks)) {
        for (u32 i = 0; i < count; i++) out[list[i] >> 3] |= 1 << (list[i] & 7);
        return;
    }
    u32 low = low_bits(count, blocks);
    u8 *high = out + ((size_t)count * low + 7) / 8;
    u64 pending = 0;
    for (size_t i = 0, bits = 0; i < count; i++) {
        u64 high_bit = (list[i] >> low) + i;
        high[high_bit >> 3] |= 1 << (high_bit & 7);
        pending |= (u64)(list[i] & ((1u << low) - 1)) << bits;
        for (bits += low; bits >= 8; bits -= 8, pending >>= 8) *out++ = pending;
    }
    if (out < high) *out = pending;
}

/* Verifies a table's rows, once. Its lists are verified as they are opened. */
bool verify_table(Part *part, PostingTable *lists) {
    if (lists->verified) return true;
    if (!verify_range(part->map, lists->rows.data, lists->rows.size)) return false;
    lists->verified = true;
    return true;
}

/* Finds for each key the first row that is not below it. The binary searches go in step, so that
 * their cache misses overlap. */
void look_up(const PostingTable *lists, const u32 *keys, u32 wanted, const PostingRow **found) {
    size_t count = lists->rows.size / sizeof(PostingRow);
    for (u32 i = 0; i < wanted; i++) found[i] = lists->rows.data;
    for (; count > 1; count -= count / 2) {
        for (u32 i = 0; i < wanted; i++) {
            __builtin_prefetch(found[i] + count / 4);
            __builtin_prefetch(found[i] + count / 2 + count / 4);
            /* A product, since a branch here would be unpredictable. */
            found[i] += (found[i][count / 2 - 1].key < keys[i]) * (count / 2);
        }
    }
    for (u32 i = 0; count && i < wanted; i++) found[i] += found[i]->key < keys[i];
}

/* One list, opened for reading. */
typedef struct {
    const u8 *data; /* the bitmap, or the low bits */
    const u8 *high; /* the high bits; NULL for a bitmap */
    const u8 *end;
    u32 count;
    u32 low; /* how many low bits each block has */
} PostingList;

/* Locates and verifies a row's list. Returns false if the shard is damaged. */
static bool open_list(Part *part, const PostingTable *lists, PostingRow row, PostingList *list) {
    if (!row.count || row.count > part->blocks) {
        part->map->damaged = true;
        return false;
    }
    size_t size = list_size(row.count, part->blocks);
    if (row.offset + size > lists->postings.size) {
        part->map->damaged = true;
        return false;
    }
    const u8 *data = (u8 *)lists->postings.data + row.offset;
    u32 low = low_bits(row.count, part->blocks);
    const u8 *high =
        dense(row.count, part->blocks) ? NULL : data + ((size_t)row.count * low + 7) / 8;
    *list = (PostingList){data, high, data + size, row.count, low};
    return verify_range(part->map, data, size);
}

/* The low bits of the list's i-th block. */
static inline u64 low_part(const PostingList *list, size_t i) {
    return load_u64(list->data + i * list->low / 8) >> i * list->low % 8 & ((1u << list->low) - 1);
}

/* Decodes a verified list of `count` numbers below `limit`. Returns false if it is malformed. */
bool read_list(const u8 *data, u32 count, u32 limit, u32 *out) {
    const u8 *end = data + list_size(count, limit);
    u64 highest = 0;
    size_t i = 0;
    if (dense(count, limit)) {
        for (const u8 *at = data; at < end; at += 8)
            for (u64 word = load_u64(at); word && i < count; word &= word - 1)
                out[i++] = highest = (at - data) * 8 + __builtin_ctzll(word);
        return i == count && highest < limit;
    }
    u32 low = low_bits(count, limit);
    const PostingList list = {data, data + ((size_t)count * low + 7) / 8, end, count, low};
    for (const u8 *at = list.high; at < end; at += 8) {
        for (u64 word = load_u64(at); word && i < count; word &= word - 1, i++) {
            u64 high = (at - list.high) * 8 + __builtin_ctzll(word) - i;
            u64 number = high << low | low_part(&list, i);
            out[i] = number;
            highest = MAX(highest, number);
        }
    }
    return i == count && highest < limit;
}

/* Sets the bit of each block of an Elias-Fano list. It is inlined to be compiled for AVX2 too. */
static inline __attribute__((always_inline)) void decode(const PostingList list, u32 blocks,
                                                         u64 *out) {
    size_t i = 0;
    for (const u8 *at = list.high; at < list.end; at += 8) {
        for (u64 word = load_u64(at); word && i < list.count; word &= word - 1, i++) {
            u64 block =
                ((at - list.high) * 8 + __builtin_ctzll(word) - i) << list.low | low_part(&list, i);
            if (block < blocks) ((u8 *)out)[block >> 3] |= 1 << (block & 7);
        }
    }
}

static inline __attribute__((always_inline)) size_t and_bitmap(u64 *into, const u8 *other,
                                                               size_t words) {
    size_t left = 0;
    for (size_t w = 0; w < words; w++) {
        into[w] &= load_u64(other + w * 8);
        left += __builtin_popcountll(into[w]);
    }
    return left;
}

#ifdef AVX2
AVX2 static void decode_avx2(const PostingList *list, u32 blocks, u64 *out) {
    decode(*list, blocks, out);
}

AVX2 static size_t and_bitmap_avx2(u64 *into, const u8 *other, size_t words) {
    return and_bitmap(into, other, words);
}

/* Intersects without decoding, by probing the list for each block of `bits`. The blocks with the
 * high part h follow the list's h-th zero. */
AVX2 static size_t intersect_by_probing(const PostingList list, u64 *bits, size_t words) {
    const u8 *at = list.high;
    size_t left = 0, zeros = 0; /* before `at` */
    for (size_t w = 0; w < words; w++) {
        u64 kept = 0;
        for (u64 rest = bits[w]; rest; rest &= rest - 1) {
            size_t block = w * 64 + __builtin_ctzll(rest), high = block >> list.low, place = 0;
            /* Skip to the word that has the zero, then select it within the word. */
            for (; at + 8 < list.end; at += 8) {
                size_t more = __builtin_popcountll(~load_u64(at));
                if (zeros + more >= high) break;
                zeros += more;
            }
            if (high) {
                place = (at - list.high) * 8 +
                        _tzcnt_u64(_pdep_u64(1ull << ((high - zeros - 1) & 63), ~load_u64(at))) + 1;
            }
            for (; place - high < list.count && list.high[place >> 3] >> (place & 7) & 1; place++) {
                kept |= (u64)((high << list.low | low_part(&list, place - high)) == block)
                        << (block & 63);
            }
        }
        bits[w] = kept;
        left += __builtin_popcountll(kept);
    }
    return left;
}
#endif

/* ANDs a bitmap into another. Returns how many blocks are left. */
size_t intersect(u64 *into, const void *other, size_t words) {
#ifdef AVX2
    if (use_avx2) return and_bitmap_avx2(into, other, words);
#endif
    return and_bitmap(into, other, words);
}

/* Adds a row's blocks to a bitmap. */
void add_list(Part *part, const PostingTable *lists, PostingRow row, u64 *out) {
    PostingList list;
    if (!open_list(part, lists, row, &list)) return;
    if (!list.high) {
        for (size_t w = 0; w < bitmap_words(part->blocks); w++)
            out[w] |= load_u64(list.data + w * 8);
        return;
    }
#ifdef AVX2
    if (use_avx2) return decode_avx2(&list, part->blocks, out);
#endif
    decode(list, part->blocks, out);
}

/* What it costs, in postings decoded, to intersect a list of `count` blocks with `left` candidates.
 */
u64 list_cost(const Part *part, u64 count, u64 left) {
    if (count > part->blocks || dense(count, part->blocks)) return bitmap_words(part->blocks) / 2;
    return use_avx2 ? MIN(count, thresholds.test_cost * left + count / 32) : count;
}

/* Narrows the `left` blocks of a bitmap to those of a row, the cheapest way. Returns how many stay.
 */
size_t intersect_list(Part *part, const PostingTable *lists, PostingRow row, u64 *bits, size_t left,
                      u64 *scratch) {
    size_t words = bitmap_words(part->blocks);
    PostingList list;
    if (!open_list(part, lists, row, &list)) return 0;
    if (!list.high) return intersect(bits, list.data, words);
#ifdef AVX2
    if (list_cost(part, row.count, left) < row.count)
        return intersect_by_probing(list, bits, words);
#endif
    memset(scratch, 0, words * 8);
    add_list(part, lists, row, scratch);
    return intersect(bits, scratch, words);
}

/* Adds the blocks whose keys are not listed, and which may so have any. */
void add_unlisted_blocks(Part *part, const PostingTable *lists, u64 *out) {
    const PostingRow *first = lists->rows.data;
    if (lists->rows.size && first->key == ANY_KEY) add_list(part, lists, *first, out);
}

/* Adds to a bitmap the blocks of a range of keys, and the unlisted ones.
 * Returns false, and adds nothing, if the shard has no such table or the cost is not affordable. */
bool add_key_range(Part *part, PostingTable *lists, KeyRange keys, u64 affordable, u64 *out) {
    const PostingRow *from, *to;
    u64 cost = 0;
    if (!lists->rows.size || !verify_table(part, lists)) return false;
    look_up(lists, &keys.first, 1, &from);
    for (to = from; to < rows_end(lists) && to->key <= keys.last; to++) {
        cost += KEY_COST + list_cost(part, to->count, part->blocks);
        if (cost > affordable) return false;
    }
    for (; from < to; from++) add_list(part, lists, *from, out);
    add_unlisted_blocks(part, lists, out);
    return true;
}
