"""The scorer of the `bm25` profile."""

from skerry.cluster.exchange import Scope, ShardQuery
from skerry.model.arrays import Sliced
from skerry.model.document import Trait
from skerry.ranking.rules import bm25
from skerry.ranking.rules.ladder import ranks_of
from skerry.shard.scoring.by_keywords import KeywordHits, KeywordRetriever, KeywordSearch, look_up
from skerry.shard.scoring.retriever import Retriever
from skerry.shard.scoring.scorer import Scores, UpperBounds
from skerry.shard.view.view import View


def retriever(view: View, query: ShardQuery, scope: Scope) -> Sliced[Retriever]:
    search = yield from look_up(view, query, scope)
    return KeywordRetriever(search, Bm25Scorer(search), term_frequencies=True)


class Bm25Scorer:
    """Ranks by BM25, with the corpus statistics that the frontend put in the query."""

    rules = bm25.RULES

    def __init__(self, search: KeywordSearch) -> None:
        self._view, self._keywords = search.view, search.keywords

    def score(self, hits: KeywordHits) -> Sliced[Scores]:
        yield from ()
        length = self._view.words[hits.docs].astype(float)
        listing = self._view.traits[hits.docs] & Trait.LISTING.value != 0
        evidence = bm25.scores(hits.evidence, self._keywords, length, listing)
        return Scores(ranks_of(self.rules, evidence), evidence.facts)

    def upper_bounds(self, limit: int | None) -> Sliced[UpperBounds | None]:
        """None: the postings hold no term frequencies to bound a score with."""
        yield from ()
        return None
