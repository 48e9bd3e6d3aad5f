"""A request to several servers, any of which may fail or stall at any point.

Resuming a lost stream elsewhere would need two servers to find files in the same order, and they do
not: the order depends on which shards they hold and on when they flushed. So replacement
sub-requests search the shards again from the start, and the files that came already are dropped by
their ids. The counts are those of the replacements alone.

A server that falls silent may only be slow, so it is hedged: its shards are asked of other servers
too, and the side that responds first is kept. Only one side is ever read.
"""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from itertools import compress
from typing import Any

import trio

from skerry.cluster.calls import ShardCall
from skerry.cluster.exchange import Batch, ShardQuery
from skerry.cluster.servers import HEARTBEAT_SECONDS, ReplyChunk, Request, Stream
from skerry.cluster.wire.messages import with_encoded_task
from skerry.errors import OverloadedError, RequestError, SkerryError, UnavailableError
from skerry.frontend.cluster.members import Members
from skerry.frontend.cluster.merge import TIMED_OUT, ResultMerger, SubRequest
from skerry.frontend.cluster.routing import Assignment, Member, route, why_unserved
from skerry.model.generation import Generation
from skerry.telemetry import metrics

# Silence after which a server is hedged. Before the flush it is half the default flush time, which
# leaves the other copy time to prove its page. Later a hedge repeats more work, and nobody's first
# page waits for it.
HEDGE_SECONDS = 2.5 * HEARTBEAT_SECONDS
LATE_HEDGE_SECONDS = 1.0
# A paused or unreachable server fails its polls within seconds. This is for one that answers them
# while a search on it hangs, and is far longer than any honest step.
SILENCE_SECONDS = 30.0
# A replacement may collect for this long even if the flush time has passed.
LEAST_COLLECTING_SECONDS = 0.1
# Servers stop before the deadline by this share of the timeout, so that what they have arrives.
# One that has not flushed halfway through the margin is given up, so that the others are merged.
MARGIN_SHARE, MAX_MARGIN_SECONDS = 0.2, 0.25
# A server cuts lines for this many files at least before it asks whether more are wanted. Asking
# costs as much as cutting those of about 50.
LEAST_STEP = 64


