/* From a finder to its candidate blocks: all that hold a match, and often a few more.
 *
 * Each set of required literals narrows the candidates to the blocks that may hold one of its
 * sequences. Posting lists are read rarest first, and only while that is cheaper than scanning.
 */
#include "lists.h"
#include "scan/scan.h"

#define MAX_CLAUSES 16 /* trigram positions looked up in a sequence */
#define MAX_VARIANTS 8 /* trigrams that one position may stand for */
#define MAX_WIDE                                                                                   \
    3                /* positions of many trigrams, such as \d\.\d, looked up if there is no other \
                      */
#define MAX_PAIRS 32 /* that the trigrams of such a position may begin with */

#define SCRATCH_BITMAPS 4 /* two for add_sequence, and two for part_blocks */

/* A position that stands for many trigrams: any of `pairs`, followed by any byte of `last`. */
typedef struct {
    u32 pairs[MAX_PAIRS], count;
    ByteSet last;
} WideClause;

/* The keys to look up for one sequence. A block must have one trigram of each clause, and clause c
 * has grams[first[c]] up to grams[first[c + 1]]. */
typedef struct {
    u32 grams[MAX_CLAUSES * MAX_VARIANTS], first[MAX_CLAUSES + 1], count;
    WideClause wide[MAX_WIDE];
    u32 wide_count;
    PrefixKeys prefix; /* for a sequence that starts a word */
    KeyRange capital;  /* for one that spells out a capitalised word; else all 0 */
    bool all_capital;  /* that word is all of it, so trigrams would add nothing */
    u32 name;          /* for one that is a short name with what stands around it; else 0 */
} LookupPlan;

/* A position's set as the index has it, in lower case. A newline stands on each side of the
 * sequence. */
static ByteSet folded(const Sequence *sequence, int at) {
    if (at < 0 || at >= (int)sequence->length) return (ByteSet){{1 << '\n'}};
    ByteSet set = sequence->sets[at];
    u64 capitals = set.bits[1] & CAPITAL_BITS;
    set.bits[1] = (set.bits[1] ^ capitals) | capitals << 32;
    u8 irregular = sequence->irregular[at];
    if (irregular && irregular != 'k') set_bit(set.bits, 's');
    if (irregular && irregular != 's') set_bit(set.bits, 'k');
    return set;
}

/* Lists a set's bytes, and returns how many there are. */
static u32 members(ByteSet set, u8 out[256]) {
    u32 count = 0;
    for (u32 word = 0; word < 4; word++)
        for (u64 bits = set.bits[word]; bits; bits &= bits - 1)
            out[count++] = word * 64 + __builtin_ctzll(bits);
    return count;
}

/* Whether a set's bytes can be looked up. Several bytes outside ASCII may include those of an
 * irregular letter, which the index has as `s` or `k`. */
static bool indexed_as_is(ByteSet set) {
    u8 unused[256];
    return !(set.bits[2] | set.bits[3]) || members(set, unused) == 1;
}

/* Adds a wide clause, unless it is too wide, cannot be looked up or is there already. */
static void add_wide(LookupPlan *plan, ByteSet first, ByteSet second, ByteSet last) {
    u8 a[256], b[256];
    u32 na = members(first, a), nb = members(second, b);
    if (plan->wide_count == MAX_WIDE || na * nb > MAX_PAIRS || bit(second.bits, '\n') ||
        !indexed_as_is(first) || !indexed_as_is(second)) {
        return;
    }
    WideClause *wide = memset(&plan->wide[plan->wide_count], 0, sizeof(WideClause));
    for (; wide->count < na * nb; wide->count++)
        wide->pairs[wide->count] = a[wide->count % na] << 16 | b[wide->count / na] << 8;
    wide->last = last;
    for (const WideClause *known = plan->wide; known < wide; known++)
        if (!memcmp(known, wide, sizeof(WideClause))) return;
    plan->wide_count++;
}

