"""Sets of a view's documents, as bits.

A search combines a dozen sets that each span the whole view. As masks, at a byte for each document,
they would push everything else out of the processor's cache.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from skerry import _kernel
from skerry.model.arrays import Docs, Mask

MAX_LISTED_VALUES = 32  # with more, reading the whole column is as quick as joining their lists


class DocSet:
    """An immutable set of the documents of one view. `&`, `|`, `-` and `len` act as on a `set`."""

    __slots__ = ("_words", "size")

    def __init__(self, size: int, words: NDArray[np.uint64]) -> None:
        """`words` has a bit for each of the view's `size` documents, and zeros after those."""
        self.size, self._words = size, words

    @staticmethod
    def none(size: int) -> DocSet:
        return DocSet(size, _no_bits(size))

    @staticmethod
    def all(size: int) -> DocSet:
        words = ~_no_bits(size)
        words[-1] = (1 << size % 64) - 1
        return DocSet(size, words)

    @staticmethod
    def of_docs(size: int, docs: Docs) -> DocSet:
        words = _no_bits(size)
        _kernel.set_bits(words, docs)
        return DocSet(size, words)

    @staticmethod
    def of_mask(mask: Mask) -> DocSet:
        words, packed = _no_bits(len(mask)), np.packbits(mask, bitorder="little")
        words.view(np.uint8)[: len(packed)] = packed
        return DocSet(len(mask), words)

    @staticmethod
    def owning(size: int, texts: _kernel.Field, blocks: bytes) -> DocSet:
        """The documents that own one of the blocks in a field's bitmap."""
        words = _no_bits(size)
        texts.owners(blocks, words)
        return DocSet(size, words)

    def __and__(self, other: DocSet) -> DocSet:
        return DocSet(self.size, self._words & other._words)

    def __or__(self, other: DocSet) -> DocSet:
        return DocSet(self.size, self._words | other._words)

    def __sub__(self, other: DocSet) -> DocSet:
        return DocSet(self.size, self._words & ~other._words)

    def __len__(self) -> int:
        return _kernel.count_bits(self._words, self.size)

    def count_below(self, end: int) -> int:
        """How many of the documents have a number below `end`."""
        return _kernel.count_bits(self._words, max(0, min(end, self.size)))

    def docs(self, start: int = 0, most: int | None = None) -> Docs:
        """The documents from the number `start` on, in ascending order; at `most` so many."""
        listed = _kernel.list_bits(self._words, start, self.size if most is None else most)
        return np.frombuffer(listed, np.int64)

    def first(self, start: int = 0) -> int:
        """The first document from the number `start` on, or `size` if there is none."""
        docs = self.docs(start, 1)
        return int(docs[0]) if len(docs) else self.size

    def holds(self, docs: Docs) -> Mask:
        """Which of these documents are in the set."""
        held = np.empty(len(docs), np.bool_)
        _kernel.test_bits(self._words, docs, held)
        return held

    def mask(self) -> Mask:
        """The set as a new mask over the whole view."""
        bits = np.unpackbits(self._words.view(np.uint8), count=self.size, bitorder="little")
        return bits.view(np.bool_)


class DocsByValue:
    """A column turned inside out: for each of its values, from 0 to `count`, the documents."""

    def __init__(self, column: NDArray[np.int64], count: int) -> None:
        self._column = column
        narrow = column.astype(np.min_scalar_type(count))  # which numpy sorts in linear time
        self._docs = narrow.argsort(kind="stable").astype(np.uint32)
        self._ends: list[int] = [0, *np.bincount(column, minlength=count).cumsum().tolist()]

    def having(self, wanted: Mask) -> DocSet:
        """The documents whose value is flagged in `wanted`."""
        values, ends = wanted.nonzero()[0].tolist(), self._ends
        if not 0 < len(values) <= MAX_LISTED_VALUES:
            return DocSet.of_mask(wanted[self._column])
        lists = [self._docs[ends[value] : ends[value + 1]] for value in values]
        return DocSet.of_docs(len(self._docs), np.concatenate(lists, dtype=np.int64))


def _no_bits(size: int) -> NDArray[np.uint64]:
    return np.zeros(size // 64 + 1, np.uint64)
