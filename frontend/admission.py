"""The bounded queue in front of searches."""

import math
import time
from collections import deque
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from typing import TypeVar

import trio

from skerry.cluster.overload import OverloadGuard
from skerry.config import Config
from skerry.errors import OverloadedError
from skerry.net.stalls import CHECK_SECONDS, STALL_SECONDS
from skerry.siblings import Siblings

# Searches that follow each other this closely for this long may have others waiting behind them.
GAP_SECONDS, STREAK_SECONDS = 0.002, 0.02
# Stalled searches that may be kept without a place. Each holds as much memory as a running one.
MOST_SET_ASIDE = 64
# An export over a slow link stalls at each chunk. Other exports wait this long before they end it.
EXPORT_PATIENCE_SECONDS = 10.0
# How often a worker with a queue looks whether another worker has given a place back.
SIBLING_CHECK_SECONDS = 0.005
# The pace of a crowded server is known once so many searches have ended, and is that of the last.
LEAST_PACE_SAMPLES, MOST_PACE_SAMPLES = 16, 128
# For this long after a search was refused, `would_refuse` takes others for the same case.
VERDICT_SECONDS = 0.25
# A search's time left is less than its timeout by the time that it took to arrive.
ARRIVAL_SECONDS = 0.05

_T = TypeVar("_T")


@dataclass(eq=False, slots=True)
class _Waiter:
    """A search in the queue."""

    exhaustive: bool
    resuming: bool = False
    since: float = field(default_factory=time.monotonic)
    admitted: trio.Event = field(default_factory=trio.Event)


