"""The threads on which grpcio answers calls, one for each."""

import sys
from collections.abc import Callable, Sized
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, ParamSpec, TypeVar

# The switch interval is at least this for each thread that waits, so that together they wake at
# most 20,000 times a second.
SECONDS_PER_WAITER = 50e-6

_P = ParamSpec("_P")
_T = TypeVar("_T")


class CallThreads(ThreadPoolExecutor):
    """A pool that lengthens Python's switch interval while many of its threads wait to run.

    A thread that waits for the interpreter wakes once in each interval. In a flood there are
    hundreds, and their waking alone could take a whole core, so that none of them ever got on.
    """

    def __init__(self, most: int, begun: Sized) -> None:
        """`begun` holds the calls that are past grpcio's start. Their threads mostly sleep."""
        super().__init__(most, "grpc")
        self._begun = begun
        self._unfinished: set[Future[Any]] = set()
        self._usual_interval = sys.getswitchinterval()

    def submit(self, fn: Callable[_P, _T], /, *args: _P.args, **kwargs: _P.kwargs) -> Future[_T]:
        future = super().submit(fn, *args, **kwargs)
        self._unfinished.add(future)
        future.add_done_callback(self._finished)
        self._set_interval()
        return future

    def _finished(self, future: Future[Any]) -> None:
        self._unfinished.discard(future)
        self._set_interval()

    def _set_interval(self) -> None:
        waiting = len(self._unfinished) - len(self._begun)
        sys.setswitchinterval(max(self._usual_interval, waiting * SECONDS_PER_WAITER))
