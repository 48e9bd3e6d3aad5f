/* Reading the term features of a keyword query in each searched field. It goes one document after
 * another, so that a document is fetched from memory once for all the words. */
#include "features.h"

#define STORED_FIELDS 3   /* CONTENT, SYMBOLS and PATH */
#define SEARCHED_FIELDS 4 /* those and BASE_NAME */
#define TYPO_LEVELS 3     /* a word has 0, 1 or 2 typos */

/* How much of a document's path and symbols to prefetch: most have no more. */
#define PATH_PREFETCH_BYTES 128
#define SYMBOLS_PREFETCH_BYTES 512

/* One word of the query. */
typedef struct {
    Forms forms[TYPO_LEVELS][STORED_FIELDS];
    u32 rarity; /* its place among the words, rarest first */
    u8 required;
    u8 max_typos;
    u8 known;           /* up to how many typos its forms are given */
    atomic_bool wanted; /* the forms with one more typo are needed */
} QueryWord;

/* One call of term_features, shared by its threads. _kernel.pyi explains the arguments. */
typedef struct {
    const Field *fields[STORED_FIELDS];
    Span docs, among, searched, order, typed[MAX_WORDS];
    int options;
    u32 count;  /* of words */
    u32 budget; /* of typos, for all words together */
    QueryWord *words;
    /* By kind of field, and -1 if it is not searched: */
    int place[SEARCHED_FIELDS]; /* in the output */
    int typos[SEARCHED_FIELDS]; /* that it allows */
    int32_t *out;
    int64_t *out_typos;
    atomic_size_t taken;
    atomic_bool requested;
} Work;

/* One thread's state in the document at hand. */
typedef struct {
    Work *work;
    size_t index;
    u8 levels[MAX_WORDS]; /* each word's typos in the document at hand */
    Text texts[STORED_FIELDS];
    Buffer hits[STORED_FIELDS], spare;
    TermFeatures content[MAX_WORDS], rows[MAX_WORDS];
} Reader;

static const Forms *forms_of(const Reader *reader, u32 word, int stored) {
    return &reader->work->words[word].forms[reader->levels[word]][stored];
}

static Value value_of(const Reader *reader, int kind) {
    int stored = kind == BASE_NAME ? PATH : kind;
    return (Value){stored, kind == BASE_NAME, &reader->texts[stored], reader->work->count,
                   reader->work->typed};
}

/* Collects a word's hits in a stored field, from an offset on. Returns whether there is one. */
static bool collect_all(Reader *reader, u32 word, int stored, u32 from) {
    const Text *text = &reader->texts[stored];
    const Forms *forms = forms_of(reader, word, stored);
    size_t before = reader->hits[stored].size;
    for (u32 block = text->block; (block = next_candidate(text, forms, block)) < text->end_block;
         block++) {
        collect_hits(text, forms, block, (Range){from, text->size}, &reader->hits[stored]);
    }
    return reader->hits[stored].size > before;
}

/* Notes a word's hits in the content. Without COUNT_ALL, it stops once it has the first hit and
 * knows of one that is as typed. */
static void sample_content(Reader *reader, u32 word) {
    const Value value = value_of(reader, CONTENT);
    const Forms *forms = forms_of(reader, word, CONTENT);
    TermFeatures *own = &reader->content[word];
    bool all = reader->work->options & COUNT_ALL;
    u32 block = value.text->block;
    Match hit = {.match_flags = word << TERM_SHIFT};
    if (!all) {
        if (!first_hit(value.text, forms, &hit)) return;
        note_hit(&value, &hit, 0, own);
        if (reader->levels[word]) return;
    }
    for (; (all || !(own->flags & AS_TYPED)) &&
           (block = next_candidate(value.text, forms, block)) < value.text->end_block;
         block++) {
        reader->spare.size = 0;
        collect_hits(value.text, forms, block, (Range){hit.start, value.text->size},
                     &reader->spare);
        for (size_t i = 0; i < COUNT(reader->spare, Match); i++)
            note_hit(&value, ITEMS(reader->spare, Match) + i, 0, own);
    }
}

