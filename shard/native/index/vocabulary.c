/* A shard's vocabulary: its words in lower case, each with the number of documents that hold it.
 *
 * Words lie by length and then by bytes, so those of one length are a fixed-width table. Each has
 * a signature of its letters, which rules out nearly every word before an edit distance is taken.
 */
#include "index.h"
#include "keywords/words.h"
#include "letters.h"
#include "word_counts.h"

#define RECENT_BITS 10 /* so that Table.recent stays in the first-level cache */
#define FIRST_SLOTS 1024
#define MAX_EDITS 2 /* all that `excess_bits` can allow for */
#define MAX_CHARACTER_BYTES 4
#define FOREIGN_BIT 31 /* of a signature, for any byte outside ASCII */

/* A word of a vocabulary that is being built. Its text is padded with zeros. */
typedef struct {
    u8 text[MAX_STORED_WORD];
    u32 length, documents;
    u32 place;      /* in the order in which the words were met */
    u32 last_count; /* the place of its newest count in Table.counted, from 1 */
} Word;

/* A word of up to eight bytes, and the place of its count in Table.counted. */
typedef struct {
    u64 bytes;
    size_t count;
} Recent;

/* A hash table of the words seen so far, with linear probing. */
typedef struct {
    Buffer words;
    u32 *slots; /* a word's place in `words`, from 1 */
    size_t mask;
    Buffer counted;                  /* of WordCount, text by text */
    Recent recent[1 << RECENT_BITS]; /* short words that a text has had, this one or an earlier */
} Table;

/* A bit for each letter that a word has. Digits share five bits, and other bytes one. */
static u32 signature(const u8 *word, u32 length) {
    u32 bits = 0;
    for (const u8 *c = word; c < word + length; c++)
        if (*c >= 0x80)
            bits |= 1u << FOREIGN_BIT;
        else if (is_small(*c))
            bits |= 1u << (*c - 'a');
        else
            bits |= 1u << (26 + *c % 5);
    return bits;
}

/* The slot that holds a word, or the empty one where it belongs. */
static u32 *slot_for(const Table *table, const u8 *padded) {
    u64 parts[MAX_STORED_WORD / 8], hash = 0;
    memcpy(parts, padded, MAX_STORED_WORD);
    for (int i = 0; i < MAX_STORED_WORD / 8; i++)
        hash = (hash ^ hash >> 29 ^ parts[i]) * HASH_MULTIPLIER;
    size_t at = hash >> 32 & table->mask;
    while (table->slots[at] &&
           memcmp(ITEMS(table->words, Word)[table->slots[at] - 1].text, padded, MAX_STORED_WORD)) {
        at = (at + 1) & table->mask;
    }
    return &table->slots[at];
}

static bool rehash(Table *table, size_t slots) {
    free(table->slots);
    table->mask = slots - 1;
    if (!(table->slots = calloc(slots, 4))) return false;
    for (size_t i = 0; i < COUNT(table->words, Word); i++)
        *slot_for(table, ITEMS(table->words, Word)[i].text) = i + 1;
    return true;
}

/* Up to eight bytes of a word in lower case, padded with zeros. */
static inline u64 lowered(const u8 *text, u32 size, u32 at, u32 end) {
    u64 bytes = 0;
    if (size - at >= 8)
        bytes = load_u64(text + at);
    else
        memcpy(&bytes, text + at, size - at);
    bytes &= UINT64_MAX >> (64 - 8 * MIN(end - at, 8));
    return bytes | in_range(bytes, 'A', 'Z') >> 2;
}

/* The table's entry for the word in [start, end), which is added if it is new. NULL if memory ran
 * out. */
static Word *word_for(Table *table, const u8 *text, u32 size, u32 start, u32 end) {
    Word fresh = {.length = end - start, .place = COUNT(table->words, Word)};
    for (u32 at = start; at < end; at += 8)
        memcpy(fresh.text + (at - start), &(u64){lowered(text, size, at, end)}, 8);
    u32 *slot = slot_for(table, fresh.text);
    if (*slot) return ITEMS(table->words, Word) + *slot - 1;
    append(&table->words, &fresh, sizeof fresh);
    if (table->words.failed) return NULL;
    *slot = fresh.place + 1;
    if (*slot > table->mask / 2) table->words.failed = !rehash(table, (table->mask + 1) * 4);
    return ITEMS(table->words, Word) + fresh.place;
}

