/* Loops over a term's counts, as count_words gives them: documents, and a u32 for each. */
#include "index/word_counts.h"

/* Whether there are counts for each document. Raises if not. */
static bool paired(Span docs, Span counts) {
    return docs.size == counts.size || fail(PyExc_ValueError, "each document needs its counts");
}

PyObject *py_add_term_bounds(PyObject *Py_UNUSED(module), PyObject *args) {
    Span bounds, docs, counts, half_counts, worth;
    if (!PyArg_ParseTuple(args, "O&O&O&O&O&", as_out_float32s, &bounds, as_uint32s, &docs,
                          as_uint32s, &counts, as_float32s, &half_counts, as_float32s, &worth) ||
        !paired(docs, counts)) {
        return NULL;
    }
    if (half_counts.size != bounds.size || worth.size != WORD_FIELDS * sizeof(float))
        return PyErr_Format(PyExc_ValueError, "the arrays do not fit each other");
    const float *half_count = half_counts.data, *of_field = worth.data, of_content = of_field[0];
    const u32 *doc_of = docs.data, *counts_of = counts.data;
    float *restrict total = bounds.data;
    size_t count = docs.size / 4, limit = bounds.size / 4, i = 0;
    Py_BEGIN_ALLOW_THREADS
    for (; i < count && doc_of[i] < limit; i++) {
        u32 doc = doc_of[i], own = counts_of[i];
        float frequency = own & 255, sum = of_content * frequency / (frequency + half_count[doc]);
        for (int field = 1; field < WORD_FIELDS && own >> 8 * field; field++)
            if (own >> 8 * field & 255) sum += of_field[field];
        total[doc] += sum;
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
