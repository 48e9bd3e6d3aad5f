r"""Upper bounds on the match flags of the `code` profile, judged by symbol names and paths.

The top rules ask how a match lies against symbols and the path. Both are a small share of the
text, so they are searched first. The documents where a term may be in a name or the path are
promising, and get a bound each. All the rest share one: a whole word, but no symbol.

The catch is a match that reaches past a symbol, as `def run(` does: the symbol names cannot show
it. But the symbol must then end in `def` or be `run`, so only files that may have such a name are
granted an overlap. With `def \w+\(` any name will do: every candidate is granted one, and the scan
goes on until the page is full of files that really have one.

A common word is part of some name in half of all files, and reading those names would take most of
the search. Only a whole name can outrank the files that come first, and the postings show where one
may be. The other names are read in rank order until the page can be filled; past that frontier,
every candidate is granted the edge of a symbol. If edges are rare, the postings find those too.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce
from operator import or_

import numpy as np

from skerry import _kernel
from skerry.model.arrays import Docs, MatchFlags, Sliced
from skerry.query import byte_sets
from skerry.query.byte_sets import Sequence
from skerry.query.plan import Empty
from skerry.query.runs import Run, runs_of
from skerry.ranking.rules.match_flags import ANY_WORD, EDGE, FOUND, OVERLAP, SPELLED, WHOLE
from skerry.shard.format.container import Field
from skerry.shard.matching.batching import AdaptiveBatcher
from skerry.shard.matching.term import LOOSE, threads_for
from skerry.shard.matching.tree import SEPARATORS, Matcher, TermNode
from skerry.shard.view.doc_set import DocSet
from skerry.shard.view.view import View

DOCS_PER_SLICE = 16384  # whose names are read between two chances to flush
FIRST_SLICE_DOCS = 1024  # the same, for a pattern whose cost is not known yet
SELECTIVE_BYTES = 3  # of a fixed sequence, from which the postings rule out most names
# Up to this many promising documents, reading all their names is quicker than choosing.
READ_ALL_DOCS = 1500
DOCS_PER_LOOKUP = 300  # whose names are read in the time of one more look-up in the postings
LIKELY_PAGES = 2  # pages' worth of likely winners to gather, since some will turn out not to match
# The frontier first moves past this many pages of documents, then by a multiple of all read so far.
# Each move costs a call of the kernel for each term, so they are few and grow quickly.
FRONTIER_PAGES, FRONTIER_GROWTH = 8, 3
NAME_LISTS_PER_BLOCK = 4  # documents whose names count as one block of content, to choose threads
TRACED_BYTES = 10  # of the terms run together, sought in names; more would rule out few others
BREAK_BYTES = 6  # the same, around a separator

# The bytes that may come before, and after, a whole name in each field.
_AROUND_WHOLE = {
    Field.SYMBOLS: (b"\n", b"\n"),
    Field.PATH: (b"\n/", b"\n."),
}


@dataclass(frozen=True, slots=True)
class FlagBounds:
    """The most flags that each candidate can earn, laid out as `UpperBounds` is."""

    promising: Docs
    match_flags: list[MatchFlags]
    """By term: for each promising document, then for the rest before and from the frontier."""
    frontier: int


def bound_match_flags(view: View, matcher: Matcher, limit: int | None) -> Sliced[FlagBounds]:
    """Bound the candidates' flags, reading no more names than a page of `limit` files needs."""
    terms = []
    for node in matcher.terms:
        terms.append(_TermBound(view, node, matcher.asked))
        yield
    promising = matcher.candidates
    if not matcher.branching:  # else a candidate may lack a term, which only its own bound shows
        promising &= reduce(or_, [term.promising for term in terms] or [DocSet.none(len(view))])
    reader = _NameReader(view, terms, matcher.branching)
    may_stop_early = bool(terms) and reader.exact and not matcher.branching
    if not limit or not may_stop_early or len(promising) <= READ_ALL_DOCS:
        yield from reader.read(promising.docs())
        return reader.bounds(frontier=len(view))
    return (yield from _read_for_page(reader, terms, promising, limit))


def _read_for_page(
    reader: "_NameReader", terms: list["_TermBound"], promising: DocSet, limit: int
) -> Sliced[FlagBounds]:
    """Read the names that may be whole, then those with an edge, then the others, while needed."""
    wanted, step = LIKELY_PAGES * limit, FRONTIER_PAGES * limit
    whole = promising & _may_name_whole(terms, promising)
    yield from reader.read(whole.docs(), WHOLE | SPELLED)
    rest = promising - whole
    if reader.likely_winners < wanted:
        # Edges are usually so common that this spares looking them up.
        first = rest.docs(0, step)
        yield from reader.read(first, EDGE)
        rest -= DocSet.of_docs(rest.size, first)
    if reader.likely_winners >= wanted or not rest:
        return reader.bounds(rest.first(), after=OVERLAP | EDGE)
    at_edge = rest & reduce(or_, (term.may_be_at_edge() for term in terms))
    frontier = yield from reader.find_edges(at_edge, wanted, step)
    if frontier < rest.size:
        return reader.bounds(frontier, before=OVERLAP, after=OVERLAP | EDGE)
    if len(terms) == 1 and reader.likely_winners >= limit:  # no other term can be missing
        return reader.bounds((rest - at_edge).first(), after=OVERLAP)
    yield from reader.read((rest - at_edge).docs())
    return reader.bounds(frontier=rest.size)


