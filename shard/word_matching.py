"""Which documents hold a keyword query's words, and with how many typos.

A word is first sought as typed. Its typos are looked up and sought only in the documents that lack
it and can still afford one.
"""

from collections.abc import Hashable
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
from skerry.shard.lookup import BARE, CAPPED, KEEP, as_matches, joined, threads_for
from skerry.shard.matching import Matcher, Trial
from skerry.shard.view import View
from skerry.shard.word_lookup import STORED_IN, Forms, WordLookup

MAX_WAITING = 8
_IN_NAME = np.uint64(OVERLAP)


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
        self.key = _key(node, keywords, scope)
        self._possible: tuple[Round, Mask] | None = None
        self.filter = Matcher(view, node, scope)
        asked = view.asked(scope)
        self.lookups = [WordLookup(view, word, keywords.fields, asked) for word in keywords.words]
        self._typed = tuple(word.typed.encode() for word in keywords.words)

    def possible(self, round: Round) -> Sliced[Mask]:
        if self._possible and self._possible[0] == round:
            return self._possible[1]
        options = []
        for required in round.required:
            mask, lookups = self.filter.possible, [self.lookups[index] for index in required]
            lacking = np.zeros(len(mask) if round.typos else 0, np.uint8)
            for lookup in lookups:
                if round.typos and lookup.word.typos:
                    lacking += (~lookup.forms(0).possible).view(np.uint8)
                else:
                    mask = mask & lookup.forms(0).possible
                yield
            if round.typos:
                mask = mask & (lacking <= min(round.typos, 255))  # a count that wraps lets more in
                for lookup in sorted(lookups, key=lambda one: one.forms(0).cost):
                    if (mask & ~lookup.forms(0).possible).any():
                        levels = range(min(lookup.word.typos, round.typos) + 1)
                        mask &= reduce(np.logical_or, (lookup.forms(n).possible for n in levels))
                    yield
            options.append(mask)
        self._possible = round, reduce(np.logical_or, options)
        return self._possible[1]

    def examine(self, trial: Trial, round: Round, detail: int) -> Sliced[WordTrial]:
        """Without KEEP in `detail`, only `matching` means anything."""
        docs, count = trial.docs, len(self.lookups)
        detail |= KEEP * bool(self._keywords.phrases)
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
                self._seek(seen, index, typos, wanting, detail)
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
            self._seek(seen, index, 0, seen.matching, KEEP | BARE, skip=Field.CONTENT)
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
        detail: int,
        skip: Field | None = None,
    ) -> None:
        """`detail` is the kernel's flags; without KEEP, a file is left at its first hit."""
        forms: Forms = self.lookups[index].forms(typos)
        scanned: dict[Field, tuple[Marks, list[Matches]]] = {}
        for field, hits in zip(self._keywords.fields, seen.hits, strict=True):
            stored = STORED_IN[field.name]
            if field.typos < typos or stored is skip or not forms.scans[stored]:
                continue
            if stored not in scanned:
                flags = (detail & ~BARE if stored is Field.PATH else detail) | index << 8
                scanned[stored] = self._scan(forms, stored, seen.docs, among, flags)
            marks, found = scanned[stored]
            hits += found
            seen.marks[index] |= marks * (marks & _IN_NAME != 0) if field.name == "name" else marks

    def _scan(
        self, forms: Forms, field: Field, docs: Docs, among: Mask, flags: int
    ) -> tuple[Marks, list[Matches]]:
        marks = np.zeros(len(docs), np.uint64)
        enough = (
            None if flags & KEEP or field is Field.PATH else np.full(len(docs), FOUND, np.uint64)
        )
        threads = threads_for(2 * int(np.count_nonzero(among))) if field is Field.CONTENT else 1
        find = self._view.fields[field].find
        flags |= CAPPED * (field is Field.CONTENT)
        rows = [
            find(f, docs, among, blocks, marks, enough, flags, threads)
            for f, blocks in forms.scans[field]
        ]
        return marks, [as_matches(found) for found in rows if found]


def hand_over(view: View, matcher: WordMatcher) -> None:
    """Keep a probe's look-ups for the search that follows it, which takes them away."""
    waiting: dict[Hashable, WordMatcher] = view.memo.setdefault(WordMatcher, {})
    if len(waiting) >= MAX_WAITING:  # their searches went elsewhere, or never came
        waiting.clear()
    waiting[matcher.key] = matcher


def word_matcher(view: View, node: Node, keywords: Keywords, scope: Scope) -> WordMatcher:
    waiting: dict[Hashable, WordMatcher] = view.memo.get(WordMatcher, {})
    return waiting.pop(_key(node, keywords, scope), None) or WordMatcher(
        view, node, keywords, scope
    )


def _key(node: Node, keywords: Keywords, scope: Scope) -> Hashable:
    return node, keywords.words, keywords.fields, keywords.phrases, scope
