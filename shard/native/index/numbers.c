/* The postings of numbers: the lengths of runs of digits, and the punctuation around them.
 *
 * A pattern for a date, an address or a hash has no literal, and each of its trigrams is common.
 * But four hexadecimal digits between two hyphens are rare. docs/shard-format.md describes the
 * keys.
 */
#include "inverter.h"
#include "letters.h"

#define LONGEST 63 /* and any longer run */
#define CONTEXT 8  /* bytes before those of a window that are judged; more than any `long_from` */

/* By base, decimal first: the shortest run that is listed between punctuation, and anywhere.
 * Shorter runs of hexadecimal digits are mostly parts of words. */
static const struct {
    u32 enclosed_from, long_from;
} LISTED[2] = {{1, 4}, {2, 6}};

static bool is_punctuation(u8 c) {
    return c > ' ' && c < 0x7F && !is_digit(c) && !is_small(c | 0x20);
}

static bool in_base(u8 c, bool hex) {
    return is_digit(c) || (hex && (u8)((c | 0x20) - 'a') < 6);
}

/* `before` and `after` are both 0 in the key of a long run. So no key is 0. */
static u32 key_of(bool hex, u8 before, u8 after, size_t length) {
    return hex << 24 | before << 16 | after << 8 | MIN(length, LONGEST);
}

/* Appends the keys of the run that ends just before `end`. */
static void add_run(const u8 *end, bool hex, u32 bit, Buffer *keys) {
    const u8 *start = end;
    while (in_base(start[-1], hex)) start--;
    size_t length = end - start;
    if (length >= LISTED[hex].long_from)
        append(keys, &(KeyBlocks){key_of(hex, 0, 0, length), bit}, sizeof(KeyBlocks));
    if (length >= LISTED[hex].enclosed_from && is_punctuation(start[-1]) && is_punctuation(*end))
        append(keys, &(KeyBlocks){key_of(hex, start[-1], *end, length), bit}, sizeof(KeyBlocks));
}

/* The places in a window that follow `count` bits of a mask in a row. */
static u64 after_run(u64 mask, u32 count) {
    u64 places = ~0ull;
    for (u32 back = 1; back <= count; back++) places &= mask << back;
    return places;
}

void find_numbers(const u8 *text, size_t size, u32 bit, Buffer *keys) {
    for (size_t base = 0; base <= size; base += WINDOW - CONTEXT) {
        const u8 *window = text + base - CONTEXT;
        Classes is = classes_of(window);
        u64 alphanumeric = is.small | is.capital | is.digit;
        for (int hex = 0; hex < 2; hex++) {
            u64 digits = hex ? is.digit | is.hex_letter : is.digit;
            u64 ends = (after_run(digits, LISTED[hex].enclosed_from) & ~alphanumeric) |
                       (after_run(digits, LISTED[hex].long_from) & ~digits);
            for (ends = ends >> CONTEXT << CONTEXT; ends; ends &= ends - 1)
                add_run(window + __builtin_ctzll(ends), hex, bit, keys);
        }
    }
}

/* The keys of which a block that holds the number has one. Returns false if it need have none. */
bool number_keys(const Number *number, KeyRange *keys) {
    bool hex = number->hex;
    if (number->least >= LISTED[hex].enclosed_from && is_punctuation(number->before) &&
        is_punctuation(number->after)) {
        *keys = (KeyRange){key_of(hex, number->before, number->after, number->least),
                           key_of(hex, number->before, number->after, number->most)};
        return true;
    }
    *keys = (KeyRange){key_of(hex, 0, 0, number->least), key_of(hex, 0, 0, LONGEST)};
    return number->least >= LISTED[hex].long_from;
}
