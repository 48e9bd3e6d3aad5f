"""When a server collects, flushes and streams: the steps of a search, turned into chunks.

Nothing here waits or knows of threads. Whoever drives it calls `chunk` and `step` in turn, so the
flush time is looked at between any two steps, also in the middle of a shard.
"""

from collections.abc import Generator
from typing import Any, Protocol

from skerry.cluster.exchange import Batch, SearchStats
from skerry.cluster.servers import Flush, ReplyChunk

# The engine's parts may hold only a few lines, and each message costs a fraction of a millisecond.
# So parts are joined up to this size, and an ordinary page is one message.
CHUNK_BYTES = 256 << 10
# A later match is sent at once, unless it follows the last chunk more closely than this.
CHUNK_SECONDS = 0.02
# The ranked batch is sent in parts once cutting its lines has taken this long. That is well past an
# ordinary page, and within the time that a frontend waits after a timeout.
RANKED_CHUNK_SECONDS = 0.03
# Files that were found are of no use until their lines are cut. So collecting ends early enough to
# cut them before the timeout, but by no more than this share of it, since the time is an estimate.
MAX_RENDER_SHARE = 0.25


class SteppedSearch(Protocol):
    """A search that advances one short step at a time: what the collector needs of TopKSearch."""

    @property
    def light(self) -> bool: ...
    @property
    def ready(self) -> str: ...
    @property
    def finished(self) -> bool: ...
    @property
    def ranked_left(self) -> int: ...
    @property
    def paused(self) -> bool: ...
    @property
    def render_seconds(self) -> float: ...
    def step(self) -> None: ...
    def flush(self) -> bool: ...
    def ranked(self) -> Batch | None: ...
    def take(self) -> Batch | None: ...
    def stats(self) -> SearchStats: ...


class Work(Protocol):
    """One request's work on a server, which a Job drives: a Collector or a CallTask."""

    due: float
    """When there will be a chunk even if no step is taken."""
    deadline: float

    @property
    def light(self) -> bool:
        """The next step is short enough for the trio thread."""

    def chunk(self, now: float) -> ReplyChunk | None:
        """What is to be sent, or None if a step must come first."""

    def step(self) -> None: ...


class Collector:
    """A search's work: collect, flush the ranked batch, then stream the later matches.

    A flush that the timeout forces, unlike one at the flush time, makes the reply incomplete even
    if it fills the page. Every chunk then says so, for a reader with a full page reads no further.
    """

    def __init__(
        self,
        search: SteppedSearch,
        start: float,
        flush_after: float,
        deadline: float,
        chunk_bytes: int = CHUNK_BYTES,
    ) -> None:
        self._search = search
        self._chunk_bytes = chunk_bytes
        self._immediate = flush_after == 0
        self.deadline = deadline
        self._flush_at = start + flush_after
        self._most_render_seconds = (deadline - start) * MAX_RENDER_SHARE
        self._flush: Flush | None = None
        self._sending_ranked = False
        self._cut_short = False
        """The timeout forced the flush."""
        self._buffer: list[Batch] = []
        self._buffered_bytes = 0
        self._buffer_until = start
        """Files wait for more to join them until this time, unless they fill a chunk."""
        self.due = min(self._flush_at, deadline)

    @property
    def light(self) -> bool:
        return self._search.light

    def step(self) -> None:
        if not self._sending_ranked:
            self._search.step()

    def chunk(self, now: float) -> ReplyChunk | None:
        search = self._search
        if self._flush is None:
            reason = search.ready
            if not reason:
                if now < self._flush_at and not self._is_out_of_time(now):
                    return None
                self._cut_short = self._flush_at >= self.deadline
            reason = reason or ("immediate" if self._immediate else "deadline")
            self._flush = Flush(search.flush(), reason)
            self._sending_ranked = True
            self._buffer_until = now + RANKED_CHUNK_SECONDS
            self.due = self.deadline

        return self._ranked_chunk(now) if self._sending_ranked else self._later_chunk(now)

    def _is_out_of_time(self, now: float) -> bool:
        """Whether collecting must end because of the timeout, which comes before the flush time."""
        if self._flush_at < self.deadline:
            return False
        return now + min(self._search.render_seconds, self._most_render_seconds) >= self.deadline

    def _ranked_chunk(self, now: float) -> ReplyChunk | None:
        """Renders one more part of the ranked batch, and returns a chunk if one is due."""
        search = self._search
        part = search.ranked()
        self._add_to_buffer(part)
        self._sending_ranked = part is not None and search.ranked_left > 0
        paused = self._sending_ranked and search.paused
        full = paused or self._buffered_bytes >= self._chunk_bytes
        if self._sending_ranked and not (full or (self._buffer and now >= self._buffer_until)):
            return None
        self._buffer_until = now + RANKED_CHUNK_SECONDS if self._sending_ranked else now
        batch = self._take_buffer()
        last = (
            search.finished and not self._sending_ranked and not self._add_to_buffer(search.take())
        )
        return ReplyChunk(
            batch,
            search.stats(),
            self._flush,
            self._sending_ranked,
            last,
            self._cut_short,
            paused=paused,
        )

    def _later_chunk(self, now: float) -> ReplyChunk | None:
        """Buffers the matches found since the flush, and returns a chunk if one is due."""
        search = self._search
        while self._buffered_bytes < self._chunk_bytes and self._add_to_buffer(search.take()):
            pass
        over = search.finished or now >= self.deadline
        full = self._buffered_bytes >= self._chunk_bytes
        if not (over or full or (self._buffer and now >= self._buffer_until)):
            return None
        self._buffer_until = now + CHUNK_SECONDS
        batch = self._take_buffer()
        # Looking one part ahead lets the last files and the end share a message.
        last = over and not self._add_to_buffer(search.take())
        timed_out = self._cut_short or (last and not search.finished)
        return ReplyChunk(batch, search.stats(), last=last, timed_out=timed_out)

    def _add_to_buffer(self, part: Batch | None) -> bool:
        """Returns whether there was a part to add."""
        if part is None:
            return False
        if part.files:
            self._buffer.append(part)
            self._buffered_bytes += sum(map(len, part.files))
        return True

    def _take_buffer(self) -> Batch:
        parts, self._buffer, self._buffered_bytes = self._buffer, [], 0
        if len(parts) == 1:
            return parts[0]
        return Batch(
            [file for part in parts for file in part.files],
            [number for part in parts for number in part.ids],
            [key for part in parts for key in part.keys],
        )


class CallTask:
    """The work of a ShardCall: its steps, then one chunk with the answer."""

    def __init__(
        self, steps: Generator[None, None, Any], deadline: float, light: bool = False
    ) -> None:
        self.light = light
        self._steps = steps
        self._answered: ReplyChunk | None = None
        self.due = self.deadline = deadline

    def step(self) -> None:
        try:
            next(self._steps)
        except StopIteration as end:
            self._answered = ReplyChunk(last=True, answer=end.value)

    def chunk(self, now: float) -> ReplyChunk | None:
        if self._answered is None and now >= self.due:
            return ReplyChunk(last=True, timed_out=True)
        return self._answered
