/* A mapped file whose checksum pages are verified on first use.
 *
 * Reading a mapped page that the file no longer has raises SIGBUS, which would end the server
 * for one truncated shard. The handler here puts zeros in that page's place and flags the mapping
 * damaged, so the read goes on and its result is thrown away.
 */
#include "index.h"
#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

#define CRC32C_POLYNOMIAL 0x82F63B78
#define LONG_CHECK_BYTES (1 << 20) /* from here on, verifying is worth releasing the GIL for */

static u32 crc_table[8][256]; /* for eight bytes at a step ("slicing by 8") */

void init_checksums(void) {
    for (u32 i = 0; i < 256; i++) {
        u32 crc = i;
        for (int k = 0; k < 8; k++) crc = crc >> 1 ^ (crc & 1 ? CRC32C_POLYNOMIAL : 0);
        crc_table[0][i] = crc;
    }
    for (int k = 1; k < 8; k++)
        for (u32 i = 0; i < 256; i++)
            crc_table[k][i] = crc_table[k - 1][i] >> 8 ^ crc_table[0][crc_table[k - 1][i] & 255];
}

#ifdef AVX2
AVX2 static u32 crc_words_hardware(u32 crc, const u8 *p, size_t words) {
    for (u64 word; words--; p += 8) {
        memcpy(&word, p, 8);
        crc = _mm_crc32_u64(crc, word);
    }
    return crc;
}
#endif

static u32 crc_words(u32 crc, const u8 *p, size_t words) {
#ifdef AVX2
    if (use_avx2) return crc_words_hardware(crc, p, words);
#endif
    for (u64 word; words--; p += 8) {
        memcpy(&word, p, 8);
        word ^= crc;
        crc = 0;
        for (int k = 0; k < 8; k++) crc ^= crc_table[7 - k][word >> 8 * k & 255];
    }
    return crc;
}

static u32 crc32c(u32 crc, const u8 *p, size_t size) {
    crc = crc_words(~crc, p, size / 8);
    for (size_t i = size & ~(size_t)7; i < size; i++)
        crc = crc >> 8 ^ crc_table[0][(crc ^ p[i]) & 255];
    return ~crc;
}

PyObject *py_crc32c(PyObject *Py_UNUSED(module), PyObject *args) {
    Span data;
    u32 crc = 0;
    if (!PyArg_ParseTuple(args, "O&|I", as_bytes, &data, &crc)) return NULL;
    return PyLong_FromUnsignedLong(crc32c(crc, data.data, data.size));
}

/* Verifies the checksum pages under some bytes. Returns false if the mapping is damaged. Two
 * threads may both verify a page, which is harmless, so `verified` needs no ordering. */
bool verify_range(Mapping *map, const void *data, size_t size) {
    if (map->damaged) return false;
    if (!size) return true;
    size_t offset = (const u8 *)data - map->base;
    if (offset > map->body || size > map->body - offset) {
        map->damaged = true;
        return false;
    }
    for (size_t i = offset >> CHECKSUM_PAGE_BITS; i <= (offset + size - 1) >> CHECKSUM_PAGE_BITS;
         i++) {
        if (atomic_load_explicit(&map->verified[i], memory_order_relaxed)) continue;
        size_t start = i << CHECKSUM_PAGE_BITS, length = MIN(CHECKSUM_PAGE, map->body - start);
        if (crc32c(0, map->base + start, length) != map->sums[i]) {
            map->damaged = true;
            return false;
        }
        atomic_store_explicit(&map->verified[i], true, memory_order_relaxed);
    }
    return true;
}

/* Whether damage has been seen. Truncation zeroes the rest of the new last page with no signal, so
 * this also looks at the file's end. */
bool mapping_damaged(Mapping *map) {
    u64 tail;
    memcpy(&tail, map->base + map->size - 8, 8);
    if (tail != map->tail) map->damaged = true;
    return map->damaged;
}

/* A mapping's address range, for the SIGBUS handler. Watches are reused and never freed, so the
 * handler can walk them without a lock. */
typedef struct Watch {
    _Atomic(u8 *) base;
    atomic_size_t size; /* 0 while it is unused */
    _Atomic(Mapping *) map;
    struct Watch *next;
} Watch;

static _Atomic(Watch *) watches;
static struct sigaction previous_action;
static size_t page_size;

/* Maps zeros over the lost end of a shard. A fault anywhere else goes to the previous handler. */
static void on_sigbus(int number, siginfo_t *info, void *Py_UNUSED(context)) {
    uintptr_t address = (uintptr_t)info->si_addr;
    for (Watch *watch = watches; watch; watch = watch->next) {
        if (address - (uintptr_t)watch->base >= watch->size) continue;
        watch->map->damaged = true;
        u8 *page = (u8 *)(address & ~(page_size - 1));
        int flags = MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS;
        if (mmap(page, watch->base + watch->size - page, PROT_READ, flags, -1, 0) != MAP_FAILED)
            return;
    }
    sigaction(number, &previous_action, NULL);
    raise(number);
}

