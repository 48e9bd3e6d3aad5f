"""The scorer of the `text` profile."""

import numpy as np

from skerry.cluster.exchange import Scope, ShardQuery
from skerry.model.arrays import Ranks, Sliced
from skerry.ranking.rules import term_features as w
from skerry.ranking.rules import text
from skerry.ranking.rules.ladder import ranks_of, upper_bounds_of
from skerry.ranking.rules.term_features import WordEvidence
from skerry.shard.keywords.features import NO_CONTENT
from skerry.shard.scoring.by_keywords import KeywordHits, KeywordRetriever, KeywordSearch, look_up
from skerry.shard.scoring.retriever import Retriever
from skerry.shard.scoring.scorer import Scores, UpperBounds
from skerry.shard.view.view import View

DOCS_PER_SLICE = 4096  # whose names, symbols and paths are read between two chances to flush


def retriever(view: View, query: ShardQuery, scope: Scope) -> Sliced[Retriever]:
    search = yield from look_up(view, query, scope)
    return KeywordRetriever(search, TextScorer(search))


class TextScorer:
    """Ranks by which words a file holds, with how many typos, how close and in which fields."""

    def __init__(self, search: KeywordSearch) -> None:
        self._search = search
        self.rules = text.rules(search.keywords, search.options)

    def score(self, hits: KeywordHits) -> Sliced[Scores]:
        yield from ()
        return Scores(ranks_of(self.rules, hits.evidence))

    def upper_bounds(self, limit: int | None) -> Sliced[UpperBounds | None]:
        """True evidence from names, symbols and paths, beside the best that content could give.

        A candidate is promising if it may hold a word outside its content. Only the words as typed
        are sought there, so a search that allows typos has no bounds.
        """
        view, keywords, matcher = self._search.view, self._search.keywords, self._search.matcher
        if keywords.relaxation.typos:
            return None
        candidates = self._search.candidates
        outside_content = np.zeros(len(candidates), np.bool_)
        for lookup in matcher.lookups:
            outside_content |= lookup.forms(0).held_outside_content(candidates)
            yield
        promising, bounds = candidates[outside_content], []
        for start in range(0, len(promising), DOCS_PER_SLICE):
            docs = promising[start : start + DOCS_PER_SLICE]
            evidence = matcher.features.read(docs, flags=NO_CONTENT)
            bounds.append(self._bounds(evidence, view.size[docs]))
            yield
        # The two shared bounds are those of a file with nothing outside its content.
        shape = (w.COLUMNS, len(keywords.fields), len(keywords.words), 2)
        nothing = WordEvidence(np.zeros(shape, np.int32), np.zeros(shape[2:], np.int64))
        bounds.append(self._bounds(nothing, np.zeros(2, np.int64)))
        return UpperBounds(promising, np.concatenate(bounds, axis=1), len(view))

    def _bounds(self, evidence: WordEvidence, sizes: Ranks) -> Ranks:
        text.assume_best_content(evidence, self._search.keywords.fields, sizes)
        return upper_bounds_of(self.rules, evidence, len(sizes))
