/* One field of all the shards of a view, so that a search costs one call and not one a shard. */
#include "index.h"
#include "scan/scan.h"

/* Says where a document's text and symbols lie, and reads none of them. */
Text locate_text(const Field *field, u32 doc) {
    Part *part = &field->parts[field->part_of[doc]];
    u32 number = field->number_of[doc];
    Text text = {.part = part, .block = part->first[number], .end_block = part->first[number + 1]};
    text.base = part->starts[text.block];
    text.size = part->starts[text.end_block] - text.base;
    text.text = (const u8 *)part->text.data + text.base;
    if (field->kind == CONTENT || field->kind == SYMBOLS) {
        u32 first = part->symbol_first[number];
        text.symbol_count = part->symbol_first[number + 1] - first;
        text.symbol_offsets = (const u32 *)part->symbol_offsets.data + first;
        text.symbol_shapes = (const u16 *)part->symbol_shapes.data + first;
    }
    return text;
}

/* Finds a document's text and symbols, and verifies all but content, which is left to verify_text.
 * Returns false if its shard is damaged. */
bool open_text(const Field *field, u32 doc, Text *text) {
    *text = locate_text(field, doc);
    Mapping *map = text->part->map;
    text->verified = field->kind != CONTENT || is_verified(map, text->text, text->size);
    return (field->kind == CONTENT || verify_range(map, text->text, text->size)) &&
           verify_range(map, text->symbol_offsets, (size_t)text->symbol_count * 4) &&
           verify_range(map, text->symbol_shapes, (size_t)text->symbol_count * 2);
}

/* The line that holds an offset, counted from 0. */
u32 line_of(const Text *text, u32 offset) {
    const u32 *starts = text->part->starts;
    u32 low = text->block, high = text->end_block;
    if (low == high) return 0;
    while (high - low > 1) {
        u32 middle = low + (high - low) / 2;
        if (starts[middle] - text->base <= offset)
            low = middle;
        else
            high = middle;
    }
    verify_text(text, starts[low] - text->base, offset);
    return (text->part->lines[low] & ~IRREGULAR_BLOCK) +
           count_newlines(text->text + (starts[low] - text->base), text->text + offset);
}

/* The first symbol that ends after a content offset. */
u32 symbol_after(const Text *text, u32 offset) {
    u32 low = 0, high = text->symbol_count;
    /* Symbols are spread about evenly, and a search from a guess misses the cache less often. */
    u32 guess = MIN(high - 1, (u64)high * offset / (text->size + 1));
    for (u32 step = 8; high - low > step && guess >= low && guess < high; step *= 2) {
        if (text->symbol_offsets[guess] <= offset) {
            low = guess + 1;
            guess += step;
        } else {
            high = guess;
            guess -= step;
        }
    }
    while (low < high) {
        u32 middle = low + (high - low) / 2;
        if (text->symbol_offsets[middle] <= offset)
            low = middle + 1;
        else
            high = middle;
    }
    if (low && text->symbol_offsets[low - 1] + symbol_length(text->symbol_shapes[low - 1]) > offset)
        low--;
    return low;
}

/* Prefetches the documents' block tables. They lie far apart, and fetching several together
 * overlaps the waits. */
void prefetch_tables(const Field *field, const u64 *docs, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const Part *part = &field->parts[field->part_of[docs[i]]];
        __builtin_prefetch(part->first + field->number_of[docs[i]]);
        __builtin_prefetch(part->symbol_first + field->number_of[docs[i]]);
    }
    for (size_t i = 0; i < count; i++) {
        const Part *part = &field->parts[field->part_of[docs[i]]];
        u32 block = part->first[field->number_of[docs[i]]];
        __builtin_prefetch(part->starts + block);
        __builtin_prefetch(part->lines + block);
    }
}

/* Whether the field has all these documents. Raises if not. */
bool valid_docs(const Field *field, Span docs) {
    for (size_t i = 0; i < docs.size / 8; i++)
        if (((u64 *)docs.data)[i] >= field->docs) return fail(PyExc_IndexError, "no such document");
    return true;
}

