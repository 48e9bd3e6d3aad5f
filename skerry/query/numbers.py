r"""The numbers that every match of a pattern holds: runs of decimal or hexadecimal digits.

`\d{4}-\d\d-\d\d` has no literal to look up. But it needs four digits in a row, and two between
hyphens, and the index has postings for both (docs/shard-format.md).
"""

from itertools import groupby
from typing import NamedTuple

from skerry.query import byte_sets
from skerry.query.regex_tree import (
    Assertion,
    Char,
    Repeat,
    Tree,
    alphabet_of,
    flatten,
    max_length_of,
    min_length_of,
)

DECIMAL = byte_sets.of(b"0123456789")
HEXADECIMAL = DECIMAL | byte_sets.of(b"abcdefABCDEF")
MAX_DIGITS = 255  # stands for any more; the index tells fewer lengths apart
MAX_UNROLLED = 3  # repetitions of a group such as (\d+\.){3}; more would add nothing new
_ANYTHING = Char(byte_sets.ASCII)


class Number(NamedTuple):
    """A run of digits in every match, as the kernel's Finder takes it."""

    hexadecimal: bool
    least: int
    most: int
    before: int
    """The byte before the digits, or 0 if it is not always the same."""
    after: int


def numbers_of(tree: Tree) -> list[Number]:
    """The pattern's runs of digits. The kernel passes over those that have no postings."""
    items = [_ANYTHING, *_unrolled(flatten(tree)), _ANYTHING]
    alphabets = [alphabet_of(item) for item in items]
    numbers = []
    for is_run, group in groupby(range(len(items)), lambda at: not alphabets[at] & ~HEXADECIMAL):
        if is_run:
            places = list(group)
            run = items[places[0] : places[-1] + 1]
            number = Number(
                hexadecimal=any(alphabets[at] & ~DECIMAL for at in places),
                least=min(sum(map(min_length_of, run)), MAX_DIGITS),
                most=int(min(sum(map(max_length_of, run)), MAX_DIGITS)),
                before=_only_byte(items[places[0] - 1]),
                after=_only_byte(items[places[-1] + 1]),
            )
            numbers.append(number)
    return list(dict.fromkeys(numbers))


def _unrolled(items: list[Tree]) -> list[Tree]:
    """The items that match text, with the first repetitions of each repeated group written out."""
    unrolled: list[Tree] = []
    for item in items:
        if isinstance(item, Repeat) and item.least and alphabet_of(item) & ~HEXADECIMAL:
            times = min(item.least, MAX_UNROLLED)
            unrolled += flatten(item.child) * times
            if item.most != times:
                unrolled.append(_ANYTHING)
        else:
            unrolled.append(item)
    return [item for item in unrolled if not isinstance(item, Assertion)]


def _only_byte(item: Tree) -> int:
    """The byte that an item is, or 0 if it may be another."""
    is_one_byte = isinstance(item, Char) and item.alphabet.bit_count() == 1
    return alphabet_of(item).bit_length() - 1 if is_one_byte else 0
