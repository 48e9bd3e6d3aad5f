/* Where words start and end in a text. words.c says what a word is. */
#ifndef SKERRY_WORDS_H
#define SKERRY_WORDS_H

#include "kernel.h"

bool word_starts(const u8 *text, u32 size, u32 at);
bool word_ends(const u8 *text, u32 size, u32 at);
bool is_cut(const u8 *text, u32 size, u32 at);
bool counts_as_word(const u8 *text, u32 size, u32 at);
bool next_word(const u8 *text, u32 size, u32 *start, u32 *end);

/* Where a word lies in a text. */
typedef struct {
    u32 start, end;
} WordSpan;

#define WORD_BATCH 256 /* the most that next_words finds at once */

u32 next_words(const u8 *text, u32 size, u32 from, WordSpan *words);

#endif
