/* Putting the matches of several terms in text order, document by document. */
#include "scan.h"

/* The order of matches: by start, and at one place the later term first. */
static inline bool before(const Match *a, const Match *b) {
    return a->start != b->start ? a->start < b->start : term_of(a) > term_of(b);
}

/* Where the sorted run that starts at `at` ends. */
static size_t run_end(const Match *matches, size_t at, size_t count) {
    if (at < count) at++;
    while (at < count && !before(&matches[at], &matches[at - 1])) at++;
    return at;
}

/* Sorts one document's matches, with as much room in `spare`. Each term's are in order already, so
 * merging runs beats a general sort. */
void merge_runs(Match *matches, size_t count, Match *spare) {
    while (run_end(matches, 0, count) < count) {
        for (size_t start = 0, out = 0; start < count;) {
            size_t middle = run_end(matches, start, count), end = run_end(matches, middle, count);
            for (size_t a = start, b = middle; out < end; out++)
                if (b < end && (a == middle || before(&matches[b], &matches[a])))
                    spare[out] = matches[b++];
                else
                    spare[out] = matches[a++];
            start = end;
        }
        memcpy(matches, spare, count * sizeof(Match));
    }
}

/* Sorts matches by document and then by place. Call free_groups even if it fails. */
bool group_matches(MatchGroups *groups, Span matches, size_t docs) {
    const Match *all = matches.data;
    size_t count = matches.size / sizeof(Match), most = 0;
    size_t *ends = calloc(docs + 2, sizeof *ends);
    groups->ends = ends;
    groups->matches = malloc(matches.size + 1);
    if (!groups->matches || !ends) return false;
    /* A counting sort. Counts start two places up, so that dealing out leaves `ends` as promised.
     */
    for (size_t i = 0; i < count; i++) ends[all[i].index + 2]++;
    for (size_t i = 2; i < docs + 2; i++) {
        most = MAX(most, ends[i]);
        ends[i] += ends[i - 1];
    }
    for (size_t i = 0; i < count; i++) groups->matches[ends[all[i].index + 1]++] = all[i];
    Match *spare = malloc(most * sizeof(Match) + 1);
    if (!spare) return false;
    for (size_t i = 0; i < docs; i++)
        merge_runs(groups->matches + ends[i], ends[i + 1] - ends[i], spare);
    free(spare);
    return true;
}

void free_groups(MatchGroups *groups) {
    free(groups->matches);
    free(groups->ends);
}

/* Whether each match names one of the documents and ends no sooner than it starts. Raises if not.
 */
bool valid_matches(Span docs, Span matches) {
    for (size_t i = 0; i < matches.size / sizeof(Match); i++) {
        const Match *match = (Match *)matches.data + i;
        if (match->index >= docs.size / 8 || match->start > match->end)
            return fail(PyExc_IndexError, "no such match");
    }
    return true;
}

PyObject *py_select_matches(PyObject *Py_UNUSED(module), PyObject *args) {
    Span matches, chosen;
    if (!PyArg_ParseTuple(args, "O&O&", as_uint32s, &matches, as_int64s, &chosen)) return NULL;
    const u64 *indexes = chosen.data;
    u64 highest = 0;
    for (size_t i = 0; i < chosen.size / 8; i++) highest = MAX(highest, indexes[i]);
    if (highest >= UINT32_MAX) return PyErr_Format(PyExc_IndexError, "no such document");
    u32 *places = calloc(highest + 1, sizeof *places); /* from 1, so that 0 is not chosen */
    if (!places) return PyErr_NoMemory();
    for (size_t i = 0; i < chosen.size / 8; i++) places[indexes[i]] = i + 1;
    Buffer selected = {0};
    reserve(&selected, matches.size);
    for (size_t i = 0; i < matches.size / sizeof(Match); i++) {
        Match match = ((Match *)matches.data)[i];
        if (match.index > highest || !places[match.index]) continue;
        match.index = places[match.index] - 1;
        append(&selected, &match, sizeof match);
    }
    free(places);
    return buffer_finish(&selected);
}
