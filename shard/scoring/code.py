"""The `code` profile on a view."""

import math

import numpy as np

from skerry.model.arrays import Docs, MatchFlags, Ranks, Sliced
from skerry.ranking.rules import code
from skerry.shard.matching.tree import MatchContext, Matcher
from skerry.shard.scoring.code_bounds import bound_match_flags
from skerry.shard.scoring.scorer import Bounds, IsCompetitive, ScoredDocs
from skerry.shard.view.view import View

FLAGS_PER_SLICE = 1 << 18  # terms times documents whose bounds are ranked in some milliseconds


class CodeScorer:
    few = 450  # where the two ways took the same time on the benchmark's corpus
    kept_pages = math.inf

    def __init__(self, view: View, matcher: Matcher) -> None:
        self._view = view
        self._matcher = matcher
        self._terms = self._matcher.terms
        typed = "".join([term.pattern.term.pattern for term in self._terms])
        self.rules = code.rules(len(self._terms), typed != typed.lower())
        self.candidates = self._matcher.candidates

    def examine(
        self, docs: Docs, keep: bool, is_competitive: IsCompetitive | None
    ) -> Sliced[ScoredDocs]:
        if is_competitive and not all(term.pattern.exact for term in self._terms):
            bounding = MatchContext(docs, upper_bound_only=True)
            among = yield from self._matcher.holds(bounding)
            if among.any():
                passing = np.flatnonzero(among)
                match_flags = [column[passing] for column in self._match_flags(bounding)]
                among[passing] = is_competitive(
                    docs[passing], self._ranks(match_flags, len(passing))
                )
            docs = docs[among]
        context = MatchContext(docs, keep)
        matching = yield from self._matcher.holds(context)
        if not matching.any():
            return ScoredDocs(docs, matching)
        ranks = self._ranks(self._match_flags(context), len(docs))
        return ScoredDocs(docs, matching, ranks, *self._matcher.matches(context))

    def revisit(self, docs: Docs, ranks: Ranks) -> Sliced[ScoredDocs]:
        context = MatchContext(docs, True)
        matching = yield from self._matcher.holds(context)
        return ScoredDocs(docs, matching, ranks, *self._matcher.matches(context))

    def bounds(self, limit: int | None) -> Sliced[Bounds]:
        found = yield from bound_match_flags(self._view, self._matcher, limit)
        count, parts = len(found.special) + 2, []
        step = FLAGS_PER_SLICE // max(len(self._terms), 1)
        for start in range(0, count, step):
            match_flags = [column[start : start + step] for column in found.match_flags]
            parts.append(self._ranks(match_flags, min(step, count - start)))
            yield
        return Bounds(found.special, np.concatenate(parts, axis=1), found.frontier)

    def _match_flags(self, context: MatchContext) -> list[MatchFlags]:
        match_flags = {term: np.zeros(len(context.docs), np.uint64) for term in self._terms}
        for hit in context.hits:
            if hit.term.ranks:
                match_flags[hit.term] |= hit.match_flags
        return list(match_flags.values())

    def _ranks(self, match_flags: list[MatchFlags], count: int) -> Ranks:
        evidence = code.Evidence(match_flags, count)
        return np.array([rule.rank(evidence) for rule in self.rules])
