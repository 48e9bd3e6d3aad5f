/* The standing of a query's words in each searched field, one document after another, so that a
 * document is fetched from memory once for all the words.
 */
#include "features.h"
#include <stdatomic.h>

enum { COUNT_ALL = 1, IN_ORDER = 2, NO_CONTENT = 4 };
enum { NAME = 3, STORED = 3, SEARCHED = 4, LEVELS = 3, COLUMNS = sizeof(Standing) / 4 };
#define TURN 16 /* documents that a thread takes at a time */

typedef struct {
    Forms forms[LEVELS][STORED];
    u32 rarity;               /* its place among the words, rarest first */
    u8 required, most, known; /* typos that it may have, and up to which its forms are given */
    atomic_bool wanted;       /* the forms with one more */
} Word;

typedef struct {
    const Field *fields[STORED];
    Span docs, among, searched, order, typed[MAX_WORDS];
    int flags;
    u32 count, budget;
    Word *words;
    int place[SEARCHED], typos[SEARCHED]; /* by kind of field; -1 if it is not searched */
    int32_t *out;
    int64_t *out_typos;
    atomic_size_t taken;
} Work;

typedef struct {
    Work *work;
    size_t index;
    u8 levels[MAX_WORDS]; /* each word's typos in the document at hand */
    Text texts[STORED];
    Buffer hits[STORED], spare;
    Standing content[MAX_WORDS], rows[MAX_WORDS];
} Reader;

static const Forms *forms_of(const Reader *r, u32 word, int stored) {
    return &r->work->words[word].forms[r->levels[word]][stored];
}

static Value value_of(const Reader *r, int kind) {
    int stored = kind == NAME ? PATH : kind;
    return (Value){stored, kind == NAME, &r->texts[stored], r->work->count, r->work->typed};
}

static bool collect_all(Reader *r, u32 word, int stored, u32 from) {
    const Text *text = &r->texts[stored];
    const Forms *forms = forms_of(r, word, stored);
    size_t before = r->hits[stored].size;
    for (u32 block = text->block; (block = next_candidate(text, forms, block)) < text->end_block;
         block++)
        collect_hits(text, forms, block, from, text->size, word, &r->hits[stored]);
    return r->hits[stored].size > before;
}

/* Without COUNT_ALL, it stops once it has the first hit and knows of one that is as typed. */
static void sample_content(Reader *r, u32 word) {
    const Value value = value_of(r, CONTENT);
    const Forms *forms = forms_of(r, word, CONTENT);
    Standing *own = &r->content[word];
    bool all = r->work->flags & COUNT_ALL;
    u32 block = value.text->block;
    Match hit = {.marks = word << 8};
    if (!all) {
        if (!first_hit(value.text, forms, &hit)) return;
        note_hit(&value, &hit, 0, own);
        if (r->levels[word]) return;
    }
    for (; (all || !(own->flags & AS_TYPED)) &&
           (block = next_candidate(value.text, forms, block)) < value.text->end_block;
         block++) {
        r->spare.size = 0;
        collect_hits(value.text, forms, block, hit.start, value.text->size, word, &r->spare);
        for (size_t i = 0; i < COUNT(r->spare, Match); i++)
            note_hit(&value, ITEMS(r->spare, Match) + i, 0, own);
    }
}

/* Returns whether the document holds the word with as many typos as `levels` says. */
static bool gather(Reader *r, u32 word) {
    const int *typos = r->work->typos;
    int level = r->levels[word];
    bool found = false, read = typos[CONTENT] >= level;
    if (read) sample_content(r, word), found = r->content[word].end;
    /* Every symbol is in the content too. */
    if (typos[SYMBOLS] >= level && (found || !read)) found |= collect_all(r, word, SYMBOLS, 0);
    u32 from = 0, stem;
    if (typos[PATH] < level) split_path(&r->texts[PATH], &from, &stem);
    if (MAX(typos[PATH], typos[NAME]) >= level) found |= collect_all(r, word, PATH, from);
    return found;
}

/* Finds each word's best form. Returns whether all that are required are there. */
static bool gather_all(Reader *r) {
    Work *work = r->work;
    u32 spent = 0, unknown[MAX_WORDS], unknown_count = 0;
    memset(r->content, 0, work->count * sizeof(Standing));
    for (u32 i = 0; i < work->count; i++) {
        u32 index = ((u8 *)work->order.data)[i];
        const Word *word = &work->words[index];
        u8 *level = &r->levels[index], most = MIN(word->most, work->budget - spent);
        for (*level = 0; *level <= MIN(most, word->known) && !gather(r, index);) ++*level;
        if (*level > most && word->required) return false;
        if (*level > most) *level = 0;
        if (*level > word->known) unknown[unknown_count++] = index;
        spent += *level;
    }
    for (u32 i = 0; i < unknown_count; i++) work->words[unknown[i]].wanted = true;
    return !unknown_count;
}

