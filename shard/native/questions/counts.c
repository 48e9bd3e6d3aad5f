/* Loops over a term's counts, as count_words gives them: documents, and a u32 for each. */
#include "index/word_counts.h"

/* Whether there are counts for each document. Raises if not. */
static bool paired(Span docs, Span counts) {
    return docs.size == counts.size || fail(PyExc_ValueError, "each document needs its counts");
}

/* One field's count, out of a document's four. */
static inline u32 count_in(u32 counts, int field) {
    return counts >> 8 * field & MAX_COUNT;
}

PyObject *py_add_term_bounds(PyObject *Py_UNUSED(module), PyObject *args) {
    Span bounds, name_shares, name_matches, docs, counts, half_counts, worth;
    float definitions_half;
    if (!PyArg_ParseTuple(args, "O&O&O&O&O&O&fO&", as_out_float32s, &bounds, as_out_float32s,
                          &name_shares, as_out_bytes, &name_matches, as_uint32s, &docs, as_uint32s,
                          &counts, as_float32s, &half_counts, &definitions_half, as_float32s,
                          &worth) ||
        !paired(docs, counts)) {
        return NULL;
    }
    if (half_counts.size != bounds.size || name_shares.size != bounds.size ||
        name_matches.size != bounds.size / 4 || worth.size != WORD_FIELDS * sizeof(float)) {
        return PyErr_Format(PyExc_ValueError, "the arrays do not fit each other");
    }
    const float *half_count = half_counts.data, *of_field = worth.data;
    const float of_content = of_field[IN_CONTENT];
    const u32 *doc_of = docs.data, *counts_of = counts.data;
    float *restrict total = bounds.data, *restrict shares = name_shares.data;
    u8 *restrict matches = name_matches.data;
    size_t count = docs.size / 4, limit = bounds.size / 4, i = 0;
    Py_BEGIN_ALLOW_THREADS
    /* Looking these up spares the loop a branch that would be unpredictable. */
    float of_definitions[MAX_COUNT + 1];
    for (int n = 0; n <= MAX_COUNT; n++)
        of_definitions[n] = of_field[IN_DEFINITIONS] * n / (n + definitions_half);
    const float of_folders[2] = {0, of_field[IN_FOLDERS]};
    for (; i < count && doc_of[i] < limit; i++) {
        u32 doc = doc_of[i], own = counts_of[i], in_name = count_in(own, IN_NAME);
        float frequency = count_in(own, IN_CONTENT);
        total[doc] += of_content * frequency / (frequency + half_count[doc]) +
                      of_definitions[count_in(own, IN_DEFINITIONS)] +
                      of_folders[(count_in(own, IN_FOLDERS) > 0) & !in_name];
        if (in_name) {
            shares[doc] += of_field[IN_NAME];
            matches[doc] = MIN(matches[doc] + in_name, MAX_COUNT);
        }
    }
    Py_END_ALLOW_THREADS
    if (i < count) return PyErr_Format(PyExc_IndexError, "no such document");
    Py_RETURN_NONE;
}

PyObject *py_gather_counts(PyObject *Py_UNUSED(module), PyObject *args) {
    Span out, docs, counts, slots;
    if (!PyArg_ParseTuple(args, "O&O&O&O&", as_out_uint32s, &out, as_uint32s, &docs, as_uint32s,
                          &counts, as_uint32s, &slots) ||
        !paired(docs, counts)) {
        return NULL;
    }
    const u32 *doc_of = docs.data, *slot_of = slots.data;
    size_t count = docs.size / 4, limit = slots.size / 4, room = out.size / 4, i = 0;
    for (; i < count && doc_of[i] < limit; i++) {
        u32 slot = slot_of[doc_of[i]];
        if (slot && slot <= room) ((u32 *)out.data)[slot - 1] = ((u32 *)counts.data)[i];
    }
    if (i < count) return PyErr_Format(PyExc_IndexError, "no such document");
    Py_RETURN_NONE;
}
