/* The field numbers of FileMatch and Line in search.proto. */
#ifndef SKERRY_MESSAGES_H
#define SKERRY_MESSAGES_H

enum {
    FILE_PATH = 2,
    FILE_SCORE = 3,
    FILE_LINES = 5,
    FILE_LINE_COUNT = 6,
    FILE_MATCH_COUNT = 7,
    FILE_PATH_RANGES = 8,
    FILE_SIZE = 13,
    FILE_CHECKSUM = 14
};

enum {
    LINE_NUMBER = 1,
    LINE_TEXT = 2,
    LINE_RANGES = 3,
    LINE_OFFSET = 4,
    LINE_CONTEXT = 5,
    LINE_CLIPPED = 6,
    LINE_CONTINUES = 7,
    LINE_SYMBOL_KIND = 8,
    LINE_SYMBOL = 9,
    LINE_CELL = 10,
    LINE_CELL_LINE = 11
};

/* Protobuf's wire types. */
enum { VARINT = 0, FIXED64 = 1, SIZED = 2, FIXED32 = 5 };

#endif
