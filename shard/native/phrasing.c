#include "kernel.h"
PyObject *field_phrasing(Field *f, PyObject *a){(void)f;(void)a;Py_RETURN_NONE;}