/* A converter ("O&") of a tuple with the rows and the postings of each kind of table. */
static int as_tables(PyObject *tuple, void *out) {
    if (!PyTuple_Check(tuple) || PyTuple_GET_SIZE(tuple) != TABLE_KINDS)
        return fail(PyExc_TypeError, "a tuple of one table of each kind is wanted");
    for (int kind = 0; kind < TABLE_KINDS; kind++) {
        PostingTable *table = (PostingTable *)out + kind;
        if (!PyArg_Parse(PyTuple_GET_ITEM(tuple, kind), "(O&O&)", as_bytes, &table->rows, as_bytes,
                         &table->postings)) {
            return false;
        }
    }
    return true;
}

/* Fills a part from the tuple that shard/format/reader.py makes. */
static bool read_part(Part *part, PyObject *tuple) {
    Span starts, first, lines, owner, symbol_first, position;
    if (!PyArg_ParseTuple(tuple, "O!O&O&O&O&O&O&O&O&O&O&", &MappingType, &part->map, as_bytes,
                          &part->text, as_tables, part->tables, as_uint32s, &starts, as_uint32s,
                          &first, as_uint32s, &lines, as_uint32s, &owner, as_bytes,
                          &part->symbol_offsets, as_bytes, &part->symbol_shapes, as_uint32s,
                          &symbol_first, as_int32s, &position)) {
        return false;
    }
    part->starts = starts.data;
    part->first = first.data;
    part->lines = lines.data;
    part->owner = owner.data;
    part->symbol_first = symbol_first.data;
    part->position = position.data;
    part->blocks = lines.size / 4;
    return true;
}

static PyObject *field_new(PyTypeObject *type, PyObject *args, PyObject *Py_UNUSED(keywords)) {
    Field *field = (Field *)type->tp_alloc(type, 0);
    PyObject *parts;
    Span part_of, number_of;
    if (!field) return NULL;
    field->arguments = Py_NewRef(args);
    if (!PyArg_ParseTuple(args, "iO!O&O&", &field->kind, &PyTuple_Type, &parts, as_uint32s,
                          &part_of, as_uint32s, &number_of)) {
        goto failed;
    }
    field->part_of = part_of.data;
    field->number_of = number_of.data;
    field->docs = part_of.size / 4;
    field->part_count = PyTuple_GET_SIZE(parts);
    if (!(field->parts = calloc(field->part_count + 1, sizeof(Part)))) {
        PyErr_NoMemory();
        goto failed;
    }
    for (u32 i = 0; i < field->part_count; i++) {
        if (!read_part(&field->parts[i], PyTuple_GET_ITEM(parts, i))) goto failed;
        field->parts[i].first_bit = field->bitmap_words * 64;
        field->bitmap_words += bitmap_words(field->parts[i].blocks);
    }
    if (list_owners(field)) return (PyObject *)field;
failed:
    Py_DECREF(field);
    return NULL;
}

static void field_dealloc(Field *field) {
    free(field->parts);
    free_owners(&field->owners);
    Py_XDECREF(field->arguments);
    Py_TYPE(field)->tp_free(field);
}

static PyObject *field_damaged(Field *field, PyObject *Py_UNUSED(unused)) {
    Buffer found = {0};
    for (u32 i = 0; i < field->part_count; i++)
        if (mapping_damaged(field->parts[i].map)) append(&found, &i, 4);
    return buffer_finish(&found);
}

/* A document's text as a memoryview. Content is requested and verified only if `whole`. */
static PyObject *view_text(Field *field, PyObject *number, bool whole) {
    u64 doc = PyNumber_AsSsize_t(number, NULL);
    Text text;
    if (PyErr_Occurred() || !valid_docs(field, (Span){&doc, 8})) return NULL;
    bool sound = open_text(field, doc, &text);
    if (sound && whole) {
        if (field->kind == CONTENT && text.part->map->on_demand && disk_in_use())
            request_pages(text.text, text.text + text.size);
        sound = verify_text(&text, 0, text.size);
    }
    return PyMemoryView_FromMemory((char *)text.text, sound ? text.size : 0, PyBUF_READ);
}

static PyObject *field_text(Field *field, PyObject *number) {
    return view_text(field, number, true);
}

static PyObject *field_scanned_text(Field *field, PyObject *number) {
    return view_text(field, number, false);
}

