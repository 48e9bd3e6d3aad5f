"""Retrieving by keywords: a document must pass the query tree and hold the required words."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from skerry.cluster.exchange import Scope, ShardQuery
from skerry.model.arrays import Docs, Mask, Matches, Ranks, Sliced
from skerry.query.keywords import Keywords
from skerry.ranking.rules import term_features as w
from skerry.ranking.rules.term_features import WordEvidence
from skerry.shard.keywords.matcher import WordMatcher, word_matcher
from skerry.shard.keywords.terms import STORED_IN
from skerry.shard.matching.term import joined
from skerry.shard.matching.tree import MatchContext
from skerry.shard.scoring.retriever import IsCompetitive, ScoredDocs
from skerry.shard.scoring.scorer import Scorer
from skerry.shard.view.doc_set import DocSet
from skerry.shard.view.view import View
from skerry.v1.options_pb2 import SearchOptions
from skerry.v1.search_pb2 import Correction, FileMatch

# Bounds seldom end a search for several words, so it takes this many times the candidates to pay.
SEVERAL_WORDS_FACTOR = 6


@dataclass(frozen=True, slots=True)
class KeywordSearch:
    """A keyword query that has been looked up in a view's postings. Its scorer is made from it."""

    view: View
    keywords: Keywords
    options: SearchOptions
    matcher: WordMatcher
    candidates: Docs


def look_up(view: View, query: ShardQuery, scope: Scope) -> Sliced[KeywordSearch]:
    """Find the candidates of a query that has keywords."""
    assert query.keywords is not None
    matcher = word_matcher(view, query.node, query.keywords, scope)
    candidates = yield from matcher.candidates(query.keywords.relaxation)
    return KeywordSearch(view, query.keywords, query.options, matcher, candidates)


@dataclass(frozen=True, slots=True)
class KeywordHits:
    """How the words of a keyword query lie in a batch of documents."""

    docs: Docs
    matching: Mask
    evidence: WordEvidence


class KeywordRetriever:
    """The `Retriever` for keywords, with their typos, prefixes and synonyms."""

    exhaustive_margin = 800
    max_kept_pages = 2.0  # ranking reads only a few of the matches, and showing reads them all

    def __init__(
        self, search: KeywordSearch, scorer: Scorer[KeywordHits], read_flags: int = 0
    ) -> None:
        """`read_flags` ask for more or fewer features than usual: see FeatureReader.read."""
        self._view, self._words, self._keywords = search.view, search.matcher, search.keywords
        self._explain = search.options.explain
        self._read_flags = read_flags
        self.scorer = scorer
        self.candidates = DocSet.of_docs(len(search.view), search.candidates)
        if len(search.keywords.words) > 1:
            self.exhaustive_margin *= SEVERAL_WORDS_FACTOR

    def examine(
        self, docs: Docs, keep: bool, is_competitive: IsCompetitive | None
    ) -> Sliced[ScoredDocs]:
        relaxation = self._keywords.relaxation
        context = MatchContext(docs, keep)
        passing = yield from self._words.filter.holds(context)
        matching, evidence = self._words.examine(docs, passing, relaxation, self._read_flags)
        if not matching.any():
            return ScoredDocs(docs, matching)
        scores = yield from self.scorer.score(KeywordHits(docs, matching, evidence))
        if not keep:
            return ScoredDocs(docs, matching, scores.ranks)
        yield
        corrections = self._corrections(docs, evidence) if relaxation.typos else None
        content, path = self._shown(context, matching, evidence.typos)
        return ScoredDocs(docs, matching, scores.ranks, content, path, scores.facts, corrections)

    def revisit(self, docs: Docs, ranks: Ranks) -> Sliced[ScoredDocs]:
        if self._keywords.relaxation.typos or self._explain:  # both need the evidence again
            return (yield from self.examine(docs, keep=True, is_competitive=None))
        context = MatchContext(docs, keep=True)
        matching = yield from self._words.filter.holds(context)
        return ScoredDocs(docs, matching, ranks, *self._shown(context, matching, None))

    def _shown(
        self, context: MatchContext, matching: Mask, typos: Ranks | None
    ) -> tuple[Matches, Matches]:
        """The matches of the words and of the query tree, in the content and in the path."""
        content, path = self._words.hits(context.docs, matching, typos)
        filter_content, filter_path = self._words.filter.matches(context)
        return joined([filter_content, content]), joined([filter_path, path])

    def _corrections(self, docs: Docs, evidence: WordEvidence) -> Callable[[int], bytes]:
        """By index: a serialised FileMatch of what the document has in place of the typed words."""
        texts = [self._view.fields[STORED_IN[field.name]].text for field in self._keywords.fields]
        words, indexes = evidence.typos.nonzero()
        places = evidence.present[:, words, indexes].argmax(axis=0)
        starts, ends = evidence.features[w.START : w.END + 1, places, words, indexes]
        spans: dict[int, list[list[int]]] = {}
        for index, *span in np.array(
            (indexes, words, places, docs[indexes], starts, ends)
        ).T.tolist():
            spans.setdefault(index, []).append(span)

        @cache
        def serialised(word: int, found: bytes) -> bytes:
            typed, form = self._keywords.words[word].typed, found.decode(errors="replace").lower()
            return FileMatch(
                corrections=[Correction(typed=typed, found=[form])]
            ).SerializeToString()

        return lambda index: b"".join(
            [
                serialised(word, bytes(texts[place](doc)[start:end]))
                for word, place, doc, start, end in spans.get(index, ())
            ]
        )
