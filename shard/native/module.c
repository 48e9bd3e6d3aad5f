/* The module's table of contents, growing buffers, and the choice of the AVX2 code. */
#include "scan/scan.h"

#define MIN_CAPACITY 1024 /* spares a small buffer its first few doublings */

bool use_avx2;

bool buffer_grow(Buffer *buffer, size_t more) {
    size_t capacity = MAX(buffer->size + more, MAX(buffer->capacity * 2, MIN_CAPACITY));
    u8 *data = buffer->failed ? NULL : realloc(buffer->data, capacity);
    if (!data) {
        buffer->failed = true;
        return false;
    }
    buffer->data = data;
    buffer->capacity = capacity;
    return true;
}

PyObject *buffer_finish(Buffer *buffer) {
    PyObject *bytes = buffer->failed
                          ? PyErr_NoMemory()
                          : PyBytes_FromStringAndSize((char *)buffer->data, buffer->size);
    free(buffer->data);
    *buffer = (Buffer){0};
    return bytes;
}

static bool cpu_has_avx2(void) {
#ifdef AVX2
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
           __builtin_cpu_supports("bmi2");
#else
    return false;
#endif
}

static PyObject *py_set_avx2(PyObject *Py_UNUSED(module), PyObject *wanted) {
    use_avx2 = wanted == Py_True && cpu_has_avx2();
    return PyBool_FromLong(use_avx2);
}

static PyMethodDef functions[] = {
    {"set_avx2", py_set_avx2, METH_O, NULL},
    {"start_helpers", py_start_helpers, METH_O, NULL},
    {"set_free_cores", py_set_free_cores, METH_O, NULL},
    {"set_threshold", py_set_threshold, METH_VARARGS, NULL},
    {"count_reads", py_count_reads, METH_NOARGS, NULL},
    {"crc32c", py_crc32c, METH_VARARGS, NULL},
    {"build_blocks", py_build_blocks, METH_VARARGS, NULL},
    {"build_postings", py_build_postings, METH_VARARGS, NULL},
    {"locate_symbols", py_locate_symbols, METH_VARARGS, NULL},
    {"skeleton", py_skeleton, METH_VARARGS, NULL},
    {"split_words", py_split_words, METH_VARARGS, NULL},
    {"build_vocabulary", py_build_vocabulary, METH_VARARGS, NULL},
    {"similar_words", py_similar_words, METH_VARARGS, NULL},
    {"words_with_prefix", py_words_with_prefix, METH_VARARGS, NULL},
    {"count_words", py_count_words, METH_VARARGS, NULL},
    {"add_term_bounds", py_add_term_bounds, METH_VARARGS, NULL},
    {"gather_counts", py_gather_counts, METH_VARARGS, NULL},
    {"term_features", WITH_KEYWORDS(py_term_features), NULL},
    {"count_bits", py_count_bits, METH_VARARGS, NULL},
    {"list_bits", py_list_bits, METH_VARARGS, NULL},
    {"set_bits", py_set_bits, METH_VARARGS, NULL},
    {"test_bits", py_test_bits, METH_VARARGS, NULL},
    {"select_matches", py_select_matches, METH_VARARGS, NULL},
    {"json_files", py_json_files, METH_VARARGS, NULL},
    {0},
};

static struct PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,
    .m_name = "skerry._kernel",
    .m_size = -1,
    .m_methods = functions,
};

PyMODINIT_FUNC PyInit__kernel(void) {
    use_avx2 = cpu_has_avx2();
    init_checksums();
    init_threads();
    PyObject *module = PyModule_Create(&definition);
    if (module &&
        (PyModule_AddType(module, &MappingType) < 0 || PyModule_AddType(module, &FinderType) < 0 ||
         PyModule_AddType(module, &FieldType) < 0 || !add_constants(module))) {
        Py_CLEAR(module);
    }
    return module;
}
