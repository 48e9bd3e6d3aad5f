"""The top-k loop: one search of one view, best first, in slices.

Candidates are examined in the order of an upper bound on their key, the number that orders them.
Once k files are held, the key of the last is the threshold. When the next candidate's bound is
below it, nothing unseen can enter, and the page is proven. With k = 2, a file at a time:

    candidate   bound   key        top 2        threshold
    a.py        90      70         a            none
    b.py        80      no match   a            none
    c.py        75      75         c, a         70
    d.py        72      71         c, d         71
    e.py        60      not read: 60 is below 71, and so is every later bound

This is dynamic pruning, like MaxScore (Turtle and Flood, 1995) and WAND (Broder et al., 2003).
Those walk the postings in document order, and skip a document if its terms' bounds add up to less
than the threshold. Here the postings give only candidates, and the cost is in reading them. So the
scorer bounds whole documents, and taking them best first turns skipping into stopping.

While collecting, only numbers are kept; lines are rendered for the winners alone. The caller
decides when to flush: the top k so far then become the ranked batch, and what is found after that
is streamed as it comes.
"""

import math
import time
from functools import reduce

from skerry.cluster.exchange import Batch, Scope, SearchStats, ShardQuery
from skerry.model.arrays import Docs, Mask, Ranks, Sliced, finish
from skerry.query.nodes import Node
from skerry.shard.keywords.phrase import compile_phrase
from skerry.shard.matching.batching import MAX_BYTES, RENDER_BYTES, AdaptiveBatcher
from skerry.shard.matching.tree import Matcher, is_light
from skerry.shard.scoring import sort_columns
from skerry.shard.scoring.order import Order
from skerry.shard.scoring.registry import retriever_for
from skerry.shard.scoring.retriever import ScoredDocs, combined
from skerry.shard.scoring.scorer import UpperBounds
from skerry.shard.search import checking, render
from skerry.shard.search.best import BestDocs
from skerry.shard.search.candidates import CandidateQueue, best_first
from skerry.shard.search.output import Output
from skerry.shard.view.doc_set import DocSet
from skerry.shard.view.view import View

STEP_SECONDS = 0.002  # how long a step keeps the thread from timers and other searches
# A larger page counts as this many files when batches are sized: their cost is not known yet.
MAX_PAGE_BATCH = 256
# Some candidates will not match, so the first batch is a little more than a page.
FIRST_BATCH_FACTOR, FIRST_BATCH_EXTRA = 1.125, 2
# Until the page is full, a batch is what should fill it at the rate so far, and some to spare.
FILL_FACTOR, FILL_EXTRA = 1.25, 16
# After a batch with no match that rate is too hopeful, so the next goes this many times as far.
BARREN_FACTOR = 4
# The first few documents are often the whole page, so their matches are kept, within these limits.
KEPT_MATCHES = 1 << 18
KEPT_PAGES = 4
# Past this many candidates and the retriever's margin, bounds pay however large the page is.
MAX_UNBOUNDED = 1024
# Bounds find no file, but put the likely best first. So they are worth a little time even after the
# flush, and at most a share of the timeout. Without them, files come in order of importance.
LATE_BOUNDS_SECONDS = 0.05
MAX_BOUNDS_SHARE = 1 / 3


