"""The lines of a view's summaries as arrays, and finding text in them.

skerry.ranking.repos.summary_lines says what a line holds. The kernel finds the hits through the
trigram index; the few bytes beside each are then read for all of them at once.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from skerry import _kernel
from skerry.errors import DamagedError
from skerry.model.arrays import Docs, Mask, Ranks, Sliced
from skerry.query import byte_sets
from skerry.ranking.repos.scores import Scores
from skerry.ranking.repos.summary_lines import COUNT_DIGITS, DIVISOR_DIGITS, TEXT, read_heading
from skerry.ranking.repos.tokens import field_size
from skerry.ranking.rules.match_flags import FOUND
from skerry.shard.format.container import Field
from skerry.shard.matching.term import BY_LINE, as_matches, joined, owners_among, threads_for
from skerry.shard.view.memo import MemoKey
from skerry.shard.view.view import View

SLICE = 16384
"""Documents scanned between two chances to cancel: a few milliseconds if all are candidates."""

FEW = 200
"""Documents that are quicker to scan than to look up in the postings."""

_ENDS_TOKEN = byte_sets.of(b"\t/")


@dataclass(frozen=True, slots=True)
class _Positions:
    """Places in summaries."""

    docs: Docs
    offsets: Ranks


@dataclass(frozen=True, slots=True)
class _Hits:
    """Occurrences of a text: each one's document, line from 0, end offset and last byte."""

    docs: Docs
    lines: NDArray[np.uint32]
    ends: NDArray[np.uint32]
    last_bytes: NDArray[np.uint32]


@dataclass(frozen=True, slots=True)
class _ByteReader:
    """Reads single bytes of the shards' summaries, which the kernel verified as it scanned them."""

    texts: list[NDArray[np.uint8]]
    shard: NDArray[np.unsignedinteger]
    start: Ranks
    """By document: where its summary lies in its shard's text."""

    def read(self, positions: _Positions, width: int) -> NDArray[np.uint8]:
        """A row of `width` bytes from each position on."""
        shards = self.shard[positions.docs]
        order = np.argsort(shards, kind="stable")
        bounds = np.searchsorted(shards[order], np.arange(len(self.texts) + 1)).tolist()
        at = (self.start[positions.docs] + positions.offsets)[order, None] + np.arange(width)
        rows = np.empty(at.shape, np.uint8)
        for text, first, last in zip(self.texts, bounds, bounds[1:], strict=False):
            if first < last:
                rows[order[first:last]] = text.take(at[first:last], mode="clip")
        return rows


class SummaryTable:
    """A row for each line of the summaries on default branches."""

    def __init__(self, view: View, byte_reader: _ByteReader, starts: _Positions) -> None:
        self._byte_reader = byte_reader
        self._starts = starts
        self._first_rows = np.searchsorted(starts.docs, np.arange(len(view)))
        heads = byte_reader.read(starts, 1 + COUNT_DIGITS)
        self.doc = starts.docs
        self.kind = heads[:, 0]
        counts, places = np.unique(_numbers(heads[:, 1:]), return_inverse=True)
        self.size: Scores = np.array(list(map(field_size, counts.tolist())))[places]
        names = {name: place for place, name in enumerate(sorted(view.generation.repositories))}
        in_generation = np.array([names[repo.name] for repo in view.repositories], np.int64)
        self.repo: Ranks = in_generation[view.repo[self.doc]]
        """The place of its repository among the generation's, in order of name."""
        self.documents: Mask = np.zeros(len(view), np.bool_)
        self.documents[self.doc] = True
        self.readmes: Mask = np.zeros(len(view), np.bool_)
        self.readmes[self.doc[self.kind == TEXT]] = True

    def __len__(self) -> int:
        return len(self.doc)

    def token(self, view: View, token: str, among: Mask) -> Sliced[tuple[Ranks, Scores]]:
        """The rows that hold a token, with its weight in each."""
        # A readme has one line of tokens, so the rest of it is not scanned after a hit.
        hits = yield from _find(view, (*_literal(f"\t{token}"), _ENDS_TOKEN), among, self.readmes)
        weights = np.ones(len(hits.docs))
        parts = np.flatnonzero(hits.last_bytes == ord("/"))
        after = _Positions(hits.docs[parts], hits.ends[parts].astype(np.int64))
        digits = self._byte_reader.read(after, DIVISOR_DIGITS)
        weights[parts] = (len(token) - 1) / np.maximum(_numbers(digits), 1)
        return self._rows(hits), weights

    def phrase(self, view: View, phrase: str, among: Mask) -> Sliced[Ranks]:
        """The rows of the readmes' texts that hold a phrase, once for each time."""
        rows = self._rows((yield from _find(view, _literal(phrase), among & self.readmes)))
        return rows.compress(self.kind[rows] == TEXT)

    def heading(self, view: View, row: int) -> tuple[int, str]:
        text = view.text(Field.SUMMARY, int(self.doc[row]))
        check(view)
        return read_heading(text[self._starts.offsets[row] :])

    def _rows(self, hits: _Hits) -> Ranks:
        rows: Ranks = self._first_rows[hits.docs] + hits.lines
        return rows.clip(max=len(self) - 1)  # a forged shard may miscount its lines


