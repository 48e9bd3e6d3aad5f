"""One term in one field: its candidate blocks, and its matches in given documents.

The postings say which blocks may hold the term, and the kernel scans those. For an exact pattern
its hits are the matches. For any other it returns windows, stretches of text around the hits, and
RE2 verifies those. skerry.query.plan says which patterns are exact.
"""

import math
import struct
import time
from array import array
from functools import cached_property

import numpy as np

from skerry import _kernel
from skerry.cores import usable_cores
from skerry.model.arrays import Docs, Mask, Matches, MatchFlags, Sliced
from skerry.query import byte_sets
from skerry.query.nodes import Term
from skerry.query.numbers import numbers_of
from skerry.query.plan import (
    Edge,
    Empty,
    Plan,
    is_plain,
    plan,
    plan_tree,
    source_of,
    spans_lines,
    tree_of,
)
from skerry.query.regex import DelimitedRegex, Regex, compile_delimited, compile_regex
from skerry.query.regex_tree import Tree
from skerry.ranking.rules.match_flags import FOUND
from skerry.shard.format.container import Field
from skerry.shard.view.doc_set import DocSet
from skerry.shard.view.view import View

KEEP = _kernel.KEEP
LOOSE = _kernel.LOOSE
BY_LINE = _kernel.BY_LINE
CAPPED = _kernel.CAPPED
READ_AHEAD = _kernel.READ_AHEAD
MAX_MATCHES = _kernel.MAX_MATCHES
NO_MATCHES: Matches = np.zeros((0, 4), np.uint32)
SLICE_SECONDS = 0.003  # of RE2's work between two chances to cancel or switch searches
# No file of a batch can be sent until RE2 is through with all of it. So after SAMPLED_MATCHES the
# total is estimated, and a batch that would pass MAX_VERIFIED_MATCHES, some tens of milliseconds'
# worth, is given up and tried again in smaller batches.
SAMPLED_MATCHES, MAX_VERIFIED_MATCHES = 1 << 11, 1 << 15
CALLS_PER_CHECK = 64  # of RE2, or KiB that it reads, between two looks at the clock
BLOCKS_PER_THREAD = 50  # about 50 microseconds; waking a thread costs a third of that
BLOCKS_PER_LOOKUP = 12  # that could be scanned while one shard's content postings are read
# Rough sizes, used only to choose a number of threads.
CONTENT_BLOCKS_PER_DOC, DOCS_PER_NAME_BLOCK = 2, 16
# A scan of this share of all blocks reads ahead from disk: few large reads then cost less than many
# small ones.
DENSE_SHARE = 1 / 4
MAX_SYMBOL_BYTES = 255  # a symbol's length is stored in one byte
_CORES = usable_cores()

_WINDOW = struct.Struct("=4I")
_EXACT = [byte_sets.pack(1 << byte) for byte in range(128)]
_FOLDED = [byte_sets.pack(byte_set) for byte_set in byte_sets.FOLDED]


