"""Which documents hold a keyword query's words, and with how many typos.

A word is first sought as typed. Its typos are looked up and sought only in the documents that lack
it and can still afford one.
"""

from collections.abc import Hashable, Iterator

import numpy as np

from skerry import _kernel
from skerry.cluster.exchange import Scope
from skerry.model.arrays import Docs, Mask, Matches, MatchFlags, Ranks, Sliced
from skerry.query.keywords import Keywords, Relaxation
from skerry.query.nodes import Node
from skerry.ranking.rules import term_features as w
from skerry.ranking.rules.match_flags import OVERLAP
from skerry.ranking.rules.term_features import WordEvidence
from skerry.shard.format.container import Field
from skerry.shard.keywords.features import NO_SYMBOLS, FeatureReader
from skerry.shard.keywords.phrase import compile_phrase
from skerry.shard.keywords.terms import WordLookup
from skerry.shard.matching.term import CAPPED, KEEP, as_matches, joined, threads_for
from skerry.shard.matching.tree import Matcher
from skerry.shard.view.doc_set import DocSet
from skerry.shard.view.memo import MemoKey
from skerry.shard.view.view import View

MAX_WAITING = 8  # matchers kept between a probe and its search; each holds bitmaps of the view
# For fewer files that lack a word, reading them shows sooner whether its typos are needed at all.
FEW_CANDIDATES = 100
_IN_NAME = np.uint64(OVERLAP)