/* Returns whether the document holds the word with as many typos as `levels` says. */
static bool gather(Reader *reader, u32 word) {
    const int *typos = reader->work->typos;
    int level = reader->levels[word];
    bool found = false, read = typos[CONTENT] >= level;
    if (read) {
        sample_content(reader, word);
        found = reader->content[word].end;
    }
    /* Every symbol is in the content too. */
    if (typos[SYMBOLS] >= level && (found || !read)) found |= collect_all(reader, word, SYMBOLS, 0);
    u32 from = 0, stem;
    if (typos[PATH] < level) split_path(&reader->texts[PATH], &from, &stem);
    if (MAX(typos[PATH], typos[BASE_NAME]) >= level) found |= collect_all(reader, word, PATH, from);
    return found;
}

/* Finds each word's best form. Returns whether all that are required are there. */
static bool gather_all(Reader *reader) {
    Work *work = reader->work;
    u32 spent = 0, unknown[MAX_WORDS], unknown_count = 0;
    memset(reader->content, 0, work->count * sizeof(TermFeatures));
    for (u32 i = 0; i < work->count; i++) {
        u32 index = ((u8 *)work->order.data)[i];
        const QueryWord *word = &work->words[index];
        u8 *level = &reader->levels[index], max_typos = MIN(word->max_typos, work->budget - spent);
        *level = 0;
        while (*level <= MIN(max_typos, word->known) && !gather(reader, index)) *level += 1;
        if (*level > max_typos && word->required) return false;
        if (*level > max_typos) *level = 0;
        if (*level > word->known) unknown[unknown_count++] = index;
        spent += *level;
    }
    for (u32 i = 0; i < unknown_count; i++) work->words[unknown[i]].wanted = true;
    return !unknown_count;
}

/* Writes one field's features to the output's columns. */
static void put(Reader *reader, int kind, const TermFeatures *rows) {
    const Work *work = reader->work;
    size_t docs = work->docs.size / 8, column = work->searched.size / 2 * work->count * docs;
    for (u32 word = 0; word < work->count; word++) {
        int32_t cells[COLUMNS],
            *out = work->out + (work->place[kind] * work->count + word) * docs + reader->index;
        if (!rows[word].end) continue;
        memcpy(cells, &rows[word], sizeof cells);
        for (int c = 0; c < COLUMNS; c++) out[c * column] = cells[c];
    }
}

/* Works out a field's features from all its collected hits, and writes them. */
static void put_in_order(Reader *reader, int kind) {
    const Value value = value_of(reader, kind);
    Buffer *all = &reader->hits[value.kind];
    size_t count = 0;
    reader->spare.size = 0;
    /* After the hits comes scratch: a Match each for merging, which a Run each then replaces. */
    size_t scratch = COUNT(*all, Match) * MAX(sizeof(Match), sizeof(Run));
    if (!all->size || reader->work->place[kind] < 0 ||
        !reserve(&reader->spare, all->size + scratch)) {
        return;
    }
    Match *hits = ITEMS(reader->spare, Match);
    for (const Match *hit = ITEMS(*all, Match); hit < ITEMS(*all, Match) + COUNT(*all, Match);
         hit++) {
        if (reader->levels[term_of(hit)] <= reader->work->typos[kind]) hits[count++] = *hit;
    }
    merge_runs(hits, count, hits + count);
    memset(reader->rows, 0, value.words * sizeof(TermFeatures));
    read_in_order(&value, hits, count, (Run *)(hits + count), reader->rows);
    put(reader, kind, reader->rows);
}

/* Writes the content's features. All its hits are read only if a phrase needs them, or the content
 * may start with the query. Otherwise proximity is all that is left to find. */
