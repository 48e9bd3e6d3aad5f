/* The proximity of two query words in the content, from only the hits that can decide it.
 *
 * A large file holds `s` thousands of times. How close it comes to `parm` shows in the few words
 * around each `parm`, and only where the postings allow both.
 */
#include "features.h"
#include "letters.h"

_Static_assert(FAR_BYTES <= TEXT_MARGIN, "the words around a hit are verified with it");

static bool may_hold(const Text *text, const Form *form, u32 block) {
    return !form->blocks || bit(form->blocks, text->part->first_bit + block);
}

static u32 block_start(const Text *text, u32 block) {
    return text->part->starts[block] - text->base;
}

/* The first block from this one on that may hold a form, or the document's end. */
u32 next_candidate(const Text *text, const Forms *forms, u32 block) {
    u32 best = text->end_block;
    for (const Form *form = forms->each; form < forms->each + forms->count; form++) {
        if (!form->blocks) return MIN(block, best);
        for (u32 at = block; at < best;) {
            size_t place = text->part->first_bit + at;
            u64 rest = form->blocks[place >> 6] >> (place & 63);
            if (rest) best = MIN(best, at + __builtin_ctzll(rest));
            at += 64 - (place & 63);
        }
    }
    return best;
}

/* The first hit in [p, end) that the finder accepts, or NULL. */
static const u8 *next_word_hit(const Text *text, const Finder *finder, const Sequence *sequence,
                               u32 block, const u8 *p, const u8 *end, u32 *length) {
    bool irregular = text->part->lines[block] & IRREGULAR_BLOCK;
    for (; (p = next_hit(sequence, p, end, irregular, PREFETCH_BYTES, length)); p++)
        if (accepts(finder, text, p - text->text, p - text->text + *length)) return p;
    return NULL;
}

/* Appends the hits that lie both in the block and `within`, overlapping or not. */
void collect_hits(const Text *text, const Forms *forms, u32 block, Range within, Buffer *hits) {
    const u8 *begin = text->text + MAX(within.start, block_start(text, block));
    const u8 *end = text->text + MIN(within.end, block_start(text, block + 1));
    u32 length;
    for (const Form *form = forms->each; form < forms->each + forms->count; form++) {
        const RequiredLiterals *literals = form->finder->required;
        if (begin >= end || !may_hold(text, form, block)) continue;
        if (!verify_text(text, begin - text->text, end - text->text)) return;
        for (u32 s = 0; s < literals->count; s++) {
            for (const u8 *p = begin;
                 (p = next_word_hit(text, form->finder, &literals->sequences[s], block, p, end,
                                    &length));
                 p++) {
                append(
                    hits,
                    &(Match){0, p - text->text, p - text->text + length, forms->word << TERM_SHIFT},
                    sizeof(Match));
            }
        }
    }
}

/* Finds the document's first hit of any form. Returns whether there is one. */
bool first_hit(const Text *text, const Forms *forms, Match *hit) {
    bool found = false;
    u32 length;
    for (u32 block = text->block;
         !found && (block = next_candidate(text, forms, block)) < text->end_block; block++) {
        const u8 *begin = text->text + block_start(text, block),
                 *end = text->text + block_start(text, block + 1);
        if (!verify_text(text, begin - text->text, end - text->text)) return false;
        for (const Form *form = forms->each; form < forms->each + forms->count; form++) {
            const RequiredLiterals *literals = form->finder->required;
            for (u32 s = 0; s < literals->count && may_hold(text, form, block); s++) {
                const u8 *p = next_word_hit(text, form->finder, &literals->sequences[s], block,
                                            begin, end, &length);
                if (p && (!found || p - text->text < hit->start)) {
                    found = true;
                    hit->start = p - text->text;
                    hit->end = hit->start + length;
                }
            }
        }
    }
    return found;
}

/* An offset before which every word is far from `at`. It counts only word starts that are certain.
 */
static u32 reach_back(const Text *text, u32 at) {
    u32 limit = at - MIN(at, FAR_BYTES);
    for (int words = 0; words < FAR;) {
        if (at <= limit + 8) return limit;
        at -= 8;
        words += count_tops(plain_starts(text->text + at));
    }
    return at;
}

/* The same, after `at`. */
static u32 reach_forward(const Text *text, u32 at) {
    u32 limit = MIN(text->size, at + FAR_BYTES);
    for (int words = 0; words < FAR; at += 8) {
        if (at + 9 > limit) return limit;
        words += count_tops(plain_starts(text->text + at));
    }
    return at;
}

/* The best proximity of one hit, which lies in `block`, to a hit of the other word. */
static int32_t proximity_of_hit(const Value *value, Match hit, u32 block, const Forms *other,
                                bool first, Buffer *hits) {
    const Text *text = value->text;
    size_t kept = hits->size;
    u32 from = reach_back(text, hit.start), to = reach_forward(text, hit.end) + other->reach;
    from -= MIN(from, other->reach);
    while (block_start(text, block) > from) block--;
    for (; block < text->end_block && block_start(text, block) < to; block++)
        collect_hits(text, other, block, (Range){from, to}, hits);
    int32_t best = 0;
    for (size_t i = kept / sizeof(Match); i < COUNT(*hits, Match); i++) {
        Match near = ITEMS(*hits, Match)[i];
        bool follows = near.start >= hit.end;
        int32_t between = follows ? words_between(value, hit.end, near.start)
                                  : words_between(value, near.end, hit.start);
        best =
            MAX(best, FAR - (follows != first) - between); /* the wrong way round costs one more */
    }
    hits->size = kept;
    return best;
}

/* The best proximity of two words that are neighbours in the query. `hits` is scratch. */
int32_t best_proximity(const Value *value, const Forms *rarer, const Forms *other, bool rarer_first,
                       Buffer *hits) {
    const Text *text = value->text;
    u32 margin = FAR_BYTES + rarer->reach;
    int32_t best = 0;
    for (u32 block = text->block; (block = next_candidate(text, rarer, block)) < text->end_block;
         block++) {
        /* Only the part of the block that is within the margin of one with the other word. */
        u32 start = block_start(text, block), end = block_start(text, block + 1), before = block;
        while (before > text->block && block_start(text, before) + margin > start) before--;
        bool early = next_candidate(text, other, before) < block;
        u32 next = next_candidate(text, other, block);
        bool late = next < text->end_block && block_start(text, next) < end + margin;
        if (!early && !late) continue;
        hits->size = 0;
        if (next == block || end - start <= 2 * margin) {
            collect_hits(text, rarer, block, (Range){start, end}, hits);
        } else {
            if (early) collect_hits(text, rarer, block, (Range){start, start + margin}, hits);
            if (late) collect_hits(text, rarer, block, (Range){end - margin, end}, hits);
        }
        for (size_t i = 0; i < COUNT(*hits, Match); i++) {
            int32_t proximity =
                proximity_of_hit(value, ITEMS(*hits, Match)[i], block, other, rarer_first, hits);
            best = MAX(best, proximity);
            if (best == FAR) return FAR;
        }
    }
    return best;
}
