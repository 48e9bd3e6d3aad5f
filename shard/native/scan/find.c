/* Scanning documents' candidate blocks with a finder.
 *
 * An exact finder's hits are the matches. For any other, each hit of the anchor grows into a
 * window: as far left and right as the bytes are ones the pattern could match there. Every match
 * lies inside a window, so RE2 need look nowhere else.
 */
#include "keywords/words.h"
#include "scan.h"

#define NONE UINT32_MAX /* no block */

/* One thread's scan, and its state in the document at hand. */
typedef struct {
    int kind, options;
    const Finder *finder;
    Text text;
    u32 index;       /* of the document at hand */
    u64 match_flags; /* that it has so far */
    u64 enough;      /* the match flags at which its scan may stop; 0 for never */
    Range window;    /* the open one */
    Range gap;       /* see MatchSite */
    ptrdiff_t ahead; /* from the block at hand to the next one */
    Buffer hits;     /* of Range, to put the hits of several sequences in order */
    Buffer matches;
} Scan;

/* Whether the document has all the match flags that the caller asked for. */
static bool satisfied(const Scan *scan) {
    return scan->enough && !(scan->enough & ~scan->match_flags);
}

/* Records a match, or a window. */
static void report(Scan *scan, u32 start, u32 end) {
    MatchSite site = {&scan->text,      scan->finder, start, end, .window = !scan->finder->exact,
                      .gap = &scan->gap};
    u64 match_flags = match_flags_of(scan->kind, &site);
    scan->match_flags |= match_flags;
    if (scan->options & BY_LINE) {
        Match row = {scan->index, line_of(&scan->text, start), end, scan->text.text[end - 1]};
        append(&scan->matches, &row, sizeof row);
    } else if (scan->options & KEEP) {
        u32 term = (u32)scan->options >> TERM_SHIFT;
        Match match = {scan->index, start, end, (match_flags & LINE_FLAGS) | term << TERM_SHIFT};
        append(&scan->matches, &match, sizeof match);
    }
}

/* Whether the finder's condition on the start or the end of a match holds at an offset. */
static bool edge_holds(const Text *text, const Finder *finder, u32 at, bool is_start) {
    const u8 *p = text->text;
    switch (is_start ? finder->before : finder->after) {
    case LINE:
        return is_start ? !at || p[at - 1] == '\n' : at == text->size || p[at] == '\n';
    case BOUNDARY:
        return (at && ascii_word(p[at - 1])) != (at < text->size && ascii_word(p[at]));
    case WORD:
        return (is_start ? word_starts : word_ends)(p, text->size, at) ||
               (!finder->unsplit && !finder->uncut && is_cut(p, text->size, at));
    }
    return true;
}

/* Whether each letter of a hit is the typed one or its other case. Sets of bytes also admit
 * mixtures of the two encodings, which are other letters. */
static bool whole_letters(const Finder *finder, const u8 *hit, u32 size) {
    const u8 *one = finder->typed.data, *other = finder->other_case.data;
    if (size != finder->other_case.size || size != finder->typed.size) return true;
    for (u32 at = 0, next; at < size; at = next) {
        for (next = at + 1; next < size && is_continuation(one[next]);) next++;
        if (memcmp(hit + at, one + at, next - at) && memcmp(hit + at, other + at, next - at))
            return false;
    }
    return true;
}

/* Whether a hit is a match: its edges and letters are those that the finder asks for. */
bool accepts(const Finder *finder, const Text *text, u32 start, u32 end) {
    if (!edge_holds(text, finder, start, true) || !edge_holds(text, finder, end, false))
        return false;
    for (u32 at = start + 1; finder->unsplit && at < end; at++)
        if (word_starts(text->text, text->size, at)) return false;
    return !finder->other_case.size || whole_letters(finder, text->text + start, end - start);
}

