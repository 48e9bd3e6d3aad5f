/* The sizes at which a scan or a look-up changes its method. They never change what is found.
 * Tests lower them, so that a small index takes the paths of a large one.
 */
#include "scan/scan.h"

Thresholds thresholds = {
    .max_matches = MAX_MATCHES,
    .max_window_sequences = 8,
    .block_cost = 100,
    .wide_cost = 8,
    .test_cost = 4,
    .free_keys = 64,
};

static const struct {
    const char *name;
    u32 *value;
} NAMED[] = {
    {"max_matches", &thresholds.max_matches},
    {"max_window_sequences", &thresholds.max_window_sequences},
    {"block_cost", &thresholds.block_cost},
    {"wide_cost", &thresholds.wide_cost},
    {"test_cost", &thresholds.test_cost},
    {"free_keys", &thresholds.free_keys},
};

PyObject *py_set_threshold(PyObject *Py_UNUSED(module), PyObject *args) {
    const char *name;
    u32 value;
    if (!PyArg_ParseTuple(args, "sI", &name, &value)) return NULL;
    for (size_t i = 0; i < sizeof NAMED / sizeof *NAMED; i++) {
        if (strcmp(name, NAMED[i].name)) continue;
        u32 previous = *NAMED[i].value;
        *NAMED[i].value = value;
        return PyLong_FromUnsignedLong(previous);
    }
    return PyErr_Format(PyExc_ValueError, "the kernel has no threshold '%s'", name);
}
