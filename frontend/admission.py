"""The bounded queue in front of searches."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import trio

from skerry.config import Config
from skerry.errors import OverloadedError

# Searches that follow each other this closely for this long may have others waiting behind them.
GAP_SECONDS, STREAK_SECONDS = 0.002, 0.02


@dataclass(eq=False, slots=True)
class _Waiter:
    exhaustive: bool
    admitted: trio.Event = field(default_factory=trio.Event)


class Admission:
    """First come, first served, except that exhaustive searches get at most half of the places.

    They last as long as their clients take to read, and would otherwise shut out everybody else.

    Entering usually costs no trip through the scheduler. But a short search runs to its end without
    one either, so a flood of them would wait in trio's own queue, uncounted and never refused.
    During a streak of searches, each therefore takes its place and then lets the rest come in.
    """

    def __init__(self, config: Callable[[], Config]) -> None:
        self._config = config
        self._waiters: list[_Waiter] = []
        self._exhaustive = 0
        self._turnstile = trio.Lock()
        self._last_left = self._streak_began = -math.inf
        self.running = 0

    @property
    def queued(self) -> int:
        return len(self._waiters)

    async def enter(self, exhaustive: bool, deadline: float) -> None:
        if self._waiters:
            self._admit()  # a reloaded config may have made room
        if not self._take(exhaustive):
            await self._wait(exhaustive, deadline)
        now = trio.current_time()
        if now - self._last_left > GAP_SECONDS:
            self._streak_began = now
        if self._turnstile.locked() or now - self._streak_began > STREAK_SECONDS:
            await self._let_others_in(exhaustive)

    async def _wait(self, exhaustive: bool, deadline: float) -> None:
        if self.queued >= self._config().server.max_queued:
            raise OverloadedError("too many searches are running and queued; try again shortly")
        waiter = _Waiter(exhaustive)
        self._waiters.append(waiter)
        try:
            with trio.move_on_at(deadline):
                await waiter.admitted.wait()
        except BaseException:
            if waiter.admitted.is_set():
                self.leave(exhaustive)
            raise
        finally:
            if not waiter.admitted.is_set():
                self._waiters.remove(waiter)
        if not waiter.admitted.is_set():
            raise OverloadedError("the search timed out in the queue; try again shortly")

    def leave(self, exhaustive: bool) -> None:
        self._last_left = trio.current_time()
        self.running -= 1
        self._exhaustive -= exhaustive
        if self._waiters:
            self._admit()

    async def _let_others_in(self, exhaustive: bool) -> None:
        try:
            async with self._turnstile:  # one search passes in each round of the scheduler
                self._streak_began = trio.current_time()
        except BaseException:
            self.leave(exhaustive)
            raise

    def _admit(self) -> None:
        for waiter in list(self._waiters):
            if self._take(waiter.exhaustive):
                self._waiters.remove(waiter)
                waiter.admitted.set()

    def _take(self, exhaustive: bool) -> bool:
        most = self._config().server.max_searches
        if self.running >= most or (exhaustive and self._exhaustive >= max(1, most // 2)):
            return False
        self.running += 1
        self._exhaustive += exhaustive
        return True
