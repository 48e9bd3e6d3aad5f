"""One term in one field: its candidate blocks, and its matches in given documents."""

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
from skerry.query.plan import Edge, Empty, Plan, is_plain, plan, spans_lines
from skerry.query.regex import Regex, compile_regex, escape
from skerry.ranking.rules.match_flags import FOUND
from skerry.shard.format.container import Field
from skerry.shard.view.view import View

KEEP, LOOSE, BY_LINE, CAPPED = 1, 2, 4, 8
MAX_MATCHES = 1 << 18  # as in thresholds.c
NO_MATCHES: Matches = np.zeros((0, 4), np.uint32)
SLICE_SECONDS = 0.003
# No file can be ranked or sent until RE2 is through with all the documents at hand. So they are
# given up, to be tried in smaller parts, if a sample of the matches foretells more than some tens
# of milliseconds' worth. The sample is what is lost.
SAMPLED_MATCHES, MAX_VERIFIED_MATCHES = 1 << 11, 1 << 15
CALLS_A_CHECK = 64  # of RE2, or KiB that it reads, between two looks at the clock
BLOCKS_A_THREAD = 50  # about 50 microseconds; waking a thread costs a third of that
BLOCKS_A_LOOKUP = 12  # that could be scanned while one shard's content postings are read
_CORES = usable_cores()

_WINDOW = struct.Struct("=4I")
_EXACT = [byte_sets.pack(1 << byte) for byte in range(128)]
_FOLDED = [byte_sets.pack(byte_set) for byte_set in byte_sets.FOLDED]


def threads_for(blocks: int) -> int:
    """How many threads a scan of about this many blocks is worth."""
    return max(1, min(_CORES, blocks // BLOCKS_A_THREAD))


def candidate_blocks(view: View, field: Field, finder: _kernel.Finder, asked: bytes) -> bytes:
    threads = threads_for(BLOCKS_A_LOOKUP * len(asked)) if field is Field.CONTENT else 1
    return view.fields[field].blocks(finder, asked, False, threads)


def as_matches(rows: bytes) -> Matches:
    return np.frombuffer(rows, np.uint32).reshape(-1, 4) if rows else NO_MATCHES


def joined(parts: list[Matches]) -> Matches:
    parts = [part for part in parts if len(part)] or [NO_MATCHES]
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def packed(text: bytes, case_sensitive: bool = False) -> bytes:
    """The text as a sequence for the kernel. Only ASCII letters are folded."""
    table = _EXACT if case_sensitive else _FOLDED
    return b"".join([table[byte] for byte in text])


class Pattern:
    """A term, ready for the kernel and, where the kernel cannot decide alone, for RE2."""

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
        )

    @cached_property
    def plan(self) -> Plan:
        return plan(self.term)

    @cached_property
    def regex(self) -> Regex:
        source = self.term.pattern if self.term.regex else escape(self.term.pattern)
        return compile_regex(source, self.term.case_sensitive)


class Lookup:
    def __init__(self, view: View, field: Field, pattern: Pattern, asked: bytes) -> None:
        self.field, self.pattern = field, pattern
        self._texts = view.fields[field]
        self._blocks = candidate_blocks(view, field, pattern.finder, asked)
        self.candidates: Mask = np.zeros(len(view), np.bool_)
        """The documents that may match."""
        self.cost = self._texts.documents(self._blocks, self.candidates)
        """The number of blocks to scan."""
        if pattern.empty is not Empty.NEVER:
            self.candidates[:] = True
            self.cost += len(view)

    def upper_bound(self, docs: Docs, among: Mask | None) -> MatchFlags:
        """All the marks that the documents might earn, found without RE2."""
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
        """The marks and, with `keep`, the matches. A document is left once it has `enough`."""
        match_flags = np.zeros(len(docs), np.uint64)
        if self.pattern.exact:
            return match_flags, self._scan(docs, among, match_flags, enough, keep)
        if self.pattern.empty is not Empty.NEVER:
            yield from self._mark_empty_matches(docs, among, match_flags)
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
        blocks = 2 * len(docs) if self.field is Field.CONTENT else len(docs) // 16
        threads = threads_for(min(blocks, self.cost))
        finder = self.pattern.finder
        return as_matches(
            self._texts.find(
                finder, docs, among, self._blocks, match_flags, enough, flags | CAPPED, threads
            )
        )

    def _verify(self, docs: list[int], windows: Matches, first_only: bool) -> Sliced[Matches]:
        find, shortest = self.pattern.regex.find, max(1, self.pattern.plan.min_length)
        by_line = self.field is Field.SYMBOLS
        found = array("I")
        current, settled, whole, calls = -1, -1, memoryview(b""), 0
        pause = time.monotonic() + SLICE_SECONDS
        # `first_only` skips windows and finds little, and one document cannot be divided.
        judge_at = math.inf if first_only or len(docs) == 1 else SAMPLED_MATCHES
        for row, (index, start, end, _) in enumerate(_WINDOW.iter_unpack(windows.tobytes())):
            if index == settled:
                continue
            if index != current:
                current, whole = index, self._texts.text(docs[index])
            text, shift = _name_around(whole, start, end) if by_line else (whole, 0)
            start, end = start - shift, min(end - shift, len(text))
            while end - start >= shortest:
                calls += 1 + (end - start >> 10)
                if calls > CALLS_A_CHECK:
                    calls = 0
                    if (count := len(found) // 4) >= judge_at:
                        if count > MAX_VERIFIED_MATCHES * _share_read(windows, row, start + shift):
                            raise BufferError
                        judge_at *= 2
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

    def _mark_empty_matches(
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
            match_flags[index] = FOUND * any(map(self.pattern.regex.search, texts))
            if time.monotonic() > pause:
                yield
                pause = time.monotonic() + SLICE_SECONDS


def _share_read(windows: Matches, row: int, offset: int) -> float:
    """How much of the windows' text lies before this offset in the window of this row."""
    sizes = windows[:, 2] - windows[:, 1]
    return (int(sizes[:row].sum()) + offset - int(windows[row, 1])) / int(sizes.sum())


def _name_around(names: memoryview, start: int, end: int) -> tuple[memoryview, int]:
    """The symbol that holds a window, and its offset. A name has at most 255 bytes."""
    base = max(0, start - 255)
    near = bytes(names[base : end + 256])
    first = near.rfind(b"\n", 0, start - base) + 1
    return memoryview(near[first:].partition(b"\n")[0]), base + first


def _next_character(text: memoryview, at: int) -> int:
    at += 1
    while at < len(text) and text[at] & 0xC0 == 0x80:
        at += 1
    return at
