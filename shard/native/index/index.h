/* A shard as the kernel reads it: the mapped file, its fields, and one document's text.
 * docs/shard-format.md describes the sections that these point into.
 */
#ifndef SKERRY_INDEX_H
#define SKERRY_INDEX_H

#include "kernel.h"

#define OVERREAD 32 /* vector loads may pass the end of a text by this much */

/* A shard file mapped into memory. Any number of threads may read and verify it at once. */
typedef struct {
    PyObject_HEAD
    u8 *base;
    size_t size;
    size_t body;            /* how many bytes the checksums cover */
    u32 page_bits;          /* a checksum page has 2 to this power bytes */
    u32 *sums;              /* by checksum page */
    _Atomic(u64) *verified; /* a bit for each checksum page */
    u64 tail;               /* the file's last bytes when it was opened */
    atomic_bool damaged;    /* never cleared; also set by the SIGBUS handler */
    bool on_demand;         /* faults read no neighbours, so pages are requested: see paging.c */
    struct Watch *watch;
} Mapping;

/* mapping.c */
extern PyTypeObject MappingType;
void init_checksums(void);
bool verify_range(Mapping *map, const void *data, size_t size);
bool is_verified(const Mapping *map, const void *data, size_t size);
bool mapping_damaged(Mapping *map);

enum { CONTENT, SYMBOLS, PATH, SUMMARY }; /* the kinds of field */

enum { PLAIN_SYMBOLS = 0x40, ODD_SYMBOLS = 0x80 }; /* bits of the doc.traits section */

#define IRREGULAR_BLOCK 0x80000000u /* in Part.lines: the block holds an irregular letter */
#define MAX_STORED_WORD 32 /* longer words, like numbers, are many and are never mistyped names */

/* An inverted index from keys to blocks. lists.h reads it. */
typedef struct {
    Span rows, postings;
    atomic_bool verified; /* the rows have passed their checksums */
} PostingTable;

/* What a posting table's keys are. Each has a file of its name. */
enum { TRIGRAMS, WORD_PREFIXES, CAPITALS, NUMBERS, NAMES, TABLE_KINDS };

/* One field of one shard. The spans lie in the mapping; the pointers are validated copies. */
typedef struct {
    Mapping *map;
    PostingTable tables[TABLE_KINDS]; /* empty if it has none; word prefixes are the content's */
    Span text, symbol_offsets, symbol_shapes;
    const u32 *starts;       /* by block: its offset in the text */
    const u32 *lines;        /* by block: the document's lines before it, and IRREGULAR_BLOCK */
    const u32 *owner;        /* by block: its document */
    const u32 *first;        /* by document: its first block */
    const u32 *symbol_first; /* by document: its first symbol */
    const int32_t *position; /* by document: its number in the view, or negative if it has none */
    u32 blocks;
    size_t first_bit; /* where its blocks start in a bitmap over the whole field */
} Part;

/* Which documents own a field's blocks, laid out to be read along with a bitmap of blocks. */
typedef struct {
    u64 *last_blocks; /* a bit for each block that is the last of its document */
    int32_t *docs;    /* for each of those bits, in order: the document's `position` */
    u32 *docs_before; /* by word of the bitmap: how many of those bits come before it */
} Owners;

/* One field of all the shards of a view. */
typedef struct {
    PyObject_HEAD
    int kind;
    Part *parts;
    u32 part_count, docs;
    const u32 *part_of, *number_of; /* by document of the view: its shard, and its number there */
    size_t bitmap_words;            /* of a bitmap with a bit for each block */
    Owners owners;
    PyObject *arguments; /* keeps alive all that is pointed to */
} Field;

/* A run of digits that a pattern needs: see skerry/query/numbers.py. */
typedef struct {
    int hex;
    u32 least, most;
    u8 before, after;
} Number;

/* The bytes [start, end) of a document's text. */
typedef struct {
    u32 start, end;
} Range;

/* One document's text in one field. Content may be large, so it is verified only where it is read:
 * see verify_text. */
typedef struct {
    Part *part;
    const u8 *text;
    u32 size;
    u32 base;             /* its offset in the part's text */
    u32 block, end_block; /* its blocks in the part */
    u32 symbol_count;
    const u32 *symbol_offsets; /* in the content */
    const u16 *symbol_shapes;
    bool verified; /* all of it */
} Text;

/* How far outside a block or a match its readers may look, for a symbol's name or the next word. */
#define TEXT_MARGIN 288

static inline Range with_margins(const Text *text, u32 from, u32 to) {
    return (Range){from - MIN(from, TEXT_MARGIN), MIN((u64)to + TEXT_MARGIN, text->size)};
}

/* Verifies the bytes [from, to) of a text and their margins. Returns false if the shard is damaged.
 * It may also follow the reading, since all that was found in a damaged shard is thrown away. */
static inline bool verify_text(const Text *text, u32 from, u32 to) {
    if (text->verified) return true;
    Range range = with_margins(text, from, to);
    return verify_range(text->part->map, text->text + range.start, range.end - range.start);
}

/* A symbol's shape is its length in the low byte, and above that its kind and whether it is
 * private. */
#define MAX_SYMBOL_BYTES 255
#define PRIVATE_SHAPE (16 << 8)

static inline int symbol_length(u16 shape) {
    return shape & 255;
}

static inline int symbol_kind(u16 shape) {
    return shape >> 8 & 15;
}

/* field.c */
extern PyTypeObject FieldType;
Text locate_text(const Field *field, u32 doc);
bool open_text(const Field *field, u32 doc, Text *text);
bool valid_docs(const Field *field, Span docs);
u32 line_of(const Text *text, u32 offset);
u32 symbol_after(const Text *text, u32 offset);
void prefetch_tables(const Field *field, const u64 *docs, size_t count);

/* paging.c. A batch is a Buffer that starts empty. */
bool disk_in_use(void);
void request_pages(const u8 *from, const u8 *end);
void load_pages(const u8 *from, const u8 *end);
void want_text(Buffer *batch, const Text *text, u32 from, u32 to, bool read_ahead);
void want_symbols(Buffer *batch, const Text *text);
void want_blocks(Buffer *batch, const Field *field, u32 doc, const u64 *blocks, bool read_ahead);
void request_batch(Buffer *batch);

/* Whether the caller is the one to request the pages for a call that threads share. They ask before
 * each few documents, since the first sign that pages are missing may come in this call. */
static inline bool claim_request(atomic_bool *requested) {
    return !*requested && disk_in_use() && !atomic_exchange(requested, true);
}

/* doc_sets.c */
bool list_owners(Field *field);
void free_owners(Owners *table);

/* Methods of Field that have files of their own. _kernel.pyi documents them. */
PyObject *field_blocks(Field *, PyObject *);
PyObject *field_find(Field *, PyObject *, PyObject *);
PyObject *field_find_words(Field *, PyObject *);
PyObject *field_grade(Field *, PyObject *);
PyObject *field_in_content(Field *, PyObject *);
PyObject *field_owners(Field *, PyObject *);
PyObject *field_render(Field *, PyObject *, PyObject *);
PyObject *field_uncounted_blocks(Field *, PyObject *);

#endif
