"""Drives one request's work: on the trio thread while it is light, then in turns on threads."""

import math

import trio

from skerry import _kernel
from skerry.cluster.servers import HEARTBEAT_SECONDS, ReplyChunk
from skerry.shard.server.backlog import Claim
from skerry.shard.server.collector import Work
from skerry.shard.server.scheduler import Scheduler, Turn

# A hop to a thread and back, onto cold caches, adds a millisecond or two. But nothing else runs on
# the trio thread meanwhile, so a search gets only enough of it for a usual first page.
INLINE_SECONDS = 0.012
# A turn's length when others wait, and when none does. The long one fits in a heartbeat.
SHORT_TURN_SECONDS = 0.004
LONG_TURN_SECONDS = 0.05
# A search lets others go first for as long as it has already run, up to this.
MAX_YIELD_SECONDS = 0.25


class Job:
    """Runs one request's Work and gives its chunks, as a Stream.

    Work is done only while somebody waits in `next`, so a reader that stops also stops the search.

    Before its first chunk it may be refused, if the backlog is too long for its deadline. An export
    is no part of the backlog: it lets others go first, and says nothing about what they cost.
    """

    def __init__(self, work: Work, scheduler: Scheduler, is_export: bool = False) -> None:
        self._work = work
        self._scheduler = scheduler
        self._now = trio.lowlevel.current_clock().current_time  # callable from any thread
        self._spent = 0.0
        self._turn: Turn[ReplyChunk | None] | None = None
        self._closed = False
        self._may_be_refused = not is_export and work.deadline < math.inf
        self._is_urgent = self._has_sent = False
        self._claim = Claim(self._now(), work.deadline)

    async def next(self) -> ReplyChunk | None:
        """The next chunk, or None as a heartbeat if the work goes on without one."""
        may_run_inline = self._turn is None and self._spent < INLINE_SECONDS
        if may_run_inline and (chunk := self._run(inline=True)):
            self._claim.accepted = True
            return chunk
        while True:
            with trio.move_on_after(HEARTBEAT_SECONDS):
                while True:
                    self._turn = self._turn or self._submit()
                    chunk = await self._turn.result()
                    self._claim.spent += self._turn.seconds
                    self._turn = None
                    if chunk:
                        self._claim.accepted = self._has_sent = True
                        self._scheduler.backlog.remove(self._claim)
                        return chunk
            self._scheduler.unstick()
            # A step that does not return, as on a dead disk, must not look like progress.
            # Past the deadline the caller has to get control back all the same.
            now, started = self._now(), self._turn.started if self._turn else None
            if started is None or now - started < HEARTBEAT_SECONDS or now >= self._work.deadline:
                return None

    def close(self) -> None:
        backlog, claim = self._scheduler.backlog, self._claim
        backlog.remove(claim)
        # A search that was cancelled, as when another server refused it, says nothing of its cost.
        if self._may_be_refused and self._has_sent and not self._closed:
            backlog.record_cost(claim)
        self._closed = True
        if self._turn:
            self._scheduler.withdraw(self._turn)

    def _submit(self) -> Turn[ReplyChunk | None]:
        """Queues a turn. The longer the job has run, the longer it lets others go first."""
        start_by = self._now() + min(self._spent, MAX_YIELD_SECONDS)
        if self._may_be_refused:
            self._scheduler.backlog.add(self._claim)
            self._is_urgent = self._scheduler.backlog.is_urgent(self._claim)
            if self._is_urgent:
                start_by = self._claim.began
        return self._scheduler.submit(
            lambda: self._run(inline=False), min(start_by, self._work.due)
        )

    def _turn_seconds(self) -> float:
        gives_way = self._scheduler.wanted and not self._is_urgent
        return SHORT_TURN_SECONDS if gives_way else LONG_TURN_SECONDS

    def _run(self, inline: bool) -> ReplyChunk | None:
        """Takes steps until there is a chunk or the turn is over. `inline`: on the trio thread."""
        work = self._work
        _kernel.set_free_cores(self._scheduler.free_cores)
        start = now = self._now()
        while (chunk := work.chunk(now)) is None and not self._closed:
            if inline:
                if not work.light or self._spent + now - start >= INLINE_SECONDS:
                    break
            elif now - start >= self._turn_seconds():
                break
            work.step()
            now = self._now()
        self._spent += self._now() - start
        if not inline:
            self._spent = max(self._spent, INLINE_SECONDS)  # heavy once: never inline again
        return chunk