class TopKSearch:
    """A search that its caller drives in short steps.

    Call `step` until `ready` or a deadline, then `flush`, then `ranked` until it gives None. After
    that, `step` and `take` stream the rest until `finished`.

    Not thread-safe: one call at a time, from any thread.
    """

    def __init__(self, view: View, query: ShardQuery, scope: Scope, step: int = 0) -> None:
        """With `step`, a proven ranked batch is rendered so many files at a time."""
        self._view, self._query, self._scope, self._step = view, query, scope, step
        self.light = len(query.order) == 1 and is_light(query.node, query.keywords)
        """Steps are short, and leave RE2 little to read."""
        self.ready = ""
        """Why the ranked batch can go before its deadline: "proven" or "finished"."""
        self.finished = False
        self.ranked_left = 0
        """How many files of the ranked batch have not been handed out."""
        self.paused = False
        """`ranked` has just handed out the end of a step, and has not begun the next."""
        self._at_end_of_step = False
        self._work = self._run()
        self._rendering: Sliced[None] | None = None
        self._best = BestDocs(query.limit)
        self._output = Output(view, query, scope)
        self._kept: list[ScoredDocs] = []
        """The first batches, with their matches, which may spare reading the winners again."""
        self._flushed = False
        self._exhausted = False
        """Every candidate was examined in full, so `_found` counts all the matching files."""
        self._wanted = query.limit if query.limit is not None else len(view)
        """How many more files may be sent."""
        self._scanned = self._found = 0
        self._counted: tuple[int, int, int] | None = None
        """Files, lines and matches, if the option `count` took a pass of its own."""
        self._started = time.monotonic()
        self._seconds = 0.0
        """Spent in steps, without the waits for a core."""

    @property
    def render_seconds(self) -> float:
        """A guess at how long the ranked batch will take to render: as long as examining it."""
        return self._seconds * min(self._best.added, self._wanted) / max(self._scanned, 1)

    def step(self) -> None:
        """Work for about STEP_SECONDS, or until there is something to send."""
        was_ready, start = self.ready, time.monotonic()
        while not self.finished:
            self.finished = not _advance(self._work)
            has_news = self.ready != was_ready or self._output.streamed
            if has_news or time.monotonic() > start + STEP_SECONDS:
                break
        self._seconds += time.monotonic() - start

    def flush(self) -> bool:
        """End collecting. Returns whether the ranked batch is the true top k."""
        self._flushed = True
        docs, ranks = self._best.winners()
        self._wanted -= len(docs)
        self.ranked_left = len(docs)
        self._rendering = self._render_in_steps(docs, ranks)
        if not self._wanted and not self._query.options.count:
            self.finished = True
        return bool(self.ready) and not self._output.damaged_shards()

    def ranked(self) -> Batch | None:
        """The next chunk of the ranked batch: empty if not rendered yet, None after the last."""
        chunks, stop = self._output.ranked, time.monotonic() + STEP_SECONDS
        self.paused = False
        while self._rendering and not chunks and _advance(self._rendering):
            if not chunks and time.monotonic() > stop:
                return Batch()
        if not chunks:
            return None
        self.ranked_left -= len(chunks[0].files)
        self.paused = self._at_end_of_step and len(chunks) == 1
        return chunks.popleft()

    def take(self) -> Batch | None:
        """The next chunk of what was found after the flush, if one is waiting."""
        return self._output.streamed.popleft() if self._output.streamed else None

    def stats(self) -> SearchStats:
        output = self._output
        shards = [self._view.shards[index] for index in output.damaged_shards()]
        damaged = tuple((shard.name, shard.damage or "") for shard in shards)
        exact = self._counted is not None or (self._exhausted and self._found == output.files)
        counts = self._counted or (self._found, output.lines, output.matches)
        return SearchStats(*counts, exact and not damaged, self._scanned, damaged)

    def _run(self) -> Sliced[None]:
        """The whole search: look up, bound if that pays, examine, and count if asked to."""
        view, query, limit = self._view, self._query, self._query.limit
        self._retriever = retriever = yield from retriever_for(view, query, self._scope)
        columns = {}
        for place, key in enumerate(query.order):
            if key.field not in ("_score", "_text_match"):
                columns[place] = yield from sort_columns.column(view, key, self._matching)
        self._order = Order(view, query, retriever.scorer.rules, columns)
        count = len(retriever.candidates)
        if count <= min(self._wanted, MAX_UNBOUNDED) + retriever.exhaustive_margin:
            yield from self._search(CandidateQueue(retriever.candidates), count)
        else:
            # Streaming everything at once has no page to prove, and no batch to make better.
            only_streams = limit is None and self._flushed
            bounds = None if only_streams else (yield from self._upper_bounds())
            queue = best_first(retriever.candidates, bounds, self._order)
            yield
            page = min(self._wanted, MAX_PAGE_BATCH)
            yield from self._search(queue, int(page * FIRST_BATCH_FACTOR) + FIRST_BATCH_EXTRA)
        if checking.ENABLED and not self._flushed:
            unused = finish(retriever_for(view, query, self._scope))
            order = Order(view, query, unused.scorer.rules, columns)
            checking.check_bounds(view, view.visible(self._scope), unused, order, limit)
        all_are_rendered = self._exhausted and self._found <= (limit or count)
        if query.options.count and not all_are_rendered:
            yield
            yield from self._count()

    def _upper_bounds(self) -> Sliced[UpperBounds | None]:
        """The scorer's bounds, or None if they keep the reader waiting too long for any file."""
        work = self._retriever.scorer.upper_bounds(self._query.limit)
        timeout = self._query.options.timeout_ms / 1000 or math.inf
        give_up_at, most_seconds = self._started + timeout * MAX_BOUNDS_SHARE, math.inf
        while time.monotonic() < give_up_at and self._seconds < most_seconds:
            try:
                next(work)
            except StopIteration as end:
                bounds: UpperBounds | None = end.value
                return bounds
            if self._flushed:
                most_seconds = min(most_seconds, self._seconds + LATE_BOUNDS_SECONDS)
            yield
        return None

    def _search(self, queue: CandidateQueue, first_batch: int) -> Sliced[None]:
        """The top-k loop. It ends with the queue, at the threshold, or when all wanted are sent."""
        batcher = AdaptiveBatcher(self._view, queue, first_batch, RENDER_BYTES)
        may_keep = len(queue) / max(self._wanted, 1) <= self._retriever.max_kept_pages
        pruned, kept_matches = False, 0
        for docs in batcher:
            page = min(self._wanted, MAX_PAGE_BATCH)
            early = not self._scanned or batcher.done <= KEPT_PAGES * page
            keep = may_keep and early and kept_matches < KEPT_MATCHES
            if self._best.threshold is not None:
                pruned = True
            scored = None
            with batcher:
                scored = yield from self._examine(docs, keep)
            if scored is None:  # too many matches to hold: the batch comes again in parts
                continue
            self._scanned += len(docs)
            kept_matches += len(scored.content)
            found_before = self._found
            self._collect(scored, keep)
            if batcher.done == len(queue):
                break
            if self._flushed and not self._wanted:
                return
            batcher.end = self._next_stop(queue, is_barren=self._found == found_before)
            if batcher.end <= batcher.done:
                self.ready = "proven"
                return
            yield
            batcher.max_bytes = RENDER_BYTES if self._flushed else MAX_BYTES
        self._exhausted = not pruned
        self.ready = "" if self._flushed else "finished"

    def _examine(self, docs: Docs, keep: bool) -> Sliced[ScoredDocs]:
        """Match and score a batch. After the flush it is streamed, so it needs its matches."""
        if not self._flushed:
            is_competitive = None if self._best.threshold is None else self._is_competitive
            scored = yield from self._retriever.examine(docs, keep, is_competitive)
            if keep or not self._flushed:  # the flush may have come meanwhile
                return scored
        return (yield from self._retriever.examine(docs, keep=True, is_competitive=None))

    def _collect(self, scored: ScoredDocs, keep: bool) -> None:
        """Offer a batch's results to the top k, or stream them if that has been flushed."""
        chosen = self._accepted(scored)
        self._found += len(chosen)
        if self._flushed:
            chosen = chosen[: self._wanted]
            self._wanted -= len(chosen)
            self._output.add(self._order, scored, chosen, ranked=False)
            return
        if keep:
            self._kept.append(scored)
        if len(chosen):
            docs, ranks = scored.docs[chosen], scored.ranks.take(chosen, axis=1)
            self._best.add(docs, self._order.keys(docs, ranks), ranks)

    def _next_stop(self, queue: CandidateQueue, is_barren: bool) -> int:
        """How far into the queue to go: to the threshold, or far enough to fill the page."""
        if self._best.threshold is not None:
            return queue.count_above(self._best.threshold)
        if self._flushed or not self._found:
            return len(queue)
        factor = FILL_FACTOR * self._wanted / self._found
        return int(self._scanned * max(factor, BARREN_FACTOR if is_barren else 0)) + FILL_EXTRA

    def _is_competitive(self, docs: Docs, ranks: Ranks) -> Mask:
        competitive: Mask = self._order.keys(docs, ranks, bound=True) > self._best.threshold
        return competitive

    def _accepted(self, scored: ScoredDocs) -> Docs:
        """The indexes of the documents that match, score enough and were read from sound bytes."""
        accepted = scored.matching.nonzero()[0]
        if len(accepted):
            passing = self._order.passing(scored.docs, scored.ranks)
            if passing is not None:
                accepted = accepted[passing[accepted]]
        return self._output.undamaged(scored, accepted)

    def _render_in_steps(self, winners: Docs, ranks: Ranks) -> Sliced[None]:
        """Render the ranked batch. Only a proven one has steps: any other is late already."""
        kept = reduce(combined, self._kept) if self._kept else None
        self._kept = []
        step = (self._step if self.ready else 0) or len(winners) or 1
        for start in range(0, len(winners), step):
            if start:
                self._at_end_of_step = True
                yield
                self._at_end_of_step = False
            part = slice(start, start + step)
            yield from self._render_winners(winners[part], ranks[:, part], kept)
        self.ranked_left = sum(len(chunk.files) for chunk in self._output.ranked)

    def _render_winners(self, winners: Docs, ranks: Ranks, kept: ScoredDocs | None) -> Sliced[None]:
        """Render some winners: at once if little of them need be read again, else in parts."""
        if kept and (yield from self._render_from_kept(winners, ranks, kept)):
            return
        batcher = AdaptiveBatcher(self._view, winners, MAX_PAGE_BATCH, RENDER_BYTES)
        for docs in batcher:
            with batcher:
                own_ranks = ranks[:, batcher.done - len(docs) : batcher.done]
                scored = yield from self._retriever.revisit(docs, own_ranks)
                self._output.add(self._order, scored, self._accepted(scored), ranked=True)
            if batcher.done < len(winners):
                yield

    def _render_from_kept(self, winners: Docs, ranks: Ranks, kept: ScoredDocs) -> Sliced[bool]:
        """Render the winners from the kept matches, and those of at most one batch that is read
        for the rest. Returns whether that was enough.
        """
        unread = ~DocSet.of_docs(len(self._view), kept.docs).holds(winners)
        if len(docs := winners[unread]):
            if len(docs) > MAX_PAGE_BATCH or self._view.size[docs].sum() > RENDER_BYTES:
                return False
            try:
                revisited = yield from self._retriever.revisit(docs, ranks[:, unread])
            except BufferError:
                return False
            if not revisited.matching.all():  # a shard has been damaged since
                return False
            kept = combined(kept, revisited)
        by_number = kept.docs.argsort()
        chosen = by_number[kept.docs.searchsorted(winners, sorter=by_number)]
        self._output.add(self._order, kept, chosen, ranked=True)
        return True

    def _count(self) -> Sliced[None]:
        """Count the files, lines and matches of the whole view, with no pruning."""
        files = lines = matches = 0
        batcher = AdaptiveBatcher(self._view, self._retriever.candidates.docs())
        for docs in batcher:
            with batcher:
                scored = yield from self._retriever.examine(docs, keep=True, is_competitive=None)
                chosen = self._accepted(scored)
                more_lines, more_matches = render.count(self._view, scored, chosen)
                files += len(chosen)
                lines += more_lines
                matches += more_matches
            yield
        self._counted = (files, lines, matches)

    def _matching(self, node: Node) -> Sliced[Mask]:
        """The documents that pass a filter in `sort_by`."""
        return Matcher(self._view, node, self._scope, compile_phrase).everything()


def _advance(work: Sliced[None]) -> bool:
    """Run one slice of the work. Returns False once it has ended."""
    try:
        next(work)
    except StopIteration:
        return False
    return True