static PyObject *field_documents(Field *field, PyObject *args) {
    Span blocks, mask;
    if (!PyArg_ParseTuple(args, "O&O&", as_bytes, &blocks, as_out_mask, &mask)) return NULL;
    if (blocks.size != field->bitmap_words * 8 || mask.size != field->docs)
        return PyErr_Format(PyExc_ValueError, "the bitmap or the mask is of another field");
    size_t count = 0;
    u8 *held = mask.data;
    for (const Part *part = field->parts; part < field->parts + field->part_count; part++) {
        const u64 *words = (u64 *)blocks.data + part->first_bit / 64;
        const u32 *owner = part->owner, end = part->blocks;
        const int32_t *position = part->position;
        for (u32 w = 0; w < bitmap_words(end); w++) {
            if (w + 8 < end / 64 && words[w + 8])
                __builtin_prefetch(owner + (w + 8) * 64 + __builtin_ctzll(words[w + 8]));
            for (u64 bits = words[w]; bits; bits &= bits - 1) {
                u32 block = w * 64 + __builtin_ctzll(bits);
                int32_t doc = block < end ? position[owner[block]] : -1;
                if (doc >= 0) {
                    held[doc] = 1;
                    count++;
                }
            }
        }
    }
    return PyLong_FromSize_t(count);
}

static PyObject *field_holding(Field *field, PyObject *args) {
    Span blocks, docs, mask;
    if (!PyArg_ParseTuple(args, "O&O&O&", as_bytes, &blocks, as_int64s, &docs, as_out_mask,
                          &mask) ||
        !valid_docs(field, docs)) {
        return NULL;
    }
    if (blocks.size != field->bitmap_words * 8 || mask.size != docs.size / 8)
        return PyErr_Format(PyExc_ValueError, "the bitmap or the mask is of another field");
    const u64 *bits = blocks.data, *wanted = docs.data;
    const u32 *part_of = field->part_of, *number_of = field->number_of;
    const Part *parts = field->parts;
    u8 *restrict held = mask.data;
    for (size_t i = 0, count = mask.size; i < count; i++) {
        const Part *part = &parts[part_of[wanted[i]]];
        const u32 *first = part->first + number_of[wanted[i]];
        if (i + 16 < count)
            __builtin_prefetch(parts[part_of[wanted[i + 16]]].first + number_of[wanted[i + 16]]);
        if (i + 32 < count) {
            __builtin_prefetch(part_of + wanted[i + 32]);
            __builtin_prefetch(number_of + wanted[i + 32]);
        }
        /* The document's bits, a word at a time. The left shift drops those of later documents. */
        u64 any = 0;
        for (size_t at = part->first_bit + first[0], end = part->first_bit + first[1]; at < end;
             at = (at | 63) + 1) {
            any |= bits[at >> 6] >> (at & 63) << (64 - MIN(end - at, 64));
        }
        held[i] |= any != 0;
    }
    Py_RETURN_NONE;
}

PyTypeObject FieldType = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "skerry._kernel.Field",
    .tp_basicsize = sizeof(Field),
    .tp_new = field_new,
    .tp_dealloc = (destructor)field_dealloc,
    .tp_methods =
        (PyMethodDef[]){
            {"damaged", (PyCFunction)field_damaged, METH_NOARGS, NULL},
            {"text", (PyCFunction)field_text, METH_O, NULL},
            {"scanned_text", (PyCFunction)field_scanned_text, METH_O, NULL},
            {"blocks", (PyCFunction)field_blocks, METH_VARARGS, NULL},
            {"uncounted_blocks", (PyCFunction)field_uncounted_blocks, METH_VARARGS, NULL},
            {"documents", (PyCFunction)field_documents, METH_VARARGS, NULL},
            {"owners", (PyCFunction)field_owners, METH_VARARGS, NULL},
            {"find", WITH_KEYWORDS(field_find), NULL},
            {"find_words", (PyCFunction)field_find_words, METH_VARARGS, NULL},
            {"grade", (PyCFunction)field_grade, METH_VARARGS, NULL},
            {"in_content", (PyCFunction)field_in_content, METH_VARARGS, NULL},
            {"render", WITH_KEYWORDS(field_render), NULL},
            {"holding", (PyCFunction)field_holding, METH_VARARGS, NULL},
            {0},
        },
};
