/* FileMatch messages (search.proto) as the JSON lines of skerry/api/json_lines.py.
 *
 * Only what differs from file to file is written here. The other fields are handed to Python as a
 * message of their own, which is the same for most files of a page.
 */
#include "kernel.h"
#include "messages.h"

/* The bytes that are left to read. */
typedef struct {
    const u8 *at, *end;
} Bytes;

/* One field of a protobuf message: a number in `value`, or bytes in `payload`. `whole` includes its
 * tag. */
typedef struct {
    u64 number, type, value;
    Bytes payload, whole;
} Item;

static bool malformed(void) {
    return fail(PyExc_ValueError, "not a FileMatch message");
}

static bool read_varint(Bytes *from, u64 *value) {
    *value = 0;
    for (int shift = 0; shift < 64 && from->at < from->end; shift += 7) {
        *value |= (u64)(*from->at & 127) << shift;
        if (*from->at++ < 128) return true;
    }
    return malformed();
}

static bool read_item(Bytes *from, Item *item) {
    u64 tag, size = 0;
    *item = (Item){.whole.at = from->at};
    if (!read_varint(from, &tag)) return false;
    item->number = tag >> 3;
    item->type = tag & 7;
    if (item->type == FIXED64 || item->type == FIXED32)
        size = item->type == FIXED64 ? 8 : 4;
    else if (item->type != VARINT && item->type != SIZED)
        return malformed();
    else if (!read_varint(from, item->type == SIZED ? &size : &item->value))
        return false;
    if (size > (u64)(from->end - from->at)) return malformed();
    if (item->type == FIXED64) item->value = load_u64(from->at);
    item->payload = (Bytes){from->at, from->at + size};
    from->at += size;
    item->whole.end = from->at;
    return true;
}

#define PUT(out, literal) append(out, literal, sizeof literal - 1)

static void put_decimal(Buffer *out, u64 value) {
    char digits[20], *first = digits + sizeof digits;
    do {
        *--first = '0' + value % 10;
    } while (value /= 10);
    append(out, first, digits + sizeof digits - first);
}

static bool is_ascii(Bytes text) {
    u8 any = 0;
    for (const u8 *p = text.at; p < text.end; p++) any |= *p;
    return any < 128;
}

/* Writes one UTF-16 unit as JSON, in up to six bytes, and returns their end. */
static inline u8 *escaped(u8 *to, u32 unit) {
    static const char named[] = "\"\\\b\f\n\r\t", names[] = "\"\\bfnrt";
    if (unit >= ' ' && unit <= '~' && unit != '"' && unit != '\\') {
        *to = unit;
        return to + 1;
    }
    const char *found = unit < 128 ? memchr(named, unit, sizeof named - 1) : NULL;
    *to++ = '\\';
    *to++ = found ? names[found - named] : 'u';
    for (int shift = 12; !found && shift >= 0; shift -= 4)
        *to++ = "0123456789abcdef"[unit >> shift & 15];
    return to;
}

/* Writes UTF-8 as a JSON string in ASCII. Invalid bytes become U+FFFD. */
static bool put_string(Buffer *out, Bytes text) {
    /* No byte becomes more than one UTF-16 unit. */
    if (!reserve(out, 6 * (text.end - text.at) + 2)) return fail_no_memory();
    u8 *to = out->data + out->size;
    *to++ = '"';
    if (is_ascii(text)) {
        for (const u8 *p = text.at; p < text.end; p++) to = escaped(to, *p);
    } else {
        PyObject *decoded = PyUnicode_DecodeUTF8((char *)text.at, text.end - text.at, "replace");
        if (!decoded) return false;
        for (Py_ssize_t i = 0; i < PyUnicode_GET_LENGTH(decoded); i++) {
            u32 c = PyUnicode_READ_CHAR(decoded, i);
            if (c < 0x10000) {
                to = escaped(to, c);
            } else { /* a surrogate pair */
                to = escaped(to, 0xD800 + ((c - 0x10000) >> 10));
                to = escaped(to, 0xDC00 + (c & 0x3FF));
            }
        }
        Py_DECREF(decoded);
    }
    *to++ = '"';
    out->size = to - out->data;
    return true;
}

/* Writes packed varints as a list of [start, end]. */
static bool put_pairs(Buffer *out, Bytes packed) {
    PUT(out, "[");
    for (u64 start, end; packed.at < packed.end;) {
        if (!read_varint(&packed, &start) || !read_varint(&packed, &end)) return false;
        PUT(out, "[");
        put_decimal(out, start);
        PUT(out, ",");
        put_decimal(out, end);
        PUT(out, "]");
        if (packed.at < packed.end) PUT(out, ",");
    }
    PUT(out, "]");
    return true;
}