static void put_content(Reader *reader) {
    const Work *work = reader->work;
    const Value value = value_of(reader, CONTENT);
    TermFeatures *rows = reader->content;
    if (work->options & IN_ORDER || (rows[0].end && is_first_word(&value, 0, rows[0].start))) {
        for (u32 word = 0; word < work->count; word++)
            if (rows[word].end) collect_all(reader, word, CONTENT, 0);
        put_in_order(reader, CONTENT);
        return;
    }
    for (u32 word = 1; word < work->count; word++) {
        if (!rows[word - 1].end || !rows[word].end) continue;
        bool rarer_first = work->words[word - 1].rarity < work->words[word].rarity;
        const Forms *rarer = forms_of(reader, rarer_first ? word - 1 : word, CONTENT);
        const Forms *other = forms_of(reader, rarer_first ? word : word - 1, CONTENT);
        rows[word].proximity = best_proximity(&value, rarer, other, rarer_first, &reader->spare);
    }
    put(reader, CONTENT, rows);
}

/* Writes a document's features and typos. It writes nothing if the document is damaged or lacks a
 * word. */
static void read_document(Reader *reader, u32 doc) {
    const Work *work = reader->work;
    for (int stored = 0; stored < STORED_FIELDS; stored++) {
        reader->hits[stored].size = 0;
        if ((stored == PATH || work->place[stored] >= 0) &&
            !open_text(work->fields[stored], doc, &reader->texts[stored])) {
            return;
        }
    }
    if (!gather_all(reader)) return;
    for (u32 word = 0; word < work->count; word++)
        work->out_typos[word * (work->docs.size / 8) + reader->index] = reader->levels[word];
    if (work->place[CONTENT] >= 0) put_content(reader);
    put_in_order(reader, SYMBOLS);
    put_in_order(reader, PATH);
    put_in_order(reader, BASE_NAME);
}

static void prefetch_text(const Field *field, u32 doc, const Forms *forms, size_t bytes) {
    Part *part = &field->parts[field->part_of[doc]];
    const u32 *first = part->first + field->number_of[doc];
    u32 block = forms
                    ? next_candidate(&(Text){.part = part, .end_block = first[1]}, forms, first[0])
                    : first[0];
    const u8 *text = (u8 *)part->text.data + part->starts[block];
    for (size_t at = 0; at < MIN(bytes, part->starts[first[1]] - part->starts[block]);
         at += CACHE_LINE) {
        __builtin_prefetch(text + at, 0, 2);
    }
}

/* Prefetches the text that reading a document will begin with. */
static void prefetch(const Work *work, u32 doc) {
    prefetch_text(work->fields[PATH], doc, NULL, PATH_PREFETCH_BYTES);
    if (work->place[SYMBOLS] >= 0)
        prefetch_text(work->fields[SYMBOLS], doc, NULL, SYMBOLS_PREFETCH_BYTES);
    for (u32 word = 0; work->place[CONTENT] >= 0 && word < work->count; word++) {
        prefetch_text(work->fields[CONTENT], doc, &work->words[word].forms[0][CONTENT],
                      PREFETCH_BYTES);
    }
}

/* Requests from disk what the words as typed need of the documents, from the `start`-th on. */
static void request_documents(const Work *work, size_t start) {
    const u64 *docs = work->docs.data;
    const u8 *among = work->among.data;
    Buffer batch = {0};
    for (size_t i = start; i < work->docs.size / 8; i++) {
        if (among && !among[i]) continue;
        want_blocks(&batch, work->fields[PATH], docs[i], NULL, false);
        if (work->place[SYMBOLS] >= 0)
            want_blocks(&batch, work->fields[SYMBOLS], docs[i], NULL, false);
        for (u32 word = 0; work->place[CONTENT] >= 0 && word < work->count; word++) {
            const Forms *forms = &work->words[word].forms[0][CONTENT];
            for (u32 f = 0; f < forms->count; f++)
                want_blocks(&batch, work->fields[CONTENT], docs[i], forms->each[f].blocks, false);
        }
    }
    request_batch(&batch);
}

