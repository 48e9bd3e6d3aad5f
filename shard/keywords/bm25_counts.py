"""BM25's statistics: how many of the documents in a scope hold each word.

A search waits for these, whatever its flush time, and scanning for a common word would touch every
file. So the count comes from each shard's vocabulary, less the documents that are dead or hidden
from the caller. Only where those are the greater part are the others scanned instead.
"""

import numpy as np

from skerry import _kernel
from skerry.cluster.exchange import Scope
from skerry.model.arrays import Mask, Sliced
from skerry.query.words import has_unspaced
from skerry.ranking.rules.match_flags import FOUND
from skerry.shard.format.container import Field
from skerry.shard.keywords.terms import finders
from skerry.shard.matching.term import owners_among, threads_for
from skerry.shard.view.memo import MemoKey
from skerry.shard.view.view import View

MAX_SCOPES = 64  # kept for each view
DOCS_PER_SLICE = 2048  # a scan leaves each at its first hit, so this takes a few milliseconds


class FileCounts:
    """BM25's statistics for the documents of a view that one scope may see."""

    def __init__(self, view: View, scope: Scope) -> None:
        self._shards, self._content = view.shards, view.fields[Field.CONTENT]
        self._visible = visible = view.visible(scope)
        lengths = view.words[visible]
        self.totals = len(lengths), int(np.count_nonzero(lengths)), int(lengths.sum())
        """Files, files that have any word, and words."""
        sizes = np.array(list(map(len, view.shards)), np.int64)
        seen = np.bincount(view.shard[visible], minlength=len(sizes))
        self._searched: Mask = seen > 0
        self._by_vocabulary: Mask = 2 * seen > sizes
        self._to_correct: Mask = self._by_vocabulary & (seen < sizes)
        self._left_out, count = _left_out(view, visible, self._to_correct)
        self._all_left_out = np.ones(count, np.bool_)

    def files_with(self, word: str) -> Sliced[int]:
        """How many visible documents hold the word, which must be in lower case."""
        # No vocabulary can answer for such a word.
        if not word.isascii() or len(word) > _kernel.MAX_STORED_WORD or word[0].isdigit():
            return (yield from _scan(self._content, word, self._searched, self._visible))
        vocabularies = [self._shards[at].vocabulary for at in np.flatnonzero(self._by_vocabulary)]
        listed = _kernel.similar_words(vocabularies, word.encode(), 0)
        count = sum(files for _, _, files, _ in listed)
        count -= yield from _scan(self._left_out, word, self._to_correct, self._all_left_out)
        others = self._searched & ~self._by_vocabulary
        return count + (yield from _scan(self._content, word, others, self._visible))


_COUNTS = MemoKey[dict[Scope, FileCounts]]()


def file_counts(view: View, scope: Scope) -> FileCounts:
    """The counts of a scope, made on first use and kept with the view."""
    known = view.memo.setdefault(_COUNTS, {})
    if (found := known.get(scope)) is None:
        if len(known) >= MAX_SCOPES:
            known.clear()
        found = known[scope] = FileCounts(view, scope)
    return found


def _left_out(view: View, visible: Mask, shards: Mask) -> tuple[_kernel.Field, int]:
    """The content of these shards' documents that are not visible, and their number."""
    bases = np.cumsum([0, *map(len, view.shards)])
    left_out = np.repeat(shards, np.diff(bases))
    left_out[bases[view.shard[visible]] + view.number[visible]] = False
    rows = np.flatnonzero(left_out)
    position = np.full(len(left_out), -1, np.int32)
    position[rows] = np.arange(len(rows))
    positions = zip(view.shards, np.split(position, bases[1:-1]), strict=False)
    parts = tuple(shard.part(Field.CONTENT, own) for shard, own in positions)
    shard = np.searchsorted(bases, rows, "right") - 1
    number = (rows - bases[shard]).astype(np.uint32)
    return _kernel.Field(Field.CONTENT, parts, shard.astype(np.uint32), number), len(rows)


def _scan(content: _kernel.Field, word: str, shards: Mask, among: Mask) -> Sliced[int]:
    """How many of these shards' documents hold the word."""
    if not shards.any():
        return 0
    (finder,) = finders([word], unsplit=not has_unspaced(word))
    blocks = content.blocks(finder, shards)
    candidates = np.flatnonzero(owners_among(content, blocks, among))
    count = 0
    for start in range(0, len(candidates), DOCS_PER_SLICE):
        docs = candidates[start : start + DOCS_PER_SLICE]
        match_flags, enough = np.zeros(len(docs), np.uint64), np.full(len(docs), FOUND, np.uint64)
        content.find(finder, docs, None, blocks, match_flags, enough, 0, threads_for(len(docs)))
        count += int(np.count_nonzero(match_flags))
        yield
    return count
