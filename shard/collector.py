"""When a server collects, flushes and streams: the steps of a search, turned into pieces.

Nothing here waits or knows of threads. Whoever drives it calls `piece` and `step` in turn, so the
flush time is looked at between any two steps, also in the middle of a shard.
"""

from collections.abc import Generator
from typing import Any, Protocol

from skerry.exchange import Batch, Tally
from skerry.servers import Flush, Piece


class Search(Protocol):
    """What the collector needs of skerry.shard.search.Search."""

    @property
    def light(self) -> bool: ...
    @property
    def ready(self) -> str: ...
    @property
    def finished(self) -> bool: ...
    @property
    def ranked_left(self) -> int: ...
    def step(self) -> None: ...
    def flush(self) -> bool: ...
    def ranked(self) -> Batch | None: ...
    def take(self) -> Batch | None: ...
    def tally(self) -> Tally: ...


class Work(Protocol):
    due: float
    """When there will be a piece even if no step is taken."""

    @property
    def light(self) -> bool:
        """The next step is short enough for the trio thread."""

    def piece(self, now: float) -> Piece | None:
        """What is to be sent, or None if a step must come first."""

    def step(self) -> None: ...


class Collector:
    def __init__(self, search: Search, start: float, flush_after: float, deadline: float) -> None:
        self._search = search
        self._immediate = flush_after == 0
        self._deadline = deadline
        self._flush: Flush | None = None
        self._ranking = False
        self._ahead: Batch | None = None
        self.due = min(start + flush_after, deadline)

    @property
    def light(self) -> bool:
        return self._search.light

    def step(self) -> None:
        self._search.step()

    def piece(self, now: float) -> Piece | None:
        search = self._search
        if self._flush is None:
            reason = search.ready
            if not reason and now < self.due:
                return None
            reason = reason or ("immediate" if self._immediate else "deadline")
            self._flush = Flush(search.flush(), reason)
            self._ranking = True
            self.due = self._deadline

        flush = None
        if self._ranking:
            batch, flush = search.ranked(), self._flush
            self._ranking = batch is not None and search.ranked_left > 0
            if self._ranking:
                return Piece(batch or Batch(), search.tally(), flush, more_ranked=True)
        else:
            batch = self._ahead or search.take()

        # Looking one batch ahead lets the last files and the end share a message.
        over = search.finished or now >= self._deadline
        self._ahead = search.take() if over else None
        last = over and self._ahead is None
        if batch is None and flush is None and not last:
            return None
        timed_out = last and not search.finished
        return Piece(batch or Batch(), search.tally(), flush, last=last, timed_out=timed_out)


class Answerer:
    """A question's work: steps, then one piece."""

    light = False

    def __init__(self, steps: Generator[None, None, Any], deadline: float) -> None:
        self._steps = steps
        self._answered: Piece | None = None
        self.due = deadline

    def step(self) -> None:
        try:
            next(self._steps)
        except StopIteration as end:
            self._answered = Piece(last=True, answer=end.value)

    def piece(self, now: float) -> Piece | None:
        if self._answered is None and now >= self.due:
            return Piece(last=True, timed_out=True)
        return self._answered