class _NameReader:
    """Reads the symbol names and paths of documents, and gathers a bound for each."""

    def __init__(self, view: View, terms: list["_TermBound"], branching: bool) -> None:
        self._view, self._terms, self._branching = view, terms, branching
        self.exact = all(term.pattern.exact for term in terms)
        """No term needs RE2."""
        self._selective = self.exact and all(
            term.pattern.plan.min_length >= SELECTIVE_BYTES for term in terms
        )
        self._docs: list[Docs] = [np.zeros(0, np.int64)]
        self._flags: list[MatchFlags] = []
        self.likely_winners = 0
        """How many of the documents that were read have a flag that was sought."""

    def read(self, docs: Docs, sought: int = 0) -> Sliced[None]:
        """Bound these documents, and count those with a `sought` flag above the shared bound."""
        is_many = len(docs) > READ_ALL_DOCS and not self._branching
        for batch in self._batches(docs):
            flags = np.empty((len(self._terms), len(batch)), np.uint64)
            for row, term in enumerate(self._terms):
                flags[row] = term.match_flags(batch)
                yield
            if sought or is_many:
                plain = np.array([term.plain for term in self._terms], np.uint64)
                above_plain = np.bitwise_or.reduce(flags & ~plain[:, None])
                self.likely_winners += int(np.count_nonzero(above_plain & sought))
                if is_many:  # the shared bound does for most
                    (earned,) = above_plain.nonzero()
                    batch, flags = batch[earned], flags.take(earned, axis=1)
            self._docs.append(batch)
            self._flags.append(flags)

    def find_edges(self, docs: DocSet, wanted: int, step: int) -> Sliced[int]:
        """Read in rank order up to `wanted` likely winners. Returns the first unread document."""
        frontier, done = docs.first(), 0
        while self.likely_winners < wanted and frontier < docs.size:
            some = docs.docs(frontier, max(step, FRONTIER_GROWTH * done))
            yield from self.read(some, EDGE)
            frontier, done = docs.first(int(some[-1]) + 1), done + len(some)
        return frontier

    def bounds(self, frontier: int, before: int = 0, after: int = 0) -> FlagBounds:
        """All that has been read. An unread name may earn `before` or `after` the frontier."""
        granted = [flags and flags | ANY_WORD for flags in (before, after)]
        shared = [term.plain | flags for term in self._terms for flags in granted]
        by_term = np.concatenate([*self._flags, np.array(shared, np.uint64).reshape(-1, 2)], axis=1)
        return FlagBounds(np.concatenate(self._docs), list(by_term), frontier)

    def _batches(self, docs: Docs) -> Iterable[Docs]:
        """Cut into slices. A pattern such as `e` hits all over, so its slices follow the clock."""
        if self._selective:
            return (docs[at : at + DOCS_PER_SLICE] for at in range(0, len(docs), DOCS_PER_SLICE))
        return AdaptiveBatcher(self._view, docs, min(DOCS_PER_SLICE, FIRST_SLICE_DOCS))


def _may_name_whole(terms: list["_TermBound"], promising: DocSet) -> DocSet:
    """Where a name may be one of the terms, or all of them run together."""
    whole = reduce(or_, (term.may_be_whole() for term in terms))
    for longest in (term for term in terms if term.pattern.spelling):
        whole |= longest.may_be_spelled(promising - whole)
    return whole


def _traces_of_spelling(spelling: bytes, longest: bytes, field: Field) -> list[Sequence]:
    """A name that spells the query holds one of these: the spelling, or its first break.

    Only the longest term must be unbroken. Another may have a separator anywhere, as `userid` has
    in `request_user_id`.
    """
    letters = tuple(byte_sets.FOLDED[byte] for byte in spelling[:TRACED_BYTES])
    separator = byte_sets.of(SEPARATORS)
    # If the longest term has several places in the spelling, any of them may be broken.
    start = spelling.find(longest)
    unbroken = (
        range(start + 1, start + len(longest)) if 0 <= start == spelling.rfind(longest) else ()
    )
    breaks = [at for at in range(1, len(letters)) if at not in unbroken]
    opening = byte_sets.of(_AROUND_WHOLE[field][0]) | separator
    broken = [(opening, *letters[:at], separator, separator | letters[at]) for at in breaks]
    return [(opening, *letters), *(trace[-BREAK_BYTES:] for trace in broken)]


