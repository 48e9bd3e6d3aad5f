/* Postings: sorted rows, each with a list of the blocks that have its key. */
#ifndef SKERRY_LISTS_H
#define SKERRY_LISTS_H

#include "kernel.h"

typedef struct {
    u32 key, count, offset;
} PostingRow;

static inline const PostingRow *rows_end(const PostingTable *lists) {
    return (const PostingRow *)lists->rows.data + lists->rows.size / sizeof(PostingRow);
}

/* lists.c. What narrows a bitmap returns how many blocks are left. */
void write_list(const u32 *list, u32 count, u32 blocks, Buffer *postings);
bool verify_table(Part *part, PostingTable *lists);
/* For each key, the first row that is not below it. */
void look_up(const PostingTable *lists, const u32 *keys, u32 wanted, const PostingRow **found);
void add_list(Part *part, const PostingTable *lists, PostingRow row, u64 *out);
size_t intersect_list(Part *part, const PostingTable *lists, PostingRow row, u64 *bits, size_t left,
                      u64 *scratch);
size_t intersect(u64 *into, const void *other, size_t words);
/* Of `intersect_list`, in postings decoded. */
u64 list_cost(const Part *part, u64 count, u64 left);

/* word_prefixes.c */
#define PREFIX_BYTES 8 /* of a word, that choose its keys */
#define MAX_PREFIX_RANGES 7

typedef struct { /* the keys of the blocks that may hold a word; none if any block may */
    u32 firsts[MAX_PREFIX_RANGES], count, width;
    bool decisive; /* they cover the whole word, so trigrams would add nothing */
} PrefixKeys;

bool invert_word_prefixes(const u8 *text, const u32 *starts, u32 blocks, Buffer *table,
                          Buffer *postings);
PrefixKeys prefix_keys(const u8 *word, u32 size, bool whole, bool ends);
bool add_prefix_blocks(Part *part, const PrefixKeys *prefix, u64 *out);
void add_unlisted_blocks(Part *part, u64 *out);

#endif
