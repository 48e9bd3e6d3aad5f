"""Whole words in a row, as a condition on documents: what keyword mode's `-is_a` excludes."""

import numpy as np

from skerry.model.arrays import Mask, Sliced
from skerry.query.keywords import Keywords, Relaxation, SearchedField, Word
from skerry.ranking.rules.term_features import RUN
from skerry.shard.keywords.features import FeatureReader
from skerry.shard.keywords.terms import WordLookup
from skerry.shard.matching.tree import MatchContext, MatchNode
from skerry.shard.view.doc_set import DocSet
from skerry.shard.view.view import View

# Between them these hold the name and the symbols too.
_FIELDS = (SearchedField("path", weight=1, typos=0), SearchedField("content", weight=1, typos=0))


def compile_phrase(view: View, words: list[str], asked: bytes) -> Sliced[MatchNode]:
    """The node of a Matcher's tree for whole words in a row."""
    lookups = [WordLookup(view, Word(word), _FIELDS, asked, accents=False) for word in words]
    candidates = np.ones(len(view), np.bool_)
    for lookup in lookups:
        held = np.zeros_like(candidates)
        lookup.forms(0).add_candidates(held)
        candidates &= held
        yield
    return _PhraseNode(view, lookups, DocSet.of_mask(candidates))


class _PhraseNode:
    """Words that must occur in a row, in the path or the content.

    It only filters: it neither ranks nor shows lines. It is matched by the same code as a quoted
    phrase of the query, so the two agree on every file, but that accents count here.
    """

    def __init__(self, view: View, lookups: list[WordLookup], candidates: DocSet) -> None:
        self.candidates, self.cost = candidates, len(candidates)
        self._view, self._lookups = view, lookups
        self._every_word = tuple(range(len(lookups)))
        self._keywords = Keywords(
            tuple(lookup.word for lookup in lookups),
            _FIELDS,
            Relaxation(0, (self._every_word,)),
            phrases=((0, len(lookups) - 1),),
        )

    def holds(self, context: MatchContext, among: Mask) -> Sliced[Mask]:
        among = among & self.candidates.holds(context.docs)
        reader = FeatureReader(self._view, self._keywords, self._lookups)
        evidence = reader.read(context.docs, among, self._every_word)
        longest_run = evidence.features[RUN, :, -1].max(axis=0)
        held: Mask = among & (longest_run >= len(self._every_word))
        yield
        return held