/* Reports an exact finder's matches in one block. */
static void scan_exact(Scan *scan, const u8 *from, const u8 *end, bool irregular) {
    const RequiredLiterals *anchor = scan->finder->required;
    u32 length;
    for (const Sequence *sequence = anchor->sequences; sequence < anchor->sequences + anchor->count;
         sequence++) {
        for (const u8 *p = from; !satisfied(scan) && (p = next_hit(sequence, p, end, irregular,
                                                                   scan->ahead, &length));) {
            u32 start = p - scan->text.text;
            bool match =
                scan->options & LOOSE || accepts(scan->finder, &scan->text, start, start + length);
            if (match) report(scan, start, start + length);
            p += match && !(scan->options & LOOSE) ? length : 1;
        }
    }
}

/* Whether a window may hold one of the literals. In doubt it says yes, and RE2 decides. */
static bool holds_any(const RequiredLiterals *literals, const u8 *from, const u8 *end) {
    bool folds = false;
    if (literals->count > thresholds.max_window_sequences) return true;
    for (u32 i = 0; i < literals->count; i++) {
        if (seek(&literals->sequences[i], from, end, 0)) return true;
        folds |= literals->sequences[i].folds;
    }
    return folds && has_irregular(from, end);
}

/* Reports the open window, if it is long enough and has all the required literals. */
static void close_window(Scan *scan) {
    Range window = scan->window;
    const u8 *text = scan->text.text;
    if (window.end && !verify_text(&scan->text, window.start, window.end)) return;
    if (window.end - window.start < MAX(scan->finder->min_length, 1)) return;
    for (u32 n = 1; n < scan->finder->required_count; n++)
        if (!holds_any(&scan->finder->required[n], text + window.start, text + window.end)) return;
    report(scan, window.start, window.end);
}

/* Extends the open window over a hit, or closes it and opens another. Hits come in order, and no
 * byte is walked twice: growth stops at the open window. */
static void grow_window(Scan *scan, Range hit) {
    const u8 *p = scan->text.text;
    const Finder *finder = scan->finder;
    int barrier = scan->kind == SYMBOLS ? '\n' : -1;
    if (p[hit.start] == barrier) return;
    while (hit.start > scan->window.end && bit(finder->left.bits, p[hit.start - 1]) &&
           p[hit.start - 1] != barrier) {
        hit.start--;
    }
    if (hit.start > scan->window.end) {
        close_window(scan);
        scan->window.start = hit.start;
    }
    u32 end = MAX(hit.end, scan->window.end);
    while (end < scan->text.size && bit(finder->right.bits, p[end]) && p[end] != barrier) end++;
    scan->window.end = end;
}

static int by_start(const void *a, const void *b) {
    u32 left = ((Range *)a)->start, right = ((Range *)b)->start;
    return (left > right) - (left < right);
}

/* Grows windows around the anchor's hits in one block. */
static void scan_windows(Scan *scan, const u8 *from, const u8 *end, bool irregular) {
    const RequiredLiterals *anchor = scan->finder->required;
    u32 length;
    scan->hits.size = 0;
    for (const Sequence *sequence = anchor->sequences; sequence < anchor->sequences + anchor->count;
         sequence++) {
        for (const u8 *p = from; (p = next_hit(sequence, p, end, irregular, scan->ahead, &length));
             p++) {
            Range hit = {p - scan->text.text, p - scan->text.text + length};
            if (anchor->count > 1) {
                append(&scan->hits, &hit, sizeof hit);
                continue;
            }
            grow_window(scan, hit);
            if (satisfied(scan)) return;
            /* Hits wholly inside the open window change nothing. */
            u32 longest = sequence->length * (irregular ? MAX_IRREGULAR_BYTES : 1);
            if (scan->window.end > hit.start + longest)
                p = scan->text.text + scan->window.end - longest;
        }
    }
    size_t count = COUNT(scan->hits, Range);
    if (count > 1) qsort(scan->hits.data, count, sizeof(Range), by_start);
    for (size_t i = 0; i < count; i++) grow_window(scan, ITEMS(scan->hits, Range)[i]);
}