/* One thread's loop: it takes batches of documents until none is left. */
static void *read_documents(void *argument) {
    Reader *reader = argument;
    Work *work = reader->work;
    const u64 *docs = work->docs.data;
    const u8 *among = work->among.data;
    for (size_t start, count = work->docs.size / 8;
         (start = atomic_fetch_add(&work->taken, DOCS_PER_BATCH)) < count;) {
        size_t end = MIN(start + DOCS_PER_BATCH, count);
        if (claim_request(&work->requested)) request_documents(work, start);
        for (int stored = 0; stored < STORED_FIELDS; stored++)
            prefetch_tables(work->fields[stored], docs + start, end - start);
        for (reader->index = start; reader->index < end; reader->index++) {
            if (reader->index + 1 < end && (!among || among[reader->index + 1]))
                prefetch(work, docs[reader->index + 1]);
            if (!among || among[reader->index]) read_document(reader, docs[reader->index]);
        }
    }
    return NULL;
}

/* Reads the entries (word, typos, stored field, finder, blocks). Those of one Forms are neighbours.
 */
static bool read_forms(Work *work, PyObject *entries, Form *all) {
    for (Py_ssize_t i = 0; i < PyTuple_GET_SIZE(entries); i++) {
        u32 word, level, stored;
        Span blocks;
        if (!PyTuple_Check(PyTuple_GET_ITEM(entries, i)))
            return fail(PyExc_TypeError, "a form is a tuple");
        if (!PyArg_ParseTuple(PyTuple_GET_ITEM(entries, i), "IIIO!O&", &word, &level, &stored,
                              &FinderType, &all[i].finder, as_optional_bytes, &blocks)) {
            return false;
        }
        Forms *forms = word < work->count && level < TYPO_LEVELS && stored < STORED_FIELDS
                           ? &work->words[word].forms[level][stored]
                           : NULL;
        if (!forms || (forms->count && forms->each + forms->count != all + i) ||
            (blocks.data && blocks.size != work->fields[stored]->bitmap_words * 8)) {
            return fail(PyExc_ValueError, "a form does not fit the query");
        }
        all[i].blocks = blocks.data;
        if (!forms->count) forms->each = all + i;
        forms->count++;
        forms->word = word;
        const RequiredLiterals *literals = all[i].finder->required;
        for (const Sequence *s = literals->sequences; s < literals->sequences + literals->count;
             s++) {
            forms->reach = MAX(forms->reach, s->length * (s->folds ? MAX_IRREGULAR_BYTES : 1));
        }
    }
    return true;
}

/* Whether there are exactly `size` bytes, each below `bound`. */
static bool all_below(Span bytes, size_t size, size_t bound) {
    for (size_t i = 0; bytes.size == size && i < size; i++)
        if (((u8 *)bytes.data)[i] >= bound) return false;
    return bytes.size == size;
}

/* Checks the arguments against each other, and unpacks them into `work`. Raises if they do not fit.
 */