def threads_for(blocks: int) -> int:
    """How many threads a scan of about this many blocks is worth."""
    return max(1, min(_CORES, blocks // BLOCKS_PER_THREAD))


def candidate_blocks(view: View, field: Field, finder: _kernel.Finder, asked: bytes) -> bytes:
    """A bitmap of the blocks that may match, from the postings of the shards flagged in `asked`."""
    threads = threads_for(BLOCKS_PER_LOOKUP * len(asked)) if field is Field.CONTENT else 1
    return view.fields[field].blocks(finder, asked, False, threads)


def owners_among(texts: _kernel.Field, blocks: bytes, among: Mask) -> Mask:
    """Narrows a mask over all the documents to those that own one of the blocks in the bitmap."""
    owners = np.zeros(len(among), np.bool_)
    texts.documents(blocks, owners)
    return owners & among


def as_matches(rows: bytes) -> Matches:
    """The kernel's rows of matches as an array, without a copy."""
    return np.frombuffer(rows, np.uint32).reshape(-1, 4) if rows else NO_MATCHES


def joined(parts: list[Matches]) -> Matches:
    """Several arrays of matches as one."""
    parts = [part for part in parts if len(part)] or [NO_MATCHES]
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def packed(text: bytes, case_sensitive: bool = False) -> bytes:
    """The text as a sequence for the kernel. Only ASCII letters are folded."""
    table = _EXACT if case_sensitive else _FOLDED
    return b"".join([table[byte] for byte in text])


class Pattern:
    """A term, compiled for the kernel and, where the kernel cannot decide alone, for RE2.

    `spelling` is the query's terms run together (see tree.spelling_of). The kernel flags a match
    that lies in a name with that spelling.
    """

    def __init__(self, term: Term, spelling: bytes = b"") -> None:
        self.term, self.spelling = term, spelling
        typed = b"" if term.regex else term.pattern.encode()
        if is_plain(term):
            self.exact, self.empty = True, Empty.NEVER
            required = [[packed(typed, term.case_sensitive)]]
            edge = Edge.WORD if term.whole_words else Edge.FREE
            self.finder = _kernel.Finder(
                required, exact=True, before=edge, after=edge, typed=typed, spelling=spelling
            )
            return
        planned = self.plan
        self.exact, self.empty = planned.exact, planned.empty
        self.finder = _kernel.Finder(
            [
                list(map(byte_sets.pack_sequence, literals.sequences))
                for literals in planned.required
            ],
            exact=planned.exact,
            before=planned.before,
            after=planned.after,
            typed=typed,
            spelling=spelling if planned.exact else b"",
            multiline=spans_lines(planned),
            left=byte_sets.pack(planned.required[0].left),
            right=byte_sets.pack(planned.required[0].right),
            min_length=planned.min_length,
            numbers=numbers_of(self.tree),
        )

    @cached_property
    def tree(self) -> Tree:
        return tree_of(self.term)

    @cached_property
    def plan(self) -> Plan:
        return plan(self.term) if is_plain(self.term) else plan_tree(self.tree, self.term.delimited)

    @cached_property
    def regex(self) -> Regex | DelimitedRegex:
        compiler = compile_delimited if self.term.delimited else compile_regex
        return compiler(source_of(self.term), self.term.case_sensitive)


class Lookup:
    """A pattern looked up in the postings of one field, ready to be found in any documents.

    Its methods take `docs`, the document numbers of a batch, and `among`, a mask of those in the
    batch that are worth reading, or None for all. Results are indexed like `docs`.
    """

    def __init__(self, view: View, field: Field, pattern: Pattern, asked: bytes) -> None:
        self.field, self.pattern = field, pattern
        self._texts = view.fields[field]
        self._blocks = candidate_blocks(view, field, pattern.finder, asked)
        self._size = len(view)
        self._candidates: DocSet | None = None
        self.cost = _kernel.count_bits(self._blocks)
        """The number of blocks to scan."""
        if pattern.empty is not Empty.NEVER:
            self._candidates = DocSet.all(len(view))
            self.cost += len(view)
        self._options = CAPPED

    @property
    def candidates(self) -> DocSet:
        """The documents that may match. They are found on demand: a negated term needs none."""
        if self._candidates is None:
            self._candidates = DocSet.owning(self._size, self._texts, self._blocks)
        return self._candidates

    def expect_full_scan(self, docs: DocSet) -> None:
        """Says that all these documents will be read, so that reading ahead may pay."""
        dense = DENSE_SHARE * 8 * len(self._blocks)
        if self.cost >= dense:
            wanted = len(docs & self.candidates)
            if self.cost * wanted >= dense * len(self.candidates):
                self._options |= READ_AHEAD

    def upper_bound(self, docs: Docs, among: Mask | None) -> MatchFlags:
        """All the match flags that the documents might earn, found without RE2."""
        match_flags = np.zeros(len(docs), np.uint64)
        self._scan(docs, among, match_flags, None, 0)
        if self.pattern.empty is not Empty.NEVER:
            match_flags |= FOUND
        return match_flags

    def find(
        self,
        docs: Docs,
        among: Mask | None,
        keep: bool,
        enough: MatchFlags | None,
        truth_only: bool,
    ) -> Sliced[tuple[MatchFlags, Matches]]:
        """Each document's match flags and, with `keep`, its matches.

        A document's scan may stop once its flags include its entry in `enough`, unless that is 0.
        With `truth_only` the caller asks only whether there is a match, so RE2 stops at the first.
        """
        match_flags = np.zeros(len(docs), np.uint64)
        if self.pattern.exact:
            return match_flags, self._scan(docs, among, match_flags, enough, keep)
        if self.pattern.empty is not Empty.NEVER:
            yield from self._flag_empty_matches(docs, among, match_flags)
            if truth_only:
                among = match_flags == 0 if among is None else among & (match_flags == 0)
        windows = self._scan(docs, among, np.zeros_like(match_flags), None, KEEP)
        if not len(windows):
            return match_flags, NO_MATCHES
        matches = yield from self._verify(docs.tolist(), windows, truth_only)
        self._texts.grade(self.pattern.finder, docs, matches, match_flags)
        return match_flags, matches

    def _scan(
        self,
        docs: Docs,
        among: Mask | None,
        match_flags: MatchFlags,
        enough: MatchFlags | None,
        flags: int,
    ) -> Matches:
        """Runs the kernel. Adds to `match_flags`, and with KEEP returns matches or windows."""
        if self.field is Field.CONTENT:
            blocks = len(docs) * CONTENT_BLOCKS_PER_DOC
        else:
            blocks = len(docs) // DOCS_PER_NAME_BLOCK
        threads = threads_for(min(blocks, self.cost))
        flags |= self._options
        finder = self.pattern.finder
        return as_matches(
            self._texts.find(finder, docs, among, self._blocks, match_flags, enough, flags, threads)
        )

    def _verify(self, docs: list[int], windows: Matches, first_only: bool) -> Sliced[Matches]:
        """The matches that RE2 finds in the windows; with `first_only`, one for each document.

        Raises BufferError if the batch looks likely to have too many.
        """
        find, shortest = self.pattern.regex.find, max(1, self.pattern.plan.min_length)
        by_line = self.field is Field.SYMBOLS
        found = array("I")
        current, settled, whole, calls = -1, -1, memoryview(b""), 0
        pause = time.monotonic() + SLICE_SECONDS
        # `first_only` skips windows and finds little, and one document cannot be divided.
        estimate_at = math.inf if first_only or len(docs) == 1 else SAMPLED_MATCHES
        for row, (index, start, end, _) in enumerate(_WINDOW.iter_unpack(windows.tobytes())):
            if index == settled:
                continue
            if index != current:
                current, whole = index, self._texts.scanned_text(docs[index])
            text, shift = _name_around(whole, start, end) if by_line else (whole, 0)
            start, end = start - shift, min(end - shift, len(text))
            while end - start >= shortest:
                calls += 1 + (end - start) // 1024
                if calls > CALLS_PER_CHECK:
                    calls = 0
                    if (count := len(found) // 4) >= estimate_at:
                        if count > MAX_VERIFIED_MATCHES * _fraction_read(
                            windows, row, start + shift
                        ):
                            raise BufferError
                        estimate_at *= 2
                    if time.monotonic() > pause:
                        yield
                        pause = time.monotonic() + SLICE_SECONDS
                begin, start = find(text, start, end)
                if begin < 0:
                    break
                if begin == start:
                    start = _next_character(text, start)
                    continue
                found.extend((index, begin + shift, start + shift, 0))
                if first_only:
                    settled = index
                    break
        return np.frombuffer(found, np.uint32).reshape(-1, 4)

    def _flag_empty_matches(
        self, docs: Docs, among: Mask | None, match_flags: MatchFlags
    ) -> Sliced[None]:
        """An empty match makes the term true of a file, but gives it no line."""
        indexes = np.arange(len(docs)) if among is None else np.flatnonzero(among)
        if self.pattern.empty is Empty.EVERYWHERE and self.field is not Field.SYMBOLS:
            match_flags[indexes] = FOUND
            return
        pause = time.monotonic() + SLICE_SECONDS
        for index in indexes.tolist():
            text = self._texts.text(docs[index])
            texts = bytes(text).split(b"\n")[:-1] if self.field is Field.SYMBOLS else [text]
            match_flags[index] = FOUND if any(map(self.pattern.regex.search, texts)) else 0
            if time.monotonic() > pause:
                yield
                pause = time.monotonic() + SLICE_SECONDS


def _fraction_read(windows: Matches, row: int, offset: int) -> float:
    """How much of the windows' text lies before this offset in the window of this row."""
    sizes = windows[:, 2] - windows[:, 1]
    return (int(sizes[:row].sum()) + offset - int(windows[row, 1])) / int(sizes.sum())


def _name_around(names: memoryview, start: int, end: int) -> tuple[memoryview, int]:
    """The symbol that holds a window, and its offset, so that RE2 sees that name alone."""
    base = max(0, start - MAX_SYMBOL_BYTES)
    near = bytes(names[base : end + MAX_SYMBOL_BYTES + 1])
    first = near.rfind(b"\n", 0, start - base) + 1
    return memoryview(near[first:].partition(b"\n")[0]), base + first


def _next_character(text: memoryview, at: int) -> int:
    """The offset of the next UTF-8 character, past any continuation bytes."""
    at += 1
    while at < len(text) and text[at] & 0xC0 == 0x80:
        at += 1
    return at
