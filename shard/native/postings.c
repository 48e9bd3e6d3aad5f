/* From a finder to the blocks that may hold a match. Never fewer; often a few more. */
#include "kernel.h"

#define MAX_CLAUSES 16 /* trigram positions looked up in a sequence */
#define MAX_VARIANTS 8 /* trigrams that one position may stand for */
#define BLOCK_COST 100 /* postings worth decoding for the chance to rule out one block */

typedef struct { /* a block must have one trigram of each clause */
    u32 grams[MAX_CLAUSES * MAX_VARIANTS], first[MAX_CLAUSES + 1], count;
    int pair; /* for a sequence of two letters, the start of its trigrams; else -1 */
} Plan;

/* The set's members as the index has them, or more than MAX_VARIANTS if they are too many. */
static u32 folded_members(const Sequence *sequence, int at, u8 *out) {
    if (at < 0 || at >= (int)sequence->length) return out[0] = '\n', 1;
    ByteSet set = sequence->sets[at];
    u64 capitals = set.bits[1] & 0x07FFFFFE;
    set.bits[1] = (set.bits[1] ^ capitals) | capitals << 32;
    u8 irregular = sequence->irregular[at];
    if (irregular && irregular != 'k') set_bit(set.bits, 's');
    if (irregular && irregular != 's') set_bit(set.bits, 'k');
    u32 count = 0;
    for (u32 word = 0; word < 4; word++)
        for (u64 bits = set.bits[word]; bits; bits &= bits - 1) {
            if (count == MAX_VARIANTS) return count + 1;
            out[count++] = word * 64 + __builtin_ctzll(bits);
        }
    return count;
}

static void make_plan(Plan *plan, const Sequence *sequence, bool line_start, bool line_end) {
    u8 a[MAX_VARIANTS], b[MAX_VARIANTS], c[MAX_VARIANTS];
    int first = line_start ? -1 : 0, last = (int)sequence->length - 3 + line_end;
    plan->count = plan->first[0] = 0;
    plan->pair = -1;
    for (int at = first, step = (last - first) / MAX_CLAUSES + 1; at <= last; at += step) {
        u32 na = folded_members(sequence, at, a), nb = folded_members(sequence, at + 1, b);
        u32 nc = folded_members(sequence, at + 2, c);
        if (MAX(na, MAX(nb, nc)) > MAX_VARIANTS || na * nb * nc > MAX_VARIANTS ||
            memchr(b, '\n', nb))
            continue;
        u32 *grams = plan->grams + plan->first[plan->count];
        for (u32 i = 0; i < na * nb * nc; i++)
            grams[i] = a[i % na] << 16 | b[i / na % nb] << 8 | c[i / na / nb];
        plan->first[plan->count + 1] = plan->first[plan->count] + na * nb * nc;
        plan->count++;
    }
    if (!plan->count && sequence->length == 2 && folded_members(sequence, 0, a) == 1 &&
        folded_members(sequence, 1, b) == 1)
        plan->pair = a[0] << 16 | b[0] << 8;
}

/* For each trigram, the first entry that is not below it. The binary searches go in step, so that
 * their cache misses overlap. */
static void look_up(const Part *part, const u32 *grams, u32 wanted, const Gram **found) {
    size_t count = part->grams.size / sizeof(Gram);
    for (u32 i = 0; i < wanted; i++) found[i] = part->grams.data;
    for (; count > 1; count -= count / 2)
        for (u32 i = 0; i < wanted; i++) {
            __builtin_prefetch(found[i] + count / 4), __builtin_prefetch(found[i] + count / 2 + count / 4);
            found[i] += (found[i][count / 2 - 1].gram < grams[i]) * (count / 2);
        }
    for (u32 i = 0; count && i < wanted; i++) found[i] += found[i]->gram < grams[i];
}

/* ORs a trigram's blocks into `out`. */
static void read_postings(Part *part, Gram entry, u64 *out) {
    u32 blocks = part->blocks;
    if (!entry.count || entry.count > blocks) return (void)(part->map->damaged = true);
    size_t size = postings_size(entry.count, blocks);
    if (entry.offset + size > part->postings.size) return (void)(part->map->damaged = true);
    const u8 *data = (u8 *)part->postings.data + entry.offset;
    if (!touch(part->map, data, size)) return;
    u64 word;
    if (postings_dense(entry.count, blocks)) {
        for (size_t w = 0; w < size / 8; w++) memcpy(&word, data + w * 8, 8), out[w] |= word;
        return;
    }
    u32 low = postings_low_bits(entry.count, blocks);
    size_t high = ((size_t)entry.count * low + 7) / 8, i = 0;
    for (size_t at = high; at < size && i < entry.count; at += 8) {
        memcpy(&word, data + at, 8);
        for (; word && i < entry.count; word &= word - 1, i++) {
            u64 rest;
            memcpy(&rest, data + i * low / 8, 8);
            u64 block = ((at - high) * 8 + __builtin_ctzll(word) - i) << low |
                        (rest >> i * low % 8 & ((1u << low) - 1));
            if (block < blocks) set_bit(out, block);
        }
    }
}

/* Returns the number of words that still have a block, which is near enough to a count of few. */
static size_t intersect(u64 *into, const u64 *other, size_t words) {
    size_t left = 0;
    for (size_t w = 0; w < words; w++) left += (into[w] &= other[w]) != 0;
    return left;
}

