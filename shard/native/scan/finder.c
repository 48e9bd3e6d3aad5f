/* Finding a sequence of byte sets in text. A literal in any case is one such sequence.
 *
 * Three rare positions are probed 32 bytes at a time; only where all three agree is the whole
 * sequence compared.
 */
#include "scan.h"

/* A byte's rough share of source code, in thousandths. It only steers the choice of probes. */
static u32 byte_frequency(u8 c) {
    static const u8 letters[26] = {36, 10, 22, 22, 60, 15, 10, 11, 40, 1, 4, 22, 15,
                                   38, 33, 18, 2,  40, 36, 52, 18, 7,  5, 8, 7,  2};
    if (c >= 'a' && c <= 'z') return letters[c - 'a'];
    if (c >= 'A' && c <= 'Z') return letters[c - 'A'] / 4 + 1;
    if (c == ' ') return 170;
    if (c == '\t' || c == '\n' || c == '_' || c == '0') return 35;
    if (c && strchr("(),;*./-=12", c)) return 10;
    return c >= 0xC0 ? 3 : 2;
}

/* Fills a probe for one position, and clears `simple` if its set needs the nibble tables. */
static void make_probe(Sequence *sequence, Probe *probe, u32 at) {
    *probe = (Probe){.at = at};
    u32 members = 0, first = 0, last = 0;
    for (u32 word = 0; word < 4; word++) {
        for (u64 bits = sequence->sets[at].bits[word]; bits; bits &= bits - 1) {
            last = word * 64 + __builtin_ctzll(bits);
            if (!members++) first = last;
            (last < 128 ? probe->low : probe->high)[last & 15] |= 1 << (last >> 4 & 7);
        }
    }
    probe->mask = first ^ last;
    probe->value = first | last;
    if (members != 1 && !(members == 2 && __builtin_popcount(probe->mask) == 1))
        sequence->simple = false;
}

/* Makes probes of the three rarest positions. A shorter sequence repeats its first. */
static void choose_probes(Sequence *sequence) {
    u32 best[3] = {0}, cost[3] = {UINT32_MAX, UINT32_MAX, UINT32_MAX};
    for (u32 at = 0; at < sequence->length; at++) {
        u32 share = 0;
        for (u32 word = 0; word < 4; word++)
            for (u64 bits = sequence->sets[at].bits[word]; bits; bits &= bits - 1)
                share += byte_frequency(word * 64 + __builtin_ctzll(bits));
        for (int k = 2; k >= 0 && share < cost[k]; k--) {
            if (k < 2) {
                best[k + 1] = best[k];
                cost[k + 1] = cost[k];
            }
            best[k] = at;
            cost[k] = share;
        }
    }
    sequence->simple = true;
    for (int k = 0; k < 3; k++) make_probe(sequence, &sequence->probes[k], best[k]);
}

static inline bool matches_at(const Sequence *sequence, const u8 *p) {
    for (u32 i = 0; i < sequence->length; i++)
        if (!bit(sequence->sets[i].bits, p[i])) return false;
    return true;
}

#ifdef AVX2
#define LOAD(p) _mm256_loadu_si256((const __m256i *)(p))
#define TABLE(p) _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)(p)))

/* Lanes whose byte is outside the set: the low nibble picks a row, the high nibble a bit of it. */
AVX2 static inline __m256i outside(__m256i bytes, __m256i low, __m256i high) {
    __m256i flipped = bytes ^ _mm256_set1_epi8(-128);
    __m256i row = _mm256_shuffle_epi8(low, bytes) | _mm256_shuffle_epi8(high, flipped);
    __m256i column = _mm256_shuffle_epi8(_mm256_set1_epi64x(0x8040201008040201),
                                         _mm256_srli_epi16(bytes, 4) & _mm256_set1_epi8(7));
    return _mm256_cmpeq_epi8(row & column, _mm256_setzero_si256());
}

AVX2 static inline __m256i small_letters(__m256i bytes) {
    return _mm256_cmpgt_epi8(_mm256_set1_epi8(-128 + 26),
                             _mm256_add_epi8(bytes, _mm256_set1_epi8(128 - 'a')));
}

/* Lanes where a small letter follows a letter, so that no word starts or ends there. */
AVX2 static inline u32 inside_words(const u8 *p) {
    return _mm256_movemask_epi8(small_letters(LOAD(p)) &
                                small_letters(LOAD(p - 1) | _mm256_set1_epi8(0x20)));
}