class Admission:
    """Limits how many searches run at once. Each holds a place, and the others queue for one.

    First come, first served, except that exhaustive searches (exports) get at most half of the
    places. They last as long as their clients take to read, and would shut out everybody else.

    A search that would have to queue is refused if, at the pace at which places have been given
    back, it would not end in time. Shard servers judge the long searches among those that run.

    Entering usually costs no trip through the scheduler. But a short search runs to its end without
    one either, so a flood of them would wait in trio's own queue, uncounted and never refused.
    During a streak of searches, each therefore takes its place and then lets the rest come in.

    A search whose client stalls is set aside: it gives up its place, and is first in the queue when
    the client reads on. If too many are set aside and others wait, the longest stalled is ended.

    A server's workers share the places and the queue. They count without a lock, so two that enter
    in the same microsecond may both get the last place.
    """

    def __init__(self, config: Callable[[], Config], siblings: Siblings | None = None) -> None:
        self._config = config
        self._siblings = siblings or Siblings()
        self._waiters: list[_Waiter] = []
        self._turnstile = trio.Lock()
        self._last_left = self._streak_began = -math.inf
        # Since when each has been sending one chunk, oldest first: with a place, and without.
        self._sending: dict[Ticket, float] = {}
        self._set_aside: dict[Ticket, float] = {}
        self._watching = False
        self._polling = False
        self._guard = OverloadGuard()
        self._left_at: deque[float] = deque(maxlen=MOST_PACE_SAMPLES)
        """When the last searches ended, since half of the places were last free."""

    @property
    def running(self) -> int:
        """This worker's searches that hold a place."""
        return int(self._siblings.running[self._siblings.me])

    @property
    def queued(self) -> int:
        return len(self._waiters)

    @property
    def stalled(self) -> int:
        """How many searches are set aside."""
        return len(self._set_aside)

    async def enter(self, exhaustive: bool, deadline: float) -> None:
        """Takes a place. Raises OverloadedError if the queue is full or too slow."""
        if self._waiters:
            self._admit()  # a reloaded config may have made room
        if sum(self._siblings.running) <= self._config().server.max_searches // 2:
            self._left_at.clear()
        if not self._take(exhaustive):
            await self._queue(exhaustive, deadline)
        now = trio.current_time()
        if now - self._last_left > GAP_SECONDS:
            self._streak_began = now
        if self._turnstile.locked() or now - self._streak_began > STREAK_SECONDS:
            await self._let_others_in(exhaustive)

    def would_refuse(self, timeout: float = 0.0) -> bool:
        """Whether a search that came now with this timeout would be too late. Any thread may ask.

        It repeats the last verdict of any worker, while that is fresh and every place is wanted.
        """
        siblings = self._siblings
        if time.monotonic() - max(siblings.refused_at) > VERDICT_SECONDS:
            return False
        _, seconds_left = max(zip(siblings.refused_at, siblings.refused_seconds, strict=True))
        searches = max(sum(siblings.running), sum(siblings.grpc_calls))  # with those on their way
        is_full = searches >= self._config().server.max_searches
        return is_full and timeout <= seconds_left + ARRIVAL_SECONDS

    async def resume(self, exhaustive: bool) -> None:
        """Takes a place for a search that was set aside. It is never refused."""
        if not self._take(exhaustive):
            await self._wait(_Waiter(exhaustive, resuming=True), math.inf)

    async def _queue(self, exhaustive: bool, deadline: float) -> None:
        if sum(self._siblings.queued) >= self._config().server.max_queued:
            raise OverloadedError("too many searches are running and queued; try again shortly")
        if exhaustive:
            await self._wait(_Waiter(exhaustive), deadline)
            return
        ahead = sum(not waiter.exhaustive for waiter in self._waiters)
        try:
            self._guard.check(self._forecast(ahead + 1), deadline)
        except OverloadedError:
            siblings = self._siblings
            siblings.refused_seconds[siblings.me] = deadline - trio.current_time()
            siblings.refused_at[siblings.me] = time.monotonic()
            raise
        await self._wait(_Waiter(exhaustive), deadline)
        try:
            self._guard.check(self._forecast(0), deadline, is_new=False)
        except OverloadedError:
            self._give_back(exhaustive)
            raise

    def _forecast(self, waiting: int) -> float:
        """The seconds until this worker has ended its running searches and so many more."""
        if len(self._left_at) < LEAST_PACE_SAMPLES:
            return 0.0
        seconds_each = (trio.current_time() - self._left_at[0]) / len(self._left_at)
        exports = self._siblings.exhaustive[self._siblings.me]
        return (self.running - exports + waiting) * seconds_each

    async def _wait(self, waiter: _Waiter, deadline: float) -> None:
        self._waiters.append(waiter)
        if waiter.resuming:
            self._waiters.sort(key=lambda each: not each.resuming)
        self._publish_queue()
        if self._siblings.count > 1 and not self._polling:
            self._polling = True
            trio.lowlevel.spawn_system_task(self._poll_siblings)
        try:
            with trio.move_on_at(deadline):
                await waiter.admitted.wait()
        except BaseException:
            if waiter.admitted.is_set():
                self._give_back(waiter.exhaustive)
            raise
        finally:
            if not waiter.admitted.is_set():
                self._waiters.remove(waiter)
                self._publish_queue()
        if not waiter.admitted.is_set():
            raise OverloadedError("the search timed out in the queue; try again shortly")

    def leave(self, exhaustive: bool) -> None:
        """Ends a search's use of its place."""
        self._last_left = trio.current_time()
        self._left_at.append(self._last_left)
        self._give_back(exhaustive)

    def _give_back(self, exhaustive: bool) -> None:
        """Gives a place to the first waiter that may have it."""
        self._siblings.running[self._siblings.me] -= 1
        self._siblings.exhaustive[self._siblings.me] -= exhaustive
        if self._waiters:
            self._admit()

    def sending_began(self, ticket: "Ticket") -> None:
        self._sending[ticket] = trio.current_time()
        if not self._watching:
            # Most searches have one reply, sent after they leave, and so never need the watcher.
            self._watching = True
            trio.lowlevel.spawn_system_task(self._watch_senders)

    def sending_ended(self, ticket: "Ticket") -> None:
        self._sending.pop(ticket, None)
        self._set_aside.pop(ticket, None)
        self._siblings.stalled[self._siblings.me] = self.stalled

    async def _watch_senders(self) -> None:
        """Sets aside the searches whose clients have stalled. Runs while any is sending."""
        while self._sending:
            await trio.sleep(CHECK_SECONDS)
            now = trio.current_time()
            for ticket, since in list(self._sending.items()):
                if now - since >= STALL_SECONDS and self._make_room_aside(now):
                    self._set_aside[ticket] = self._sending.pop(ticket)
                    ticket.leave()
                self._siblings.stalled[self._siblings.me] = self.stalled
        self._watching = False

    def _make_room_aside(self, now: float) -> bool:
        """Whether one more search can be set aside. A search is ended only for one that waits."""
        if sum(self._siblings.stalled) < MOST_SET_ASIDE:
            return True
        if not any(self._siblings.queued):
            return False
        if not self._set_aside:
            return True  # the others have set aside so many, and only they can end those
        longest, since = next(iter(self._set_aside.items()))
        only_exports_wait = not any(self._siblings.queued_since)
        if only_exports_wait and now - since < EXPORT_PATIENCE_SECONDS:
            return False
        del self._set_aside[longest]
        longest.end()
        return True

    async def _let_others_in(self, exhaustive: bool) -> None:
        try:
            async with self._turnstile:  # one search passes in each pass of the scheduler
                self._streak_began = trio.current_time()
        except BaseException:
            self.leave(exhaustive)
            raise

    async def _poll_siblings(self) -> None:
        """Admits waiters to the places that other workers give back. Runs while any waits."""
        while self._waiters:
            await trio.sleep(SIBLING_CHECK_SECONDS)
            self._admit()
        self._polling = False

    def _admit(self) -> None:
        for waiter in list(self._waiters):
            if self._take(waiter.exhaustive, waiter.since):
                self._waiters.remove(waiter)
                waiter.admitted.set()
            elif not waiter.exhaustive:
                break  # nor is there a place for any behind it
        self._publish_queue()

    def _publish_queue(self) -> None:
        siblings = self._siblings
        siblings.queued[siblings.me] = len(self._waiters)
        first = (waiter.since for waiter in self._waiters if not waiter.exhaustive)
        siblings.queued_since[siblings.me] = next(first, 0.0)

    def _take(self, exhaustive: bool, since: float = math.inf) -> bool:
        """Takes a place if one is free for this kind of search, and returns whether it did."""
        siblings, most = self._siblings, self._config().server.max_searches
        if sum(siblings.running) + self._owed(since) >= most:
            return False
        if exhaustive and sum(siblings.exhaustive) >= max(1, most // 2):
            return False
        siblings.running[siblings.me] += 1
        siblings.exhaustive[siblings.me] += exhaustive
        return True

    def _owed(self, since: float) -> int:
        """The places to leave for other workers: one for each that has an older search waiting.

        They only poll, so this worker would otherwise take every place that it gives back.
        """
        siblings = self._siblings
        if not any(siblings.queued_since):
            return 0
        return sum(
            0 < siblings.queued_since[other] < since and siblings.running[other] <= self.running
            for other in siblings.others()
        )


class Ticket:
    """One search's claim to a place, for a search that sends replies while it runs."""

    def __init__(self, admission: Admission, exhaustive: bool) -> None:
        self._admission = admission
        self._exhaustive = exhaustive
        self._has_place = False
        self._scope = trio.CancelScope()

    async def run(self, search: Callable[[], Awaitable[_T]], deadline: float) -> _T:
        """Waits for a place until the deadline, and runs the search in it."""
        await self._admission.enter(self._exhaustive, deadline)
        self._has_place = True
        try:
            with self._scope:
                return await search()
        finally:
            self.leave()
        raise OverloadedError(
            "the search was ended because its reply was not being read and the server is busy; "
            "the results so far are incomplete"
        )

    async def send(self, emit: Callable[[_T], Awaitable[None]], reply: _T) -> None:
        """Calls `emit(reply)`. The search has a place again by the time this returns."""
        self._admission.sending_began(self)
        try:
            await emit(reply)
        finally:
            self._admission.sending_ended(self)
        if not self._has_place:
            await self._admission.resume(self._exhaustive)
            self._has_place = True

    def leave(self) -> None:
        if self._has_place:
            self._has_place = False
            self._admission.leave(self._exhaustive)

    def end(self) -> None:
        """Cancels the search, so that `run` raises OverloadedError."""
        self._scope.cancel()