/* Tells the handler of a mapping, and installs it the first time. The GIL guards the list. */
static bool start_watching(Mapping *map) {
    if (!page_size) {
        page_size = sysconf(_SC_PAGESIZE);
        struct sigaction action = {.sa_sigaction = on_sigbus, .sa_flags = SA_SIGINFO};
        sigaction(SIGBUS, &action, &previous_action);
    }
    Watch *watch = watches;
    while (watch && watch->map) watch = watch->next;
    if (!watch) {
        if (!(watch = calloc(1, sizeof *watch))) return false;
        watch->next = watches;
        watches = watch;
    }
    watch->map = map;
    watch->base = map->base;
    watch->size = map->size;
    map->watch = watch;
    return true;
}

static PyObject *mapping_new(PyTypeObject *type, PyObject *args, PyObject *Py_UNUSED(keywords)) {
    int descriptor;
    Py_ssize_t size;
    if (!PyArg_ParseTuple(args, "in", &descriptor, &size)) return NULL;
    if (size < OVERREAD) return PyErr_Format(PyExc_ValueError, "the file is too short");
    Mapping *map = (Mapping *)type->tp_alloc(type, 0);
    if (!map) return NULL;
    u8 *base = mmap(NULL, size, PROT_READ, MAP_SHARED, descriptor, 0);
    if (base != MAP_FAILED) {
        map->base = base;
        map->size = size;
    }
    if (!map->base || !start_watching(map)) {
        PyErr_SetFromErrno(PyExc_OSError);
        Py_DECREF(map);
        return NULL;
    }
    memcpy(&map->tail, base + size - 8, 8);
    return (PyObject *)map;
}

static void mapping_dealloc(Mapping *map) {
    if (map->watch) {
        map->watch->size = 0;
        map->watch->map = NULL;
    }
    if (map->base) munmap(map->base, map->size);
    free(map->sums);
    free(map->verified);
    Py_TYPE(map)->tp_free(map);
}

static size_t page_count(size_t body) {
    return (body + CHECKSUM_PAGE - 1) / CHECKSUM_PAGE;
}

static PyObject *mapping_expect(Mapping *map, PyObject *args) {
    Py_ssize_t body;
    Span sums;
    if (!PyArg_ParseTuple(args, "nO&", &body, as_bytes, &sums)) return NULL;
    size_t pages = page_count(body);
    if (map->sums || body <= 0 || (size_t)body > map->size - OVERREAD || sums.size != pages * 4)
        return PyErr_Format(PyExc_ValueError, "the checksums do not fit the file");
    map->sums = malloc(sums.size);
    map->verified = calloc(pages, sizeof *map->verified);
    if (!map->sums || !map->verified) return PyErr_NoMemory();
    memcpy(map->sums, sums.data, sums.size);
    map->body = body;
    Py_RETURN_NONE;
}

static PyObject *mapping_check(Mapping *map, PyObject *args) {
    Span data;
    int again = 0;
    bool intact;
    if (!PyArg_ParseTuple(args, "O&|p", as_bytes, &data, &again)) return NULL;
    for (size_t i = 0; again && i < page_count(map->body); i++)
        atomic_store_explicit(&map->verified[i], false, memory_order_relaxed);
    if (data.size < LONG_CHECK_BYTES)
        return PyBool_FromLong(verify_range(map, data.data, data.size));
    Py_BEGIN_ALLOW_THREADS
    intact = verify_range(map, data.data, data.size);
    Py_END_ALLOW_THREADS
    return PyBool_FromLong(intact);
}

static PyObject *mapping_is_damaged(Mapping *map, PyObject *Py_UNUSED(unused)) {
    return PyBool_FromLong(mapping_damaged(map));
}

static int mapping_buffer(PyObject *self, Py_buffer *view, int flags) {
    return PyBuffer_FillInfo(view, self, ((Mapping *)self)->base, ((Mapping *)self)->size, 1,
                             flags);
}

PyTypeObject MappingType = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "skerry._kernel.Mapping",
    .tp_basicsize = sizeof(Mapping),
    .tp_new = mapping_new,
    .tp_dealloc = (destructor)mapping_dealloc,
    .tp_as_buffer = &(PyBufferProcs){.bf_getbuffer = mapping_buffer},
    .tp_methods =
        (PyMethodDef[]){
            {"expect", (PyCFunction)mapping_expect, METH_VARARGS, NULL},
            {"check", (PyCFunction)mapping_check, METH_VARARGS, NULL},
            {"damaged", (PyCFunction)mapping_is_damaged, METH_NOARGS, NULL},
            {0},
        },
};
