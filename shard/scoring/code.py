"""The `code` profile on a view."""

import math

import numpy as np

from skerry.model.arrays import Docs, MatchFlags, Ranks, Sliced
from skerry.ranking.rules import code
from skerry.shard.matching.tree import MatchContext, Matcher
from skerry.shard.scoring.code_bounds import bound_marks
from skerry.shard.scoring.scorer import Bounds, IsCompetitive, ScoredDocs
from skerry.shard.view.view import View

MARKS_A_SLICE = 1 << 18  # terms times documents whose bounds are ranked in some milliseconds


class CodeScorer:
    few = 450  # where the two ways took the same time on the benchmark's corpus
    kept_pages = math.inf

    def __init__(self, view: View, matcher: Matcher) -> None:
        self._view = view
        self._matcher = matcher
        self._terms = self._matcher.terms
        typed = "".join([term.pattern.term.pattern for term in self._terms])
        self.rules = code.rules(len(self._terms), typed != typed.lower())
        self.possible = self._matcher.possible

    def examine(
        self, docs: Docs, keep: bool, is_competitive: IsCompetitive | None
    ) -> Sliced[ScoredDocs]:
        if is_competitive and not all(term.pattern.exact for term in self._terms):
            hope = MatchContext(docs, hopeful=True)
            among = yield from self._matcher.holds(hope)
            if among.any():
                hopeful = np.flatnonzero(among)
                marks = [column[hopeful] for column in self._marks(hope)]
                among[hopeful] = is_competitive(docs[hopeful], self._ranks(marks, len(hopeful)))
            docs = docs[among]
        context = MatchContext(docs, keep)
        matching = yield from self._matcher.holds(context)
        if not matching.any():
            return ScoredDocs(docs, matching)
        ranks = self._ranks(self._marks(context), len(docs))
        return ScoredDocs(docs, matching, ranks, *self._matcher.matches(context))

    def revisit(self, docs: Docs, ranks: Ranks) -> Sliced[ScoredDocs]:
        context = MatchContext(docs, True)
        matching = yield from self._matcher.holds(context)
        return ScoredDocs(docs, matching, ranks, *self._matcher.matches(context))

    def bounds(self, limit: int | None) -> Sliced[Bounds]:
        found = yield from bound_marks(self._view, self._matcher, limit)
        count, parts = len(found.special) + 2, []
        step = MARKS_A_SLICE // max(len(self._terms), 1)
        for start in range(0, count, step):
            marks = [column[start : start + step] for column in found.marks]
            parts.append(self._ranks(marks, min(step, count - start)))
            yield
        return Bounds(found.special, np.concatenate(parts, axis=1), found.frontier)

    def _marks(self, context: MatchContext) -> list[MatchFlags]:
        marks = {term: np.zeros(len(context.docs), np.uint64) for term in self._terms}
        for hit in context.hits:
            if hit.term.ranks:
                marks[hit.term] |= hit.marks
        return list(marks.values())

    def _ranks(self, marks: list[MatchFlags], count: int) -> Ranks:
        evidence = code.Evidence(marks, count)
        return np.array([rule.rank(evidence) for rule in self.rules])