/* The first candidate in [block, end), whose start it prefetches, or NONE. */
static u32 next_block(const Part *part, const u64 *blocks, u32 block, u32 end) {
    while (block < end && blocks && !bit(blocks, part->first_bit + block)) block++;
    if (block >= end) return NONE;
    const u8 *text = (u8 *)part->text.data + part->starts[block];
    for (int at = 0; at < 4 * CACHE_LINE; at += CACHE_LINE) __builtin_prefetch(text + at);
    return block;
}

static u32 first_block(const Field *field, u32 doc, const u64 *blocks) {
    const Part *part = &field->parts[field->part_of[doc]];
    const u32 *first = part->first + field->number_of[doc];
    return next_block(part, blocks, first[0], first[1]);
}

static const u8 *block_text(const Part *part, u32 block) {
    return (u8 *)part->text.data + part->starts[block];
}

/* Prefetches more of a document's first candidate block than next_block does, and the middle of its
 * symbols, where a look-up among them tends to start. */
static void prefetch_document(const Field *field, u32 doc, u32 block) {
    Text text = locate_text(field, doc);
    const u8 *from = block_text(text.part, block);
    size_t size = MIN(block_text(text.part, block + 1) - from, PREFETCH_BYTES);
    for (size_t at = 4 * CACHE_LINE; at < size; at += CACHE_LINE)
        __builtin_prefetch(from + at, 0, 2);
    if (!text.symbol_count) return;
    __builtin_prefetch(text.symbol_shapes + text.symbol_count / 2);
    if (field->kind == CONTENT) __builtin_prefetch(text.symbol_offsets + text.symbol_count / 2);
}

/* Scans a document's candidate blocks from `block` on. They lie far apart, so each is fetched while
 * the one before it is scanned. `following` is the next document's first. */
static void scan_document(Scan *scan, const Field *field, u32 doc, u32 block, const u64 *blocks,
                          const u8 *following) {
    if (satisfied(scan) || !open_text(field, doc, &scan->text)) return;
    const Part *part = scan->text.part;
    scan->window = scan->gap = (Range){0};
    for (u32 next; block != NONE && !satisfied(scan); block = next) {
        next = next_block(part, blocks, block + 1, scan->text.end_block);
        const u8 *text = block_text(part, block),
                 *upcoming = next != NONE ? block_text(part, next) : following;
        scan->ahead =
            upcoming ? (ptrdiff_t)((uintptr_t)upcoming - (uintptr_t)text) : PREFETCH_BYTES;
        const u8 *end = block_text(part, block + 1);
        if (!verify_text(&scan->text, text - scan->text.text, end - scan->text.text)) return;
        bool irregular = part->lines[block] & IRREGULAR_BLOCK;
        if (scan->finder->exact)
            scan_exact(scan, text, end, irregular);
        else
            scan_windows(scan, text, end, irregular);
    }
    if (!scan->finder->exact) close_window(scan);
}

/* One call of Field.find, shared by its threads. */
typedef struct {
    const Field *field;
    Span docs, among, blocks, match_flags, enough;
    atomic_size_t taken;
    atomic_bool overflowed, requested;
} Work;

/* What one thread has to itself. */
typedef struct {
    Work *work;
    Scan scan;
} Worker;

/* Requests from disk the candidate blocks of the call's documents, from the `start`-th on. */
static void request_documents(const Work *work, size_t start, bool read_ahead) {
    const u64 *docs = work->docs.data;
    const u8 *among = work->among.data;
    Buffer batch = {0};
    for (size_t i = start; i < work->docs.size / 8; i++)
        if (!among || among[i])
            want_blocks(&batch, work->field, docs[i], work->blocks.data, read_ahead);
    request_batch(&batch);
}

