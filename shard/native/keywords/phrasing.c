/* Term features, from all the hits of a query's words in text order.
 *
 * Each symbol is a value of its own, as are the base name, the path and the content.
 */
#include "features.h"

/* How many words start in [from, to), up to FAR. Two symbols are always FAR apart. */
u32 words_between(const Value *value, u32 from, u32 to) {
    if (!from || from > to || to - from > FAR_BYTES) return FAR;
    u32 count = 0;
    for (u32 at = from; at < to && count < FAR; at++) {
        if (value->kind == SYMBOLS && value->text->text[at] == '\n') return FAR;
        count += counts_as_word(value->text->text, value->text->size, at);
    }
    return count;
}

static bool wordless(const Text *text, u32 from, u32 to) {
    u32 start, end = from;
    return !next_word(text->text, to, &start, &end);
}

/* Is `at` the first word of the value that begins at `from`? */
bool is_first_word(const Value *value, u32 from, u32 at) {
    return at - from <= FAR_BYTES && wordless(value->text, from, at);
}

/* AS_TYPED and VERBATIM, for a hit that is a whole word. */
static u32 typed_flags(const Text *text, const Match *hit, Span typed) {
    const u8 *found = text->text + hit->start, *wanted = typed.data;
    if (hit->end - hit->start != typed.size) return 0;
    if (!memcmp(found, wanted, typed.size)) {
        return AS_TYPED |
               (word_flags(text, hit->start, hit->end, false) & WORD_WHOLE ? VERBATIM : 0);
    }
    for (size_t i = 0; i < typed.size; i++)
        if ((found[i] & wanted[i]) < 0x80 && lower(found[i]) != lower(wanted[i])) return 0;
    return AS_TYPED;
}

/* Adds what a hit says by itself, in a value that begins at `from`. Hits may come in any order.
 * Returns whether it is a whole word. */
bool note_hit(const Value *value, const Match *hit, u32 from, TermFeatures *own) {
    const Text *text = value->text;
    bool whole =
        word_ends(text->text, text->size, hit->end) || is_cut(text->text, text->size, hit->end);
    own->early =
        own->end ? MIN(own->early, (int32_t)(hit->start - from)) : (int32_t)(hit->start - from);
    if (!own->end || hit->start < (u32)own->start) {
        own->start = hit->start;
        own->end = hit->end;
    }
    if (whole)
        own->whole++;
    else
        own->partial++;
    if (whole && !(own->flags & VERBATIM))
        own->flags |= typed_flags(text, hit, value->typed[term_of(hit)]);
    return whole;
}

/* STARTS, EQUALS and the symbol's kind, for a hit that ends a run of all the query's words. */
static u32 whole_query_flags(const Value *value, const Match *hit, u32 run_start, bool whole,
                             u32 from) {
    const Text *text = value->text;
    if (!is_first_word(value, from, run_start)) return 0;
    u32 to = text->size, stem = to,
        base; /* for a base name, `stem` is where its extension starts */
    if (value->base_name) split_path(text, &base, &stem);
    if (value->kind == SYMBOLS) {
        for (to = hit->end; to < text->size && text->text[to] != '\n';) to++;
        stem = to;
    }
    if (!whole || to - from > SHORT_VALUE ||
        !wordless(text, hit->end, hit->end <= stem ? stem : to)) {
        return STARTS;
    }
    u32 symbol = value->kind == SYMBOLS ? line_of(text, hit->start) : UINT32_MAX;
    return STARTS | EQUALS |
           (symbol < text->symbol_count ? kind_bit(text->symbol_shapes[symbol]) << KINDS : 0);
}

/* The nearest hit of another word, from its `latest` back, that does not overlap this one. */
static const Match *ending_before(const Match *hit, const Match *latest, const Match *hits,
                                  const Run *runs) {
    while (latest && latest->end > hit->start) latest = runs[latest - hits].earlier;
    return latest;
}

/* Fills `all`, by word, from one field's sorted hits. `runs` is scratch, with a Run for each hit.
 */
void read_in_order(const Value *value, const Match *hits, size_t count, Run *runs,
                   TermFeatures *all) {
    const Match *latest[MAX_WORDS];
    u32 from = 0, stem, read_to = 0;
    memset(latest, 0, value->words * sizeof *latest);
    if (value->base_name) split_path(value->text, &from, &stem);
    for (const Match *hit = hits; hit < hits + count; hit++) {
        for (u32 at = hit->start; value->kind == SYMBOLS && at > read_to; at--) {
            if (value->text->text[at - 1] == '\n') {
                from = at;
                break;
            }
        }
        read_to = hit->start;
        if (hit->start < from) continue;
        u32 word = term_of(hit);
        TermFeatures *own = &all[word];
        bool whole = note_hit(value, hit, from, own);
        Run run = {1, hit->start, latest[word]};
        const Match *before = word ? ending_before(hit, latest[word - 1], hits, runs) : NULL;
        if (before && before->end > from) {
            int32_t between = words_between(value, before->end, hit->start);
            own->proximity = MAX(own->proximity, FAR - between);
            if (!between) {
                run.length += runs[before - hits].length;
                run.start = runs[before - hits].start;
            }
        }
        /* The wrong way round costs one more. */
        if (word + 1 < value->words && own[1].proximity < FAR - 1) {
            before = ending_before(hit, latest[word + 1], hits, runs);
            if (before && before->end > from) {
                own[1].proximity =
                    MAX(own[1].proximity,
                        FAR - 1 - (int32_t)words_between(value, before->end, hit->start));
            }
        }
        own->run = MAX(own->run, (int32_t)run.length);
        if (run.length == value->words)
            own->flags |= whole_query_flags(value, hit, run.start, whole, from);
        runs[hit - hits] = run;
        latest[word] = hit;
    }
}
