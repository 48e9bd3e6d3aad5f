"""The scorer of the `bm25` profile."""

import numpy as np

from skerry.cluster.exchange import Scope, ShardQuery
from skerry.model.arrays import Docs, Mask, Sliced
from skerry.model.document import Trait
from skerry.ranking.rules import bm25
from skerry.ranking.rules.ladder import ranks_of, upper_bounds_of
from skerry.shard.keywords.features import COUNT_ALL
from skerry.shard.keywords.frequencies import FrequencyBounds
from skerry.shard.scoring.by_keywords import KeywordHits, KeywordRetriever, KeywordSearch, look_up
from skerry.shard.scoring.retriever import Retriever
from skerry.shard.scoring.scorer import Scores, UpperBounds
from skerry.shard.view.view import View

EXHAUSTIVE_MARGIN = 500  # with fewer files past the page, bounds cost more than they save


def retriever(view: View, query: ShardQuery, scope: Scope) -> Sliced[Retriever]:
    search = yield from look_up(view, query, scope)
    flags = COUNT_ALL | search.matcher.without_symbols(search.keywords.relaxation)
    found = KeywordRetriever(search, Bm25Scorer(search), flags)
    found.exhaustive_margin = EXHAUSTIVE_MARGIN
    return found


class Bm25Scorer:
    """Ranks by BM25 over the content, with the statistics that the frontend put in the query."""

    rules = bm25.RULES

    def __init__(self, search: KeywordSearch) -> None:
        self._view, self._keywords, self._search = search.view, search.keywords, search

    def score(self, hits: KeywordHits) -> Sliced[Scores]:
        yield from ()
        evidence = bm25.scores(hits.evidence, self._keywords, *self._length_and_listing(hits.docs))
        return Scores(ranks_of(self.rules, evidence), evidence.facts)

    def upper_bounds(self, limit: int | None) -> Sliced[UpperBounds | None]:
        """Term frequencies from the postings with counts, and the best that the rest could be."""
        view, keywords = self._view, self._keywords
        docs, matcher = self._search.candidates, self._search.matcher
        if not any(field.name == "content" for field in keywords.fields):
            return None
        frequencies = FrequencyBounds(view, docs, matcher.filter.asked)
        tf, verbatim, in_name = [], [], []
        for index, lookup in enumerate(matcher.lookups):
            typos = min(lookup.word.typos, keywords.relaxation.typos)
            most = frequencies.of(lookup, typos)
            # A word that only the path or a symbol holds counts once.
            tf.append(np.maximum(most.hits, lookup.forms(0).held_by(docs) | bool(typos)))
            verbatim.append(most.as_typed)
            in_name.append(matcher.may_be_in_name(docs, index, typos))
            yield
        best = bm25.BestCase(np.array(tf), np.array(verbatim), np.array(in_name))
        evidence = bm25.best_scores(best, keywords.statistics, *self._length_and_listing(docs))
        # Every candidate has a bound of its own, so the two shared ones are never used.
        ranks = np.append(upper_bounds_of(self.rules, evidence, len(docs)), [[1, 1]], axis=1)
        return UpperBounds(docs, ranks, len(view))

    def _length_and_listing(self, docs: Docs) -> tuple[bm25.Values, Mask]:
        view = self._view
        return view.words[docs].astype(float), view.traits[docs] & Trait.LISTING.value != 0