/* One thread's loop: it takes batches of documents until none is left. */
static void *scan_documents(void *argument) {
    Work *work = ((Worker *)argument)->work;
    Scan *scan = &((Worker *)argument)->scan;
    const u64 *docs = work->docs.data, *enough = work->enough.data;
    const u8 *among = work->among.data;
    u64 *match_flags = work->match_flags.data;
    size_t count = work->docs.size / 8;
    for (size_t start; (start = atomic_fetch_add(&work->taken, DOCS_PER_BATCH)) < count;) {
        if (claim_request(&work->requested))
            request_documents(work, start, scan->options & READ_AHEAD);
        /* Documents lie far apart. Fetching a batch's first blocks together overlaps the waits. */
        u32 first[DOCS_PER_BATCH];
        size_t batch = MIN(DOCS_PER_BATCH, count - start);
        const u8 *following[DOCS_PER_BATCH], *upcoming = NULL;
        prefetch_tables(work->field, docs + start, batch);
        for (size_t i = 0; i < batch; i++) {
            first[i] = !among || among[start + i]
                           ? first_block(work->field, docs[start + i], work->blocks.data)
                           : NONE;
        }
        for (size_t i = 0; i < batch; i++)
            if (first[i] != NONE) prefetch_document(work->field, docs[start + i], first[i]);
        for (size_t i = batch; i--;) {
            following[i] = upcoming;
            if (first[i] != NONE) {
                upcoming = block_text(&work->field->parts[work->field->part_of[docs[start + i]]],
                                      first[i]);
            }
        }
        for (size_t i = 0; i < batch; i++) {
            if (first[i] == NONE) continue;
            scan->index = start + i;
            scan->match_flags = match_flags[scan->index];
            scan->enough = enough ? enough[scan->index] : 0;
            scan_document(scan, work->field, docs[scan->index], first[i], work->blocks.data,
                          following[i]);
            match_flags[scan->index] = scan->match_flags;
            if (scan->options & CAPPED && count > 1 &&
                COUNT(scan->matches, Match) > thresholds.max_matches) {
                work->overflowed = true;
            }
            if (work->overflowed) return NULL;
        }
    }
    return NULL;
}

/* Scans on at most `most` threads, and joins their matches. */
static Buffer scan_in_parallel(Work *work, Scan scan, size_t most) {
    Worker workers[MAX_THREADS];
    for (size_t i = 0; i < MAX_THREADS; i++) workers[i] = (Worker){work, scan};
    in_parallel(scan_documents, workers, sizeof(Worker), most);
    Buffer *matches = &workers[0].scan.matches;
    for (size_t i = MAX_THREADS; i--;) {
        Scan *own = &workers[i].scan;
        if (i) {
            append(matches, own->matches.data, own->matches.size);
            free(own->matches.data);
        }
        matches->failed |= own->matches.failed || own->hits.failed;
        free(own->hits.data);
    }
    return *matches;
}

PyObject *field_find(Field *field, PyObject *args, PyObject *keywords) {
    static char *names[] = {"finder", "docs",    "among",   "blocks", "match_flags",
                            "enough", "options", "threads", NULL};
    Work work = {.field = field};
    Scan scan = {.kind = field->kind};
    Py_ssize_t threads = 1;
    if (!PyArg_ParseTupleAndKeywords(args, keywords, "O!O&O&O&O&O&i|n", names, &FinderType,
                                     &scan.finder, as_int64s, &work.docs, as_optional_mask,
                                     &work.among, as_optional_bytes, &work.blocks, as_out_uint64s,
                                     &work.match_flags, as_optional_uint64s, &work.enough,
                                     &scan.options, &threads) ||
        !valid_docs(field, work.docs)) {
        return NULL;
    }
    size_t size = work.docs.size;
    if (work.match_flags.size != size || (work.enough.data && work.enough.size != size) ||
        (work.among.data && work.among.size != size / 8) ||
        (work.blocks.data && work.blocks.size != field->bitmap_words * 8)) {
        return PyErr_Format(PyExc_ValueError, "the arrays do not fit the documents");
    }
    Buffer matches;
    Py_BEGIN_ALLOW_THREADS
    matches = scan_in_parallel(&work, scan, threads);
    Py_END_ALLOW_THREADS
    if (!work.overflowed) return buffer_finish(&matches);
    free(matches.data);
    return PyErr_Format(PyExc_BufferError, "too many matches at once");
}
