/* Sets of documents as bitmaps (shard/view/doc_set.py), and the step to them from sets of blocks.
 */
#include "index.h"

/* These two are inlined so as to be compiled for AVX2 too, where a word is counted in one step. */
#define INLINED static inline __attribute__((always_inline))

INLINED size_t count_words(const u64 *words, size_t count) {
    size_t total = 0;
    for (size_t w = 0; w < count; w++) total += __builtin_popcountll(words[w]);
    return total;
}

/* Sets the bit of each document that owns one of the blocks.
 *
 * A document's blocks are neighbours, so one addition serves all the documents of a word. Adding
 * ones to all of a document's bits but its last carries into that one if any of them was set. */
INLINED void mark_owners(const Field *field, const u64 *blocks, u64 *restrict docs) {
    const Owners table = field->owners;
    bool carry = false;
    for (size_t w = 0, words = field->bitmap_words; w < words; w++) {
        if (!blocks[w] && !carry) continue;
        u64 last = table.last_blocks[w], sum;
        bool carried = __builtin_add_overflow(blocks[w] & ~last, ~last, &sum);
        carry = __builtin_add_overflow(sum, (u64)carry, &sum) || carried;
        const int32_t *owners = table.docs + table.docs_before[w];
        for (u64 held = (sum | blocks[w]) & last; held; held &= held - 1) {
            int32_t doc = owners[__builtin_popcountll(last & (held - 1) & ~held)];
            if (doc >= 0) set_bit(docs, doc);
        }
    }
}

#ifdef AVX2
AVX2 static size_t count_words_avx2(const u64 *words, size_t count) {
    return count_words(words, count);
}

AVX2 static void mark_owners_avx2(const Field *field, const u64 *blocks, u64 *docs) {
    mark_owners(field, blocks, docs);
}
#endif

static size_t bits_in(const u64 *words, size_t count) {
#ifdef AVX2
    if (use_avx2) return count_words_avx2(words, count);
#endif
    return count_words(words, count);
}

/* Builds a field's table of owners. Call free_owners even if it fails. */
bool list_owners(Field *field) {
    Owners *table = &field->owners;
    table->last_blocks = calloc(field->bitmap_words + 1, sizeof(u64));
    table->docs_before = calloc(field->bitmap_words + 1, sizeof(u32));
    if (!table->last_blocks || !table->docs_before) return fail_no_memory();
    Buffer docs = {0};
    for (const Part *part = field->parts; part < field->parts + field->part_count; part++) {
        for (u32 block = 0; block < part->blocks; block++) {
            size_t at = part->first_bit + block;
            if (at % 64 == 0) table->docs_before[at / 64] = COUNT(docs, int32_t);
            if (block + 1 < part->blocks && part->owner[block + 1] == part->owner[block]) continue;
            set_bit(table->last_blocks, at);
            append(&docs, &part->position[part->owner[block]], sizeof(int32_t));
        }
    }
    table->docs = ITEMS(docs, int32_t);
    return !docs.failed || fail_no_memory();
}

void free_owners(Owners *table) {
    free(table->last_blocks);
    free(table->docs_before);
    free(table->docs);
}

PyObject *field_owners(Field *field, PyObject *args) {
    Span blocks, docs;
    if (!PyArg_ParseTuple(args, "O&O&", as_uint64s, &blocks, as_out_uint64s, &docs)) return NULL;
    if (blocks.size != field->bitmap_words * 8 || docs.size < bitmap_words(field->docs) * 8)
        return PyErr_Format(PyExc_ValueError, "a bitmap is of another field");
#ifdef AVX2
    if (use_avx2) {
        mark_owners_avx2(field, blocks.data, docs.data);
        Py_RETURN_NONE;
    }
#endif
    mark_owners(field, blocks.data, docs.data);
    Py_RETURN_NONE;
}

PyObject *py_count_bits(PyObject *Py_UNUSED(module), PyObject *args) {
    Span bits;
    Py_ssize_t below = PY_SSIZE_T_MAX;
    if (!PyArg_ParseTuple(args, "O&|n", as_uint64s, &bits, &below)) return NULL;
    const u64 *words = bits.data;
    size_t end = MIN((size_t)below, bits.size * 8), count = bits_in(words, end / 64);
    if (end % 64) count += __builtin_popcountll(words[end / 64] << (64 - end % 64));
    return PyLong_FromSize_t(count);
}

PyObject *py_list_bits(PyObject *Py_UNUSED(module), PyObject *args) {
    Span bits;
    Py_ssize_t start, most;
    if (!PyArg_ParseTuple(args, "O&nn", as_uint64s, &bits, &start, &most)) return NULL;
    if (start < 0 || most < 0) return PyErr_Format(PyExc_ValueError, "a negative place or count");
    const u64 *words = bits.data;
    Buffer places = {0};
    u64 wanted = UINT64_MAX << start % 64;
    for (size_t w = start / 64; most && w < bits.size / 8; w++, wanted = UINT64_MAX) {
        for (u64 word = words[w] & wanted; most && word; word &= word - 1, most--) {
            u64 place = w * 64 + __builtin_ctzll(word);
            append(&places, &place, sizeof place);
        }
    }
    return buffer_finish(&places);
}

/* Whether a bitmap has a bit for each of the places. Raises if not. */
static bool valid_places(Span bits, Span places) {
    for (size_t i = 0; i < places.size / 8; i++)
        if (((u64 *)places.data)[i] >= bits.size * 8) return fail(PyExc_IndexError, "no such bit");
    return true;
}

PyObject *py_set_bits(PyObject *Py_UNUSED(module), PyObject *args) {
    Span bits, places;
    if (!PyArg_ParseTuple(args, "O&O&", as_out_uint64s, &bits, as_int64s, &places) ||
        !valid_places(bits, places)) {
        return NULL;
    }
    for (size_t i = 0; i < places.size / 8; i++) set_bit(bits.data, ((u64 *)places.data)[i]);
    Py_RETURN_NONE;
}

PyObject *py_test_bits(PyObject *Py_UNUSED(module), PyObject *args) {
    Span bits, places, mask;
    if (!PyArg_ParseTuple(args, "O&O&O&", as_uint64s, &bits, as_int64s, &places, as_out_mask,
                          &mask) ||
        !valid_places(bits, places)) {
        return NULL;
    }
    if (mask.size != places.size / 8)
        return PyErr_Format(PyExc_ValueError, "the mask does not fit the places");
    for (size_t i = 0; i < mask.size; i++)
        ((u8 *)mask.data)[i] = bit(bits.data, ((u64 *)places.data)[i]);
    Py_RETURN_NONE;
}