/* `seek`, 32 starts at a time up to `last`. It is inlined so that `simple` is a constant. */
AVX2 static inline __attribute__((always_inline)) const u8 *
seek_vectors(const Sequence *sequence, const u8 *p, const u8 *last, ptrdiff_t ahead, bool simple) {
    __m256i a[3], b[3];
    size_t at[3];
    for (int k = 0; k < 3; k++) {
        const Probe *probe = &sequence->probes[k];
        a[k] = simple ? _mm256_set1_epi8(probe->mask) : TABLE(probe->low);
        b[k] = simple ? _mm256_set1_epi8(probe->value) : TABLE(probe->high);
        at[k] = probe->at;
    }
#define SAME(k) _mm256_cmpeq_epi8(LOAD(p + at[k]) | a[k], b[k])
#define OUT(k) outside(LOAD(p + at[k]), a[k], b[k])
    for (const u8 *first = p; p <= last; p += 32) {
        __builtin_prefetch((void *)((uintptr_t)p + ahead), 0, 2);
        u32 hits = simple ? _mm256_movemask_epi8(SAME(0) & SAME(1) & SAME(2))
                          : ~_mm256_movemask_epi8(OUT(0) | OUT(1) | OUT(2));
        if (!hits) continue;
        /* What lies beyond the range's ends may be another document. */
        if (sequence->starts_word) hits &= ~inside_words(p) | (p == first);
        if (sequence->ends_word)
            hits &= ~inside_words(p + sequence->length) | (last - p < 32 ? 1u << (last - p) : 0);
        for (; hits; hits &= hits - 1) {
            const u8 *hit = p + __builtin_ctz(hits);
            if (hit > last) return NULL;
            if (matches_at(sequence, hit)) return hit;
        }
    }
    return NULL;
}

AVX2 static const u8 *seek_avx2(const Sequence *sequence, const u8 *p, const u8 *last,
                                ptrdiff_t ahead) {
    return sequence->simple ? seek_vectors(sequence, p, last, ahead, true)
                            : seek_vectors(sequence, p, last, ahead, false);
}

AVX2 static u32 count_newlines_avx2(const u8 *p, const u8 *end) {
    u32 count = 0;
    for (; p < end; p += 32) {
        u32 hits = _mm256_movemask_epi8(_mm256_cmpeq_epi8(LOAD(p), _mm256_set1_epi8('\n')));
        count += __builtin_popcount(end - p < 32 ? hits & ((1u << (end - p)) - 1) : hits);
    }
    return count;
}
#endif

/* The first hit in [p, end), or NULL. It prefetches the bytes that lie `ahead` of those it reads.
 */
const u8 *seek(const Sequence *sequence, const u8 *p, const u8 *end, ptrdiff_t ahead) {
    if (end - p < (ptrdiff_t)sequence->length) return NULL;
    const u8 *last = end - sequence->length;
#ifdef AVX2
    if (use_avx2) return seek_avx2(sequence, p, last, ahead);
#endif
    u32 at = sequence->probes[0].at;
    for (const u64 *rarest = sequence->sets[at].bits; p <= last; p++)
        if (bit(rarest, p[at]) && matches_at(sequence, p)) return p;
    return NULL;
}

/* `seek` for the rare text that holds an irregular letter, where a hit's length varies. */
const u8 *seek_irregular(const Sequence *sequence, const u8 *p, const u8 *end, u32 *length) {
    for (; p < end; p++) {
        const u8 *q = p;
        u32 i = 0;
        for (u32 size; i < sequence->length && q < end; i++, q += size) {
            size = 1;
            if (bit(sequence->sets[i].bits, *q)) continue;
            u8 letter = irregular_at(q, end, &size), accepted = sequence->irregular[i];
            if (!letter || (accepted != letter && accepted != BOTH_IRREGULAR)) break;
        }
        if (i == sequence->length) {
            *length = q - p;
            return p;
        }
    }
    return NULL;
}

bool has_irregular(const u8 *from, const u8 *end) {
    u32 size;
    for (const char *lead = "\xC5\xE2"; *lead; lead++) {
        for (const u8 *p = from; (p = memchr(p, *lead, end - p)); p++)
            if (irregular_at(p, end, &size)) return true;
    }
    return false;
}

u32 count_newlines(const u8 *p, const u8 *end) {
#ifdef AVX2
    if (use_avx2) return count_newlines_avx2(p, end);
#endif
    u32 count = 0;
    for (; p < end; p++) count += *p == '\n';
    return count;
}

/* Reads a sequence from Python. In its sets the bytes FE and FF, which UTF-8 never uses, stand for
 * U+017F and U+212A. */
