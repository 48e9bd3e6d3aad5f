/* Reading from disk only what a search needs, for an index that is larger than memory.
 *
 * A fault in a mapped file normally reads the device's whole read-ahead around it, up to megabytes
 * for one block of text. So a server's mappings have random-access advice, under which a fault
 * reads one page, and the kernel requests each batch's pages together before it touches them.
 *
 * A request is a system call even if the pages are in memory, and those would slow a warm search.
 * So they are made only while the process is seen to read from disk. None changes a result.
 */
#include "index.h"
#include <sys/mman.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

/* Linux cuts one request down to the larger of the device's read-ahead and its largest transfer.
 * This is the default read-ahead, and few devices transfer less. */
#define REQUEST_BYTES (128 << 10)
#define READ_AHEAD_BYTES (1 << 20) /* a scan reads whole, aligned extents of this size */
#define LOAD_BYTES (4 << 20)       /* loaded at a time: other threads' mmap calls wait for it */
#define LOOK_NANOSECONDS 1000000   /* between two looks at the process's count of reads */
#define QUIET_BATCHES 32           /* requests stop after this many that read nothing */

static _Atomic(u64) next_look, known_reads;
static atomic_int batches_left;

/* A number that grows whenever this process reads from disk. Not every file system counts blocks,
 * and a request that is served in time causes no fault, so both are counted. */
static u64 count_reads(void) {
    struct rusage usage;
    return getrusage(RUSAGE_SELF, &usage) ? 0 : (u64)usage.ru_majflt + usage.ru_inblock;
}

/* Whether pages are worth requesting, because this process has lately had to read some. */
bool disk_in_use(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    u64 now = time.tv_sec * 1000000000ull + time.tv_nsec;
    if (now >= next_look) {
        next_look = now + LOOK_NANOSECONDS;
        u64 reads = count_reads();
        if (atomic_exchange(&known_reads, reads) != reads) batches_left = QUIET_BATCHES;
    }
    return batches_left > 0;
}

static const u8 *page_start(const u8 *p) {
    return p - (uintptr_t)p % getpagesize();
}

/* Starts to read the pages under some mapped bytes, and does not wait for them. */
void request_pages(const u8 *from, const u8 *end) {
    for (from = page_start(from); from < end; from += REQUEST_BYTES)
        madvise((void *)from, MIN(end - from, REQUEST_BYTES), MADV_WILLNEED);
}

/* Mapped bytes that are about to be read. */
typedef struct {
    const u8 *from, *end;
} Extent;

/* Adds some mapped bytes to a batch, widened to whole checksum pages or extents of read-ahead. */
static void want(Buffer *batch, const Mapping *map, const void *data, size_t size,
                 bool read_ahead) {
    if (!map->on_demand || !size) return;
    size_t unit = read_ahead ? READ_AHEAD_BYTES : (size_t)1 << map->page_bits;
    size_t from = (const u8 *)data - map->base, end = (from + size + unit - 1) & -unit;
    Extent extent = {map->base + (from & -unit), map->base + MIN(end, map->size)};
    Extent *last = batch->size ? ITEMS(*batch, Extent) + COUNT(*batch, Extent) - 1 : NULL;
    if (last && last->from <= extent.from && extent.from <= last->end)
        last->end = MAX(last->end, extent.end);
    else
        append(batch, &extent, sizeof extent);
}

/* Adds to a batch all that verify_text reads for the bytes [from, to) of a text. */
void want_text(Buffer *batch, const Text *text, u32 from, u32 to, bool read_ahead) {
    Range range = with_margins(text, from, to);
    want(batch, text->part->map, text->text + range.start, range.end - range.start, read_ahead);
}

/* Adds a document's symbols to a batch. */
void want_symbols(Buffer *batch, const Text *text) {
    const Mapping *map = text->part->map;
    want(batch, map, text->symbol_offsets, (size_t)text->symbol_count * 4, false);
    want(batch, map, text->symbol_shapes, (size_t)text->symbol_count * 2, false);
}

/* Adds to a batch what a scan reads of a document, given a bitmap of blocks or NULL for all. */
void want_blocks(Buffer *batch, const Field *field, u32 doc, const u64 *blocks, bool read_ahead) {
    Text text = locate_text(field, doc);
    const u32 *starts = text.part->starts;
    bool any = false;
    for (u32 block = text.block; block < text.end_block; block++) {
        if (blocks && !bit(blocks, text.part->first_bit + block)) continue;
        any = true;
        if (field->kind != CONTENT) break;
        want_text(batch, &text, starts[block] - text.base, starts[block + 1] - text.base,
                  read_ahead);
    }
    if (!any) return;
    if (field->kind != CONTENT) want_text(batch, &text, 0, text.size, read_ahead);
    want_symbols(batch, &text);
}

static int by_address(const void *a, const void *b) {
    uintptr_t left = (uintptr_t)((Extent *)a)->from, right = (uintptr_t)((Extent *)b)->from;
    return (left > right) - (left < right);
}

/* Requests a batch's pages, each once and neighbours together, and frees the batch. */
void request_batch(Buffer *batch) {
    Extent *extents = ITEMS(*batch, Extent);
    size_t count = COUNT(*batch, Extent);
    if (count) {
        qsort(extents, count, sizeof(Extent), by_address);
        batches_left--;
    }
    for (size_t i = 0; i < count;) {
        Extent run = extents[i];
        for (i++; i < count && extents[i].from <= run.end; i++)
            run.end = MAX(run.end, extents[i].end);
        request_pages(run.from, run.end);
    }
    free(batch->data);
    *batch = (Buffer){0};
}

/* Reads some mapped bytes in, and counts as a use of each page, which puts off its eviction.
 * Before Linux 5.14 it only reads them. */
void load_pages(const u8 *from, const u8 *end) {
    from = page_start(from);
    request_pages(from, from + MIN(end - from, LOAD_BYTES));
    for (size_t size; from < end; from += size) {
        size = MIN(end - from, LOAD_BYTES);
        request_pages(from + size, from + MIN(end - from, 2 * LOAD_BYTES));
#ifdef MADV_POPULATE_READ
        madvise((void *)from, size, MADV_POPULATE_READ);
#endif
    }
}

PyObject *py_count_reads(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(unused)) {
    return PyLong_FromUnsignedLongLong(count_reads());
}
