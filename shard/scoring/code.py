"""The scorers of the `code` profile: one for patterns and one for keywords, with the same rules."""

from collections.abc import Sequence
from functools import reduce
from operator import or_

import numpy as np

from skerry.cluster.exchange import Scope, ShardQuery
from skerry.model.arrays import Ranks, Sliced
from skerry.ranking.rules import code
from skerry.ranking.rules.ladder import Rule, ranks_of, upper_bounds_of
from skerry.shard.keywords.match_flags import WordFlagger
from skerry.shard.keywords.phrase import compile_phrase
from skerry.shard.matching.tree import Matcher
from skerry.shard.scoring.by_keywords import KeywordHits, KeywordRetriever, KeywordSearch, look_up
from skerry.shard.scoring.by_pattern import PatternHits, PatternRetriever
from skerry.shard.scoring.code_bounds import FlagBounds, bound_match_flags
from skerry.shard.scoring.retriever import Retriever
from skerry.shard.scoring.scorer import Scores, UpperBounds
from skerry.shard.view.doc_set import DocSet
from skerry.shard.view.view import View

FLAGS_PER_SLICE = 1 << 18  # terms times documents whose bounds are ranked in some milliseconds


def retriever(view: View, query: ShardQuery, scope: Scope) -> Sliced[Retriever]:
    if query.keywords is not None:
        search = yield from look_up(view, query, scope)
        return KeywordRetriever(search, CodeKeywordScorer(search))
    matcher = Matcher(view, query.node, scope, compile_phrase)
    yield from matcher.compile()
    if query.limit is None or query.options.count:
        matcher.expect_full_scan()
    return PatternRetriever(matcher, CodeScorer(view, matcher))


def _rules_for(terms: Sequence[str], tiers: int = 0) -> Sequence[Rule[code.Evidence]]:
    typed = "".join(terms)
    return code.rules(len(terms), typed != typed.lower(), tiers)


class CodeScorer:
    """Ranks by how a pattern's matches lie against identifiers, symbols and the path."""

    def __init__(self, view: View, matcher: Matcher) -> None:
        self._view, self._matcher = view, matcher
        typed = [term.pattern.term.pattern for term in matcher.terms]
        self.rules = _rules_for(typed, len(matcher.tier_candidates))

    def score(self, hits: PatternHits) -> Sliced[Scores]:
        yield from ()
        return Scores(ranks_of(self.rules, code.Evidence(hits.flags, len(hits.docs), hits.tiers)))

    def estimate(self, best_case: PatternHits) -> Ranks:
        count = len(best_case.docs)
        evidence = code.Evidence(best_case.flags, count, best_case.tiers)
        return upper_bounds_of(self.rules, evidence, count)

    def upper_bounds(self, limit: int | None) -> Sliced[UpperBounds]:
        best_case = yield from bound_match_flags(self._view, self._matcher, limit)
        tiers = None
        if self._matcher.tier_candidates:
            best_case, tiers = _with_tiers(self._matcher, best_case)
        columns = len(best_case.promising) + 2  # and the two shared bounds
        step = FLAGS_PER_SLICE // max(len(self._matcher.terms), 1)
        bounds = []
        for start in range(0, columns, step):
            count = min(step, columns - start)
            flags = [of_term[start : start + count] for of_term in best_case.match_flags]
            own_tiers = None if tiers is None else tiers[start : start + count]
            evidence = code.Evidence(flags, count, own_tiers)
            bounds.append(upper_bounds_of(self.rules, evidence, count))
            yield
        return UpperBounds(best_case.promising, np.concatenate(bounds, axis=1), best_case.frontier)


def _with_tiers(matcher: Matcher, bounds: FlagBounds) -> tuple[FlagBounds, Ranks]:
    """The bounds, and for each of their columns the best tier of which the file is a candidate.

    Any file that may be above the last tier becomes promising, with the flags that it shared.
    """
    size, upper_tiers = matcher.candidates.size, matcher.tier_candidates[:-1]
    raised = matcher.candidates & reduce(or_, upper_tiers, DocSet.none(size))
    added, shared = (raised - DocSet.of_docs(size, bounds.promising)).docs(), len(bounds.promising)
    columns = np.r_[:shared, shared + (added >= bounds.frontier), shared, shared + 1]
    promising = np.concatenate((bounds.promising, added))
    match_flags = [of_term[columns] for of_term in bounds.match_flags]
    best = np.ones(len(promising) + 2, np.int64)
    for rank, candidates in enumerate(reversed(upper_tiers), 2):
        best[:-2][candidates.holds(promising)] = rank
    return FlagBounds(promising, match_flags, bounds.frontier), best


class CodeKeywordScorer:
    """Ranks keywords as if they were the terms of a pattern, so both modes give one order."""

    def __init__(self, search: KeywordSearch) -> None:
        self._flagger = WordFlagger(search.view, search.matcher, search.keywords)
        self.rules = _rules_for([word.typed for word in search.keywords.words])

    def score(self, hits: KeywordHits) -> Sliced[Scores]:
        flags = yield from self._flagger.match_flags(hits.docs, hits.matching, hits.evidence)
        return Scores(ranks_of(self.rules, code.Evidence(flags, len(hits.docs))))

    def upper_bounds(self, limit: int | None) -> Sliced[UpperBounds | None]:
        """None: code_bounds.py reasons about patterns, and knows no typos or synonyms."""
        yield from ()
        return None