static bool narrow_by_pair(Part *part, u32 pair, u64 *out, u64 *scratch, size_t words) {
    const Gram *range[2];
    u64 total = 0;
    look_up(part, (u32[]){pair, pair + 256}, 2, range);
    for (const Gram *entry = range[0]; entry < range[1]; entry++) total += entry->count;
    if (total > 2 * (u64)part->blocks) return true;
    memset(scratch, 0, words * 8);
    for (const Gram *entry = range[0]; entry < range[1]; entry++) read_postings(part, *entry, scratch);
    return intersect(out, scratch, words);
}

/* Narrows `out` to the blocks that have the sequence's trigrams; false if none is left. */
static bool narrow(Part *part, const Plan *plan, u64 *out, u64 *scratch, size_t words) {
    const Gram *found[MAX_CLAUSES * MAX_VARIANTS];
    const Gram *end = (const Gram *)part->grams.data + part->grams.size / sizeof(Gram);
    u64 weights[MAX_CLAUSES] = {0}, left = part->blocks;
    if (plan->pair >= 0) return narrow_by_pair(part, plan->pair, out, scratch, words);
    look_up(part, plan->grams, plan->first[plan->count], found);
    for (u32 c = 0; c < plan->count; c++) {
        for (u32 v = plan->first[c]; v < plan->first[c + 1]; v++) {
            if (found[v] < end && found[v]->gram == plan->grams[v]) weights[c] += found[v]->count;
            else found[v] = NULL;
        }
        if (!weights[c]) return false;
    }
    for (u32 v = 0; v < plan->first[plan->count]; v++)
        for (size_t at = 0; found[v] && at < 256; at += 64)
            __builtin_prefetch((u8 *)part->postings.data + MIN(found[v]->offset + at, part->postings.size));
    for (u32 used = 0; used < plan->count; used++) {
        u32 best = 0;
        for (u32 c = 1; c < plan->count; c++) best = weights[c] < weights[best] ? c : best;
        u64 cost = postings_dense(weights[best], part->blocks) ? words / 2 : weights[best];
        weights[best] = UINT64_MAX;
        if (used > 1 && cost > left * BLOCK_COST) continue;
        memset(scratch, 0, words * 8);
        for (u32 v = plan->first[best]; v < plan->first[best + 1]; v++)
            if (found[v]) read_postings(part, *found[v], scratch);
        if (!(left = intersect(out, scratch, words))) return false;
    }
    return true;
}

static void widen_to_documents(const Part *part, u64 *bits) {
    for (u32 block = 0; block < part->blocks;) {
        u64 rest = bits[block >> 6] >> (block & 63);
        if (!(rest & 1)) {
            block += rest ? (u32)__builtin_ctzll(rest) : 64 - (block & 63);
            continue;
        }
        u32 doc = part->owner[block];
        for (block = part->first[doc]; block < part->first[doc + 1]; block++) set_bit(bits, block);
    }
}

static void part_blocks(Part *part, const Finder *finder, const Plan *plan, u64 *out, u64 *scratch) {
    size_t words = ((size_t)part->blocks + 63) / 64;
    u64 *any = scratch + words, *one = any + words;
    if (!words) return;
    if (!part->grams_verified && !touch(part->map, part->grams.data, part->grams.size)) return;
    part->grams_verified = true;
    memset(out, 0xFF, words * 8);
    out[words - 1] >>= -part->blocks & 63;
    for (u32 n = 0; n < finder->need_count; n++) {
        memset(any, 0, words * 8);
        for (u32 s = 0; s < finder->needs[n].count; s++) {
            memset(one, 0xFF, words * 8);
            if (narrow(part, plan++, one, scratch, words))
                for (size_t w = 0; w < words; w++) any[w] |= one[w];
        }
        /* A match over several lines has its anchor in one block, and the rest anywhere. */
        if (n && finder->multiline) widen_to_documents(part, any);
        if (!intersect(out, any, words)) return;
    }
}

PyObject *field_blocks(Field *field, PyObject *args) {
    Finder *finder;
    Span asked;
    int loose = 0;
    if (!PyArg_ParseTuple(args, "O!O&|p", &FinderType, &finder, as_span, &asked, &loose)) return NULL;
    if (asked.size != field->part_count)
        return PyErr_Format(PyExc_ValueError, "one flag is wanted for each shard");
    size_t sequences = 1, widest = 1;
    for (u32 n = 0; n < finder->need_count; n++) sequences += finder->needs[n].count;
    for (u32 i = 0; i < field->part_count; i++) widest = MAX(widest, field->parts[i].blocks / 64 + 1);
    PyObject *result = PyBytes_FromStringAndSize(NULL, field->bitmap_words * 8);
    Plan *plans = malloc(sequences * sizeof(Plan)), *plan = plans;
    u64 *scratch = malloc(widest * 3 * 8);
    if (result && plans && scratch) {
        u64 *bitmap = memset(PyBytes_AS_STRING(result), 0, field->bitmap_words * 8);
        Py_BEGIN_ALLOW_THREADS
        for (u32 n = 0; n < finder->need_count; n++)
            for (u32 s = 0; s < finder->needs[n].count; s++)
                make_plan(plan++, &finder->needs[n].sequences[s],
                          !loose && finder->before == LINE, !loose && finder->after == LINE);
        for (u32 i = 0; i < field->part_count; i++)
            if (((u8 *)asked.data)[i])
                part_blocks(&field->parts[i], finder, plans, bitmap + field->parts[i].bit0 / 64, scratch);
        Py_END_ALLOW_THREADS
    } else {
        Py_XDECREF(result);
        result = PyErr_NoMemory();
    }
    free(plans), free(scratch);
    return result;
}
