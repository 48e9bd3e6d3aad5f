"""When a server refuses a search because it would not end in time.

A search that times out has used the cores for nothing, and has delayed the others. So wherever
searches wait, the wait is forecast from how fast the last ones went, and `OverloadGuard` judges it.
"""

import math

import trio

from skerry.errors import OverloadedError

# Of the time that a search has left, how much its forecast may take. The rest is for error.
BURST_SHARE = 0.9
# The same, just after a refusal. More searches come than can be served, so a long queue would
# serve no more of them than a short one. It would only make each slower.
OVERLOAD_SHARE = 0.125
# An overload is over when nothing has been refused for this long.
OVERLOAD_SECONDS = 0.5

TOO_BUSY = "the server is too busy to end this search within its timeout; try again shortly"


class OverloadGuard:
    """Lets a burst take nearly all of its timeout, and keeps waits short in a lasting overload."""

    def __init__(self) -> None:
        self._refused_at = -math.inf

    @property
    def overloaded(self) -> bool:
        return trio.current_time() - self._refused_at < OVERLOAD_SECONDS

    def check(self, forecast_seconds: float, deadline: float, is_new: bool = True) -> None:
        """Raises OverloadedError if a search that is forecast to take so long should not run.

        One that has already waited is refused only if it would be too late.
        """
        now = trio.current_time()
        share = OVERLOAD_SHARE if is_new and self.overloaded else BURST_SHARE
        if forecast_seconds > share * (deadline - now):
            self._refused_at = now
            raise OverloadedError(TOO_BUSY)