def _step(task: ShardQuery | ShardCall[Any], servers: int) -> int:
    """How many files each server is to cut lines for at a time; 0 for its whole batch.

    Each cuts up to one step more than the merged page takes from it, so that all together cut at
    most half a page too many.
    """
    if not isinstance(task, ShardQuery) or task.limit is None or task.options.count:
        return 0
    return max(LEAST_STEP, task.limit // (2 * servers))


class _RemoteSubRequest(SubRequest):
    """A sub-request with what it takes to hedge, replace or cancel it."""

    def __init__(self, member: Member, shards: frozenset[str], deadline: float) -> None:
        super().__init__()
        self.member = member
        self.shards = shards
        self.scope = trio.CancelScope(deadline=deadline)
        self.may_continue = trio.lowlevel.ParkingLot()
        """Its task waits here until its files are taken or, as a hedge, until it has won."""
        self.received = array("Q")
        """The ids of the files that it has given."""
        self.duplicates: set[int] = set()
        """The files that came from the sub-requests which this one replaces."""
        self.hedges: list[_RemoteSubRequest] = []
        self.hedge_of: _RemoteSubRequest | None = None
        self.responded = False


class FanOut(ResultMerger):
    """Sends a request to one holder of each shard, and turns to other copies when one fails.

    Each sub-request has a task, `_read_stream`, which stays at most one chunk ahead of the reader.
    """

    def __init__(self, generation: Generation, request: Request, members: Members) -> None:
        super().__init__(generation, request.scope)
        self._request = request
        self._members = members
        self._start = trio.current_time()
        self._deadline = math.inf if request.timeout is None else self._start + request.timeout
        self._changed = trio.lowlevel.ParkingLot()
        self._started: list[_RemoteSubRequest] = []
        self._failed: dict[Member, dict[str, str]] = defaultdict(dict)
        """For each server, the shards that it failed on, with the reasons."""
        self._overtaken: set[Member] = set()
        """Servers that were too slow for this request, and are not used as hedges."""
        self._fatal_error: Exception | None = None
        """An error that no other copy can mend. It is raised to the reader."""
        wanted = request.scope.shards
        assignment = members.route(generation) if wanted is None else self._route(wanted)
        if len(assignment.shards_by_member) > 1:
            step = _step(request.task, len(assignment.shards_by_member))
            self._request = with_encoded_task(replace(request, step=step))
        self._mark_missing(assignment.unserved)
        self._sub_requests.extend(self._launch(assignment, request.flush_after))

    def close(self) -> None:
        # Not `_stop`: a caller who has read enough still gets the outcome as it stood.
        for sub_request in self._started:
            sub_request.ended = True
            sub_request.scope.cancel()

    async def _progress(self) -> None:
        if self._fatal_error is None:
            await self._changed.park()
        if self._fatal_error:
            raise self._fatal_error

    def _taken(self, sub_request: SubRequest) -> None:
        assert isinstance(sub_request, _RemoteSubRequest)
        sub_request.may_continue.unpark_all()

    def _route(self, shards: frozenset[str], avoid: Iterable[Member] = ()) -> Assignment:
        """Assigns the shards to holders that have not failed on them during this request."""
        avoided = set(avoid)
        return route(
            (entry for entry in self._generation.shards if entry.name in shards),
            self._members.all,
            lambda member, shard: member in avoided or shard in self._failed[member],
        )

    def _launch(self, assignment: Assignment, flush_after: float) -> list[_RemoteSubRequest]:
        """Starts a sub-request for each server. They are not read until in `_sub_requests`."""
        left = max(0.0, self._deadline - trio.current_time())
        margin = min(left * MARGIN_SHARE, MAX_MARGIN_SECONDS)
        timeout = None if left == math.inf else left - margin
        sub_requests = []
        for member, shards in assignment.shards_by_member.items():
            scope = replace(self._scope, shards=shards)
            request = replace(self._request, scope=scope, flush_after=flush_after, timeout=timeout)
            sub_request = _RemoteSubRequest(member, shards, self._deadline - margin / 2)
            sub_requests.append(sub_request)
            self._members.nursery.start_soon(
                self._read_stream, sub_request, request, name="sub_request"
            )
        self._started += sub_requests
        return sub_requests

    def _launch_in_place_of(
        self, sub_request: _RemoteSubRequest, assignment: Assignment
    ) -> list[_RemoteSubRequest]:
        """Starts hedges or replacements, which collect for what is left of the flush time."""
        allowed = self._request.flush_after if sub_request.ranked_pending else 0.0
        left = self._start + allowed - trio.current_time()
        if sub_request.flush:
            left = allowed  # the batch is under way, and only a full one can carry it on in order
        return self._launch(assignment, max(left, min(allowed, LEAST_COLLECTING_SECONDS)))

    async def _read_stream(self, sub_request: _RemoteSubRequest, request: Request) -> None:
        """A sub-request's task: takes in its chunks until it ends, fails or times out."""
        try:
            with sub_request.scope, closing(sub_request.member.server.open(request)) as stream:
                while not sub_request.ended:
                    chunk = await self._next_chunk(sub_request, stream)
                    await self._settle_race(sub_request)
                    if chunk and not sub_request.ended:
                        self._receive(sub_request, chunk)
                        self._changed.unpark_all()
                    while sub_request.batch and not sub_request.ended:
                        await sub_request.may_continue.park()
            if not sub_request.ended and sub_request.hedge_of:
                self._cancel_hedges(sub_request.hedge_of)
            elif not sub_request.ended:
                self._mark_missing(sub_request.shards, TIMED_OUT)
                self._stop(sub_request)
        except Exception as error:
            if not sub_request.ended:
                self._fail(sub_request, error)
        self._changed.unpark_all()

    async def _next_chunk(
        self, sub_request: _RemoteSubRequest, stream: Stream
    ) -> ReplyChunk | None:
        """The server's next chunk, or None for a heartbeat. Hedges it while it stays silent."""
        member, since = sub_request.member, trio.current_time()
        patience = HEDGE_SECONDS if sub_request.ranked_pending else LATE_HEDGE_SECONDS
        check_at = since + patience
        while check_at <= since + SILENCE_SECONDS:
            with trio.move_on_at(check_at):
                chunk = await stream.next()
                member.responded_at = trio.current_time()
                return chunk
            # A server that responds on other searches is only busy: hedges would add to the load.
            hedge_at = min(member.responded_at + patience, since + LATE_HEDGE_SECONDS)
            if check_at < hedge_at:
                check_at = hedge_at
                continue
            self._members.mark_slow(member)
            self._hedge(sub_request)
            check_at += patience
        raise UnavailableError(f"it was silent for {SILENCE_SECONDS:.0f} s")

    def _hedge(self, sub_request: _RemoteSubRequest) -> None:
        """Asks other servers for a silent sub-request's shards too, if each has a copy."""
        if original := sub_request.hedge_of:
            # The hedge is silent too. If there is a third copy, that one gets the next try.
            if not self._route(
                sub_request.shards, {sub_request.member, original.member, *self._overtaken}
            ).unserved:
                self._overtaken.add(sub_request.member)
                self._cancel_hedges(original)
                self._hedge(original)
        elif not sub_request.hedges and not sub_request.ended:
            assignment = self._route(
                sub_request.shards.difference(self._missing_shards),
                {sub_request.member, *self._overtaken},
            )
            if assignment.shards_by_member and not assignment.unserved:
                metrics.count("hedges")
                sub_request.hedges = self._launch_in_place_of(sub_request, assignment)
                for hedge in sub_request.hedges:
                    hedge.hedge_of = sub_request

    async def _settle_race(self, sub_request: _RemoteSubRequest) -> None:
        """Called when a sub-request responds. Returns once it is on the side that is read.

        An original wins by responding at all. Its hedges win only when all of them have responded,
        as each may hold only some of its shards.
        """
        sub_request.responded = True
        self._cancel_hedges(sub_request)
        original = sub_request.hedge_of
        if original and not sub_request.ended and all(hedge.responded for hedge in original.hedges):
            self._overtaken.add(original.member)
            self._replace(original, original.hedges)
        while sub_request.hedge_of:
            await sub_request.may_continue.park()

    def _receive(self, sub_request: _RemoteSubRequest, chunk: ReplyChunk) -> None:
        """Takes in a chunk, without files that came before. Damaged shards go to other copies."""
        damaged = {
            name: reason
            for name, reason in chunk.stats.damaged
            if name in sub_request.shards and name not in self._missing_shards
        }
        if damaged:
            self._failed[sub_request.member].update(damaged)
            # Its counts may include a part of that shard, so the sub-request starts over.
            if self._route(frozenset(damaged)).shards_by_member:
                self._retry(sub_request)
                return
            self._mark_missing(damaged)
        batch = chunk.batch
        if sub_request.duplicates:
            new = [id not in sub_request.duplicates for id in batch.ids]
            files, ids, keys = batch.files, batch.ids, batch.keys
            batch = Batch([*compress(files, new)], [*compress(ids, new)], [*compress(keys, new)])
        if batch.keys and not sub_request.ranked_pending:
            batch = Batch(batch.files, batch.ids)
        sub_request.received.extend(batch.ids)
        sub_request.accept(chunk, batch)
        sub_request.scope.deadline = self._deadline
        if chunk.timed_out:
            self._mark_missing(sub_request.shards, TIMED_OUT)

    def _fail(self, sub_request: _RemoteSubRequest, error: Exception) -> None:
        """Handles a sub-request's error: by its hedges, by a retry, or by failing the request."""
        if not isinstance(error, SkerryError) or isinstance(error, RequestError):
            self._fatal_error = error  # another copy would say the same
            return
        reason = f"the server {sub_request.member.address} failed: {error}"
        self._failed[sub_request.member].update(dict.fromkeys(sub_request.shards, reason))
        if sub_request.hedge_of:
            self._cancel_hedges(sub_request.hedge_of)
        elif sub_request.hedges:
            self._replace(sub_request, sub_request.hedges)
        elif (
            isinstance(error, OverloadedError)
            and not self._files_returned
            and self._route(sub_request.shards).unserved
        ):
            self._fatal_error = error
        else:
            self._retry(sub_request)

    def _retry(self, sub_request: _RemoteSubRequest) -> None:
        """Moves a sub-request's shards to other copies. Those that have none are missing."""
        assignment = self._route(sub_request.shards.difference(self._missing_shards))
        self._mark_missing(assignment.unserved)
        if assignment.shards_by_member:
            metrics.count("failovers")
            self._replace(sub_request, self._launch_in_place_of(sub_request, assignment))
        else:
            self._stop(sub_request)

    def _replace(
        self, sub_request: _RemoteSubRequest, replacements: list[_RemoteSubRequest]
    ) -> None:
        """Stops a sub-request, and reads the replacements instead."""
        duplicates = sub_request.duplicates.union(sub_request.received)
        for replacement in replacements:
            replacement.duplicates, replacement.hedge_of = duplicates, None
            replacement.ranked_pending = replacement.affects_exactness = sub_request.ranked_pending
            replacement.may_continue.unpark_all()
        sub_request.affects_exactness = (
            sub_request.affects_exactness and not sub_request.ranked_pending
        )
        sub_request.counted = False
        sub_request.hedges = []
        self._stop(sub_request)
        self._sub_requests.extend(replacements)

    def _cancel_hedges(self, sub_request: _RemoteSubRequest) -> None:
        for hedge in sub_request.hedges:
            self._stop(hedge)
        sub_request.hedges = []

    def _stop(self, sub_request: _RemoteSubRequest) -> None:
        sub_request.scope.cancel()
        self._cancel_hedges(sub_request)
        if not sub_request.ended:
            sub_request.give_up()

    def _mark_missing(self, shards: Iterable[str], reason: str = "") -> None:
        """Records shards that will not be searched in full, each with the first known reason."""
        for shard in shards:
            failures = (failed[shard] for failed in self._failed.values() if shard in failed)
            why = reason or next(failures, "") or why_unserved(shard, self._members.all)
            self._missing_shards.setdefault(shard, why)
