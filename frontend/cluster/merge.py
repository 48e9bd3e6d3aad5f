"""The reply to one request, put together from the replies of the servers.

Each server's part is a sub-request. Ranked batches are merged chunk by chunk: whatever sorts before
the end of every chunk in hand is final, so memory holds one chunk for each server, however long the
batch is. Later matches are passed on as they come.
"""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any, Self

from skerry.cluster.exchange import Batch, Key, Scope, SearchStats
from skerry.cluster.servers import Flush, ReplyChunk
from skerry.model.generation import Generation
from skerry.net.access import Caller
from skerry.v1.search_pb2 import Missing

TIMED_OUT = "the search timed out"
UNAVAILABLE = "the shard is unavailable"
"""What a limited token is told in place of any other reason, which may name servers and paths."""

# Where servers flushed for different reasons, the reply gives the first of these.
_FLUSH_REASONS = ("deadline", "immediate", "proven", "finished")


@dataclass(frozen=True, slots=True)
class Outcome:
    """How a request went on all its servers together, so far."""

    exact: bool
    """The ranked batch is proven to hold the best files, in order."""
    flush_reason: str
    stats: SearchStats
    missing: list[Missing]
    """Only what the caller may know of. The reply is complete if there is none."""
    timed_out: bool


class SubRequest:
    """One server's reply for some shards, as far as it has come."""

    def __init__(self) -> None:
        self.batch: Batch | None = None
        """Files that were not passed on yet. They have keys if they are ranked."""
        self.stats = SearchStats(counts_exact=False)
        self.flush: Flush | None = None
        self.answers: list[Any] = []
        self.ranked_pending = True
        """The server has yet to send the end of its ranked batch."""
        self.ended = False
        self.affects_exactness = True
        """The exactness of the ranked batch depends on this sub-request."""
        self.counted = True
        """Its statistics count: no replacement searches the same shards again."""

    def accept(self, chunk: ReplyChunk, batch: Batch) -> None:
        """Takes in the server's next chunk. `batch` is the part of its files that is to be used."""
        self.batch = batch if batch.files else None
        self.stats = chunk.stats
        self.flush = chunk.flush or self.flush
        self.ranked_pending = self.ranked_pending and chunk.more_ranked
        self.ended = chunk.last
        if chunk.last and not chunk.timed_out:
            self.answers = [chunk.answer]

    def give_up(self) -> None:
        """Expects no more from the server. A ranked batch that it left unfinished is not exact."""
        if self.ranked_pending:
            self.flush = None
        self.ranked_pending, self.ended = False, True


class Batches:
    """An async iterator that calls `following` until it gives None.

    Unlike an async generator, it may be left at any point at no cost.
    """

    def __init__(self, following: Callable[[], Awaitable[Batch | None]]) -> None:
        self._following = following

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Batch:
        batch = await self._following()
        if batch is None:
            raise StopAsyncIteration
        return batch


