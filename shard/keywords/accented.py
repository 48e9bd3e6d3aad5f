"""A shard's accented words by their plain spelling, so that the keyword `nguoi` finds `người`.

They come from the vocabulary, which every format has. Few of its words have an accent, so the
table is small. It is made when a keyword search first needs it, and lives as long as the shard.
"""

import re
from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np

from skerry import _kernel
from skerry.query.accents import unaccented
from skerry.shard.format.reader import Shard

# A line of letters of the alphabets that have accents. Most other words are Chinese or Japanese.
_ALPHABETIC = re.compile("^[0-9a-z\u00c0-\u04ff\u1e00-\u1fff]+$", re.MULTILINE)
_SHORTEST_IN_PIECES = 3  # any two single letters would make a word of two
_FOREIGN_SIGNATURE = 1 << 31  # the bit for a byte outside ASCII: see docs/shard-format.md


class AccentedWords:
    """The words of one shard that have an accent."""

    def __init__(self, shard: Shard) -> None:
        self._vocabulary = shard.vocabulary
        words = _ALPHABETIC.findall(_foreign_words(shard).decode(errors="replace"))
        self._by_plain: dict[str, list[str]] = {}
        self._pieces: dict[str, list[str]] = {}
        """Those that end in an accent and may have been written in capitals, as they then were."""
        for word, plain in zip(words, unaccented("\n".join(words)).split("\n"), strict=False):
            if plain == word:
                continue
            self._by_plain.setdefault(plain, []).append(word)
            capitals = word.encode().upper().decode()  # the vocabulary lowers only ASCII
            if capitals.isupper() and not word[-1].isascii():
                self._pieces.setdefault(plain, []).append(capitals)

    def spellings(self, plain: str) -> set[str]:
        """The words that are `plain` but for their accents and letter case."""
        words = self._by_plain.get(plain, ())
        # The lower case of the Turkish dotted I is longer, and would not find it.
        return {word.lower() if len(word.lower()) == len(word) else word for word in words}

    def in_capitals(self, plain: str) -> Iterator[str]:
        """The spellings in capitals that the vocabulary may hold in two pieces.

        A capital after an accented letter starts a word, so `RÉSUMÉ` is there as `RÉ` and `SUMÉ`.
        More pieces are not tried: single letters would combine into thousands of spellings.
        """
        if not self._pieces or len(plain) < _SHORTEST_IN_PIECES:
            return
        for cut in range(1, min(len(plain), _kernel.MAX_STORED_WORD)):
            if firsts := self._pieces.get(plain[:cut]):
                rest = plain[cut:]
                seconds = self._pieces.get(rest, [])
                if rest.isascii() and _kernel.similar_words([self._vocabulary], rest.encode(), 0):
                    seconds = [*seconds, rest.upper()]
                yield from (first + second for first in firsts for second in seconds)


def _foreign_words(shard: Shard) -> bytes:
    """The vocabulary's words that are not ASCII, one a line. A damaged shard has none."""
    mapping, text, sizes, _, signatures = shard.vocabulary
    if not (mapping.check(signatures) and mapping.check(text)):
        return b""
    foreign = np.frombuffer(signatures, np.uint32) >= _FOREIGN_SIGNATURE
    lines, first, offset = [], 0, 0
    for length, count in enumerate(sizes.tolist()):
        rows = np.frombuffer(text, np.uint8, count * length, offset).reshape(count, length)
        chosen = rows[foreign[first : first + count]]
        lines.append(np.hstack((chosen, np.full((len(chosen), 1), ord("\n"), np.uint8))).tobytes())
        first, offset = first + count, offset + count * length
    return b"".join(lines)


_TABLES: WeakKeyDictionary[Shard, AccentedWords] = WeakKeyDictionary()


def accented_words(shard: Shard) -> AccentedWords:
    table = _TABLES.get(shard)
    if table is None:
        table = _TABLES[shard] = AccentedWords(shard)
    return table