static bool read_sequence(Sequence *sequence, PyObject *object) {
    Span sets;
    if (!as_bytes(object, &sets)) return false;
    if (!sets.size || sets.size % sizeof(ByteSet))
        return fail(PyExc_ValueError, "a sequence is one or more sets of 32 bytes");
    sequence->length = sets.size / sizeof(ByteSet);
    if (!(sequence->sets = malloc(sets.size + sequence->length))) return fail_no_memory();
    memcpy(sequence->sets, sets.data, sets.size);
    sequence->irregular = (u8 *)(sequence->sets + sequence->length);
    for (u32 i = 0; i < sequence->length; i++) {
        u64 *top = &sequence->sets[i].bits[3];
        sequence->irregular[i] = (u8[]){0, 's', 'k', BOTH_IRREGULAR}[*top >> 62];
        sequence->folds |= *top >> 62 != 0;
        *top &= UINT64_MAX >> 2;
    }
    choose_probes(sequence);
    return true;
}

static bool read_required(Finder *finder, PyObject *required) {
    if (!(finder->required = calloc(PyList_GET_SIZE(required) + 1, sizeof(RequiredLiterals))))
        return fail_no_memory();
    while (finder->required_count < PyList_GET_SIZE(required)) {
        PyObject *list = PyList_GET_ITEM(required, finder->required_count);
        RequiredLiterals *literals = &finder->required[finder->required_count++];
        if (!PyList_Check(list)) return fail(PyExc_TypeError, "required literals come as a list");
        if (!(literals->sequences = calloc(PyList_GET_SIZE(list) + 1, sizeof(Sequence))))
            return fail_no_memory();
        for (Py_ssize_t i = 0; i < PyList_GET_SIZE(list); i++)
            if (!read_sequence(&literals->sequences[literals->count++], PyList_GET_ITEM(list, i)))
                return false;
    }
    return finder->required_count || fail(PyExc_ValueError, "a finder needs an anchor");
}

/* A converter ("O&") of a list of skerry.query.numbers.Number to a Buffer. */
static int as_numbers(PyObject *list, void *numbers) {
    if (!PyList_Check(list)) return fail(PyExc_TypeError, "numbers come as a list");
    for (Py_ssize_t i = 0; i < PyList_GET_SIZE(list); i++) {
        Number number;
        if (!PyArg_Parse(PyList_GET_ITEM(list, i), "(pIIbb)", &number.hex, &number.least,
                         &number.most, &number.before, &number.after)) {
            return false;
        }
        append(numbers, &number, sizeof number);
    }
    return !((Buffer *)numbers)->failed || fail_no_memory();
}

static PyObject *finder_new(PyTypeObject *type, PyObject *args, PyObject *keywords) {
    static char *names[] = {"required",   "exact",      "before",   "after",     "typed",
                            "other_case", "unsplit",    "spelling", "multiline", "left",
                            "right",      "min_length", "uncut",    "numbers",   NULL};
    Finder *finder = (Finder *)type->tp_alloc(type, 0);
    PyObject *required;
    Span left = {0}, right = {0};
    if (!finder) return NULL;
    if (!PyArg_ParseTupleAndKeywords(
            args, keywords, "O!|$piiO&O&pO&pO&O&IpO&", names, &PyList_Type, &required,
            &finder->exact, &finder->before, &finder->after, as_bytes, &finder->typed, as_bytes,
            &finder->other_case, &finder->unsplit, as_bytes, &finder->spelling, &finder->multiline,
            as_bytes, &left, as_bytes, &right, &finder->min_length, &finder->uncut, as_numbers,
            &finder->numbers) ||
        !read_required(finder, required) ||
        (keywords && !(finder->arguments = PyDict_Copy(keywords)))) {
        Py_DECREF(finder);
        return NULL;
    }
    for (u32 i = 0; finder->exact && i < finder->required->count; i++) {
        finder->required->sequences[i].starts_word = finder->before == WORD;
        finder->required->sequences[i].ends_word = finder->after == WORD;
    }
    if (left.size == sizeof(ByteSet)) memcpy(&finder->left, left.data, left.size);
    if (right.size == sizeof(ByteSet)) memcpy(&finder->right, right.data, right.size);
    return (PyObject *)finder;
}

static void finder_dealloc(Finder *finder) {
    for (u32 n = 0; n < finder->required_count; n++) {
        for (u32 i = 0; i < finder->required[n].count; i++)
            free(finder->required[n].sequences[i].sets);
        free(finder->required[n].sequences);
    }
    free(finder->required);
    free(finder->numbers.data);
    Py_XDECREF(finder->arguments);
    Py_TYPE(finder)->tp_free(finder);
}

PyTypeObject FinderType = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "skerry._kernel.Finder",
    .tp_basicsize = sizeof(Finder),
    .tp_new = finder_new,
    .tp_dealloc = (destructor)finder_dealloc,
};
