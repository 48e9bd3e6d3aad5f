"""Counting the matching files by repository and by language."""

from dataclasses import replace

import numpy as np

from skerry.cluster.calls import CountFacets
from skerry.cluster.exchange import Scope, ShardQuery
from skerry.model.arrays import Mask, Sliced
from skerry.ranking.page.sorting import BY_SCORE
from skerry.shard.keywords.phrase import compile_phrase
from skerry.shard.matching.batching import AdaptiveBatcher
from skerry.shard.matching.tree import Matcher
from skerry.shard.scoring.order import Order
from skerry.shard.scoring.registry import retriever_for
from skerry.shard.view.view import View
from skerry.v1.shard_pb2 import FacetCounts


def count_facets(view: View, scope: Scope, call: CountFacets) -> Sliced[FacetCounts]:
    """Counts each file that any of the queries would return if it had no limit."""
    matching = np.zeros(len(view), np.bool_)
    for query in call.queries:
        yield from _mark_matching(view, scope, query, matching)
    repos, languages = np.bincount(view.repo[matching]), np.bincount(view.language[matching])
    return FacetCounts(
        repos={view.repositories[n].name: repos.item(n) for n in np.flatnonzero(repos).tolist()},
        languages={
            view.languages[n]: languages.item(n) for n in np.flatnonzero(languages).tolist()
        },
    )


def _mark_matching(view: View, scope: Scope, query: ShardQuery, matching: Mask) -> Sliced[None]:
    """Sets `matching` for the query's files."""
    if query.keywords is None and query.question is None and not query.options.score_threshold:
        # No rank is needed, so a file's first match settles it.
        matching |= yield from Matcher(view, query.node, scope, compile_phrase).everything()
        return
    retriever = yield from retriever_for(view, query, scope)
    order = Order(view, replace(query, order=BY_SCORE), retriever.scorer.rules, {})
    batcher = AdaptiveBatcher(view, np.flatnonzero(retriever.candidates.mask() & ~matching))
    for docs in batcher:
        with batcher:
            scored = yield from retriever.examine(docs, keep=False, is_competitive=None)
            found = scored.matching
            if found.any() and (passing := order.passing(scored.docs, scored.ranks)) is not None:
                found = found & passing
            matching[scored.docs[found]] = True
        yield
