"""Which documents hold a keyword query's words, and with how many typos.

A word is first sought as typed. Its typos are looked up and sought only in the documents that lack
it and can still afford one.
"""

from collections.abc import Hashable
from dataclasses import dataclass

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
from skerry.shard.word_lookup import WordLookup
from skerry.shard.word_standing import StandingReader

MAX_WAITING = 8
FEW_CANDIDATES = 100
_IN_NAME = np.uint64(OVERLAP)


@dataclass(slots=True)
class Presence:
    matching: Mask
    typos: Ranks
    """By word and document."""
    marks: Marks
    """By word and document."""


class WordMatcher:
    def __init__(self, view: View, node: Node, keywords: Keywords, scope: Scope) -> None:
        self._view, self._keywords = view, keywords
        self.key = _key(node, keywords, scope)
        self._possible: tuple[Round, Docs] | None = None
        self.filter = Matcher(view, node, scope)
        asked = view.asked(scope)
        self.lookups = [WordLookup(view, word, keywords.fields, asked) for word in keywords.words]
        self.standing = StandingReader(view, keywords, self.lookups)
        self._path_typos = max((f.typos for f in keywords.fields if f.name == "path"), default=-1)

    def possible(self, round: Round) -> Sliced[Docs]:
        """Every document that matches, and maybe more; in order."""
        if self._possible and self._possible[0] == round:
            return self._possible[1]
        for lookup in self.lookups:
            lookup.forms(0)
            yield
        docs = yield from self._candidates(round.required[0], round.typos)
        for required in round.required[1:]:
            docs = np.union1d(docs, (yield from self._candidates(required, round.typos)))
        self._possible = round, docs
        return docs

    def _candidates(self, required: tuple[int, ...], budget: int) -> Sliced[Docs]:
        """The documents that may hold all these words, with at most so many typos in all."""
        if not required:
            return np.flatnonzero(self.filter.possible)
        order = [index for index in self.standing.rarest_first if index in required]
        order.sort(key=lambda index: bool(budget and self.lookups[index].word.typos))
        lookups = [self.lookups[index] for index in order]
        # Of any `budget + 1` words one is as typed.
        seeds = [one.forms(0) for one in lookups[: budget + 1 if lookups[0].word.typos else 1]]
        if len(seeds) <= budget:
            seeds = [lookups[0].forms(n) for n in range(min(lookups[0].word.typos, budget) + 1)]
        mask = np.zeros(len(self._view), np.bool_)
        for forms in seeds:
            forms.mark_all(mask)
        docs = np.flatnonzero(mask & self.filter.possible)
        if not budget:
            for lookup in lookups[1:]:
                docs = docs[lookup.forms(0).mark(docs, np.zeros(len(docs), np.bool_))]
                yield
            return docs
        lacking = np.zeros(len(docs), np.int64)
        for index, lookup in zip(order, lookups, strict=True):
            typed = lookup.forms(0).mark(docs, np.zeros(len(docs), np.bool_))
            # One false candidate for a mistyped word would have the other words' typos looked up.
            if 0 < np.count_nonzero(typed) <= FEW_CANDIDATES:
                marks = np.zeros(len(docs), np.uint64)
                self._seek(docs, index, 0, typed, marks, BARE)
                typed = marks != 0
            lacking += ~typed if lookup.word.typos else ~typed * (budget + 1)
            docs, lacking = docs[lacking <= budget], lacking[lacking <= budget]
            yield
        for lookup in lookups:
            held = np.zeros(len(docs), np.bool_)
            for typos in range(min(lookup.word.typos, budget) + 1):
                if not held.all():
                    lookup.forms(typos).mark(docs, held)
            docs = docs[held]
            yield
        return docs

    def matching(self, docs: Docs, round: Round) -> Sliced[Mask]:
        alive = yield from self.filter.holds(Trial(docs))
        if not round.typos:
            return self.evidence(docs, alive, round, None)[0]
        seen = yield from self.presence(docs, alive, round, BARE)
        if self._keywords.phrases:
            return self.evidence(docs, seen.matching, round, seen.typos)[0]
        return seen.matching

    def presence(self, docs: Docs, alive: Mask, round: Round, flags: int) -> Sliced[Presence]:
        """Phrases aside. With the flag BARE, a file is left at its first hit."""
        shape = (len(self.lookups), len(docs))
        seen = Presence(alive, np.zeros(shape, np.int64), np.zeros(shape, np.uint64))
        always, spent = _always(round), np.zeros(len(docs), np.int64)
        for index in sorted(self.standing.rarest_first, key=lambda index: index not in always):
            lookup, wanting, marks = self.lookups[index], alive, seen.marks[index]
            for typos in range(min(lookup.word.typos, round.typos) + 1):
                wanting = wanting & (spent + typos <= round.typos) if typos else wanting
                if not wanting.any():
                    break
                self._seek(docs, index, typos, wanting, marks, flags)
                if typos:
                    found = wanting & (marks != 0)
                    seen.typos[index] += found * typos
                    spent += found * typos
                wanting = wanting & (marks == 0)
            if index in always:
                alive = alive & (marks != 0)
            yield
        seen.matching = (
            alive if len(round.required) == 1 else alive & _enough(round, seen.marks != 0)
        )
        return seen

    def evidence(
        self, docs: Docs, alive: Mask, round: Round, typos: Ranks | None, counts: bool = False
    ) -> tuple[Mask, WordEvidence]:
        """Which documents match, and how their words stand. A round with typos needs `typos`."""
        evidence = self.standing.read(docs, alive, _always(round), typos, counts)
        matching = alive & _enough(round, evidence.matched)
        if self._keywords.phrases:
            runs = evidence.standing[w.RUN].max(axis=0)
            for first, last in self._keywords.phrases:
                matching &= runs[last] > last - first
        return matching, evidence

    def hits(self, docs: Docs, among: Mask, typos: Ranks | None) -> tuple[Matches, Matches]:
        """What to show in the content and in the path."""
        found: dict[Field, list[Matches]] = {field: [] for field in Field}
        marks = np.zeros(len(docs), np.uint64)
        for index, lookup in enumerate(self.lookups):
            for level in lookup.known if typos is not None else (0,):
                own = among if typos is None else among & (typos[index] == level)
                self._seek(docs, index, level, own, marks, KEEP, found)
        if found[Field.SYMBOLS]:
            names = self._view.fields[Field.SYMBOLS].in_content(docs, joined(found[Field.SYMBOLS]))
            found[Field.CONTENT].append(as_matches(names))
        return joined(found[Field.CONTENT]), joined(found[Field.PATH])

    def _seek(
        self,
        docs: Docs,
        index: int,
        typos: int,
        among: Mask,
        marks: Marks,
        flags: int,
        found: dict[Field, list[Matches]] | None = None,
    ) -> None:
        """Adds to `marks` and, with the flag KEEP, to `found`."""
        enough = np.full(len(docs), FOUND, np.uint64) if flags & BARE else None
        threads = threads_for((2 if flags & BARE else 16) * int(np.count_nonzero(among)))
        for field, scans in self.lookups[index].forms(typos).scans.items():
            find, own = self._view.fields[field].find, flags | index << 8 | CAPPED
            if field is Field.PATH and typos > self._path_typos:  # only the base name is searched
                in_path = np.zeros_like(marks)
                rows = [find(f, docs, among, b, in_path, None, own & ~BARE) for f, b in scans]
                marks |= in_path * (in_path & _IN_NAME != 0)
                matches = [one[one[:, 3] & OVERLAP != 0] for one in map(as_matches, rows)]
            elif field is Field.PATH or found is None or self._keywords.shown:
                many = threads if field is Field.CONTENT else 1
                rows = [find(f, docs, among, b, marks, enough, own, many) for f, b in scans]
                matches = list(map(as_matches, rows))
            else:
                continue
            if found is not None:
                found[field] += matches


def _always(round: Round) -> set[int]:
    return set.intersection(*map(set, round.required))


def _enough(round: Round, held: Mask) -> Mask:
    """Which documents hold all the words of one of the required sets."""
    enough = np.zeros(held.shape[1], np.bool_)
    for required in round.required:
        enough |= (held if len(required) == len(held) else held[list(required)]).all(axis=0)
    return enough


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
