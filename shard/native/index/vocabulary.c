/* A shard's vocabulary: its words in lower case, each with the number of documents that hold it.
 *
 * Words lie by length and then by bytes, so those of one length are a fixed-width table. Each has
 * a signature of its letters, which rules out nearly every word before an edit distance is taken.
 */
#include "vocabulary.h"

#define MAX_EDITS 2 /* all that `excess_bits` can allow for */
#define MAX_CHARACTER_BYTES 4

/* A word's characters, each packed into one number. */
static u32 characters(const u8 *word, u32 length, u32 *out) {
    u32 count = 0;
    for (u32 i = 0; i < length; i++)
        if (count && is_continuation(word[i]))
            out[count - 1] = out[count - 1] << 8 | word[i];
        else
            out[count++] = word[i];
    return count;
}

/* The edit distance, or some number above `max_edits`. Insertions, deletions, changes and swaps of
 * neighbours each count as one edit. */
static u32 edits(const u32 *a, u32 a_size, const u32 *b, u32 b_size, u32 max_edits) {
    u8 distance[MAX_STORED_WORD + 1][MAX_STORED_WORD + 1];
    for (u32 j = 0; j <= b_size; j++) distance[0][j] = j;
    for (u32 i = 1; i <= a_size; i++) {
        u32 least = distance[i][0] = i;
        for (u32 j = 1; j <= b_size; j++) {
            u32 best = MIN(distance[i - 1][j - 1] + (a[i - 1] != b[j - 1]),
                           MIN(distance[i - 1][j], distance[i][j - 1]) + 1);
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                best = MIN(best, distance[i - 2][j - 2] + 1u);
            distance[i][j] = best;
            least = MIN(least, best);
        }
        if (least > max_edits) return least;
    }
    return distance[a_size][b_size];
}

/* Clears one bit for each edit allowed. An edit adds at most one bit to a signature and removes at
 * most one, so a difference that has bits left rules a word out. */
static inline u32 excess_bits(u32 bits, u32 max_edits) {
    bits &= bits - 1;
    return bits & (bits - (max_edits > 1));
}

#ifdef AVX2
AVX2 static u32 next_similar_avx2(const u32 *signatures, u32 at, u32 count, u32 wanted,
                                  u32 max_edits, u32 needed) {
    for (; at + 8 <= count; at += 8) {
        __m256i other = _mm256_loadu_si256((const __m256i *)(signatures + at)),
                own = _mm256_set1_epi32(wanted);
        __m256i misfit = ~other & _mm256_set1_epi32(needed),
                sides[2] = {other & ~own, own & ~other};
        for (int side = 0; side < 2; side++) {
            __m256i bits = sides[side] & _mm256_sub_epi32(sides[side], _mm256_set1_epi32(1));
            misfit |= bits & _mm256_sub_epi32(bits, _mm256_set1_epi32(max_edits > 1));
        }
        u32 similar = _mm256_movemask_epi8(_mm256_cmpeq_epi32(misfit, _mm256_setzero_si256()));
        if (similar) return at + __builtin_ctz(similar) / 4;
    }
    return at;
}
#endif

/* The index of the first signature from `at` on that may be within `max_edits` of `wanted` and has
 * the `needed` bits, or `count`. */
static u32 next_similar(const u32 *signatures, u32 at, u32 count, u32 wanted, u32 max_edits,
                        u32 needed) {
#ifdef AVX2
    if (use_avx2) at = next_similar_avx2(signatures, at, count, wanted, max_edits, needed);
#endif
    for (; at < count; at++) {
        if (!(excess_bits(signatures[at] & ~wanted, max_edits) |
              excess_bits(wanted & ~signatures[at], max_edits) | (needed & ~signatures[at]))) {
            break;
        }
    }
    return at;
}

/* A stored word that is close to the wanted one. */
typedef struct {
    const u8 *text;
    u32 length, edits, documents, vocabulary;
} Similar;

/* One call of similar_words: the wanted word, and what has been found. */
typedef struct {
    const u8 *text;
    u32 length, max_edits, signature;
    u32 wanted[MAX_STORED_WORD], size; /* its characters */
    u32 vocabulary;                    /* the index of the one being searched */
    Buffer found;                      /* of Similar */
} Lookup;

/* Searches the `count` words of one length: by bisection if no edit is allowed, else by signature.
 */
static void search_table(Lookup *lookup, const u8 *text, u32 length, const u32 *signatures,
                         const u32 *documents, u32 count) {
    u32 other[MAX_STORED_WORD], low = 0, high = count;
    if (!lookup->max_edits) {
        while (low < high) {
            u32 middle = low + (high - low) / 2;
            if (memcmp(text + (size_t)middle * length, lookup->text, length) < 0)
                low = middle + 1;
            else
                high = middle;
        }
        if (low < count && !memcmp(text + (size_t)low * length, lookup->text, length)) {
            append(&lookup->found,
                   &(Similar){lookup->text, length, 0, documents[low], lookup->vocabulary},
                   sizeof(Similar));
        }
        return;
    }
    u32 needed = length > lookup->size + lookup->max_edits
                     ? 1u << FOREIGN_BIT
                     : 0; /* an ASCII word has a byte a letter */
    for (u32 i = 0; (i = next_similar(signatures, i, count, lookup->signature, lookup->max_edits,
                                      needed)) < count;
         i++) {
        const u8 *word = text + (size_t)i * length;
        u32 cost = edits(lookup->wanted, lookup->size, other, characters(word, length, other),
                         lookup->max_edits);
        if (cost <= lookup->max_edits) {
            append(&lookup->found, &(Similar){word, length, cost, documents[i], lookup->vocabulary},
                   sizeof(Similar));
        }
    }
}

