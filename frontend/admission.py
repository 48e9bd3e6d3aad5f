"""The bounded queue in front of searches."""

from collections.abc import Callable
from dataclasses import dataclass, field

import trio

from skerry.config import Config
from skerry.errors import OverloadedError


@dataclass(eq=False, slots=True)
class _Waiter:
    exhaustive: bool
    admitted: trio.Event = field(default_factory=trio.Event)


class Admission:
    """First come, first served, except that exhaustive searches get at most half of the places.

    They last as long as their clients take to read, and would otherwise shut out everybody else.
    Entering costs no trip through the scheduler while there is room.
    """

    def __init__(self, config: Callable[[], Config]) -> None:
        self._config = config
        self._waiters: list[_Waiter] = []
        self._exhaustive = 0
        self.running = 0

    @property
    def queued(self) -> int:
        return len(self._waiters)

    async def enter(self, exhaustive: bool, deadline: float) -> None:
        if self._waiters:
            self._admit()  # a reloaded config may have made room
        if self._take(exhaustive):
            return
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
        self.running -= 1
        self._exhaustive -= exhaustive
        if self._waiters:
            self._admit()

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
