"""Keeps git away from a host that refuses it. Hosts ban addresses that keep on asking."""

import math
import time
from dataclasses import dataclass

import trio

from skerry.indexer.sources.hosts.replies import origin
from skerry.indexer.sources.hosts.retries import LONGEST_WAIT_SECONDS
from skerry.indexer.sources.source import SourceError

# A single 401 may be about one repository, or a fault of the host's.
_REJECTIONS_BEFORE_PAUSE = 3
# With eight fetches at once, this stays under GitLab's strictest ban: 30 failures in 3 minutes.
_FIRST_PAUSE_SECONDS = 120.0
_LONGEST_PAUSE_SECONDS = 1800.0


@dataclass(slots=True)
class Backoff:
    """The refusals of one caller since its last success, and the pause that they have led to."""

    _rejections: int = 0
    _next_pause: float = _FIRST_PAUSE_SECONDS
    _was_limited: bool = False
    _until: float = 0.0
    _reason: str = ""

    async def wait(self) -> None:
        """Sleeps through a short rate limit. Raises SourceError during any other pause."""
        while (seconds := self._seconds_left()) > 0:
            # A pause that has been lengthened is for a host that goes on refusing.
            if seconds > LONGEST_WAIT_SECONDS or self._next_pause > _FIRST_PAUSE_SECONDS:
                minutes = math.ceil(seconds / 60)
                raise SourceError(f"{self._reason}; not asking for {minutes} more minutes")
            await trio.sleep(seconds)

    def succeeded(self) -> None:
        if self._seconds_left() <= 0:  # or else it was under way before the pause began
            self._rejections, self._was_limited = 0, False
            self._next_pause = _FIRST_PAUSE_SECONDS

    def rejected(self, reason: str) -> None:
        self._rejections += 1
        if self._rejections >= _REJECTIONS_BEFORE_PAUSE and self._seconds_left() <= 0:
            self._pause_longer(reason)

    def rate_limited(self, seconds: float) -> None:
        """Pauses as the host asks, and for longer if the last such pause did not help."""
        reason = "rate limited by the host"
        if self._was_limited and self._seconds_left() <= 0:
            self._pause_longer(reason)
        self._was_limited = True
        self._until, self._reason = max(self._until, time.monotonic() + seconds), reason

    def _pause_longer(self, reason: str) -> None:
        self._until, self._reason = time.monotonic() + self._next_pause, reason
        self._next_pause = min(2 * self._next_pause, _LONGEST_PAUSE_SECONDS)

    def _seconds_left(self) -> float:
        return self._until - time.monotonic()


_backoffs: dict[tuple[object, int], Backoff] = {}


def host_backoff(url: str, secret: str) -> Backoff:
    """Shared by all that ask a host with one secret, or with none. A new token starts afresh."""
    return _backoffs.setdefault((origin(url), hash(secret)), Backoff())


def repository_backoff(url: str) -> Backoff:
    """For one repository that wants a login, where others of its host may be public."""
    return _backoffs.setdefault((url, 0), Backoff())