/* Adds a text's words and their counts, and returns how many words it has. */
static u32 add_text(Table *table, const u8 *text, u32 size, u32 text_number) {
    size_t first = COUNT(table->counted, WordCount); /* the counts before it are other texts' */
    u32 total = 0;
    for (u32 start, end = 0; !table->words.failed && next_word(text, size, &start, &end); total++) {
        if (end - start > MAX_STORED_WORD || is_digit(text[start])) continue;
        u64 bytes = end - start <= 8 ? lowered(text, size, start, end) : 0;
        Recent *recent = &table->recent[bytes * HASH_MULTIPLIER >> (64 - RECENT_BITS)];
        if (!bytes || recent->bytes != bytes || recent->count < first) {
            Word *word = word_for(table, text, size, start, end);
            if (word && word->last_count <= first) {
                append(&table->counted, &(WordCount){word->place, text_number, 0},
                       sizeof(WordCount));
                word->last_count = COUNT(table->counted, WordCount);
            }
            if (!word || table->counted.failed) break;
            *recent = (Recent){bytes, word->last_count - 1};
        }
        ITEMS(table->counted, WordCount)[recent->count].count++;
    }
    table->words.failed |= table->counted.failed;
    return total;
}

static int by_length(const void *left, const void *right) {
    const Word *a = left, *b = right;
    return a->length != b->length ? (int)a->length - (int)b->length
                                  : memcmp(a->text, b->text, MAX_STORED_WORD);
}

/* Adds the texts of `docs` documents, field by field. The first field's give `lengths`. */
static bool add_texts(Table *table, PyObject *texts, u32 docs, Buffer *lengths) {
    for (Py_ssize_t i = 0; i < PyList_GET_SIZE(texts); i++) {
        Span text;
        u32 length;
        if (!as_bytes(PyList_GET_ITEM(texts, i), &text)) return false;
        Py_BEGIN_ALLOW_THREADS
        length = add_text(table, text.data, text.size, i);
        Py_END_ALLOW_THREADS
        if (i < docs) append(lengths, &length, 4);
    }
    return true;
}

/* Sorts the words, and renumbers them in the counts. Counts each word's documents on the way. */
static void sort_words(Table *table, u32 docs) {
    size_t count = COUNT(table->words, Word);
    Word *words = ITEMS(table->words, Word);
    WordCount *counted = ITEMS(table->counted, WordCount);
    u32 *ranks = table->slots; /* they are more than the words, and have done their work */
    if (count) qsort(words, count, sizeof(Word), by_length);
    for (size_t i = 0; i < count; i++) ranks[words[i].place] = i;
    for (size_t i = 0; i < COUNT(table->counted, WordCount); i++) {
        counted[i].word = ranks[counted[i].word];
        words[counted[i].word].documents += counted[i].text < docs;
    }
}

/* The sections, in the order that _kernel.pyi gives. Frees `lengths`. */
static PyObject *write_sections(Table *table, u32 docs, Buffer *lengths) {
    Buffer text = {0}, documents = {0}, signatures = {0}, offsets = {0}, postings = {0};
    u32 by_size[MAX_STORED_WORD + 1] = {0}, count = COUNT(table->words, Word);
    sort_words(table, docs);
    for (size_t i = 0; i < count; i++) {
        const Word *word = ITEMS(table->words, Word) + i;
        append(&text, word->text, word->length);
        append(&documents, &word->documents, 4);
        append(&signatures, &(u32){signature(word->text, word->length)}, 4);
        by_size[word->length]++;
    }
    write_word_counts(&table->counted, count, docs, &offsets, &postings);
    return Py_BuildValue("Ny#NNNNN", buffer_finish(&text), (char *)by_size,
                         (Py_ssize_t)sizeof by_size, buffer_finish(&documents),
                         buffer_finish(&signatures), buffer_finish(lengths),
                         buffer_finish(&offsets), buffer_finish(&postings));
}

PyObject *py_build_vocabulary(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *texts, *sections = NULL;
    u32 docs;
    Span paths;
    if (!PyArg_ParseTuple(args, "O!IO&", &PyList_Type, &texts, &docs, as_bytes, &paths))
        return NULL;
    if ((size_t)PyList_GET_SIZE(texts) > (size_t)docs * WORD_FIELDS)
        return PyErr_Format(PyExc_ValueError, "too many fields");
    Table table = {0};
    Buffer lengths = {0};
    table.words.failed = !rehash(&table, FIRST_SLOTS);
    if (add_texts(&table, texts, docs, &lengths)) {
        size_t counted = table.counted.size;
        add_text(&table, paths.data, paths.size, 0);
        table.counted.size = counted; /* their words are wanted, but not their counts */
        sections = table.words.failed ? PyErr_NoMemory() : write_sections(&table, docs, &lengths);
    }
    free(table.slots);
    free(table.words.data);
    free(table.counted.data);
    free(lengths.data);
    return sections;
}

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
