r"""Upper bounds on the marks of the `code` profile, judged by symbol names and paths.

The top rules ask how a match lies against symbols and the path. Both are a small share of the
text, so they are searched first. That leaves some promising documents, and one bound for all the
rest: a whole word, but no symbol.

The catch is a match that reaches past a symbol, as `def run(` does: the symbol names cannot show
it. But the symbol must then end in `def` or be `run`, so only files that may have such a name are
granted an overlap. With `def \w+\(` any name will do: every candidate is granted one, and the scan
goes on until the page is full of files that really have one.

A common word is part of some name in half of all files, and reading those names would take most of
the search. Only a whole name can outrank the files that come first, and the postings show where one
may be. The other names are read in rank order until the page can be filled; past that frontier,
every candidate is granted the edge of a symbol.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

import numpy as np

from skerry import _kernel
from skerry.model.arrays import Docs, Mask, MatchFlags, Sliced
from skerry.query import byte_sets
from skerry.query.byte_sets import Sequence
from skerry.query.plan import Empty
from skerry.query.runs import runs_of
from skerry.ranking.rules.match_flags import ANY_WORD, EDGE, FOUND, OVERLAP, SPELLED, WHOLE
from skerry.shard.format.container import Field
from skerry.shard.matching.batching import AdaptiveBatcher
from skerry.shard.matching.term import LOOSE, threads_for
from skerry.shard.matching.tree import SEPARATORS, Matcher, TermNode
from skerry.shard.view.view import View

PIECE = 16384  # documents whose names are read between two chances to flush
FIRST_PIECE = 1024  # the same, for a pattern whose cost is not known yet
SELECTIVE = 3  # bytes of a fixed sequence from which the postings rule out most names
# With fewer promising documents than this, reading all their names is quicker than choosing.
MANY = 1500
FEW_NAMES = 300  # documents whose names are read in the time of one more look-up
SPARE = 2  # pages' worth of likely winners to gather, since some will turn out not to match
TRACED_BYTES = 10  # of the terms run together, sought in names; more would rule out few others
BREAK_BYTES = 6  # the same, around a separator

_AROUND_WHOLE = {
    Field.SYMBOLS: (b"\n", b"\n"),
    Field.PATH: (b"\n/", b"\n."),
}


@dataclass(frozen=True, slots=True)
class FlagBounds:
    promising: Docs
    match_flags: list[MatchFlags]
    """By term: for each promising document, then for the rest before and from the frontier."""
    frontier: int


def bound_match_flags(view: View, matcher: Matcher, limit: int | None) -> Sliced[FlagBounds]:
    terms = []
    for test in matcher.terms:
        terms.append(_TermBound(view, test, matcher.asked))
        yield
    promising = matcher.candidates
    if not matcher.branching:
        masks = [term.promising for term in terms] or [np.zeros_like(promising)]
        promising = promising & reduce(np.logical_or, masks)
    pieces: list[Docs] = []
    match_flags: list[MatchFlags] = []
    rest_flags = np.array([(term.plain, term.unread) for term in terms], np.uint64).reshape(-1, 2)
    not_plain = ~rest_flags[:, :1]
    exact = all(term.pattern.exact for term in matcher.terms)
    selective = exact and all(term.pattern.plan.min_length >= SELECTIVE for term in matcher.terms)

    def read(docs: Docs, sought: int = 0) -> Sliced[int]:
        """Returns how many of the documents have a sought mark."""
        strong = 0
        for piece in _pieces(view, docs, selective):
            own = np.zeros((len(terms), len(piece)), np.uint64)
            for row, term in enumerate(terms):
                own[row] = term.match_flags(piece)
                yield
            beyond = np.bitwise_or.reduce(own & not_plain)
            if len(docs) > MANY and not matcher.branching:  # the rest's bound will do for most
                earned = np.flatnonzero(beyond)
                piece, own = piece[earned], own[:, earned]
            pieces.append(piece)
            match_flags.append(own)
            strong += int(np.count_nonzero(beyond & np.uint64(sought)))
            yield
        return strong

    frontier = len(view)
    if limit and terms and exact and not matcher.branching and np.count_nonzero(promising) > MANY:
        whole = promising & _may_name_whole(terms, promising)
        strong = yield from read(np.flatnonzero(whole), WHOLE | SPELLED)
        rest, done = np.flatnonzero(promising & ~whole), 0
        while done < len(rest) and strong < SPARE * limit:
            size = max(8 * limit, 3 * done)
            strong += yield from read(rest[done : done + size], EDGE)
            done += size
        frontier = int(rest[done]) if done < len(rest) else len(view)
    else:
        yield from read(np.flatnonzero(promising))
    columns = list(np.concatenate([*match_flags, rest_flags], axis=1))
    return FlagBounds(
        np.concatenate(pieces) if pieces else np.zeros(0, np.int64), columns, frontier
    )


def _pieces(view: View, docs: Docs, selective: bool) -> Iterable[Docs]:
    """A pattern such as `.` or `e` hits all over every name, so its pieces follow the clock."""
    if selective:
        return (docs[start : start + PIECE] for start in range(0, len(docs), PIECE))
    return AdaptiveBatcher(view, docs, min(PIECE, FIRST_PIECE))


def _may_name_whole(terms: list["_TermBound"], promising: Mask) -> Mask:
    mask = reduce(np.logical_or, (term.may_be_whole() for term in terms))
    for longest in (term for term in terms if term.pattern.spelling):
        mask |= longest.may_be_spelled(promising & ~mask)
    return mask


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


class _TermBound:
    """The most that one term can earn in each document."""

    def __init__(self, view: View, term: TermNode, asked: bytes) -> None:
        self._view, self._asked, self.pattern = view, asked, term.pattern
        self._content = next((one for one in term.lookups if one.field is Field.CONTENT), None)
        self._small = [lookup for lookup in term.lookups if lookup is not self._content]
        self.within = {lookup.field: lookup.candidates for lookup in self._small}
        """Where the term may be in a name or the path."""
        self.plain = 0 if term.pattern.empty is Empty.NEVER else FOUND
        """For a document outside `promising`."""
        self.unread = ANY_WORD | OVERLAP | EDGE
        """For one where it cannot be a whole name."""
        self._crossable: Mask | None = None
        """Where a match may reach past a symbol, if that is neither nowhere nor everywhere."""
        promising = [lookup.candidates for lookup in self._small]
        if self._content:
            self._bound_content()
            named = self.within[Field.SYMBOLS]
            if self._crossable is not None:
                named = named | self._crossable
            term.ceiling = (named, self.plain)
            promising.append(named)
        self.promising: Mask = reduce(np.logical_or, promising)

    def match_flags(self, docs: Docs) -> MatchFlags:
        match_flags = np.zeros(len(docs), np.uint64)
        if self._content:
            names, finder = self._view.fields[Field.SYMBOLS], self.pattern.finder
            names.find(
                finder,
                docs,
                None,
                self._names,
                match_flags,
                None,
                LOOSE,
                threads_for(len(docs) // 4),
            )
            match_flags |= np.uint64(self.plain)
            if self._crossable is not None:
                match_flags |= self._crossable[docs] * np.uint64(OVERLAP)
            match_flags *= self._content.candidates[docs]
        for lookup in self._small:
            match_flags |= lookup.upper_bound(docs, None)
        return match_flags

    def may_be_whole(self) -> Mask:
        """For an exact pattern."""
        (sequence,) = self.pattern.plan.required[0].sequences
        masks = []
        for field in self.within:
            before, after = map(byte_sets.of, _AROUND_WHOLE[field])
            masks.append(self._may_hold(field, [(before, *sequence, after)]))
        return reduce(np.logical_or, masks)

    def may_be_spelled(self, among: Mask) -> Mask:
        """Where a name may be all the terms run together. For the term that has the spelling."""
        spelling, own = self.pattern.spelling, self.pattern.term.pattern.lower().encode()
        mask = np.zeros_like(among)
        for field, within in self.within.items():
            holders = among & within
            if np.count_nonzero(holders) > FEW_NAMES:
                holders &= self._may_hold(field, _traces_of_spelling(spelling, own, field))
            mask |= holders
        return mask

    def _bound_content(self) -> None:
        names, alphabet = self._view.fields[Field.SYMBOLS], self.pattern.plan.alphabet
        self._names = names.blocks(self.pattern.finder, self._asked, True)
        self.within[Field.SYMBOLS] = np.zeros(len(self._view), np.bool_)
        names.documents(self._names, self.within[Field.SYMBOLS])
        self.plain = ANY_WORD
        if not alphabet & ~byte_sets.IDENTIFIER:  # symbols end where identifiers do
            return
        runs = runs_of(self.pattern.term) if alphabet & byte_sets.IDENTIFIER else []
        if runs is None:
            self.plain |= OVERLAP
        elif not runs:
            self._crossable = self._view.odd_symbols
        else:
            end = (byte_sets.NEWLINE,)
            as_name = [end * run.opens + run.sequence + end * run.closes for run in runs]
            inside = self._may_hold(Field.SYMBOLS, [run.sequence for run in runs])
            self._crossable = self._may_hold(Field.SYMBOLS, as_name) | self._view.odd_symbols
            self._crossable |= inside & self._view.compound_symbols

    def _may_hold(self, field: Field, sequences: list[Sequence]) -> Mask:
        """By the postings, which have a newline at each end of a name and a path."""
        finder = _kernel.Finder([list(map(byte_sets.pack_sequence, sequences))])
        texts, mask = self._view.fields[field], np.zeros(len(self._view), np.bool_)
        texts.documents(texts.blocks(finder, self._asked), mask)
        return mask