_TABLE = MemoKey[SummaryTable]()


def table_of(view: View) -> Sliced[SummaryTable]:
    """Made on the first repository search, and kept with the view."""
    if (table := view.memo.get(_TABLE)) is None:
        ends = yield from _find(view, _literal("\n"), view.on_default_branch, in_order=True)
        offsets = np.zeros_like(ends.docs)
        offsets[1:] = np.where(ends.docs[1:] == ends.docs[:-1], ends.ends[:-1], 0)
        table = SummaryTable(view, _byte_reader(view), _Positions(ends.docs, offsets))
        check(view)
        view.memo[_TABLE] = table
    return table


def check(view: View) -> None:
    """Raises DamagedError if a read found damage, since what was read is then nonsense."""
    for place in view.damaged():
        raise DamagedError(view.shards[place].damage)


def _find(
    view: View,
    sequence: byte_sets.Sequence,
    among: Mask,
    once: Mask | None = None,
    in_order: bool = False,
) -> Sliced[_Hits]:
    """Each occurrence of the sequence; in the documents of `once`, only the first.

    Without `in_order` several threads may scan, and documents then come in any order.
    """
    field = view.fields[Field.SUMMARY]
    finder = _kernel.Finder([[byte_sets.pack_sequence(sequence)]], exact=True)
    blocks = None
    if np.count_nonzero(among) > FEW:
        blocks = field.blocks(finder, b"\1" * len(view.shards))
        among = owners_among(field, blocks, among)
    docs = np.flatnonzero(among)
    owners, rows = [docs[:0]], []
    for start in range(0, len(docs), SLICE):
        some = docs[start : start + SLICE]
        match_flags = np.zeros(len(some), np.uint64)
        enough = None if once is None else once[some] * np.uint64(FOUND)
        threads = 1 if in_order else threads_for(len(some) // 2)
        matches = as_matches(
            field.find(finder, some, None, blocks, match_flags, enough, BY_LINE, threads)
        )
        owners.append(some[matches[:, 0]])
        rows.append(matches)
        yield
    return _Hits(np.concatenate(owners), *joined(rows).T[1:])


def _literal(text: str) -> byte_sets.Sequence:
    return tuple(1 << byte for byte in text.encode())


def _numbers(digits: NDArray[np.uint8]) -> Ranks:
    """Each row read as a decimal number. A row that is none gives some number all the same."""
    return (digits & 15).astype(np.int64) @ 10 ** np.arange(digits.shape[1])[::-1]


def _byte_reader(view: View) -> _ByteReader:
    texts, start = [], np.zeros(len(view), np.int64)
    for place, shard in enumerate(view.shards):
        _, text, *_ = shard.part(Field.SUMMARY, np.zeros(0, np.int32))
        texts.append(np.frombuffer(text, np.uint8))
        own = view.shard == place
        start[own] = shard.blocks[Field.SUMMARY].offsets()[view.number[own]]
    # numpy sorts narrow integers by radix, in linear time.
    return _ByteReader(texts, view.shard.astype(np.min_scalar_type(len(texts))), start)
