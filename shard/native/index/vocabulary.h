/* What the writer and the readers of a vocabulary share. */
#ifndef SKERRY_VOCABULARY_H
#define SKERRY_VOCABULARY_H

#include "index.h"

#define FOREIGN_BIT 31 /* of a signature, for any byte outside ASCII */

/* A bit for each letter that a word has. Digits share five bits, and other bytes one. */
static inline u32 signature(const u8 *word, u32 length) {
    u32 bits = 0;
    for (const u8 *c = word; c < word + length; c++)
        if (*c >= 0x80)
            bits |= 1u << FOREIGN_BIT;
        else if (is_small(*c))
            bits |= 1u << (*c - 'a');
        else
            bits |= 1u << (26 + *c % 5);
    return bits;
}

#endif