class WordMatcher:
    """Decides which documents of a view match a keyword query, under any relaxation.

    `filter` matches the rest of the query: its filters and exclusions. The postings that one
    relaxation reads are kept for the next.
    """

    def __init__(self, view: View, node: Node, keywords: Keywords, scope: Scope) -> None:
        self._view, self._keywords = view, keywords
        self.key = _key(node, keywords, scope)
        self._candidates: tuple[Relaxation, Docs] | None = None
        self.filter = Matcher(view, node, scope, compile_phrase)
        asked = self.filter.asked
        self.lookups = [WordLookup(view, word, keywords.fields, asked) for word in keywords.words]
        self._features: FeatureReader | None = None
        self._path_typos = max((f.typos for f in keywords.fields if f.name == "path"), default=-1)

    @property
    def features(self) -> FeatureReader:
        """The reader of the words' features. First use looks every word up in the postings."""
        self._features = self._features or FeatureReader(self._view, self._keywords, self.lookups)
        return self._features

    def candidates(self, relaxation: Relaxation) -> Sliced[Docs]:
        """The documents that the postings cannot rule out, in ascending order."""
        if self._candidates and self._candidates[0] == relaxation:
            return self._candidates[1]
        yield from self.filter.compile()
        for lookup in self.lookups:
            lookup.forms(0)
            yield
        docs = yield from self._candidates_with(relaxation.required[0], relaxation.typos)
        for required in relaxation.required[1:]:
            docs = np.union1d(docs, (yield from self._candidates_with(required, relaxation.typos)))
        self._candidates = relaxation, docs
        return docs

    def _candidates_with(self, required: tuple[int, ...], budget: int) -> Sliced[Docs]:
        """The documents that may hold all these words, with at most so many typos in all."""
        if not required:
            return self.filter.candidates.docs()
        first, *others = [self.lookups[i] for i in self.features.rarest_first if i in required]
        mask = np.zeros(len(self._view), np.bool_)
        for typos in range(min(first.word.typos, budget) + 1):
            first.forms(typos).add_candidates(mask)
        docs = (DocSet.of_mask(mask) & self.filter.candidates).docs()
        if not budget:
            for lookup in others:
                docs = docs[lookup.forms(0).held_by(docs)]
                yield
            return docs
        # Each word that a document lacks as typed costs a typo at least, or rules it out if the
        # word allows none.
        lacking = (~first.forms(0).held_by(docs)).astype(np.int64)
        for lookup in others:
            penalty = 1 if lookup.word.typos else budget + 1
            lacking += ~lookup.forms(0).held_by(docs) * penalty
            docs, lacking = docs[lacking <= budget], lacking[lacking <= budget]
            yield
        if len(docs) <= FEW_CANDIDATES:
            return docs
        for lookup in others:
            held = lookup.forms(0).held_by(docs)
            if len(docs) - np.count_nonzero(held) > FEW_CANDIDATES:
                for typos in range(1, min(lookup.word.typos, budget) + 1):
                    held |= lookup.forms(typos).held_by(docs)
                docs = docs[held]
            yield
        return docs

    def without_symbols(self, relaxation: Relaxation) -> int:
        """The flag NO_SYMBOLS, if the content tells as well which words a file has and how close.

        Every symbol is in the content too, but the two fields may allow different typos.
        """
        has_content = any(field.name == "content" for field in self._keywords.fields)
        return NO_SYMBOLS if has_content and not relaxation.typos else 0

    def examine(
        self, docs: Docs, among: Mask, relaxation: Relaxation, flags: int = 0
    ) -> tuple[Mask, WordEvidence]:
        """Which documents of the batch match, and the features of their words."""
        always = set.intersection(*map(set, relaxation.required))
        evidence = self.features.read(docs, among, always, relaxation.typos, flags)
        held, matching = evidence.matched, np.zeros(len(docs), np.bool_)
        for required in relaxation.required:
            matching |= (held if len(required) == len(held) else held[list(required)]).all(axis=0)
        if self._keywords.phrases:
            runs = evidence.features[w.RUN].max(axis=0)
            for first, last in self._keywords.phrases:
                matching &= runs[last] > last - first
        return matching & among, evidence

    def match_flags(self, docs: Docs, among: Mask, typos: Ranks) -> list[MatchFlags]:
        """For each word, the flags of the forms by which each document matched."""
        match_flags = [np.zeros(len(docs), np.uint64) for _ in self.lookups]
        for index, level, own in self._levels(among, typos):
            for field in self.lookups[index].forms(level).scans:
                self._seek(docs, own, index, level, field, match_flags[index], 0)
        return match_flags

    def may_be_in_name(self, docs: Docs, index: int, typos: int) -> Mask:
        """Which documents' names may hold word `index`, with at most so many typos."""
        lookup = self.lookups[index]
        if len(lookup.known) <= typos:
            return np.ones(len(docs), np.bool_)
        paths, match_flags = self._view.fields[Field.PATH], np.zeros(len(docs), np.uint64)
        for forms in lookup.known[: typos + 1]:
            for finder, blocks in forms.scans.get(Field.PATH, ()):
                paths.find(finder, docs, None, blocks, match_flags, None, 0, 1)
        in_name: Mask = match_flags & _IN_NAME != 0
        return in_name

    def hits(self, docs: Docs, among: Mask, typos: Ranks | None) -> tuple[Matches, Matches]:
        """The matches to show in the content and in the path."""
        found: dict[Field, list[Matches]] = {field: [] for field in Field}
        match_flags = np.zeros(len(docs), np.uint64)
        for index, level, own in self._levels(among, typos):
            for field in self.lookups[index].forms(level).scans:
                if field is Field.PATH or self._keywords.shown:
                    found[field] += self._seek(docs, own, index, level, field, match_flags, KEEP)
        if found[Field.SYMBOLS]:
            names = self._view.fields[Field.SYMBOLS].in_content(docs, joined(found[Field.SYMBOLS]))
            found[Field.CONTENT].append(as_matches(names))
        return joined(found[Field.CONTENT]), joined(found[Field.PATH])

    def _levels(self, among: Mask, typos: Ranks | None) -> Iterator[tuple[int, int, Mask]]:
        """Each word and number of typos, with the documents that are judged by those forms."""
        for index, lookup in enumerate(self.lookups):
            if typos is None or len(lookup.known) == 1:
                yield index, 0, among
                continue
            for level in range(len(lookup.known)):
                if (own := among & (typos[index] == level)).any():
                    yield index, level, own

    def _seek(
        self,
        docs: Docs,
        among: Mask,
        index: int,
        typos: int,
        field: Field,
        match_flags: MatchFlags,
        keep: int,
    ) -> list[Matches]:
        """Scans one field for the forms of word `index` that have so many typos.

        Adds to `match_flags`, and returns the matches if `keep` is KEEP. Where only `name` allows
        that many typos, and `path` does not, matches outside the base name are dropped.
        """
        find, flags = self._view.fields[field].find, keep | index << _kernel.TERM_SHIFT | CAPPED
        scans = self.lookups[index].forms(typos).scans[field]
        name_only = field is Field.PATH and typos > self._path_typos
        own = np.zeros_like(match_flags) if name_only else match_flags
        threads = threads_for(16 * len(docs)) if field is Field.CONTENT and not typos else 1
        found = [as_matches(find(f, docs, among, b, own, None, flags, threads)) for f, b in scans]
        if not name_only:
            return found
        match_flags |= own * (own & _IN_NAME != 0)
        return [matches[matches[:, 3] & OVERLAP != 0] for matches in found]


_WAITING = MemoKey[dict[Hashable, WordMatcher]]()


def hand_over(view: View, matcher: WordMatcher) -> None:
    """Keeps a probe's matcher, so that the search that follows need not read the postings again."""
    waiting = view.memo.setdefault(_WAITING, {})
    if len(waiting) >= MAX_WAITING:  # their searches went elsewhere, or never came
        waiting.clear()
    waiting[matcher.key] = matcher


def word_matcher(view: View, node: Node, keywords: Keywords, scope: Scope) -> WordMatcher:
    """The matcher that this query's probe left behind, or else a new one."""
    waiting = view.memo.setdefault(_WAITING, {})
    handed_over = waiting.pop(_key(node, keywords, scope), None)
    return handed_over or WordMatcher(view, node, keywords, scope)


def _key(node: Node, keywords: Keywords, scope: Scope) -> Hashable:
    return node, keywords.words, keywords.fields, keywords.phrases, scope
