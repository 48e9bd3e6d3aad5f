/* Finds the trigrams of each block, for the shard writer. docs/shard-format.md says what they are.
 */
#include "inverter.h"
#include "scan/scan.h"

/* A trigram's place in the table of all is its bytes as digits in this base. With 256, the usual
 * trigrams would compete for a few sets of the CPU's caches. */
#define BASE 272
#define PLACES (256 * BASE * BASE)

#define RUN 64 /* trigrams that are noted at a time */

/* The working memory for one group of blocks. */
typedef struct {
    u32 *seen;     /* by place: a bit for each block that has the trigram */
    Buffer fresh;  /* of KeyBlocks, whose keys are the places in use */
    Buffer folded; /* the block at hand */
} Group;

/* Copies a block as it is indexed: in lower case, between two newlines. Returns the copy's size. */
static size_t fold(Span block, u8 *restrict out) {
    const u8 *restrict text = block.data, *end = text + block.size;
    size_t size = 0;
    out[size++] = '\n';
    if (has_irregular(text, end)) {
        for (u32 step; text < end; text += step) {
            step = 1;
            u8 letter = irregular_at(text, end, &step);
            out[size++] = letter ? letter : lower(*text);
        }
    } else {
        for (size_t i = 0; i < block.size; i++) out[size++] = lower(text[i]);
    }
    out[size++] = '\n';
    return size;
}

/* Sets a block's bit for up to RUN trigrams, and appends those that are new in the group. The steps
 * are loops of their own, so that none has an unpredictable branch or waits for the one before. */
static inline void note_run(Group *group, const u8 *text, size_t count, u32 bit) {
    u32 places[RUN], *seen = group->seen;
    u64 news = 0;
    for (size_t i = 0; i < count; i++)
        places[i] = text[i] * (BASE * BASE) + text[i + 1] * BASE + text[i + 2];
    for (size_t i = 0; i < count; i++) news |= (u64)!seen[places[i]] << i;
    for (size_t i = 0; i < count; i++) seen[places[i]] |= bit;
    for (; news; news &= news - 1)
        append(&group->fresh, &(KeyBlocks){places[__builtin_ctzll(news)], 0}, sizeof(KeyBlocks));
}

static void note_block(Group *group, Span block, u32 bit) {
    if (!reserve(&group->folded, block.size + 2)) return;
    const u8 *text = group->folded.data;
    size_t count = fold(block, group->folded.data) - 2, at = 0;
    for (; at + RUN <= count; at += RUN) note_run(group, text + at, RUN, bit);
    note_run(group, text + at, count - at, bit);
}

/* Hands over a group's trigrams, but for those with a newline in the middle, and clears it. */
static void add_group(Inverter *inverter, Group *group) {
    KeyBlocks *found = ITEMS(group->fresh, KeyBlocks);
    size_t kept = 0;
    for (size_t i = 0; i < COUNT(group->fresh, KeyBlocks); i++) {
        u32 place = found[i].key, blocks = group->seen[place]; /* none if it has come before */
        u32 first = place / (BASE * BASE), middle = place / BASE % BASE, last = place % BASE;
        group->seen[place] = 0;
        if (blocks && middle != '\n')
            found[kept++] = (KeyBlocks){first << 16 | middle << 8 | last, blocks};
    }
    add_keys(inverter, found, kept);
    end_group(inverter);
    group->fresh.size = 0;
}

bool add_trigrams(Inverter *inverter, const Span *blocks, u32 count) {
    /* Only the memory of the trigrams that occur is touched. */
    Group group = {.seen = calloc(PLACES, 4)};
    if (!group.seen) return false;
    for (u32 first = 0; first < count; first += GROUP_BLOCKS) {
        for (u32 i = first; i < MIN(first + GROUP_BLOCKS, count); i++)
            note_block(&group, blocks[i], 1u << (i - first));
        add_group(inverter, &group);
    }
    free(group.seen);
    free(group.fresh.data);
    free(group.folded.data);
    return !group.fresh.failed && !group.folded.failed;
}
