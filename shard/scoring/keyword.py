"""Ranking a keyword query's documents, under any of the three profiles."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from skerry.model.arrays import Docs, Mask, Matches, Ranks, Sliced
from skerry.model.document import Trait
from skerry.query.keywords import Keywords
from skerry.ranking.rules import bm25, code, text
from skerry.ranking.rules import term_features as w
from skerry.ranking.rules.ladder import Rule
from skerry.ranking.rules.term_features import WordEvidence
from skerry.shard.keywords.features import COUNT_ALL, NO_CONTENT
from skerry.shard.keywords.match_flags import WordFlagger
from skerry.shard.keywords.matcher import WordMatcher
from skerry.shard.keywords.terms import STORED_IN
from skerry.shard.matching.term import joined
from skerry.shard.matching.tree import MatchContext
from skerry.shard.scoring.scorer import Bounds, IsCompetitive, ScoredDocs
from skerry.shard.view.view import View
from skerry.v1.options_pb2 import SearchOptions
from skerry.v1.search_pb2 import Correction, FileMatch

_BOUND_PIECE = 4096
_SHORT_VALUE = 256  # as in phrasing.c


class KeywordScorer:
    few = 800
    kept_pages = 2.0  # ranking reads only a few of the hits

    def __init__(
        self,
        view: View,
        words: WordMatcher,
        candidates: Docs,
        keywords: Keywords,
        options: SearchOptions,
    ) -> None:
        self._view, self._words, self._keywords = view, words, keywords
        self._name, self._explain = options.profile, options.explain
        self._candidate_docs, self.candidates = candidates, np.zeros(len(view), np.bool_)
        self.candidates[candidates] = True
        if len(keywords.words) > 1:  # bounds seldom end such a search
            self.few *= 6
        self.rules: Sequence[Rule[Any]] = bm25.RULES
        if self._name == "text":
            self.rules = text.rules(keywords, options)
        elif self._name == "code":
            typed = "".join(word.typed for word in keywords.words)
            self.rules = code.rules(len(keywords.words), typed != typed.lower())
            self._flagger = WordFlagger(view, words, keywords)

    def examine(
        self, docs: Docs, keep: bool, is_competitive: IsCompetitive | None
    ) -> Sliced[ScoredDocs]:
        view, keywords, words = self._view, self._keywords, self._words
        context = MatchContext(docs, keep)
        passing = yield from words.filter.holds(context)
        flags = COUNT_ALL * (self._name == "bm25")
        matching, evidence = words.examine(docs, passing, keywords.relaxation, flags)
        if not matching.any():
            return ScoredDocs(docs, matching)
        judged: object = evidence
        facts = None
        if self._name == "code":
            match_flags = yield from self._flagger.match_flags(docs, matching, evidence)
            judged = code.Evidence(match_flags, len(docs))
        elif self._name == "bm25":
            listing = view.traits[docs] & Trait.LISTING.value != 0
            judged = scores = bm25.scores(
                evidence, keywords, view.words[docs].astype(float), listing
            )
            facts = scores.facts
        ranks = np.array([rule.rank(judged) for rule in self.rules])
        if not keep:
            return ScoredDocs(docs, matching, ranks)
        yield
        corrections = self._corrections(docs, evidence) if keywords.relaxation.typos else None
        shown = self._shown(context, matching, evidence.typos)
        return ScoredDocs(docs, matching, ranks, *shown, facts, corrections)

    def revisit(self, docs: Docs, ranks: Ranks) -> Sliced[ScoredDocs]:
        if self._keywords.relaxation.typos or self._explain:
            return (yield from self.examine(docs, True, None))
        context = MatchContext(docs, True)
        matching = yield from self._words.filter.holds(context)
        return ScoredDocs(docs, matching, ranks, *self._shown(context, matching, None))

    def bounds(self, limit: int | None) -> Sliced[Bounds | None]:
        """True evidence from names, symbols and paths, beside the best that content could give."""
        keywords = self._keywords
        if self._name != "text" or keywords.relaxation.typos:
            return None
        docs = self._candidate_docs
        special = np.zeros(len(docs), np.bool_)
        for lookup in self._words.lookups:
            special |= lookup.forms(0).held_outside_content(docs)
            yield
        docs, pieces = docs[special], []
        for start in range(0, len(docs), _BOUND_PIECE):
            piece = docs[start : start + _BOUND_PIECE]
            outside = self._words.features.read(piece, flags=NO_CONTENT)
            pieces.append(self._best_case(outside, self._view.size[piece]))
            yield
        shape = (w.COLUMNS, len(keywords.fields), len(keywords.words), 2)
        nothing = WordEvidence(np.zeros(shape, np.int32), np.zeros(shape[2:], np.int64))
        pieces.append(self._best_case(nothing, np.zeros(2, np.int64)))
        return Bounds(docs, np.concatenate(pieces, axis=1), len(self._view))

    def _best_case(self, evidence: WordEvidence, sizes: Ranks) -> Ranks:
        for place, field in enumerate(self._keywords.fields):
            if field.name == "content":
                content = evidence.features[:, place]
                content[w.END], content[w.NEAR, 1:] = 1, w.FAR
                content[w.FLAGS] = w.AS_TYPED | w.STARTS | w.EQUALS * (sizes <= _SHORT_VALUE)
        return np.array([rule.rank(evidence) for rule in self.rules])

    def _shown(
        self, context: MatchContext, matching: Mask, typos: Ranks | None
    ) -> tuple[Matches, Matches]:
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
