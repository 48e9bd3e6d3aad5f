"""The evidence of the `code` profile for a keyword query.

The words decide which files match. Those then get match flags as if the words were the terms of
a pattern that ignores case, so that the profile gives one order in both modes.
"""

import numpy as np

from skerry.model.arrays import Docs, Mask, MatchFlags, Sliced
from skerry.query.keywords import Keywords
from skerry.query.nodes import And, Term
from skerry.ranking.rules.match_flags import ANY_WORD, OVERLAP, SAME_CASE
from skerry.ranking.rules.term_features import WordEvidence
from skerry.shard.format.container import Field
from skerry.shard.keywords.matcher import WordMatcher
from skerry.shard.matching.term import Lookup, Pattern
from skerry.shard.matching.tree import spelling_of
from skerry.shard.view.view import View


class WordFlagger:
    """Computes match flags for the words of a keyword query."""

    def __init__(self, view: View, words: WordMatcher, keywords: Keywords) -> None:
        self._view, self._words = view, words
        self._terms = tuple(Term(word.typed) for word in keywords.words)
        self._spelled, self._spelling = spelling_of(And(self._terms))
        self._lookups: dict[int, list[Lookup]] = {}
        self._whole_path = any(field.name == "path" for field in keywords.fields)
        self._other_forms = keywords.relaxation.typos or any(
            word.synonyms for word in keywords.words
        )

    def match_flags(
        self, docs: Docs, matching: Mask, evidence: WordEvidence
    ) -> Sliced[list[MatchFlags]]:
        """For each word, how its matches lie against identifiers, symbols and the path."""
        match_flags = [np.zeros(len(docs), np.uint64) for _ in self._terms]
        respelled = any(lookup.respelled for lookup in self._words.lookups)
        if (
            self._other_forms or respelled
        ):  # a correction or a synonym is never in the case that was typed
            forms = self._words.match_flags(docs, matching, evidence.typos)
            match_flags = [own & ~np.uint64(SAME_CASE) for own in forms]
        # The symbols are read apart, so the content has no more to give than a whole identifier.
        enough = {Field.CONTENT: np.full(len(docs), ANY_WORD, np.uint64)}
        for index, own in enumerate(match_flags):
            uncorrected = matching & evidence.matched[index] & (evidence.typos[index] == 0)
            for lookup in self._lookups_of(index):
                found, _ = yield from lookup.find(
                    docs, uncorrected, keep=False, enough=enough.get(lookup.field), truth_only=False
                )
                if lookup.field is Field.PATH and not self._whole_path:
                    found[found & np.uint64(OVERLAP) == 0] = 0  # only the base name is searched
                own |= found
            yield
        return match_flags

    def _lookups_of(self, index: int) -> list[Lookup]:
        """One for each stored field in which the word is sought."""
        if index not in self._lookups:
            term, asked = self._terms[index], self._words.filter.asked
            pattern = Pattern(term, self._spelling if term is self._spelled else b"")
            fields = set(self._words.lookups[index].forms(0).scans)
            if Field.CONTENT in fields:
                fields.add(Field.SYMBOLS)
            self._lookups[index] = [Lookup(self._view, field, pattern, asked) for field in fields]
        return self._lookups[index]
