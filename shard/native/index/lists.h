/* Posting tables: rows sorted by key, each with the list of the blocks that have that key. A key is
 * a trigram, for example. Sets of blocks are passed around as bitmaps. */
#ifndef SKERRY_LISTS_H
#define SKERRY_LISTS_H

#include "index.h"

/* One key of a table. */
typedef struct {
    u32 key;
    u32 count;  /* of its blocks */
    u32 offset; /* of its list in the postings */
} PostingRow;

static inline const PostingRow *rows_end(const PostingTable *lists) {
    return (const PostingRow *)lists->rows.data + lists->rows.size / sizeof(PostingRow);
}

#define ANY_KEY 0 /* of a block whose own keys are not listed; trigrams have no such key */

/* The keys from `first` to `last`. */
typedef struct {
    u32 first, last;
} KeyRange;

/* lists.c */
void write_list(const u32 *list, u32 count, u32 blocks, Buffer *postings);
size_t list_size(u32 count, u32 blocks);
bool read_list(const u8 *data, u32 count, u32 limit, u32 *out);
bool verify_table(Part *part, PostingTable *lists);
void look_up(const PostingTable *lists, const u32 *keys, u32 wanted, const PostingRow **found);
void add_list(Part *part, const PostingTable *lists, PostingRow row, u64 *out);
size_t intersect_list(Part *part, const PostingTable *lists, PostingRow row, u64 *bits, size_t left,
                      u64 *scratch);
size_t intersect(u64 *into, const void *other, size_t words);
u64 list_cost(const Part *part, u64 count, u64 left);
void add_unlisted_blocks(Part *part, const PostingTable *lists, u64 *out);
bool add_key_range(Part *part, PostingTable *lists, KeyRange keys, u64 affordable, u64 *out);

/* capitals.c, numbers.c and names.c */
struct Sequence;
KeyRange capital_keys(const struct Sequence *sequence, u32 *letters);
bool number_keys(const Number *number, KeyRange *keys);
u32 name_key(const struct Sequence *sequence, bool line_start, bool line_end);

#define KEY_COST 8 /* postings that could be decoded while one more list is opened */

#define PREFIX_BYTES 8      /* of a word, that choose its keys */
#define MAX_PREFIX_RANGES 7 /* one for each word length that a key can state */

/* The ranges of word prefix keys under which a word may be listed. With none, any block may hold
 * it. */
typedef struct {
    u32 firsts[MAX_PREFIX_RANGES], count;
    u32 width;     /* keys in each range */
    bool decisive; /* they cover the whole word, so trigrams would add nothing */
} PrefixKeys;

/* word_prefixes.c */
PrefixKeys prefix_keys(const u8 *word, u32 size, bool whole, bool ends);
bool add_prefix_blocks(Part *part, const PrefixKeys *prefix, u64 *out);

#endif
