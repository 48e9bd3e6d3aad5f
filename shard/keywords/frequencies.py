"""Upper bounds on how often files hold a keyword, from the postings with counts.

The postings count the words of the vocabulary. A keyword also matches across several of those, as
`hashmap` does in HashMap, and inside one, as `sum` does in md5sum. The few files in which it may do
so get no bound.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from skerry.model.arrays import Docs, Mask
from skerry.shard.format.container import Field
from skerry.shard.keywords.terms import WordLookup
from skerry.shard.keywords.word_counts import MAX_COUNT, content_counts, count_tables, is_listed
from skerry.shard.view.view import View

UNBOUNDED = float(1 << 31)  # no text holds a word more often
PREFIX_LETTERS = 6  # the postings of word prefixes tell the lengths of words up to this apart


@dataclass(frozen=True, slots=True)
class Frequencies:
    """The most that each of some documents can hold of one keyword."""

    hits: NDArray[np.float64]
    """In the content, in whichever form counts there."""
    as_typed: Mask
    """Whether one of them may be the whole word as typed."""


class FrequencyBounds:
    """Bounds the keywords of one search in its candidates."""

    def __init__(self, view: View, docs: Docs, asked: bytes) -> None:
        self._view, self._docs, self._asked = view, docs, asked
        self._content = view.fields[Field.CONTENT]
        self._shards = np.frombuffer(asked, np.bool_)
        self._among = np.zeros(len(view), np.bool_)
        self._among[docs] = True
        self._without_postings: Mask = ~count_tables(view).stored[view.shard[docs]]

    def of(self, lookup: WordLookup, typos: int) -> Frequencies:
        """`typos` is the most that the word may have."""
        counts, uncounted = self._without_typos(lookup)
        hits = np.where(uncounted, UNBOUNDED, counts)
        # Only a file that lacks the whole word counts the words that start with it, or its typos.
        lacking = np.flatnonzero(hits == 0)
        if typos:
            hits[lacking] = self._with_typos(lookup, typos)[lacking]
        if lookup.word.prefix:
            held = self._holding(lookup.forms(0).scans[Field.CONTENT][0][1], self._docs[lacking])
            hits[lacking[held]] = UNBOUNDED
        return Frequencies(hits, uncounted | (counts > 0))

    def _without_typos(self, lookup: WordLookup) -> tuple[NDArray[np.uint8], Mask]:
        """The counts of the whole word, and the documents that may have more than that."""
        word, docs = lookup.word.typed.lower(), self._docs
        as_typed, *others = (blocks for _, blocks in lookup.forms(0).scans[Field.CONTENT])
        if lookup.word.typed.isascii() and word.isalpha() and is_listed(word):
            counts = self._counts([word])
            uncounted = (counts == MAX_COUNT) | self._without_postings
            uncounted |= self._holding(self._uncounted_blocks(word, as_typed), docs)
            if long_starts := [word[:end] for end in range(PREFIX_LETTERS + 1, len(word))]:
                uncounted |= self._counts(long_starts) > 0
        else:
            counts, uncounted = np.zeros(len(docs), np.uint8), self._holding(as_typed, docs)
        for blocks in others:  # synonyms and other accents
            uncounted |= self._holding(blocks, docs)
        return counts, uncounted

    def _with_typos(self, lookup: WordLookup, typos: int) -> NDArray[np.float64]:
        """The hits of all the word's mistyped forms together. Each is one word of a vocabulary."""
        forms = lookup.mistyped_forms
        if len(lookup.known) <= typos or not all(map(is_listed, forms)):
            return np.full(len(self._docs), UNBOUNDED)
        counts = self._counts(forms)
        irregular = self._holding(self._content.uncounted_blocks(b"", self._asked), self._docs)
        uncounted = (counts == MAX_COUNT) | self._without_postings | irregular
        return np.where(uncounted, UNBOUNDED, counts)

    def _counts(self, words: list[str]) -> NDArray[np.uint8]:
        return content_counts(self._view, words, self._shards, self._among)[self._docs]

    def _uncounted_blocks(self, word: str, candidate_blocks: bytes) -> bytes:
        blocks = self._content.uncounted_blocks(word.encode(), self._asked)
        both = np.frombuffer(blocks, np.uint64) & np.frombuffer(candidate_blocks, np.uint64)
        return both.tobytes()

    def _holding(self, blocks: bytes, docs: Docs) -> Mask:
        held = np.zeros(len(docs), np.bool_)
        self._content.holding(blocks, docs, held)
        return held
