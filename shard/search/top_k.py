"""One search of one view, best first, in slices.

Candidates are examined in the order of an upper bound on their rank. Once the page's last file
beats the bound of the next candidate, nothing unseen can enter: the page is proven. While
collecting, only numbers are kept; lines are cut for the winners alone.

The caller decides when to flush. What is found after that is streamed as it comes.
"""

import math
import time
from collections import deque
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skerry.cluster.exchange import Batch, Scope, SearchStats, ShardQuery
from skerry.model.arrays import Docs, Mask, Ranks, Sliced, finish
from skerry.query.nodes import Node
from skerry.shard.keywords.matcher import word_matcher
from skerry.shard.matching.batching import MAX_BYTES, RENDER_BYTES, AdaptiveBatcher
from skerry.shard.matching.tree import Matcher, is_light
from skerry.shard.scoring import sort_columns
from skerry.shard.scoring.code import CodeScorer
from skerry.shard.scoring.keyword import KeywordScorer
from skerry.shard.scoring.order import Order
from skerry.shard.scoring.scorer import Bounds, ScoredDocs, Scorer, combined
from skerry.shard.search import checking, render
from skerry.shard.search.candidates import CandidateQueue, best_first
from skerry.shard.view.view import View

STEP_SECONDS = 0.002
# The first few documents are often the whole page, so their matches are kept, within these limits.
KEPT_MATCHES = 1 << 18
KEPT_PAGES = 4
# With more candidates than this, and a few, bounds are worth computing however large the page.
MAX_UNBOUNDED = 1024
# Bounds find no file, but put the likely best first. So they are worth a little time even after the
# flush, and at most a share of the timeout. Without them, files come in order of importance.
LATE_BOUNDS_SECONDS = 0.05
MAX_BOUNDS_SHARE = 1 / 3
_NO_DOCS: Docs = np.zeros(0, np.int64)


