/* Building a posting table: from the keys of each block to the blocks of each key. */
#ifndef SKERRY_INVERTER_H
#define SKERRY_INVERTER_H

#include "lists.h"

/* Neighbouring blocks share most of their keys. So they are taken in groups, and a key's blocks in
 * one group are the bits of one u32, which leaves a fraction of the postings to hold and sort. */
#define GROUP_BLOCKS 32

/* A key, with a bit for each block of the current group that has it. */
typedef struct {
    u32 key, blocks;
} KeyBlocks;

/* A key that has been met. */
typedef struct {
    u32 key;
    u32 number;     /* in the order in which keys were met, from 1; 0 in an empty slot */
    u32 last_entry; /* the place of its newest entry, from 1 */
} KeySlot;

/* A table that is being built. It starts as all zeros. */
typedef struct {
    KeySlot *slots; /* a hash table with linear probing */
    size_t slot_count, key_count;
    Buffer entries;    /* a key's number and its blocks, group by group */
    Buffer group_ends; /* in `entries`, a u32 each */
} Inverter;

/* inverter.c */
void add_keys(Inverter *inverter, const KeyBlocks *found, size_t count);
void end_group(Inverter *inverter);
bool write_table(Inverter *inverter, u32 blocks, Buffer *table, Buffer *postings);

/* trigrams.c and word_prefixes.c. Each adds whole groups, and returns false if memory ran out. */
bool add_trigrams(Inverter *inverter, const Span *blocks, u32 count);
bool add_word_prefixes(Inverter *inverter, const Span *blocks, u32 count);

/* Appends to `keys` those of one block, whose bit in its group is `bit`. The text has KEY_PADDING
 * zeros on each side. */
typedef void FindKeys(const u8 *text, size_t size, u32 bit, Buffer *keys);
#define KEY_PADDING 128

FindKeys find_capitals, find_numbers, find_names; /* capitals.c, numbers.c and names.c */

/* inverter.c: adds whole groups with the keys that `find` gives. False if memory ran out. */
bool add_found_keys(Inverter *inverter, const Span *blocks, u32 count, FindKeys *find);

#endif