/* Searches one shard's words of every length that is within reach. */
static bool search_vocabulary(Lookup *lookup, PyObject *vocabulary) {
    Mapping *map;
    Span text, by_size, documents, signatures;
    if (!PyArg_ParseTuple(vocabulary, "O!O&O&O&O&", &MappingType, &map, as_bytes, &text, as_uint32s,
                          &by_size, as_bytes, &documents, as_bytes, &signatures)) {
        return false;
    }
    u32 reach = lookup->max_edits * (lookup->size == lookup->length ? 1 : MAX_CHARACTER_BYTES);
    size_t first = 0, offset = 0;
    for (u32 length = 0; length < MIN(by_size.size / 4, MAX_STORED_WORD + 1); length++) {
        size_t count = ((u32 *)by_size.data)[length];
        const u8 *words = (u8 *)text.data + offset;
        const u32 *own_signatures = (u32 *)signatures.data + first,
                  *counts = (u32 *)documents.data + first;
        if (length + reach >= lookup->length &&
            length <= lookup->length + MAX_CHARACTER_BYTES * lookup->max_edits &&
            verify_range(map, words, count * length) &&
            verify_range(map, own_signatures, count * 4) && verify_range(map, counts, count * 4)) {
            search_table(lookup, words, length, own_signatures, counts, count);
        }
        first += count;
        offset += count * length;
    }
    return true;
}

PyObject *py_similar_words(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *vocabularies;
    Span word;
    Lookup lookup = {0};
    if (!PyArg_ParseTuple(args, "O!O&I", &PyList_Type, &vocabularies, as_bytes, &word,
                          &lookup.max_edits)) {
        return NULL;
    }
    if (lookup.max_edits > MAX_EDITS) return PyErr_Format(PyExc_ValueError, "at most two edits");
    PyObject *result = PyList_New(0);
    if (!word.size || word.size > MAX_STORED_WORD) return result;
    lookup.text = word.data;
    lookup.length = word.size;
    lookup.size = characters(lookup.text, lookup.length, lookup.wanted);
    lookup.signature = signature(lookup.text, lookup.length);
    for (Py_ssize_t i = 0; result && i < PyList_GET_SIZE(vocabularies); lookup.vocabulary = ++i)
        if (!search_vocabulary(&lookup, PyList_GET_ITEM(vocabularies, i))) Py_CLEAR(result);
    for (size_t i = 0; result && i < COUNT(lookup.found, Similar); i++) {
        Similar similar = ITEMS(lookup.found, Similar)[i];
        PyObject *entry = Py_BuildValue("y#III", similar.text, (Py_ssize_t)similar.length,
                                        similar.edits, similar.documents, similar.vocabulary);
        if (!entry || PyList_Append(result, entry) < 0) Py_CLEAR(result);
        Py_XDECREF(entry);
    }
    free(lookup.found.data);
    if (result && lookup.found.failed) Py_SETREF(result, PyErr_NoMemory());
    return result;
}

/* The first of `count` words of one length that is not below the prefix. */
static size_t first_with(const u8 *words, size_t count, u32 length, Span prefix) {
    size_t low = 0;
    while (count) {
        size_t half = count / 2;
        __builtin_prefetch(words + (low + half / 2) * length);
        __builtin_prefetch(words + (low + half + half / 2) * length);
        bool below = memcmp(words + (low + half) * length, prefix.data, prefix.size) < 0;
        low += below * (half + 1);
        count = below ? count - half - 1 : half;
    }
    return low;
}

/* Appends one shard's words that start with the prefix, each with a newline, and their places. */
static bool add_with_prefix(PyObject *vocabulary, u32 index, Span prefix, u32 longest, Buffer *text,
                            Buffer *places) {
    Mapping *map;
    Span stored, by_size, unused;
    if (!PyArg_ParseTuple(vocabulary, "O!O&O&O&O&", &MappingType, &map, as_bytes, &stored,
                          as_uint32s, &by_size, as_bytes, &unused, as_bytes, &unused)) {
        return false;
    }
    size_t first = 0, offset = 0;
    for (u32 length = 0; length < by_size.size / 4 && length <= longest; length++) {
        size_t count = ((u32 *)by_size.data)[length];
        const u8 *words = (u8 *)stored.data + offset;
        if (length >= prefix.size && verify_range(map, words, count * length)) {
            for (size_t i = first_with(words, count, length, prefix);
                 i < count && !memcmp(words + i * length, prefix.data, prefix.size); i++) {
                append(text, words + i * length, length);
                append(text, "\n", 1);
                append(places, (u32[]){index, first + i}, 8);
            }
        }
        first += count;
        offset += count * length;
    }
    return true;
}

PyObject *py_words_with_prefix(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *vocabularies, *result = NULL;
    Span prefix;
    u32 longest;
    if (!PyArg_ParseTuple(args, "O!O&I", &PyList_Type, &vocabularies, as_bytes, &prefix, &longest))
        return NULL;
    Buffer text = {0}, places = {0};
    bool ok = true;
    for (Py_ssize_t i = 0; ok && i < PyList_GET_SIZE(vocabularies); i++)
        ok = add_with_prefix(PyList_GET_ITEM(vocabularies, i), i, prefix, longest, &text, &places);
    if (ok) result = Py_BuildValue("NN", buffer_finish(&text), buffer_finish(&places));
    free(text.data);
    free(places.data);
    return result;
}