static void put(Reader *r, int kind, const Standing *rows) {
    const Work *work = r->work;
    size_t docs = work->docs.size / 8, column = work->searched.size / 2 * work->count * docs;
    for (u32 word = 0; word < work->count; word++) {
        int32_t cells[COLUMNS],
            *out = work->out + (work->place[kind] * work->count + word) * docs + r->index;
        if (!rows[word].end) continue;
        memcpy(cells, &rows[word], sizeof cells);
        for (int c = 0; c < COLUMNS; c++) out[c * column] = cells[c];
    }
}

static void put_in_order(Reader *r, int kind) {
    const Value value = value_of(r, kind);
    Buffer *all = &r->hits[value.kind];
    size_t count = 0;
    r->spare.size = 0;
    /* After the hits comes scratch: a Match each for merging, which a Run each then replaces. */
    size_t scratch = COUNT(*all, Match) * MAX(sizeof(Match), sizeof(Run));
    if (!all->size || r->work->place[kind] < 0 || !reserve(&r->spare, all->size + scratch)) return;
    Match *hits = ITEMS(r->spare, Match);
    for (const Match *hit = ITEMS(*all, Match); hit < ITEMS(*all, Match) + COUNT(*all, Match);
         hit++)
        if (r->levels[hit->marks >> 8] <= r->work->typos[kind]) hits[count++] = *hit;
    merge_runs(hits, count, hits + count);
    memset(r->rows, 0, value.words * sizeof(Standing));
    read_in_order(&value, hits, count, (Run *)(hits + count), r->rows);
    put(r, kind, r->rows);
}

static void put_content(Reader *r) {
    const Work *work = r->work;
    const Value value = value_of(r, CONTENT);
    Standing *rows = r->content;
    if (work->flags & IN_ORDER || (rows[0].end && opens(&value, 0, rows[0].start))) {
        for (u32 word = 0; word < work->count; word++)
            if (rows[word].end) collect_all(r, word, CONTENT, 0);
        return put_in_order(r, CONTENT);
    }
    for (u32 word = 1; word < work->count; word++) {
        bool first = work->words[word - 1].rarity < work->words[word].rarity;
        if (rows[word - 1].end && rows[word].end)
            rows[word].near = nearness(&value, forms_of(r, word - first, CONTENT),
                                       forms_of(r, word - !first, CONTENT), first, &r->spare);
    }
    put(r, CONTENT, rows);
}

static void read_document(Reader *r, u32 doc) {
    const Work *work = r->work;
    for (int stored = 0; stored < STORED; stored++) {
        r->hits[stored].size = 0;
        if ((stored != CONTENT || work->place[CONTENT] >= 0) &&
            !open_text(work->fields[stored], doc, &r->texts[stored]))
            return;
    }
    if (!gather_all(r)) return;
    for (u32 word = 0; word < work->count; word++)
        work->out_typos[word * (work->docs.size / 8) + r->index] = r->levels[word];
    if (work->place[CONTENT] >= 0) put_content(r);
    put_in_order(r, SYMBOLS), put_in_order(r, PATH), put_in_order(r, NAME);
}

static void prefetch_text(const Field *field, u32 doc, const Forms *forms, size_t most) {
    Part *part = &field->parts[field->part_of[doc]];
    const u32 *first = part->first + field->number_of[doc];
    u32 block = forms
                    ? next_candidate(&(Text){.part = part, .end_block = first[1]}, forms, first[0])
                    : first[0];
    const u8 *text = (u8 *)part->text.data + part->starts[block];
    for (size_t at = 0; at < MIN(most, part->starts[first[1]] - part->starts[block]); at += 64)
        __builtin_prefetch(text + at, 0, 2);
}

/* The start of whatever a document's reading will begin with. */
static void prefetch(const Work *work, u32 doc) {
    prefetch_text(work->fields[PATH], doc, NULL, 128);
    prefetch_text(work->fields[SYMBOLS], doc, NULL, 512);
    for (u32 word = 0; work->place[CONTENT] >= 0 && word < work->count; word++)
        prefetch_text(work->fields[CONTENT], doc, &work->words[word].forms[0][CONTENT], NEARBY);
}

static void *read_documents(void *argument) {
    Reader *r = argument;
    Work *work = r->work;
    const u64 *docs = work->docs.data;
    const u8 *among = work->among.data;
    for (size_t start, count = work->docs.size / 8;
         (start = atomic_fetch_add(&work->taken, TURN)) < count;) {
        size_t end = MIN(start + TURN, count);
        for (int stored = 0; stored < STORED; stored++)
            prefetch_tables(work->fields[stored], docs + start, end - start);
        for (r->index = start; r->index < end; r->index++) {
            if (r->index + 1 < end && (!among || among[r->index + 1]))
                prefetch(work, docs[r->index + 1]);
            if (!among || among[r->index]) read_document(r, docs[r->index]);
        }
    }
    return NULL;
}

