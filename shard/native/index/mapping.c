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
#define LONG_CHECK_BYTES (1 << 20)  /* from here on, verifying is worth releasing the GIL for */
#define CHECK_AHEAD_BYTES (2 << 20) /* a long check requests its pages this many at a time */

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

/* Whether all the checksum pages under some bytes have been verified. It reads none of them. Two
 * threads may both verify a page, which is harmless, so `verified` needs no ordering. */
bool is_verified(const Mapping *map, const void *data, size_t size) {
    if (!size) return true;
    size_t offset = (const u8 *)data - map->base;
    size_t end = ((offset + size - 1) >> map->page_bits) + 1;
    /* A word of bits at a time. The left shift drops those of later pages. */
    for (size_t page = offset >> map->page_bits; page < end; page = (page | 63) + 1) {
        u64 missing = ~atomic_load_explicit(&map->verified[page / 64], memory_order_relaxed);
        if (missing >> page % 64 << (64 - MIN(end - page, 64))) return false;
    }
    return true;
}

/* Verifies the checksum pages under some bytes. Returns false if the mapping is damaged. */
bool verify_range(Mapping *map, const void *data, size_t size) {
    if (map->damaged) return false;
    if (!size) return true;
    size_t offset = (const u8 *)data - map->base;
    if (offset > map->body || size > map->body - offset) {
        map->damaged = true;
        return false;
    }
    if (is_verified(map, data, size)) return true;
    size_t page_bytes = (size_t)1 << map->page_bits, requested = 0;
    size_t end = MIN(((offset + size - 1) | (page_bytes - 1)) + 1, map->body);
    for (size_t start = offset & -page_bytes; start < end; start += page_bytes) {
        if (is_verified(map, map->base + start, 1)) continue;
        if (map->on_demand && start >= requested && disk_in_use()) {
            requested = MIN(start + CHECK_AHEAD_BYTES, end);
            request_pages(map->base + start, map->base + requested);
        }
        size_t page = start >> map->page_bits;
        if (crc32c(0, map->base + start, MIN(page_bytes, end - start)) != map->sums[page]) {
            map->damaged = true;
            return false;
        }
        atomic_fetch_or_explicit(&map->verified[page / 64], 1ull << page % 64,
                                 memory_order_relaxed);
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
    int descriptor, on_demand = 0;
    Py_ssize_t size;
    if (!PyArg_ParseTuple(args, "in|p", &descriptor, &size, &on_demand)) return NULL;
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
    map->on_demand = on_demand && !madvise(base, size, MADV_RANDOM);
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

static size_t page_count(size_t body, u32 page_bits) {
    return (body + ((size_t)1 << page_bits) - 1) >> page_bits;
}

static PyObject *mapping_expect(Mapping *map, PyObject *args) {
    Py_ssize_t body;
    u32 page_bits;
    Span sums;
    if (!PyArg_ParseTuple(args, "nIO&", &body, &page_bits, as_bytes, &sums)) return NULL;
    if (page_bits >= 32) return PyErr_Format(PyExc_ValueError, "a checksum page is too large");
    size_t pages = page_count(body, page_bits);
    if (map->sums || body <= 0 || (size_t)body > map->size - OVERREAD || sums.size != pages * 4)
        return PyErr_Format(PyExc_ValueError, "the checksums do not fit the file");
    map->sums = malloc(sums.size);
    map->verified = calloc(bitmap_words(pages), sizeof *map->verified);
    if (!map->sums || !map->verified) return PyErr_NoMemory();
    memcpy(map->sums, sums.data, sums.size);
    map->body = body;
    map->page_bits = page_bits;
    Py_RETURN_NONE;
}

static PyObject *mapping_check(Mapping *map, PyObject *args) {
    Span data;
    int again = 0;
    bool intact;
    if (!PyArg_ParseTuple(args, "O&|p", as_bytes, &data, &again)) return NULL;
    for (size_t i = 0; again && i < bitmap_words(page_count(map->body, map->page_bits)); i++)
        atomic_store_explicit(&map->verified[i], 0, memory_order_relaxed);
    if (data.size < LONG_CHECK_BYTES)
        return PyBool_FromLong(verify_range(map, data.data, data.size));
    Py_BEGIN_ALLOW_THREADS
    intact = verify_range(map, data.data, data.size);
    Py_END_ALLOW_THREADS
    return PyBool_FromLong(intact);
}

/* Parses the one argument of a method, which is a slice of this mapping. */
static bool read_slice(const Mapping *map, PyObject *object, Span *slice) {
    if (!as_bytes(object, slice)) return false;
    size_t offset = (uintptr_t)slice->data - (uintptr_t)map->base;
    if (offset <= map->size && slice->size <= map->size - offset) return true;
    return fail(PyExc_ValueError, "the bytes are not of this mapping");
}

static PyObject *mapping_request(Mapping *map, PyObject *object) {
    Span slice;
    if (!read_slice(map, object, &slice)) return NULL;
    if (map->on_demand && disk_in_use()) request_pages(slice.data, (u8 *)slice.data + slice.size);
    Py_RETURN_NONE;
}

static PyObject *mapping_load(Mapping *map, PyObject *object) {
    Span slice;
    if (!read_slice(map, object, &slice)) return NULL;
    Py_BEGIN_ALLOW_THREADS
    load_pages(slice.data, (u8 *)slice.data + slice.size);
    Py_END_ALLOW_THREADS
    Py_RETURN_NONE;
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
            {"request", (PyCFunction)mapping_request, METH_O, NULL},
            {"load", (PyCFunction)mapping_load, METH_O, NULL},
            {"damaged", (PyCFunction)mapping_is_damaged, METH_NOARGS, NULL},
            {0},
        },
};
