"""Whole words in a row, as a condition on documents: what keyword mode's `-is_a` excludes."""

import numpy as np

from skerry.model.arrays import Docs, Mask, Sliced
from skerry.query.keywords import Keywords, Relaxation, SearchedField, Word
from skerry.ranking.rules.term_features import RUN
from skerry.shard.keywords.features import FeatureReader
from skerry.shard.keywords.terms import WordLookup
from skerry.shard.view.view import View

# Between them these hold the name and the symbols too.
_FIELDS = (SearchedField("path", weight=1, typos=0), SearchedField("content", weight=1, typos=0))


class Phrase:
    """Words that must occur in a row, in the path or the content.

    It is matched by the same code as a quoted phrase of the query, so the two agree on every file.
    """

    def __init__(self, view: View, words: list[str], asked: bytes) -> None:
        self._view = view
        self._every_word = tuple(range(len(words)))
        self._keywords = Keywords(
            tuple(map(Word, words)),
            _FIELDS,
            Relaxation(0, (self._every_word,)),
            ((0, len(words) - 1),),
        )
        self._lookups = [WordLookup(view, word, _FIELDS, asked) for word in self._keywords.words]

    def candidates(self) -> Sliced[Mask]:
        """The documents that may hold every word."""
        candidates = np.ones(len(self._view), np.bool_)
        for lookup in self._lookups:
            held = np.zeros_like(candidates)
            lookup.forms(0).add_candidates(held)
            candidates &= held
            yield
        return candidates

    def held_by(self, docs: Docs, among: Mask) -> Mask:
        """Which of the documents `among` hold the words in a row."""
        reader = FeatureReader(self._view, self._keywords, self._lookups)
        evidence = reader.read(docs, among, self._every_word)
        longest_run = evidence.features[RUN, :, -1].max(axis=0)
        held: Mask = among & (longest_run >= len(self._every_word))
        return held