/* An entry is (word, typos, stored field, finder, blocks). Those of one Forms are neighbours. */
static bool read_forms(Work *work, PyObject *entries, Form *all) {
    for (Py_ssize_t i = 0; i < PyTuple_GET_SIZE(entries); i++) {
        u32 word, level, stored;
        Span blocks;
        if (!PyTuple_Check(PyTuple_GET_ITEM(entries, i)))
            return PyErr_Format(PyExc_TypeError, "a form is a tuple");
        if (!PyArg_ParseTuple(PyTuple_GET_ITEM(entries, i), "IIIO!O&", &word, &level, &stored,
                              &FinderType, &all[i].finder, as_optional_span, &blocks))
            return false;
        Forms *forms = word < work->count && level < LEVELS && stored < STORED
                           ? &work->words[word].forms[level][stored]
                           : NULL;
        if (!forms || (forms->count && forms->each + forms->count != all + i) ||
            (blocks.data && blocks.size != work->fields[stored]->bitmap_words * 8))
            return PyErr_Format(PyExc_ValueError, "a form does not fit the query");
        all[i].blocks = blocks.data;
        if (!forms->count++) forms->each = all + i;
        const Need *need = all[i].finder->needs;
        for (const Sequence *s = need->sequences; s < need->sequences + need->count; s++)
            forms->reach = MAX(forms->reach, s->length * (s->folds ? 3 : 1));
    }
    return true;
}

static bool all_below(Span bytes, size_t size, size_t bound) {
    for (size_t i = 0; bytes.size == size && i < size; i++)
        if (((u8 *)bytes.data)[i] >= bound) return false;
    return bytes.size == size;
}

static bool read_query(Work *work, PyObject *typed, Span limits, Span out, Span typos) {
    size_t docs = work->docs.size / 8, fields = work->searched.size / 2;
    if (!all_below(work->searched, 2 * fields, SEARCHED) ||
        !all_below(work->order, work->count, work->count) ||
        !all_below(limits, 3 * work->count, LEVELS) ||
        (work->among.data && work->among.size != docs) || typos.size != 8 * work->count * docs ||
        out.size != sizeof(Standing) * fields * work->count * docs)
        return PyErr_Format(PyExc_ValueError, "the arrays do not fit the query");
    work->out = out.data, work->out_typos = typos.data;
    for (int kind = 0; kind < SEARCHED; kind++) work->place[kind] = work->typos[kind] = -1;
    for (size_t place = 0; place < fields; place++) {
        const u8 *entry = (u8 *)work->searched.data + 2 * place;
        if (entry[0] != CONTENT || !(work->flags & NO_CONTENT))
            work->place[entry[0]] = place, work->typos[entry[0]] = entry[1];
    }
    for (u32 i = 0; i < work->count; i++) {
        work->words[((u8 *)work->order.data)[i]].rarity = i;
        const u8 *own = (u8 *)limits.data + 3 * i;
        work->words[i].required = own[0], work->words[i].most = own[1],
        work->words[i].known = own[2];
        if (!as_span(PyTuple_GET_ITEM(typed, i), &work->typed[i])) return false;
    }
    for (int stored = 0; stored < STORED; stored++)
        if (!valid_docs(work->fields[stored], work->docs)) return false;
    return true;
}

PyObject *py_standing(PyObject *Py_UNUSED(module), PyObject *args) {
    Work work = {0};
    PyObject *typed, *entries;
    Span limits, out, typos;
    Py_ssize_t threads;
    if (!PyArg_ParseTuple(args, "(O!O!O!)O&O!O!O&O&IO&O&O&O&in", &FieldType, &work.fields[CONTENT],
                          &FieldType, &work.fields[SYMBOLS], &FieldType, &work.fields[PATH],
                          as_span, &work.searched, &PyTuple_Type, &typed, &PyTuple_Type, &entries,
                          as_span, &work.order, as_span, &limits, &work.budget, as_span, &work.docs,
                          as_optional_span, &work.among, as_span, &out, as_span, &typos,
                          &work.flags, &threads))
        return NULL;
    if (!PyTuple_GET_SIZE(typed) || PyTuple_GET_SIZE(typed) > MAX_WORDS)
        return PyErr_Format(PyExc_ValueError, "a query has from 1 to %d words", MAX_WORDS);
    work.count = PyTuple_GET_SIZE(typed);
    work.words = calloc(work.count, sizeof(Word));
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
        for (Reader *r = readers; r < readers + threads; r++) {
            for (int stored = 0; stored < STORED; stored++)
                failed |= r->hits[stored].failed, free(r->hits[stored].data);
            failed |= r->spare.failed, free(r->spare.data);
        }
    }
    char wanted[MAX_WORDS];
    for (u32 i = 0; !failed && i < work.count; i++) wanted[i] = work.words[i].wanted;
    free(work.words), free(forms), free(readers);
    return failed             ? PyErr_NoMemory()
           : PyErr_Occurred() ? NULL
                              : PyBytes_FromStringAndSize(wanted, work.count);
}
