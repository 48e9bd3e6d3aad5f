"""Retrieving by patterns: the query tree alone decides what matches."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from skerry.model.arrays import Docs, MatchFlags, Ranks, Sliced
from skerry.shard.matching.tree import MatchContext, Matcher
from skerry.shard.scoring.retriever import IsCompetitive, ScoredDocs
from skerry.shard.scoring.scorer import Scorer


@dataclass(frozen=True, slots=True)
class PatternHits:
    """How the terms of a pattern query lie in a batch of documents."""

    docs: Docs
    flags: list[MatchFlags]
    """By ranking term and document."""
    tiers: Ranks | None = None
    """By document, if the query has tiers."""


class PatternScorer(Scorer[PatternHits], Protocol):
    """A scorer of pattern hits. It can also bound one batch, which spares calls of RE2."""

    def estimate(self, best_case: PatternHits) -> Ranks:
        """Upper bounds by rule and document, from every flag that RE2 might confirm."""


class PatternRetriever:
    """The `Retriever` for a compiled query tree."""

    exhaustive_margin = 450  # where the two ways took the same time on the benchmark's corpus
    max_kept_pages = math.inf

    def __init__(self, matcher: Matcher, scorer: PatternScorer) -> None:
        self._matcher, self.scorer = matcher, scorer
        self.candidates = matcher.candidates
        self._needs_re2 = not all(term.pattern.exact for term in matcher.terms)

    def examine(
        self, docs: Docs, keep: bool, is_competitive: IsCompetitive | None
    ) -> Sliced[ScoredDocs]:
        if is_competitive and self._needs_re2:
            docs = yield from self._competitive(docs, is_competitive)
        context = MatchContext(docs, keep)
        matching = yield from self._matcher.holds(context)
        if not matching.any():
            return ScoredDocs(docs, matching)
        hits = PatternHits(docs, self._flags(context), context.tiers)
        scores = yield from self.scorer.score(hits)
        content, path = self._matcher.matches(context)
        return ScoredDocs(docs, matching, scores.ranks, content, path, scores.facts)

    def revisit(self, docs: Docs, ranks: Ranks) -> Sliced[ScoredDocs]:
        context = MatchContext(docs, keep=True)
        matching = yield from self._matcher.holds(context)
        return ScoredDocs(docs, matching, ranks, *self._matcher.matches(context))

    def _competitive(self, docs: Docs, is_competitive: IsCompetitive) -> Sliced[Docs]:
        """The documents worth running RE2 on, judged by the kernel's much quicker scan."""
        context = MatchContext(docs, upper_bound_only=True)
        may_match = np.flatnonzero((yield from self._matcher.holds(context)))
        docs = docs[may_match]
        if not len(docs):
            return docs
        tiers = None if context.tiers is None else context.tiers[may_match]
        best_case = PatternHits(docs, [flags[may_match] for flags in self._flags(context)], tiers)
        return docs[is_competitive(docs, self.scorer.estimate(best_case))]

    def _flags(self, context: MatchContext) -> list[MatchFlags]:
        """By ranking term: the flags of its hits in all fields together."""
        flags = {term: np.zeros(len(context.docs), np.uint64) for term in self._matcher.terms}
        for hit in context.hits:
            if hit.term.ranks:
                flags[hit.term] |= hit.match_flags
        return list(flags.values())