/* Chooses a sequence's trigram clauses, spread evenly over it. Wide ones are the last resort. */
static void make_plan(LookupPlan *plan, const Sequence *sequence, bool line_start, bool line_end) {
    u8 a[256], b[256], c[256];
    int first = line_start ? -1 : 0, last = (int)sequence->length - 3 + line_end;
    int step = (last - first) / MAX_CLAUSES + 1;
    plan->count = plan->first[0] = plan->wide_count = 0;
    plan->prefix = (PrefixKeys){0};
    plan->name = name_key(sequence, line_start, line_end);
    u32 letters;
    plan->capital = capital_keys(sequence, &letters);
    plan->all_capital = letters == sequence->length && !line_start && !line_end;
    for (int at = first; at <= last; at += step) {
        u32 na = members(folded(sequence, at), a), nb = members(folded(sequence, at + 1), b);
        u32 nc = members(folded(sequence, at + 2), c);
        if (MAX(na, MAX(nb, nc)) > MAX_VARIANTS || na * nb * nc > MAX_VARIANTS ||
            memchr(b, '\n', nb)) {
            continue;
        }
        u32 *grams = plan->grams + plan->first[plan->count];
        for (u32 i = 0; i < na * nb * nc; i++)
            grams[i] = a[i % na] << 16 | b[i / na % nb] << 8 | c[i / na / nb];
        plan->first[plan->count + 1] = plan->first[plan->count] + na * nb * nc;
        plan->count++;
    }
    for (int at = first; !plan->count && at <= last; at++) {
        if (indexed_as_is(folded(sequence, at + 2))) {
            add_wide(plan, folded(sequence, at), folded(sequence, at + 1),
                     folded(sequence, at + 2));
        }
    }
    if (!plan->count && !plan->wide_count && sequence->length == 2)
        add_wide(plan, folded(sequence, 0), folded(sequence, 1), (ByteSet){{-1, -1, -1, -1}});
}

/* Chooses the word prefix keys for a sequence that starts a word. */
static void plan_word_prefix(LookupPlan *plan, const Sequence *sequence, bool word_end) {
    u8 word[PREFIX_BYTES], letters[256];
    u32 size = 0;
    for (; size < MIN(sequence->length, PREFIX_BYTES) && (!size || word[size - 1]); size++) {
        const u64 *set = sequence->sets[size].bits;
        if (!(set[1] & (CAPITAL_BITS | SMALL_BITS)))
            word[size] = 0;
        else if (members(folded(sequence, size), letters) == 1)
            word[size] = letters[0];
        else
            break;
    }
    plan->prefix = prefix_keys(word, size, size == sequence->length, word_end);
}

/* Narrows the `left` blocks of `out` by a wide clause, if that pays. Returns how many stay. */
static size_t narrow_by_wide(Part *part, const WideClause *wide, u64 *out, size_t left,
                             u64 *scratch) {
    const PostingRow *from[MAX_PAIRS], *end = rows_end(&part->tables[TRIGRAMS]);
    u64 cost = 0, most = 0;
    look_up(&part->tables[TRIGRAMS], wide->pairs, wide->count, from);
    for (u32 i = 0; i < wide->count; i++) {
        for (const PostingRow *row = from[i]; row < end && (row->key & ~255u) == wide->pairs[i];
             row++) {
            if (!bit(wide->last.bits, row->key & 255)) continue;
            cost += list_cost(part, row->count, part->blocks);
            most = MAX(most, row->count);
        }
    }
    /* A search may end after a few blocks, and a trigram that most blocks have rules out little. */
    if (cost > thresholds.wide_cost * left || 2 * most > part->blocks) return left;
    memset(scratch, 0, bitmap_words(part->blocks) * 8);
    for (u32 i = 0; i < wide->count; i++) {
        for (const PostingRow *row = from[i]; row < end && (row->key & ~255u) == wide->pairs[i];
             row++) {
            if (bit(wide->last.bits, row->key & 255))
                add_list(part, &part->tables[TRIGRAMS], *row, scratch);
        }
    }
    return intersect(out, scratch, bitmap_words(part->blocks));
}

/* Narrows the `left` blocks of `out` to those that have the trigrams. If none has, `out` is junk.
 */
