"""Ranking a keyword query's documents, under any of the three profiles."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from skerry.arrays import Docs, Mask, Matches, Ranks, Sliced
from skerry.document import Trait
from skerry.query.keywords import Keywords
from skerry.ranking import bm25, code, text
from skerry.ranking import words as w
from skerry.ranking.ladder import Rule
from skerry.ranking.marks import OVERLAP
from skerry.ranking.words import WordEvidence
from skerry.shard.format import Field
from skerry.shard.lookup import BARE, KEEP, as_matches, joined
from skerry.shard.matching import Trial
from skerry.shard.profile import Bounds, Examined, Worthy
from skerry.shard.view import View
from skerry.shard.word_lookup import STORED_IN
from skerry.shard.word_matching import WordMatcher, WordTrial
from skerry.v1.options_pb2 import SearchOptions
from skerry.v1.search_pb2 import Correction

_BOUND_PIECE = 4096
_SHORT_VALUE = 256  # as in phrasing.c


class KeywordProfile:
    few = 600  # its bounds seldom end a search of several words, and each pass costs much

    def __init__(
        self,
        view: View,
        words: WordMatcher,
        possible: Mask,
        keywords: Keywords,
        options: SearchOptions,
    ) -> None:
        self._view, self._words, self._keywords = view, words, keywords
        self._name = options.profile
        self.possible = possible
        self.rules: Sequence[Rule[Any]] = bm25.RULES
        if self._name != "bm25":
            is_text = self._name == "text"
            self.rules = (
                text.rules(keywords, options) if is_text else code.rules(len(keywords.words))
            )

    def examine(self, docs: Docs, keep: bool, worthy: Worthy | None) -> Sliced[Examined]:
        view, keywords = self._view, self._keywords
        trial = Trial(docs, keep)
        # Only the choice of lines and the `code` rules ask how a hit lies against symbols.
        detail = KEEP if keep or self._name == "code" else KEEP | BARE
        seen = yield from self._words.examine(trial, keywords.round, detail)
        if not seen.matching.any():
            return Examined(docs, seen.matching)
        evidence = self._words.evidence(seen)
        judged: object = evidence
        facts = None
        if self._name == "code":
            judged = code.Evidence(list(seen.marks), len(docs))
        elif self._name == "bm25":
            listing = view.traits[docs] & Trait.LISTING.value != 0
            judged = scores = bm25.scores(
                evidence, keywords, view.words[docs].astype(float), listing
            )
            facts = scores.facts
        ranks = np.array([rule.rank(judged) for rule in self.rules])
        if not keep:
            return Examined(docs, seen.matching, ranks)
        corrections = partial(self._corrections, docs, evidence) if seen.typos.any() else None
        return Examined(docs, seen.matching, ranks, *self._shown(trial, seen), facts, corrections)

    def bounds(self, limit: int | None) -> Sliced[Bounds | None]:
        """True evidence from names, symbols and paths, beside the best that content could give."""
        keywords = self._keywords
        if self._name != "text" or keywords.round.typos:
            return None
        special = np.zeros(len(self._view), np.bool_)
        for lookup in self._words.lookups:
            for field, mask in lookup.forms(0).within.items():
                if field is not Field.CONTENT:
                    special |= mask
        docs = np.flatnonzero(special & self.possible)
        pieces = []
        for start in range(0, len(docs), _BOUND_PIECE):
            piece = docs[start : start + _BOUND_PIECE]
            pieces.append(
                self._best_case(self._words.outside_content(piece), self._view.size[piece])
            )
            yield
        shape = (w.COLUMNS, len(keywords.fields), len(keywords.words), 2)
        nothing = WordEvidence(np.zeros(shape, np.int32), np.zeros(shape[2:], np.int64))
        pieces.append(self._best_case(nothing, np.zeros(2, np.int64)))
        return Bounds(docs, np.concatenate(pieces, axis=1), len(self._view))

    def _best_case(self, evidence: WordEvidence, sizes: Ranks) -> Ranks:
        for place, field in enumerate(self._keywords.fields):
            if field.name == "content":
                content = evidence.standing[:, place]
                content[w.END], content[w.NEAR, 1:] = 1, w.FAR
                content[w.FLAGS] = w.AS_TYPED | w.STARTS | w.EQUALS * (sizes <= _SHORT_VALUE)
        return np.array([rule.rank(evidence) for rule in self.rules])

    def _shown(self, trial: Trial, seen: WordTrial) -> tuple[Matches, Matches]:
        content, path = ([matches] for matches in self._words.filter.matches(trial))
        for field, hits in zip(self._keywords.fields, seen.hits, strict=True):
            if not hits or not (self._keywords.shown or STORED_IN[field.name] is Field.PATH):
                continue
            matches = joined(hits)
            if field.name == "symbols":
                matches = as_matches(
                    self._view.fields[Field.SYMBOLS].in_content(seen.docs, matches)
                )
            elif field.name == "name":
                matches = matches[matches[:, 3] & OVERLAP != 0]
            (path if STORED_IN[field.name] is Field.PATH else content).append(matches)
        return joined(content), joined(path)

    def _corrections(self, docs: Docs, evidence: WordEvidence, index: int) -> list[Correction]:
        corrections = []
        for word, typos in enumerate(evidence.typos[:, index].tolist()):
            if typos:
                spans = evidence.standing[w.START : w.END + 1, :, word, index].T.tolist()
                place = next((place for place, (_, end) in enumerate(spans) if end), 0)
                stored = STORED_IN[self._keywords.fields[place].name]
                found = self._view.fields[stored].text(docs[index])[slice(*spans[place])]
                typed = self._keywords.words[word].typed
                corrections.append(
                    Correction(typed=typed, found=[str(found, errors="replace").lower()])
                )
        return corrections