def _as_name(run: Run) -> Sequence:
    """A run as the postings of names hold it: with a newline at each end where a name must stop."""
    before = (byte_sets.NEWLINE,) if run.opens else ()
    after = (byte_sets.NEWLINE,) if run.closes else ()
    return (*before, *run.sequence, *after)


class _TermBound:
    """The most that one term can earn in each document."""

    def __init__(self, view: View, term: TermNode, asked: bytes) -> None:
        self._view, self._asked, self.pattern = view, asked, term.pattern
        self._content = next((one for one in term.lookups if one.field is Field.CONTENT), None)
        self._outside_content = [lookup for lookup in term.lookups if lookup is not self._content]
        self.within = {lookup.field: lookup.candidates for lookup in self._outside_content}
        """Where the term may be in a name or the path."""
        self.plain = 0 if term.pattern.empty is Empty.NEVER else FOUND
        """The bound for a document that is not promising."""
        self._crossable: DocSet | None = None
        """Where a match may reach past a symbol, if that is neither nowhere nor everywhere."""
        promising = [lookup.candidates for lookup in self._outside_content]
        if self._content:
            self._bound_content()
            named = self.within[Field.SYMBOLS]
            if self._crossable is not None:
                named = named | self._crossable
            term.ceiling = (named, self.plain)
            promising.append(named)
        self.promising = reduce(or_, promising)

    def match_flags(self, docs: Docs) -> MatchFlags:
        """The bound for each of these documents, from its names and its path."""
        match_flags = np.zeros(len(docs), np.uint64)
        if self._content:
            names, finder = self._view.fields[Field.SYMBOLS], self.pattern.finder
            threads = threads_for(len(docs) // NAME_LISTS_PER_BLOCK)
            names.find(finder, docs, None, self._names, match_flags, None, LOOSE, threads)
            match_flags |= np.uint64(self.plain)
            if self._crossable is not None:
                match_flags |= self._crossable.holds(docs) * np.uint64(OVERLAP)
            match_flags *= self._content.candidates.holds(docs)
        for lookup in self._outside_content:
            match_flags |= lookup.upper_bound(docs, None)
        return match_flags

    def may_be_whole(self) -> DocSet:
        """Where the term may be a whole symbol or file name. Only for an exact pattern."""
        return self._may_be_in_name(lambda before, own, after: [(before, *own, after)])

    def may_be_at_edge(self) -> DocSet:
        """Where the term may start or end a symbol or file name. Only for an exact pattern."""
        return self._may_be_in_name(lambda before, own, after: [(before, *own), (*own, after)])

    def _may_be_in_name(self, placed: Callable[[int, Sequence, int], list[Sequence]]) -> DocSet:
        """`placed` joins one of the term's sequences to the bytes before and after a name."""
        sequences, holders = self.pattern.plan.required[0].sequences, []
        for field in self.within:
            before, after = map(byte_sets.of, _AROUND_WHOLE[field])
            sought = [one for own in sequences for one in placed(before, own, after)]
            holders.append(self._may_hold(field, sought))
        return reduce(or_, holders)

    def may_be_spelled(self, among: DocSet) -> DocSet:
        """Where a name may be all the terms run together. For the term that has the spelling."""
        spelling, own = self.pattern.spelling, self.pattern.term.pattern.lower().encode()
        spelled = DocSet.none(among.size)
        for field, within in self.within.items():
            holders = among & within
            if len(holders) > DOCS_PER_LOOKUP:
                holders &= self._may_hold(field, _traces_of_spelling(spelling, own, field))
            spelled |= holders
        return spelled

    def _bound_content(self) -> None:
        """Work out what a match in the content can earn, and where it may cross a symbol."""
        names, alphabet = self._view.fields[Field.SYMBOLS], self.pattern.plan.alphabet
        self._names = names.blocks(self.pattern.finder, self._asked, True)
        self.within[Field.SYMBOLS] = DocSet.owning(len(self._view), names, self._names)
        self.plain = ANY_WORD
        if not alphabet & ~byte_sets.IDENTIFIER:  # symbols end where identifiers do
            return
        runs = runs_of(self.pattern.tree) if alphabet & byte_sets.IDENTIFIER else []
        if runs is None:
            self.plain |= OVERLAP
        elif not runs:
            self._crossable = self._view.odd_symbols
        else:
            as_name = [_as_name(run) for run in runs]
            inside = self._may_hold(Field.SYMBOLS, [run.sequence for run in runs])
            self._crossable = self._may_hold(Field.SYMBOLS, as_name) | self._view.odd_symbols
            self._crossable |= inside & self._view.compound_symbols

    def _may_hold(self, field: Field, sequences: list[Sequence]) -> DocSet:
        """Where the postings allow one of the sequences. Newlines surround a name or a path."""
        finder = _kernel.Finder([list(map(byte_sets.pack_sequence, sequences))])
        texts = self._view.fields[field]
        return DocSet.owning(len(self._view), texts, texts.blocks(finder, self._asked))
