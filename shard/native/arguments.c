/* Taking arrays from Python. An array of the wrong type would be misread, and writing to a
 * read-only one would change a constant or fault on a mapping, so both raise instead.
 *
 * A `bytes` object has no item type. It is read as packed items of any type, which is how the
 * kernel's own results come back to it.
 */
#include "kernel.h"

/* A type of item, as the buffer protocol describes it. */
typedef struct {
    const char *name;
    const char
        *codes; /* of Python's struct module; which of them numpy uses depends on the system */
    Py_ssize_t size;
} ItemType;

static const ItemType BYTES = {"uint8", "B", 1};
static const ItemType MASK = {"bool", "?B", 1};
static const ItemType INT32 = {"int32", "il", 4};
static const ItemType UINT32 = {"uint32", "IL", 4};
static const ItemType INT64 = {"int64", "lq", 8};
static const ItemType UINT64 = {"uint64", "LQ", 8};
static const ItemType FLOAT32 = {"float32", "f", 4};
static const ItemType FLOAT64 = {"float64", "d", 8};

typedef enum { READABLE, OPTIONAL, WRITABLE } Access;

static bool has_type(const Py_buffer *view, const ItemType *type) {
    const char *format = view->format ? view->format : "B";
    if (*format == '@' || *format == '=' || *format == '<') format++; /* all little-endian here */
    return view->itemsize == type->size && strlen(format) == 1 && strchr(type->codes, *format);
}

static bool as_span(PyObject *object, Span *span, const ItemType *type, Access access) {
    *span = (Span){0};
    if (access == OPTIONAL && object == Py_None) return true;
    Py_buffer view;
    if (PyObject_GetBuffer(object, &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT) < 0) return false;
    bool typed = PyBytes_Check(object) ? view.len % type->size == 0 : has_type(&view, type);
    bool readonly = view.readonly;
    *span = (Span){view.buf, view.len};
    PyBuffer_Release(&view);
    if (!typed) {
        PyErr_Format(PyExc_TypeError, "the kernel wants an array of %s here", type->name);
        return false;
    }
    if (access == WRITABLE && readonly)
        return fail(PyExc_TypeError, "the kernel wants a writable array here");
    return true;
}

int as_bytes(PyObject *object, void *span) {
    return as_span(object, span, &BYTES, READABLE);
}

int as_out_bytes(PyObject *object, void *span) {
    return as_span(object, span, &BYTES, WRITABLE);
}

int as_optional_bytes(PyObject *object, void *span) {
    return as_span(object, span, &BYTES, OPTIONAL);
}

int as_mask(PyObject *object, void *span) {
    return as_span(object, span, &MASK, READABLE);
}

int as_optional_mask(PyObject *object, void *span) {
    return as_span(object, span, &MASK, OPTIONAL);
}

int as_out_mask(PyObject *object, void *span) {
    return as_span(object, span, &MASK, WRITABLE);
}

int as_int32s(PyObject *object, void *span) {
    return as_span(object, span, &INT32, READABLE);
}

int as_out_int32s(PyObject *object, void *span) {
    return as_span(object, span, &INT32, WRITABLE);
}

int as_uint32s(PyObject *object, void *span) {
    return as_span(object, span, &UINT32, READABLE);
}

int as_out_uint32s(PyObject *object, void *span) {
    return as_span(object, span, &UINT32, WRITABLE);
}

int as_int64s(PyObject *object, void *span) {
    return as_span(object, span, &INT64, READABLE);
}

int as_out_int64s(PyObject *object, void *span) {
    return as_span(object, span, &INT64, WRITABLE);
}

int as_uint64s(PyObject *object, void *span) {
    return as_span(object, span, &UINT64, READABLE);
}

int as_optional_uint64s(PyObject *object, void *span) {
    return as_span(object, span, &UINT64, OPTIONAL);
}

int as_out_uint64s(PyObject *object, void *span) {
    return as_span(object, span, &UINT64, WRITABLE);
}

int as_float32s(PyObject *object, void *span) {
    return as_span(object, span, &FLOAT32, READABLE);
}

int as_out_float32s(PyObject *object, void *span) {
    return as_span(object, span, &FLOAT32, WRITABLE);
}

int as_float64s(PyObject *object, void *span) {
    return as_span(object, span, &FLOAT64, READABLE);
}
