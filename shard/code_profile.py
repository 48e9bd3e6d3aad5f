"""The `code` profile on a view, with the bounds that let a search stop early.

The top rules ask how a match lies against symbols and the path. Both are a small share of the
text, so they are searched first, in all candidates. That leaves a few special documents, and one
bound for all the rest: a whole word, but no symbol.

The catch is a match that reaches past a symbol, as `def run(` does: the symbol names cannot show
it. A term that can do so is granted an overlap in every candidate, and the scan goes on until the
page is full of files that really have one.
"""

import numpy as np

from skerry.arrays import Docs, Marks, Mask, Ranks, Sliced
from skerry.exchange import Scope
from skerry.query.byte_sets import IDENTIFIER
from skerry.query.nodes import Node
from skerry.query.plan import Empty
from skerry.ranking import code
from skerry.ranking.marks import ANY_WORD, FOUND, OVERLAP
from skerry.shard.format import Field
from skerry.shard.lookup import LOOSE
from skerry.shard.matching import Matcher, TermTest, Trial
from skerry.shard.profile import Bounds, Examined, Worthy
from skerry.shard.view import View

_BOUND_PIECE = 16384  # documents whose names are scanned between two chances to flush


class CodeProfile:
    def __init__(self, view: View, node: Node, scope: Scope) -> None:
        self._view, self._asked = view, view.asked(scope)
        self._matcher = Matcher(view, node, scope)
        self._terms = self._matcher.terms
        typed = "".join(term.pattern.term.pattern for term in self._terms)
        self.rules = code.rules(len(self._terms), typed != typed.lower())
        self.possible = self._matcher.possible

    def examine(self, docs: Docs, keep: bool, worthy: Worthy | None) -> Sliced[Examined]:
        among = None
        if worthy and not all(term.pattern.exact for term in self._terms):
            hope = Trial(docs, hopeful=True)
            among = yield from self._matcher.holds(hope)
            among &= worthy(docs, self._trial_ranks(hope))
            if not among.any():
                return Examined(docs, among, [])
        trial = Trial(docs, keep)
        matching = yield from self._matcher.holds(trial, among)
        return Examined(docs, matching, self._trial_ranks(trial), *self._matcher.matches(trial))

    def bounds(self) -> Sliced[Bounds]:
        limits = [_TermBound(self._view, term, self._asked) for term in self._terms]
        special = self.possible
        if not self._matcher.branching:
            special = np.zeros(len(self._view), np.bool_)
            for bound in limits:
                special |= bound.special
            special &= self.possible
        docs = np.flatnonzero(special)
        marks = [np.full(len(docs) + 1, bound.plain, np.uint64) for bound in limits]
        for start in range(0, len(docs), _BOUND_PIECE):
            piece = docs[start : start + _BOUND_PIECE]
            for bound, column in zip(limits, marks, strict=True):
                column[start : start + len(piece)] = bound.marks(piece)
                yield
        return Bounds(docs, self._ranks(marks, len(docs) + 1))

    def _trial_ranks(self, trial: Trial) -> list[Ranks]:
        marks = {term: np.zeros(len(trial.docs), np.uint64) for term in self._terms}
        for hit in trial.hits:
            if hit.term.ranks:
                marks[hit.term] |= hit.marks
        return self._ranks(list(marks.values()), len(trial.docs))

    def _ranks(self, marks: list[Marks], count: int) -> list[Ranks]:
        evidence = code.Evidence(marks, count)
        return [rule.rank(evidence) for rule in self.rules]


class _TermBound:
    """The most that one term can earn in each document, judged by symbol names and paths."""

    def __init__(self, view: View, term: TermTest, asked: bytes) -> None:
        self._view, self._pattern = view, term.pattern
        self._content = next((one for one in term.lookups if one.field is Field.CONTENT), None)
        self._small = [lookup for lookup in term.lookups if lookup is not self._content]
        self.plain = 0 if term.pattern.empty is Empty.NEVER else FOUND
        """For a document outside `special`."""
        self.special: Mask = np.zeros(len(view), np.bool_)
        if self._content:
            self._bound_content(asked)
            term.ceiling = (self.special.copy(), self.plain)
        for lookup in self._small:
            self.special |= lookup.possible

    def marks(self, docs: Docs) -> Marks:
        marks = np.zeros(len(docs), np.uint64)
        if self._content:
            names = self._view.fields[Field.SYMBOLS]
            names.find(self._pattern.finder, docs, None, self._names, marks, None, LOOSE)
            marks |= np.uint64(self.plain)
            if self._only_signs:
                marks |= self._view.odd_symbols[docs] * np.uint64(OVERLAP)
            marks *= self._content.possible[docs]
        for lookup in self._small:
            marks |= lookup.hope(docs, None)
        return marks

    def _bound_content(self, asked: bytes) -> None:
        names, alphabet = self._view.fields[Field.SYMBOLS], self._pattern.plan.alphabet
        self._names = names.blocks(self._pattern.finder, asked, True)
        names.documents(self._names, self.special)
        # Symbols end where identifiers do. So a match of identifier bytes alone cannot cross a
        # symbol's end, and one of signs alone can cross only an end that is a sign.
        self._only_signs = not alphabet & IDENTIFIER
        if self._only_signs:
            self.special |= self._view.odd_symbols
        self.plain = ANY_WORD | (OVERLAP if alphabet & ~IDENTIFIER and not self._only_signs else 0)
