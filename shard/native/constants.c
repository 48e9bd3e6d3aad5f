/* The flags and limits that Python shares with the kernel. The headers are their one definition. */
#include "keywords/features.h"

#define SHARED(name) {#name, name}
#define COLUMN(member) (offsetof(TermFeatures, member) / sizeof(int32_t))

static const struct {
    const char *name;
    long value;
} CONSTANTS[] = {
    /* The file */
    SHARED(PLAIN_SYMBOLS),
    SHARED(ODD_SYMBOLS),
    SHARED(MAX_STORED_WORD),
    /* Fields */
    SHARED(CONTENT),
    SHARED(SYMBOLS),
    SHARED(PATH),
    SHARED(SUMMARY),
    SHARED(BASE_NAME),
    /* Posting tables */
    SHARED(TRIGRAMS),
    SHARED(WORD_PREFIXES),
    SHARED(CAPITALS),
    SHARED(NUMBERS),
    SHARED(NAMES),
    /* Edges of a match */
    SHARED(FREE),
    SHARED(LINE),
    SHARED(BOUNDARY),
    SHARED(WORD),
    /* Field.find */
    SHARED(KEEP),
    SHARED(LOOSE),
    SHARED(BY_LINE),
    SHARED(CAPPED),
    SHARED(READ_AHEAD),
    SHARED(MAX_MATCHES),
    SHARED(TERM_SHIFT),
    /* Match flags */
    SHARED(FOUND),
    SHARED(WORD_EDGE),
    SHARED(WORD_WHOLE),
    SHARED(OVERLAP),
    SHARED(EDGE),
    SHARED(WHOLE),
    SHARED(SPELLED),
    SHARED(SAME_CASE),
    SHARED(IN_PATH),
    SHARED(FOLDER),
    SHARED(PARENT),
    SHARED(BASE),
    SHARED(BASE_SPELLED),
    SHARED(WHOLE_KINDS),
    SHARED(SPELLED_KINDS),
    /* Term features */
    SHARED(COUNT_ALL),
    SHARED(IN_ORDER),
    SHARED(NO_CONTENT),
    SHARED(NO_SYMBOLS),
    SHARED(AS_TYPED),
    SHARED(VERBATIM),
    SHARED(STARTS),
    SHARED(EQUALS),
    SHARED(KINDS),
    SHARED(FAR),
    SHARED(SHORT_VALUE),
    SHARED(COLUMNS),
    {"COLUMN_WHOLE", COLUMN(whole)},
    {"COLUMN_PARTIAL", COLUMN(partial)},
    {"COLUMN_EARLY", COLUMN(early)},
    {"COLUMN_START", COLUMN(start)},
    {"COLUMN_END", COLUMN(end)},
    {"COLUMN_PROXIMITY", COLUMN(proximity)},
    {"COLUMN_RUN", COLUMN(run)},
    {"COLUMN_FLAGS", COLUMN(flags)},
};

bool add_constants(PyObject *module) {
    for (size_t i = 0; i < sizeof CONSTANTS / sizeof *CONSTANTS; i++)
        if (PyModule_AddIntConstant(module, CONSTANTS[i].name, CONSTANTS[i].value) < 0)
            return false;
    PyObject *separators = PyBytes_FromString(NAME_SEPARATORS);
    bool added = PyModule_AddObjectRef(module, "NAME_SEPARATORS", separators) == 0;
    Py_XDECREF(separators);
    return added;
}