class ResultMerger(ABC):
    """Merges the servers' replies to one request. Subclasses decide how those arrive.

    For a search, read `ranked`, then `rest`; for a call, `answers`. A shard that fails raises
    nothing, but is named in `outcome`.
    """

    def __init__(self, generation: Generation, scope: Scope) -> None:
        self._generation = generation
        self._scope = scope
        self._sub_requests: list[SubRequest] = []
        self._missing_shards: dict[str, str] = {}
        """Shards that will not be searched in full, each with the reason."""
        self._last_keys: Sequence[Key] = ()
        """Of the ranked files that were passed on last."""
        self._in_order = True
        self._files_returned = 0

    @abstractmethod
    async def _progress(self) -> None:
        """Returns once a sub-request may have changed."""

    @abstractmethod
    def close(self) -> None:
        """Ends the work on every server."""

    def _taken(self, sub_request: SubRequest) -> None:  # noqa: B027
        """Called when a sub-request's files have been passed on, so its next chunk may be read."""

    def ranked(self) -> Batches:
        """The ranked batch, in order. It starts once every server has flushed."""
        return Batches(self._next_ranked)

    def rest(self) -> Batches:
        """Everything that `ranked` has not given."""
        return Batches(self._next_of_rest)

    @property
    def exhausted(self) -> bool:
        """Whether every server has finished, and all their files have been read."""
        return all(
            sub_request.ended and sub_request.batch is None for sub_request in self._sub_requests
        )

    @property
    def ranked_pending(self) -> bool:
        """Whether a server has yet to send a part of its ranked batch."""
        return any(sub_request.ranked_pending for sub_request in self._sub_requests)

    async def answers(self) -> list[Any]:
        """Waits for each server's answer to a call. One that failed or timed out gives none."""
        while not self.exhausted:
            await self._progress()
        return [answer for sub_request in self._sub_requests for answer in sub_request.answers]

    def outcome(self) -> Outcome:
        """How the request has gone so far. It may be asked at any time."""
        missing = self._missing()
        flushes = [
            sub_request.flush or Flush(False, "deadline")
            for sub_request in self._sub_requests
            if sub_request.affects_exactness
        ]
        reasons = {flush.reason for flush in flushes}
        # Running out of time after the page was proven takes nothing from the proof.
        exact = self._in_order and all(gap.reason == TIMED_OUT for gap in missing)
        all_stats = [sub_request.stats for sub_request in self._sub_requests if sub_request.counted]
        return Outcome(
            exact and all(flush.exact for flush in flushes),
            next((reason for reason in _FLUSH_REASONS if reason in reasons), "finished"),
            SearchStats(
                max(sum(stats.files for stats in all_stats), self._files_returned),
                sum(stats.lines for stats in all_stats),
                sum(stats.matches for stats in all_stats),
                not missing and all(stats.counts_exact for stats in all_stats),
                sum(stats.scanned for stats in all_stats),
                tuple((gap.shard, gap.reason) for gap in missing),
            ),
            missing,
            TIMED_OUT in self._missing_shards.values(),
        )

    async def _next_ranked(self) -> Batch | None:
        """The next files whose place in the order is final, or None after the last."""
        while any(
            sub_request.ranked_pending and sub_request.batch is None
            for sub_request in self._sub_requests
        ):
            await self._progress()
        runs = [
            (sub_request, sub_request.batch)
            for sub_request in self._sub_requests
            if sub_request.batch and sub_request.batch.keys
        ]
        if not runs:
            return None
        if self._last_keys and any(batch.keys[0] < self._last_keys[-1] for _, batch in runs):
            # A server was lost in mid-batch, and its replacement has a better file than was sent.
            self._in_order = False
            return None
        # No file still to come can sort before this key.
        final = min(
            (batch.keys[-1] for sub_request, batch in runs if sub_request.ranked_pending),
            default=None,
        )
        parts = []
        for sub_request, batch in runs:
            end = len(batch.keys) if final is None else bisect_right(batch.keys, final)
            if end == len(batch.keys):
                parts.append(batch)
                sub_request.batch = None
                self._taken(sub_request)
            elif end:
                parts.append(Batch(batch.files[:end], batch.ids[:end], batch.keys[:end]))
                sub_request.batch = Batch(batch.files[end:], batch.ids[end:], batch.keys[end:])
        merged = _merged(parts)
        self._last_keys = merged.keys
        self._files_returned += len(merged.files)
        return merged

    async def _next_of_rest(self) -> Batch | None:
        while not self.exhausted:
            for place, sub_request in enumerate(self._sub_requests):
                if batch := sub_request.batch:
                    sub_request.batch = None
                    self._taken(sub_request)
                    # It goes to the back, so that every server gets its turn.
                    self._sub_requests.append(self._sub_requests.pop(place))
                    self._files_returned += len(batch.files)
                    return Batch(batch.files, batch.ids) if batch.keys else batch
            await self._progress()
        return None

    def _missing(self) -> list[Missing]:
        """What was not searched, as far as the caller may know of it."""
        generation, allowed = self._generation, self._scope.allowed
        missing = [
            Missing(reason=problem if allowed is None else "a manifest cannot be read")
            for problem in generation.problems
        ]
        if self._missing_shards:
            caller = Caller("", allowed)
            for entry in generation.shards:
                if entry.name in self._missing_shards and (
                    repos := [*filter(caller.may_see, entry.repos)]
                ):
                    reason = self._missing_shards[entry.name]
                    if allowed is not None and reason != TIMED_OUT:
                        reason = UNAVAILABLE
                    missing.append(Missing(shard=entry.name, repos=repos, reason=reason))
        return missing


def _merged(parts: Sequence[Batch]) -> Batch:
    if len(parts) == 1:
        return parts[0]
    rows = [row for part in parts for row in zip(part.files, part.ids, part.keys, strict=True)]
    rows.sort(key=itemgetter(2))  # finds the sorted runs and merges them
    files, ids, keys = map(list, zip(*rows, strict=True))
    return Batch(files, ids, keys)