static size_t narrow_by_grams(Part *part, const LookupPlan *plan, u64 *out, size_t left,
                              u64 *scratch) {
    const PostingTable *lists = &part->tables[TRIGRAMS];
    const PostingRow *found[MAX_CLAUSES * MAX_VARIANTS], *end = rows_end(lists);
    u64 weights[MAX_CLAUSES] = {0};
    for (u32 i = 0; left && i < plan->wide_count; i++)
        left = narrow_by_wide(part, &plan->wide[i], out, left, scratch);
    if (!left) return 0;
    look_up(lists, plan->grams, plan->first[plan->count], found);
    for (u32 c = 0; c < plan->count; c++) {
        for (u32 v = plan->first[c]; v < plan->first[c + 1]; v++)
            if (found[v] < end && found[v]->key == plan->grams[v])
                weights[c] += found[v]->count;
            else
                found[v] = NULL;
        if (!weights[c]) return 0;
    }
    for (u32 v = 0; v < plan->first[plan->count]; v++) {
        for (size_t at = 0; found[v] && at < 4 * CACHE_LINE; at += CACHE_LINE) {
            __builtin_prefetch((u8 *)lists->postings.data +
                               MIN(found[v]->offset + at, lists->postings.size));
        }
    }
    for (u32 used = 0; left && used < plan->count; used++) {
        u32 best = 0;
        for (u32 c = 1; c < plan->count; c++) best = weights[c] < weights[best] ? c : best;
        u32 first = plan->first[best], variants = plan->first[best + 1] - first;
        u64 cost = list_cost(part, weights[best], variants > 1 ? part->blocks : left);
        weights[best] = UINT64_MAX;
        /* The two rarest are always read, and the others if they cost less than they may save. */
        if (used > 1 && cost > left * thresholds.block_cost) continue;
        if (variants == 1) {
            left = intersect_list(part, lists, *found[first], out, left, scratch);
            continue;
        }
        memset(scratch, 0, bitmap_words(part->blocks) * 8);
        for (u32 v = first; v < first + variants; v++)
            if (found[v]) add_list(part, lists, *found[v], scratch);
        left = intersect(out, scratch, bitmap_words(part->blocks));
    }
    return left;
}

/* Narrows the `left` blocks of `out` to those with one of the keys. Returns false, and leaves them,
 * if the shard cannot tell or it would not pay. */
static bool narrow_by_range(Part *part, int table, KeyRange keys, u64 *out, size_t *left,
                            u64 *scratch) {
    size_t words = bitmap_words(part->blocks);
    u64 affordable = *left * thresholds.block_cost + (u64)thresholds.free_keys * KEY_COST;
    if (!add_key_range(part, &part->tables[table], keys, affordable, memset(scratch, 0, words * 8)))
        return false;
    *left = intersect(out, scratch, words);
    return true;
}

/* Adds to `any` those of the `left` blocks in `within` that may hold the sequence, and maybe
 * others. */
static void add_sequence(Part *part, const LookupPlan *plan, const u64 *within, size_t left,
                         u64 *any, u64 *scratch) {
    size_t words = bitmap_words(part->blocks);
    u64 *one = memset(scratch + words, 0, words * 8);
    if (add_prefix_blocks(part, &plan->prefix, plan->prefix.decisive ? any : one)) {
        add_unlisted_blocks(part, &part->tables[WORD_PREFIXES], one);
        left = intersect(one, within, words);
    } else {
        memcpy(one, within, words * 8);
    }
    bool by_capital =
        plan->capital.first && narrow_by_range(part, CAPITALS, plan->capital, one, &left, scratch);
    bool by_name = plan->name && narrow_by_range(part, NAMES, (KeyRange){plan->name, plan->name},
                                                 one, &left, scratch);
    if ((by_capital && plan->all_capital) || by_name ||
        narrow_by_grams(part, plan, one, left, scratch))
        for (size_t w = 0; w < words; w++) any[w] |= one[w];
}

/* Adds to a bitmap all the blocks of each document that has one in it. */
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

/* Narrows the `left` blocks of `out` to those that may hold a match's numbers. Returns how many
 * stay. In a match over several lines, the numbers may be anywhere in the document. */
static size_t narrow_by_numbers(Part *part, const Finder *finder, u64 *out, size_t left,
                                u64 *scratch) {
    size_t words = bitmap_words(part->blocks);
    for (size_t i = 0; left && i < COUNT(finder->numbers, Number); i++) {
        KeyRange keys;
        if (!number_keys(ITEMS(finder->numbers, Number) + i, &keys)) continue;
        memset(scratch, 0, words * 8);
        if (!add_key_range(part, &part->tables[NUMBERS], keys, UINT64_MAX, scratch)) continue;
        if (finder->multiline) widen_to_documents(part, scratch);
        left = intersect(out, scratch, words);
    }
    return left;
}

