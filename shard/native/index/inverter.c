/* Collects the keys of each group of blocks, and then sorts them into posting lists. */
#include "inverter.h"

#define FIRST_SLOTS 1024
#define AHEAD 16 /* how many items early a loop prefetches */

/* The blocks of one group that have one key. */
typedef struct {
    u32 owner; /* the key's number while they are collected, and the group once they are sorted */
    u32 blocks;
} Entry;

static inline size_t home_of(u32 key, size_t slot_count) {
    return key * HASH_MULTIPLIER >> 32 & (slot_count - 1);
}

/* The slot that holds a key, or the empty one where it belongs. */
static inline KeySlot *slot_for(KeySlot *slots, size_t count, u32 key) {
    size_t at = home_of(key, count);
    while (slots[at].key != key && slots[at].number) at = (at + 1) & (count - 1);
    return &slots[at];
}

static bool grow_slots(Inverter *inverter) {
    size_t count = MAX(FIRST_SLOTS, 2 * inverter->slot_count);
    KeySlot *slots = calloc(count, sizeof *slots);
    if (!slots) return false;
    for (size_t i = 0; i < inverter->slot_count; i++) {
        KeySlot old = inverter->slots[i];
        if (old.number) *slot_for(slots, count, old.key) = old;
    }
    free(inverter->slots);
    inverter->slots = slots;
    inverter->slot_count = count;
    return true;
}

/* Notes keys of the current group. One that comes twice gets the blocks of both. */
void add_keys(Inverter *inverter, const KeyBlocks *found, size_t count) {
    Buffer *all = &inverter->entries;
    while (2 * (inverter->key_count + count) > inverter->slot_count && !all->failed)
        all->failed = !grow_slots(inverter);
    if (all->failed || !reserve(all, count * sizeof(Entry))) return;
    KeySlot *slots = inverter->slots;
    Entry *entries = ITEMS(*all, Entry);
    size_t slot_count = inverter->slot_count, groups = COUNT(inverter->group_ends, u32);
    u32 size = COUNT(*all, Entry);
    u32 group_start = groups ? ITEMS(inverter->group_ends, u32)[groups - 1] : 0;
    for (size_t i = 0; i < count; i++) {
        if (i + AHEAD < count)
            __builtin_prefetch(&slots[home_of(found[i + AHEAD].key, slot_count)]);
        KeySlot *slot = slot_for(slots, slot_count, found[i].key);
        if (!slot->number) *slot = (KeySlot){found[i].key, ++inverter->key_count, 0};
        if (slot->last_entry > group_start) {
            entries[slot->last_entry - 1].blocks |= found[i].blocks;
        } else {
            entries[size++] = (Entry){slot->number, found[i].blocks};
            slot->last_entry = size;
        }
    }
    all->size = size * sizeof(Entry);
}

void end_group(Inverter *inverter) {
    append(&inverter->group_ends, &(u32){COUNT(inverter->entries, Entry)}, 4);
}

bool add_found_keys(Inverter *inverter, const Span *blocks, u32 count, FindKeys *find) {
    static const u8 zeros[KEY_PADDING];
    Buffer padded = {0}, keys = {0};
    for (u32 i = 0; i < count; i++) {
        padded.size = keys.size = 0;
        append(&padded, zeros, KEY_PADDING);
        append(&padded, blocks[i].data, blocks[i].size);
        append(&padded, zeros, KEY_PADDING);
        if (padded.failed) break;
        find(padded.data + KEY_PADDING, blocks[i].size, 1u << i % GROUP_BLOCKS, &keys);
        add_keys(inverter, ITEMS(keys, KeyBlocks), COUNT(keys, KeyBlocks));
        if ((i + 1) % GROUP_BLOCKS == 0 || i + 1 == count) end_group(inverter);
    }
    free(padded.data);
    free(keys.data);
    return !padded.failed && !keys.failed;
}

static int by_key(const void *left, const void *right) {
    const KeySlot *a = left, *b = right;
    return (a->key > b->key) - (a->key < b->key);
}

/* Moves the keys to the start of the slots, in order. */
static void sort_keys(Inverter *inverter) {
    size_t count = 0;
    for (size_t i = 0; i < inverter->slot_count; i++)
        if (inverter->slots[i].number) inverter->slots[count++] = inverter->slots[i];
    if (count) qsort(inverter->slots, count, sizeof(KeySlot), by_key);
}

/* A counting sort of the entries by key. `ends` starts as zeros, and gets by a key's number where
 * its entries end. */
static void sort_entries(const Inverter *inverter, u32 *ends, Entry *sorted) {
    const Entry *entries = ITEMS(inverter->entries, Entry);
    for (size_t i = 0; i < COUNT(inverter->entries, Entry); i++) ends[entries[i].owner]++;
    for (u32 i = 0, start = 0; i < inverter->key_count; i++) {
        u32 *own = &ends[inverter->slots[i].number], count = *own;
        *own = start;
        start += count;
    }
    for (u32 group = 0, i = 0; group < COUNT(inverter->group_ends, u32); group++) {
        for (u32 end = ITEMS(inverter->group_ends, u32)[group]; i < end; i++) {
            if (i + AHEAD < end) __builtin_prefetch(&sorted[ends[entries[i + AHEAD].owner]], 1);
            sorted[ends[entries[i].owner]++] = (Entry){group, entries[i].blocks};
        }
    }
}

/* Writes the rows and their lists, and frees the inverter. Returns false if memory ran out. */
bool write_table(Inverter *inverter, u32 blocks, Buffer *table, Buffer *postings) {
    Entry *sorted = malloc(inverter->entries.size + 1);
    u32 *ends = calloc(inverter->key_count + 1, 4), *list = malloc((size_t)blocks * 4 + 1);
    bool ok = sorted && ends && list && !inverter->entries.failed && !inverter->group_ends.failed;
    if (ok) {
        sort_keys(inverter);
        sort_entries(inverter, ends, sorted);
    }
    free(inverter->entries.data); /* before the postings take its place */
    for (u32 i = 0, at = 0; ok && i < inverter->key_count; i++) {
        PostingRow row = {inverter->slots[i].key, 0, postings->size};
        for (; at < ends[inverter->slots[i].number]; at++) {
            for (u32 bits = sorted[at].blocks; bits; bits &= bits - 1)
                list[row.count++] = sorted[at].owner * GROUP_BLOCKS + __builtin_ctz(bits);
        }
        append(table, &row, sizeof row);
        write_list(list, row.count, blocks, postings);
    }
    free(sorted);
    free(ends);
    free(list);
    free(inverter->slots);
    free(inverter->group_ends.data);
    return ok;
}