class TopKSearch:
    """Not thread-safe: one call at a time, from any thread."""

    def __init__(self, view: View, query: ShardQuery, scope: Scope) -> None:
        self._view, self._query, self._scope = view, query, scope
        self.light = len(query.order) == 1 and is_light(query.node, query.keywords)
        """Steps run no RE2 and are short."""
        self.ready = ""
        """Why the ranked batch can go before its deadline: "proven" or "finished"."""
        self.finished = False
        self.ranked_left = 0
        self._work = self._run()
        self._flushed = self._exhausted = False
        self._page: list[tuple[Docs, NDArray[Any], Ranks]] = []
        self._held = 0
        self._cutoff: int | None = None
        self._kept: list[ScoredDocs] = []
        self._winners: Sliced[None] | None = None
        self._ranked: deque[Batch] = deque()
        self._later: deque[Batch] = deque()
        self._room = query.limit if query.limit is not None else len(view)
        self._scanned = self._found = self._rendered = self._lines = self._matches = 0
        self._counted: tuple[int, int, int] | None = None
        self._started = time.monotonic()
        self._seconds = 0.0
        """Spent in steps, without the waits for a core."""

    @property
    def render_seconds(self) -> float:
        """A guess at how long the ranked batch would take to cut: as long as it took to examine."""
        return self._seconds * min(self._held, self._room) / max(self._scanned, 1)

    def step(self) -> None:
        was_ready, start = self.ready, time.monotonic()
        while not self.finished:
            self.finished = next(self._work, True) is True
            if self.ready != was_ready or self._later or time.monotonic() > start + STEP_SECONDS:
                break
        self._seconds += time.monotonic() - start

    def flush(self) -> bool:
        """End collecting. Returns whether the ranked batch is the true top."""
        self._flushed = True
        docs, ranks = self._trim_page()
        self._room -= len(docs)
        self.ranked_left = len(docs)
        self._winners = self._render_ranked(docs, ranks)
        self.finished |= not self._room and not self._query.options.count
        return bool(self.ready) and not self._damaged()

    def ranked(self) -> Batch | None:
        """The next part of the ranked batch: empty if it is not cut yet, None after the last."""
        stop = time.monotonic() + STEP_SECONDS
        while self._winners and not self._ranked and next(self._winners, True) is None:
            if not self._ranked and time.monotonic() > stop:
                return Batch()
        if not self._ranked:
            return None
        self.ranked_left -= len(self._ranked[0].files)
        return self._ranked.popleft()

    def take(self) -> Batch | None:
        return self._later.popleft() if self._later else None

    def stats(self) -> SearchStats:
        shards = [self._view.shards[index] for index in self._damaged()]
        damaged = tuple((shard.name, shard.damage or "") for shard in shards)
        exact = self._counted is not None or (self._exhausted and self._found == self._rendered)
        counts = self._counted or (self._found, self._lines, self._matches)
        return SearchStats(*counts, exact and not damaged, self._scanned, damaged)

    def _run(self) -> Sliced[None]:
        view, limit = self._view, self._query.limit
        self._profile = profile = yield from _profile(view, self._query, self._scope)
        columns = {}
        for place, key in enumerate(self._query.order):
            if key.field not in ("_score", "_text_match"):
                columns[place] = yield from sort_columns.column(view, key, self._matching)
        self._order = Order(view, self._query, profile.rules, columns)
        count = int(np.count_nonzero(profile.candidates))
        if count <= min(self._room, MAX_UNBOUNDED) + profile.few:
            yield from self._search(CandidateQueue(np.flatnonzero(profile.candidates)), count)
        else:
            # Streaming everything at once has no page to prove, and no batch to make better.
            wanted = limit is not None or not self._flushed
            bounds = (yield from self._bounds()) if wanted else None
            queue = best_first(profile.candidates, bounds, self._order)
            yield
            yield from self._search(queue, min(self._room, 256) * 9 // 8 + 2)
        if checking.ENABLED and not self._flushed:
            unused = finish(_profile(view, self._query, self._scope))
            order = Order(view, self._query, unused.rules, columns)
            checking.check_bounds(view, view.visible(self._scope), unused, order, limit)
        if self._query.options.count and not (self._exhausted and self._found <= (limit or count)):
            yield
            yield from self._count()

    def _bounds(self) -> Sliced[Bounds | None]:
        """The profile's bounds, or None if they keep the reader waiting too long for any file."""
        work = self._profile.bounds(self._query.limit)
        allowed = self._query.options.timeout_ms / 1000 * MAX_BOUNDS_SHARE or math.inf
        give_up_at, most_seconds = self._started + allowed, math.inf
        while time.monotonic() < give_up_at and self._seconds < most_seconds:
            try:
                next(work)
            except StopIteration as end:
                bounds: Bounds | None = end.value
                return bounds
            if self._flushed:
                most_seconds = min(most_seconds, self._seconds + LATE_BOUNDS_SECONDS)
            yield
        return None

    def _search(self, queue: CandidateQueue, first: int) -> Sliced[None]:
        batcher = AdaptiveBatcher(self._view, queue.docs, first, RENDER_BYTES)
        pruned, kept = False, 0
        keeps = len(queue.docs) / max(self._room, 1) <= self._profile.kept_pages
        for docs in batcher:
            early = not self._scanned or batcher.done <= KEPT_PAGES * min(self._room, 256)
            early &= keeps and kept < KEPT_MATCHES
            pruned |= self._cutoff is not None
            seen = None
            with batcher:
                seen = yield from self._examine(docs, early)
            if seen is None:
                continue
            self._scanned += len(docs)
            kept += len(seen.content)
            chosen = self._accepted(seen)
            self._found += len(chosen)
            if self._flushed:
                self._stream(seen, chosen[: self._room])
            else:
                self._kept += [seen] * early
                self._collect(seen, chosen)
            if batcher.done == len(queue.docs):
                break
            if self._flushed and not self._room:
                return
            batcher.end = self._worth_examining(queue)
            if batcher.end <= batcher.done:
                self.ready = "proven"
                return
            yield
            batcher.max_bytes = RENDER_BYTES if self._flushed else MAX_BYTES
        self._exhausted = not pruned
        self.ready = "" if self._flushed else "finished"

    def _examine(self, docs: Docs, keep: bool) -> Sliced[ScoredDocs]:
        if not self._flushed:
            is_competitive = None if self._cutoff is None else self._is_competitive
            seen = yield from self._profile.examine(docs, keep, is_competitive)
            if keep or not self._flushed:  # the flush may have come meanwhile
                return seen
        return (yield from self._profile.examine(docs, True, None))

    def _worth_examining(self, queue: CandidateQueue) -> int:
        """How far into the queue to go next: while a bound beats the page, or to fill the page."""
        if self._cutoff is not None:
            return queue.above(self._cutoff)
        if self._flushed or not self._found:
            return len(queue.docs)
        return self._scanned * self._room * 5 // (self._found * 4) + 16

    def _is_competitive(self, docs: Docs, ranks: Ranks) -> Mask:
        is_competitive: Mask = self._order.keys(docs, ranks, bound=True) > self._cutoff
        return is_competitive

    def _accepted(self, seen: ScoredDocs) -> Docs:
        """The indexes of the documents that match, score enough and were read from sound bytes."""
        accepted = seen.matching
        if accepted.any() and (passing := self._order.passing(seen.docs, seen.ranks)) is not None:
            accepted = accepted & passing
        if damaged := self._damaged():
            accepted = accepted & ~np.isin(self._view.shard[seen.docs], damaged)
        return np.flatnonzero(accepted)

    def _collect(self, seen: ScoredDocs, chosen: Docs) -> None:
        if not len(chosen):
            return
        docs, ranks = seen.docs[chosen], seen.ranks[:, chosen]
        self._page.append((docs, self._order.keys(docs, ranks), ranks))
        self._held += len(chosen)
        if self._query.limit is not None and self._held >= self._query.limit:
            self._trim_page()
            self._cutoff = int(self._page[0][1][-1])

    def _trim_page(self) -> tuple[Docs, Ranks]:
        if not self._page:
            return _NO_DOCS, _NO_DOCS
        docs, keys, ranks = (np.concatenate(parts, -1) for parts in zip(*self._page, strict=True))
        best = np.argsort(-keys)[: self._query.limit]
        self._page = [(docs[best], keys[best], ranks[:, best])]
        return self._page[0][0], self._page[0][2]

    def _render_ranked(self, winners: Docs, ranks: Ranks) -> Sliced[None]:
        kept = reduce(combined, self._kept) if self._kept and len(winners) else None
        self._kept.clear()
        places = dict(zip(kept.docs.tolist(), range(len(kept.docs)), strict=True)) if kept else {}
        if kept and None not in (chosen := list(map(places.get, winners.tolist()))):
            self._render(kept, np.array(chosen), self._ranked)
        else:
            for docs in (batcher := AdaptiveBatcher(self._view, winners, 256, RENDER_BYTES)):
                with batcher:
                    own = ranks[:, batcher.done - len(docs) : batcher.done]
                    seen = yield from self._profile.revisit(docs, own)
                    self._render(seen, self._accepted(seen), self._ranked)
                yield
        self.ranked_left = sum(len(piece.files) for piece in self._ranked)

    def _stream(self, seen: ScoredDocs, chosen: Docs) -> None:
        self._room -= len(chosen)
        self._render(seen, chosen, self._later)

    def _render(self, seen: ScoredDocs, chosen: Docs, into: deque[Batch]) -> None:
        if not len(chosen):
            return None
        view, options, ranked = self._view, self._query.options, into is self._ranked
        batch, lines, matches = render.render(view, self._order, options, seen, chosen, ranked)
        if damaged := self._damaged():
            sound = chosen[~np.isin(view.shard[seen.docs[chosen]], damaged)]
            if len(sound) < len(chosen):
                return self._render(seen, sound, into)
        self._rendered += len(chosen)
        self._lines += lines
        self._matches += matches
        return into.extend(render.pieces(batch))

    def _count(self) -> Sliced[None]:
        files = lines = matches = 0
        for docs in (
            batcher := AdaptiveBatcher(self._view, np.flatnonzero(self._profile.candidates))
        ):
            with batcher:
                seen = yield from self._profile.examine(docs, True, None)
                chosen = self._accepted(seen)
                more_lines, more_matches = render.count(self._view, seen, chosen)
                files, lines, matches = (
                    files + len(chosen),
                    lines + more_lines,
                    matches + more_matches,
                )
            yield
        self._counted = (files, lines, matches)

    def _matching(self, node: Node) -> Sliced[Mask]:
        return Matcher(self._view, node, self._scope).everything()

    def _damaged(self) -> list[int]:
        damaged = self._view.damaged()
        return damaged and [index for index in damaged if self._view.asked(self._scope)[index]]


def _profile(view: View, query: ShardQuery, scope: Scope) -> Sliced[Scorer]:
    if query.keywords is None:
        matcher = Matcher(view, query.node, scope)
        yield from matcher.compile()
        return CodeScorer(view, matcher)
    words = word_matcher(view, query.node, query.keywords, scope)
    candidates = yield from words.candidates(query.keywords.relaxation)
    return KeywordScorer(view, words, candidates, query.keywords, query.options)