/* Writes one shard's candidate blocks to `out`. `plan` has an entry for each sequence, in order. */
static void part_blocks(Part *part, const Finder *finder, const LookupPlan *plan, u64 *out,
                        u64 *scratch) {
    size_t words = bitmap_words(part->blocks), left = part->blocks;
    u64 *any = scratch + 2 * words, *wide = any + words;
    if (!words || !verify_table(part, &part->tables[TRIGRAMS])) return;
    memset(out, 0xFF, words * 8);
    out[words - 1] >>= words * 64 - part->blocks; /* no bits past the last block */
    left = narrow_by_numbers(part, finder, out, left, scratch);
    for (u32 n = 0; left && n < finder->required_count; n++) {
        /* A match over several lines has its anchor in one block, and the rest anywhere. */
        bool anywhere = n && finder->multiline;
        if (anywhere) {
            widen_to_documents(part, memcpy(wide, out, words * 8));
            left = intersect(wide, wide, words); /* only counts */
        }
        memset(any, 0, words * 8);
        for (u32 s = 0; s < finder->required[n].count; s++)
            add_sequence(part, plan++, anywhere ? wide : out, left, any, scratch);
        if (anywhere) widen_to_documents(part, any);
        left = intersect(out, any, words);
    }
}

/* One call of Field.blocks, shared by its threads. They take a shard at a time. */
typedef struct {
    Field *field;
    const Finder *finder;
    const LookupPlan *plans;
    const u8 *asked;
    u64 *bitmap;
    atomic_uint taken;
} Work;

/* What one thread has to itself. */
typedef struct {
    Work *work;
    u64 *scratch;
} Worker;

static void *look_in_parts(void *argument) {
    Work *work = ((Worker *)argument)->work;
    for (u32 i; (i = work->taken++) < work->field->part_count;) {
        Part *part = &work->field->parts[i];
        if (work->asked[i]) {
            part_blocks(part, work->finder, work->plans, work->bitmap + part->first_bit / 64,
                        ((Worker *)argument)->scratch);
        }
    }
    return NULL;
}

/* Plans each sequence of a finder. With `loose`, what must hold at a match's ends is ignored. */
static void make_plans(LookupPlan *plan, const Finder *finder, int kind, bool loose) {
    for (u32 n = 0; n < finder->required_count; n++) {
        for (u32 s = 0; s < finder->required[n].count; s++, plan++) {
            const Sequence *sequence = &finder->required[n].sequences[s];
            make_plan(plan, sequence, !loose && finder->before == LINE,
                      !loose && finder->after == LINE);
            if (!loose && finder->before == WORD && kind == CONTENT)
                plan_word_prefix(plan, sequence, finder->after == WORD);
        }
    }
}

PyObject *field_blocks(Field *field, PyObject *args) {
    Finder *finder;
    Span asked;
    int loose = 0;
    Py_ssize_t threads = 1;
    if (!PyArg_ParseTuple(args, "O!O&|pn", &FinderType, &finder, as_mask, &asked, &loose, &threads))
        return NULL;
    if (asked.size != field->part_count)
        return PyErr_Format(PyExc_ValueError, "one flag is wanted for each shard");
    size_t sequences = 1, widest = 1;
    for (u32 n = 0; n < finder->required_count; n++) sequences += finder->required[n].count;
    for (u32 i = 0; i < field->part_count; i++)
        widest = MAX(widest, field->parts[i].blocks / 64 + 1);
    PyObject *result = PyBytes_FromStringAndSize(NULL, field->bitmap_words * 8);
    LookupPlan *plans = malloc(sequences * sizeof(LookupPlan));
    u64 *scratch = malloc(MAX_THREADS * widest * SCRATCH_BITMAPS * 8);
    if (result && plans && scratch) {
        Work work = {field,
                     finder,
                     plans,
                     asked.data,
                     memset(PyBytes_AS_STRING(result), 0, field->bitmap_words * 8),
                     0};
        Worker workers[MAX_THREADS];
        for (size_t i = 0; i < MAX_THREADS; i++)
            workers[i] = (Worker){&work, scratch + i * widest * SCRATCH_BITMAPS};
        Py_BEGIN_ALLOW_THREADS
        make_plans(plans, finder, field->kind, loose);
        in_parallel(look_in_parts, workers, sizeof(Worker), threads);
        Py_END_ALLOW_THREADS
    } else {
        Py_XDECREF(result);
        result = PyErr_NoMemory();
    }
    free(plans);
    free(scratch);
    return result;
}