static bool put_line(Buffer *out, Bytes line) {
    u64 values[LINE_CELL_LINE + 1] = {0};
    Bytes text = {0}, ranges = {0};
    for (Item item; line.at < line.end;) {
        if (!read_item(&line, &item)) return false;
        if (item.number == LINE_TEXT) text = item.payload;
        if (item.number == LINE_RANGES) ranges = item.payload;
        if (item.number <= LINE_CELL_LINE) values[item.number] = item.value;
    }
    PUT(out, "{\"number\":");
    put_decimal(out, values[LINE_NUMBER]);
    PUT(out, ",\"text\":");
    if (!put_string(out, text)) return false;
    PUT(out, ",\"ranges\":");
    if (!put_pairs(out, ranges)) return false;
    if (values[LINE_CONTEXT]) PUT(out, ",\"context\":true");
    if (values[LINE_CLIPPED]) PUT(out, ",\"clipped\":true");
    if (values[LINE_CONTINUES]) PUT(out, ",\"continues\":true");
    if (values[LINE_SYMBOL_KIND]) {
        PUT(out, ",\"symbol_kind\":");
        put_decimal(out, values[LINE_SYMBOL_KIND]);
    }
    if (values[LINE_CELL]) {
        PUT(out, ",\"cell\":");
        put_decimal(out, values[LINE_CELL]);
        PUT(out, ",\"cell_line\":");
        put_decimal(out, values[LINE_CELL_LINE]);
    }
    PUT(out, "}");
    return true;
}

/* Has Python write the start of an object, from the fields in `rest`. */
static bool put_head(Buffer *out, PyObject *head_of, const Buffer *rest) {
    if (rest->failed) return fail_no_memory();
    PyObject *head = PyObject_CallFunction(head_of, "y#", rest->size ? (char *)rest->data : "",
                                           (Py_ssize_t)rest->size);
    Span text;
    bool ok = head && as_bytes(head, &text);
    if (ok) append(out, text.data, text.size);
    Py_XDECREF(head);
    return ok;
}

/* Writes a double as Python's repr does. */
static bool put_score(Buffer *out, u64 bits) {
    double score;
    memcpy(&score, &bits, 8);
    char *text = PyOS_double_to_string(score, 'r', 0, Py_DTSF_ADD_DOT_0, NULL);
    if (text) append(out, text, strlen(text));
    PyMem_Free(text);
    return text != NULL;
}

/* Writes one FileMatch as a line. `rest` and `lines` are scratch. */
static bool put_file(Buffer *out, Bytes file, PyObject *head_of, Buffer *rest, Buffer *lines) {
    u64 values[FILE_CHECKSUM + 1] = {0};
    Bytes path = {0}, ranges = {0};
    rest->size = lines->size = 0;
    for (Item item; file.at < file.end;) {
        if (!read_item(&file, &item)) return false;
        switch (item.number) {
        case FILE_LINES:
            if (lines->size) PUT(lines, ",");
            if (!put_line(lines, item.payload)) return false;
            break;
        case FILE_PATH_RANGES:
            ranges = item.payload;
            break;
        case FILE_SCORE:
        case FILE_SIZE:
        case FILE_LINE_COUNT:
        case FILE_MATCH_COUNT:
        case FILE_CHECKSUM:
            values[item.number] = item.value;
            break;
        default:
            if (item.number == FILE_PATH && is_ascii(item.payload))
                path = item.payload;
            else
                append(rest, item.whole.at, item.whole.end - item.whole.at);
        }
    }
    if (!put_head(out, head_of, rest)) return false;
    if (path.at) {
        PUT(out, ",\"path\":");
        if (!put_string(out, path)) return false;
    }
    if (ranges.at) {
        PUT(out, ",\"path_ranges\":");
        if (!put_pairs(out, ranges)) return false;
    }
    PUT(out, ",\"score\":");
    if (!put_score(out, values[FILE_SCORE])) return false;
    PUT(out, ",\"size\":");
    put_decimal(out, values[FILE_SIZE]);
    PUT(out, ",\"line_count\":");
    put_decimal(out, values[FILE_LINE_COUNT]);
    PUT(out, ",\"match_count\":");
    put_decimal(out, values[FILE_MATCH_COUNT]);
    PUT(out, ",\"lines\":[");
    append(out, lines->data, lines->size);
    PUT(out, "]}\n");
    return !lines->failed || fail_no_memory();
}

PyObject *py_json_files(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *files, *head_of;
    if (!PyArg_ParseTuple(args, "O!O", &PyTuple_Type, &files, &head_of)) return NULL;
    Buffer out = {0}, rest = {0}, lines = {0};
    bool ok = true;
    for (Py_ssize_t i = 0; ok && i < PyTuple_GET_SIZE(files); i++) {
        Span file;
        ok =
            as_bytes(PyTuple_GET_ITEM(files, i), &file) &&
            put_file(&out, (Bytes){file.data, (u8 *)file.data + file.size}, head_of, &rest, &lines);
    }
    free(rest.data);
    free(lines.data);
    if (ok) return buffer_finish(&out);
    free(out.data);
    return NULL;
}