static bool read_query(Work *work, PyObject *typed, Span limits, Span out, Span typos) {
    size_t docs = work->docs.size / 8, fields = work->searched.size / 2;
    if (!all_below(work->searched, 2 * fields, SEARCHED_FIELDS) ||
        !all_below(work->order, work->count, work->count) ||
        !all_below(limits, 3 * work->count, TYPO_LEVELS) ||
        (work->among.data && work->among.size != docs) || typos.size != 8 * work->count * docs ||
        out.size != sizeof(TermFeatures) * fields * work->count * docs) {
        return fail(PyExc_ValueError, "the arrays do not fit the query");
    }
    work->out = out.data;
    work->out_typos = typos.data;
    for (int kind = 0; kind < SEARCHED_FIELDS; kind++) work->place[kind] = work->typos[kind] = -1;
    for (size_t place = 0; place < fields; place++) {
        const u8 *entry = (u8 *)work->searched.data + 2 * place;
        bool left_out = (entry[0] == CONTENT && work->options & NO_CONTENT) ||
                        (entry[0] == SYMBOLS && work->options & NO_SYMBOLS);
        if (!left_out) {
            work->place[entry[0]] = place;
            work->typos[entry[0]] = entry[1];
        }
    }
    for (u32 i = 0; i < work->count; i++) {
        work->words[((u8 *)work->order.data)[i]].rarity = i;
        const u8 *own = (u8 *)limits.data + 3 * i;
        work->words[i].required = own[0];
        work->words[i].max_typos = own[1];
        work->words[i].known = own[2];
        if (!as_bytes(PyTuple_GET_ITEM(typed, i), &work->typed[i])) return false;
    }
    for (int stored = 0; stored < STORED_FIELDS; stored++)
        if (!valid_docs(work->fields[stored], work->docs)) return false;
    return true;
}

PyObject *py_term_features(PyObject *Py_UNUSED(module), PyObject *args, PyObject *keywords) {
    static char *names[] = {"fields",    "searched", "typed",   "forms", "rarest_first",
                            "limits",    "budget",   "docs",    "among", "out_features",
                            "out_typos", "options",  "threads", NULL};
    Work work = {0};
    PyObject *typed, *entries;
    Span limits, out, typos;
    Py_ssize_t threads;
    if (!PyArg_ParseTupleAndKeywords(
            args, keywords, "(O!O!O!)O&O!O!O&O&IO&O&O&O&in", names, &FieldType,
            &work.fields[CONTENT], &FieldType, &work.fields[SYMBOLS], &FieldType,
            &work.fields[PATH], as_bytes, &work.searched, &PyTuple_Type, &typed, &PyTuple_Type,
            &entries, as_bytes, &work.order, as_bytes, &limits, &work.budget, as_int64s, &work.docs,
            as_optional_mask, &work.among, as_out_int32s, &out, as_out_int64s, &typos,
            &work.options, &threads)) {
        return NULL;
    }
    if (!PyTuple_GET_SIZE(typed) || PyTuple_GET_SIZE(typed) > MAX_WORDS)
        return PyErr_Format(PyExc_ValueError, "a query has from 1 to %d words", MAX_WORDS);
    work.count = PyTuple_GET_SIZE(typed);
    work.words = calloc(work.count, sizeof(QueryWord));
    threads = MAX(1, MIN(threads, MAX_THREADS));
    Form *forms = calloc(PyTuple_GET_SIZE(entries) + 1, sizeof(Form));
    Reader *readers = calloc(threads, sizeof(Reader));
    bool failed = !work.words || !forms || !readers;
    if (!failed && read_query(&work, typed, limits, out, typos) &&
        read_forms(&work, entries, forms)) {
        for (Py_ssize_t i = 0; i < threads; i++) readers[i].work = &work;
        Py_BEGIN_ALLOW_THREADS
        in_parallel(read_documents, readers, sizeof(Reader), threads);
        Py_END_ALLOW_THREADS
        for (Reader *reader = readers; reader < readers + threads; reader++) {
            for (int stored = 0; stored < STORED_FIELDS; stored++) {
                failed |= reader->hits[stored].failed;
                free(reader->hits[stored].data);
            }
            failed |= reader->spare.failed;
            free(reader->spare.data);
        }
    }
    char wanted[MAX_WORDS];
    for (u32 i = 0; !failed && i < work.count; i++) wanted[i] = work.words[i].wanted;
    free(work.words);
    free(forms);
    free(readers);
    if (failed) return PyErr_NoMemory();
    if (PyErr_Occurred()) return NULL;
    return PyBytes_FromStringAndSize(wanted, work.count);
}
