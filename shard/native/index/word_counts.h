/* Postings with counts: for each word of a vocabulary, how often each document holds it. */
#ifndef SKERRY_WORD_COUNTS_H
#define SKERRY_WORD_COUNTS_H

#include "index.h"

/* WordField, in skerry/model/word_fields.py. A document's counts, a byte each, fill one u32. */
enum { IN_CONTENT, IN_NAME, IN_FOLDERS, IN_DEFINITIONS, WORD_FIELDS };

#define MAX_COUNT 255 /* what a reader tells apart */

/* How often one text holds one word. Texts are numbered field by field, then by document. */
typedef struct {
    u32 word, text, count;
} WordCount;

/* word_counts.c */
void write_word_counts(const Buffer *counted, u32 words, u32 docs, Buffer *offsets,
                       Buffer *postings);

#endif
