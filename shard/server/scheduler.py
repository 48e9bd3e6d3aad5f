"""Shares the cores between searches.

Work comes in turns of a few milliseconds. First come, first served would make a quick search wait
behind a turn of every long one, each time. So a turn carries the time by which it should start,
later for a search that has already had much, and the earliest goes first. The delay has a cap, so
quick searches cannot starve long ones either.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from heapq import heappop, heappush
from itertools import count
from typing import Any, Generic, TypeVar

import trio

from skerry.affinity import use_any_core
from skerry.cores import usable_cores
from skerry.shard.server.backlog import Backlog
from skerry.siblings import Siblings

# If no turn could start for this long, every core is inside a slow step. One more turn then
# shares the cores with them, which is better than waiting for a pathological pattern.
STUCK_SECONDS = 0.1

_T = TypeVar("_T")


class Turn(Generic[_T]):
    """A few milliseconds of one job's work, to be run on a thread."""

    def __init__(self, work: Callable[[], _T]) -> None:
        self.work = work
        self.started: float | None = None
        self.seconds = 0.0
        """How long it kept a core from other turns, once it has ended."""
        self.ended = trio.Event()
        self.outcome: Any = None

    async def result(self) -> _T:
        await self.ended.wait()
        result: _T = self.outcome.unwrap()
        return result


class Scheduler:
    """Runs turns on threads, one for each core, earliest `start_by` first."""

    def __init__(self, cores: int | None = None, siblings: Siblings | None = None) -> None:
        """Workers share the cores. Each may use two, so that a slow step holds up no other."""
        self._cores = cores = cores or usable_cores()
        self._siblings = siblings or Siblings()
        own_cores = math.ceil(cores / self._siblings.count)
        self._free = max(own_cores, min(cores, 2))
        self.backlog = Backlog(own_cores, threads=self._free)
        self._queue: list[tuple[float, int, Turn[Any]]] = []
        self._order = count()
        self._last_change = 0.0

    @property
    def wanted(self) -> bool:
        """Whether a turn waits for a core. Any thread may ask."""
        return bool(self._queue)

    @property
    def free_cores(self) -> int:
        """The cores that a running search has to itself, if each of the server's others has one."""
        searches = sum(self._siblings.running) or self._siblings.working_requests
        return max(1, self._cores + 1 - int(searches))

    def submit(self, work: Callable[[], _T], start_by: float) -> Turn[_T]:
        turn = Turn(work)
        if self._free > 0:
            self._start(turn)
        else:
            heappush(self._queue, (start_by, next(self._order), turn))
        return turn

    def unstick(self) -> None:
        """Starts one more turn than there are cores, if none could start for STUCK_SECONDS.

        Those who wait for a turn call this now and then.
        """
        if self._queue and trio.current_time() - self._last_change >= STUCK_SECONDS:
            self._start(heappop(self._queue)[2])

    def withdraw(self, turn: Turn[Any]) -> None:
        """Takes a turn out of the queue, unless it has started."""
        if turn.started is None:
            self._queue = sorted(entry for entry in self._queue if entry[2] is not turn)

    def _start(self, turn: Turn[Any]) -> None:
        token = trio.lowlevel.current_trio_token()

        def work() -> Any:
            use_any_core()
            return turn.work()

        def deliver(outcome: Any) -> None:
            with suppress(trio.RunFinishedError):
                token.run_sync_soon(self._end, turn, outcome)

        self._free -= 1
        turn.started = self._last_change = trio.current_time()
        trio.lowlevel.start_thread_soon(work, deliver)

    def _end(self, turn: Turn[Any], outcome: Any) -> None:
        self._free += 1
        assert turn.started is not None
        turn.outcome, turn.seconds = outcome, trio.current_time() - turn.started
        turn.ended.set()
        if self._queue and self._free > 0:
            self._start(heappop(self._queue)[2])
