"""BM25's statistics: how many of the documents in a scope hold each word.

A search waits for these, whatever its flush time, and scanning for a common word would touch every
file. So the count comes from a shard's vocabulary if all its documents are visible, and else from
its postings. Only a shard in format 1 is then scanned.
"""

import numpy as np

from skerry import _kernel
from skerry.cluster.exchange import Scope
from skerry.model.arrays import Mask, Sliced
from skerry.query.words import has_unspaced
from skerry.ranking.rules.match_flags import FOUND
from skerry.shard.format.container import Field
from skerry.shard.keywords.terms import finders
from skerry.shard.keywords.word_counts import content_counts, count_tables, is_listed
from skerry.shard.matching.term import owners_among, threads_for
from skerry.shard.view.memo import MemoKey
from skerry.shard.view.view import View

MAX_SCOPES = 64  # kept for each view
DOCS_PER_SLICE = 2048  # a scan leaves each at its first hit, so this takes a few milliseconds


class FileCounts:
    """BM25's statistics for the documents of a view that one scope may see."""

    def __init__(self, view: View, scope: Scope) -> None:
        self._visible = visible = view.visible(scope)
        lengths = view.words[visible]
        self.totals = len(lengths), int(np.count_nonzero(lengths)), int(lengths.sum())
        """Files, files that have any word, and words."""
        sizes = np.array(list(map(len, view.shards)), np.int64)
        seen = np.bincount(view.shard[visible], minlength=len(sizes))
        self._searched: Mask = seen > 0
        self._in_part: Mask = self._searched & (seen < sizes)
        self._vocabularies = [view.shards[at].vocabulary for at in np.flatnonzero(seen == sizes)]

    def files_with(self, view: View, word: str) -> Sliced[int]:
        """How many visible documents hold the word, which must be in lower case."""
        content, visible = view.fields[Field.CONTENT], self._visible
        if not is_listed(word):
            return (yield from _scan(content, word, self._searched, visible))
        listed = _kernel.similar_words(self._vocabularies, word.encode(), 0)
        count = sum(files for _, _, files, _ in listed)
        if not self._in_part.any():
            return count
        count += int(np.count_nonzero(content_counts(view, [word], self._in_part, visible)))
        yield
        without_postings = self._in_part & ~count_tables(view).stored
        return count + (yield from _scan(content, word, without_postings, visible))


_COUNTS = MemoKey[dict[Scope, FileCounts]]()


def file_counts(view: View, scope: Scope) -> FileCounts:
    """The counts of a scope, made on first use and kept with the view."""
    known = view.memo.setdefault(_COUNTS, {})
    if (found := known.get(scope)) is None:
        if len(known) >= MAX_SCOPES:
            known.clear()
        found = known[scope] = FileCounts(view, scope)
    return found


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
