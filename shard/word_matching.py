"""Which documents hold a keyword query's words, and with how many typos.

A word is first sought as typed. Its typos are looked up and sought only in the documents that lack
it and can still afford one.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from skerry.arrays import Docs, Marks, Mask, Matches, Ranks, Sliced
from skerry.exchange import Scope
from skerry.query.keywords import Keywords, Round
from skerry.query.nodes import Node
from skerry.ranking import words as w
from skerry.ranking.marks import FOUND, OVERLAP
from skerry.ranking.words import WordEvidence
from skerry.shard.format import Field
from skerry.shard.lookup import KEEP, as_matches, joined
from skerry.shard.matching import Matcher, Trial
from skerry.shard.view import View
from skerry.shard.word_lookup import STORED_IN, Forms, WordLookup


@dataclass(slots=True)
class WordTrial:
    docs: Docs
    matching: Mask
    typos: Ranks
    """By word and document."""
    marks: Marks
    """By word and document."""
    hits: list[list[Matches]]
    """By searched field. A hit's marks hold its word's index from bit 8."""


class WordMatcher:
    def __init__(self, view: View, node: Node, keywords: Keywords, scope: Scope) -> None:
        self._view, self._keywords = view, keywords
        self.filter = Matcher(view, node, scope)
        asked = view.asked(scope)
        self.lookups = [WordLookup(view, word, keywords.fields, asked) for word in keywords.words]
        self._typed = tuple(word.typed.encode() for word in keywords.words)

    def possible(self, round: Round) -> Sliced[Mask]:
        options = []
        for required in round.required:
            mask, lookups = self.filter.possible, [self.lookups[index] for index in required]
            lacking = np.zeros(len(mask) if round.typos else 0, np.int16)
            for lookup in lookups:
                if round.typos and lookup.word.typos:
                    lacking += ~lookup.forms(0).possible
                else:
                    mask = mask & lookup.forms(0).possible
                yield
            if round.typos:
                mask = mask & (lacking <= round.typos)
                for lookup in sorted(lookups, key=lambda one: one.forms(0).cost):
                    if (mask & ~lookup.forms(0).possible).any():
                        levels = range(min(lookup.word.typos, round.typos) + 1)
                        mask &= reduce(np.logical_or, (lookup.forms(n).possible for n in levels))
                    yield
            options.append(mask)
        return reduce(np.logical_or, options)

    def examine(self, trial: Trial, round: Round, keep: bool = True) -> Sliced[WordTrial]:
        """Without `keep`, only `matching` means anything."""
        docs, count = trial.docs, len(self.lookups)
        keep = keep or bool(self._keywords.phrases)
        alive = yield from self.filter.holds(trial)
        seen = self._blank(docs, alive)
        always = set.intersection(*map(set, round.required))
        spent = np.zeros(len(docs), np.int64)
        costs = [lookup.forms(0).cost for lookup in self.lookups]
        for index in sorted(range(count), key=lambda i: (i not in always, costs[i])):
            lookup, wanting = self.lookups[index], alive
            for typos in range(min(lookup.word.typos, round.typos) + 1):
                wanting = wanting & (spent + typos <= round.typos) if typos else wanting
                if not wanting.any():
                    break
                self._seek(seen, index, typos, wanting, keep)
                found = wanting & (seen.marks[index] != 0)
                if typos:
                    seen.typos[index] += found * typos
                    spent += found * typos
                wanting = wanting & ~found
            if index in always:
                alive = alive & (seen.marks[index] != 0)
            yield
        if len(round.required) > 1:
            held = seen.marks != 0
            alive = alive & np.logical_or.reduce(
                [held[list(one)].all(axis=0) for one in round.required]
            )
        seen.matching = alive
        if self._keywords.phrases and alive.any():
            runs = self.evidence(seen).standing[w.RUN].max(axis=0)
            for first, last in self._keywords.phrases:
                seen.matching = seen.matching & (runs[last] > last - first)
        return seen

    def outside_content(self, docs: Docs) -> WordEvidence:
        """The evidence from names, symbols and paths alone, with no typos."""
        seen = self._blank(docs, np.ones(len(docs), np.bool_))
        for index in range(len(self.lookups)):
            self._seek(seen, index, 0, seen.matching, True, skip=Field.CONTENT)
        return self.evidence(seen)

    def evidence(self, seen: WordTrial) -> WordEvidence:
        fields, shape = self._keywords.fields, (len(seen.docs), len(self._typed), w.COLUMNS)
        standing = np.zeros((w.COLUMNS, len(fields), shape[1], shape[0]), np.int32)
        for place, (field, hits) in enumerate(zip(fields, seen.hits, strict=True)):
            if hits:
                texts = self._view.fields[STORED_IN[field.name]]
                rows = texts.phrasing(seen.docs, joined(hits), self._typed, field.name == "name")
                standing[:, place] = np.frombuffer(rows, np.int32).reshape(shape).T
        return WordEvidence(standing, seen.typos)

    def _blank(self, docs: Docs, matching: Mask) -> WordTrial:
        shape = (len(self.lookups), len(docs))
        hits: list[list[Matches]] = [[] for _ in self._keywords.fields]
        return WordTrial(
            docs, matching, np.zeros(shape, np.int64), np.zeros(shape, np.uint64), hits
        )

    def _seek(
        self,
        seen: WordTrial,
        index: int,
        typos: int,
        among: Mask,
        keep: bool,
        skip: Field | None = None,
    ) -> None:
        forms: Forms = self.lookups[index].forms(typos)
        for field, hits in zip(self._keywords.fields, seen.hits, strict=True):
            stored = STORED_IN[field.name]
            if field.typos < typos or stored is skip or not forms.scans[stored]:
                continue
            marks = np.zeros(len(among), np.uint64)
            enough = None if keep or field.name == "name" else np.full(len(among), FOUND, np.uint64)
            for finder, blocks in forms.scans[stored]:
                flags = KEEP * keep | index << 8
                rows = self._view.fields[stored].find(
                    finder, seen.docs, among, blocks, marks, enough, flags
                )
                if rows:
                    hits.append(as_matches(rows))
            if field.name == "name":
                marks *= marks & np.uint64(OVERLAP) != 0
            seen.marks[index] |= marks
