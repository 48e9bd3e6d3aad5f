"""A request to several servers, any of which may fail or stall at any point.

Resuming a lost stream elsewhere would need two servers to find files in the same order, and they
do not: the order depends on which shards they hold and on when they flushed. So the shards are
asked again from the start, and the files that came already are dropped by their ids. The counts
are those of the new legs alone.

A server that falls silent may only be slow, so it is hedged: its shards are asked elsewhere too,
and the side that speaks first is kept. Only one side is ever read.
"""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from itertools import compress

import trio

from skerry.cluster.exchange import Batch
from skerry.cluster.servers import HEARTBEAT_SECONDS, ReplyChunk, Request, Stream
from skerry.errors import OverloadedError, RequestError, SkerryError, UnavailableError
from skerry.frontend.cluster.members import Members
from skerry.frontend.cluster.merge import TIMED_OUT, ResultMerger, SubRequest
from skerry.frontend.cluster.routing import Member, Route, route, why_unserved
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
# A stand-in may collect for this long even if the flush time has passed.
LEAST_COLLECTING_SECONDS = 0.1
# Servers stop before the deadline by this share of the timeout, so that what they have arrives.
# One that has not flushed halfway through the margin is given up, so that the others are merged.
MARGIN_SHARE, MAX_MARGIN_SECONDS = 0.2, 0.25


class _SubRequest(SubRequest):
    def __init__(self, member: Member, shards: frozenset[str], deadline: float) -> None:
        super().__init__()
        self.member = member
        self.shards = shards
        self.scope = trio.CancelScope(deadline=deadline)
        self.room = trio.lowlevel.ParkingLot()
        self.received = array("Q")
        self.skip: set[int] = set()
        """The files that came from the legs which this one stands in for."""
        self.hedges: list[_SubRequest] = []
        self.hedge_of: _SubRequest | None = None
        self.spoke = False


class FanOut(ResultMerger):
    def __init__(self, generation: Generation, request: Request, members: Members) -> None:
        super().__init__(generation, request.scope)
        self._request = request
        self._members = members
        self._start = trio.current_time()
        self._deadline = math.inf if request.timeout is None else self._start + request.timeout
        self._changed = trio.lowlevel.ParkingLot()
        self._started: list[_SubRequest] = []
        self._failed: dict[Member, dict[str, str]] = defaultdict(dict)
        """For each server, the shards that it failed on, with the reasons."""
        self._overtaken: set[Member] = set()
        self._refusal: Exception | None = None
        wanted = request.scope.shards
        plan = members.route(generation) if wanted is None else self._route(wanted)
        self._lose(plan.unserved)
        self._sub_requests.extend(self._launch(plan, request.flush_after))

    def close(self) -> None:
        # Not `_stop`: a caller who has read enough still gets the outcome as it stood.
        for sub_request in self._started:
            sub_request.ended = True
            sub_request.scope.cancel()

    async def _progress(self) -> None:
        if self._refusal is None:
            await self._changed.park()
        if self._refusal:
            raise self._refusal

    def _taken(self, sub_request: SubRequest) -> None:
        assert isinstance(sub_request, _SubRequest)
        sub_request.room.unpark_all()

    def _route(self, shards: frozenset[str], avoid: Iterable[Member] = ()) -> Route:
        shunned = set(avoid)
        return route(
            (entry for entry in self._generation.shards if entry.name in shards),
            self._members.all,
            lambda member, shard: member in shunned or shard in self._failed[member],
        )

    def _launch(self, plan: Route, flush_after: float) -> list[_SubRequest]:
        left = max(0.0, self._deadline - trio.current_time())
        margin = min(left * MARGIN_SHARE, MAX_MARGIN_SECONDS)
        timeout = None if left == math.inf else left - margin
        sub_requests = []
        for member, shards in plan.sub_requests.items():
            scope = replace(self._scope, shards=shards)
            request = Request(self._request.task, scope, flush_after, timeout)
            sub_requests.append(
                sub_request := _SubRequest(member, shards, self._deadline - margin / 2)
            )
            self._members.nursery.start_soon(self._follow, sub_request, request, name="sub_request")
        self._started += sub_requests
        return sub_requests

    def _launch_for(self, sub_request: _SubRequest, plan: Route) -> list[_SubRequest]:
        allowed = self._request.flush_after if sub_request.owes_ranked else 0.0
        left = self._start + allowed - trio.current_time()
        if sub_request.flush:
            left = allowed  # the batch is under way, and only a full one can carry it on in order
        return self._launch(plan, max(left, min(allowed, LEAST_COLLECTING_SECONDS)))

    async def _follow(self, sub_request: _SubRequest, request: Request) -> None:
        try:
            with sub_request.scope, closing(sub_request.member.server.open(request)) as stream:
                while not sub_request.ended:
                    chunk = await self._listen(sub_request, stream)
                    await self._settle_race(sub_request)
                    if chunk and not sub_request.ended:
                        self._receive(sub_request, chunk)
                        self._changed.unpark_all()
                    while sub_request.batch and not sub_request.ended:
                        await sub_request.room.park()
            if not sub_request.ended and sub_request.hedge_of:
                self._call_off(sub_request.hedge_of)
            elif not sub_request.ended:
                self._lose(sub_request.shards, TIMED_OUT)
                self._stop(sub_request)
        except Exception as error:
            if not sub_request.ended:
                self._fail(sub_request, error)
        self._changed.unpark_all()

    async def _listen(self, sub_request: _SubRequest, stream: Stream) -> ReplyChunk | None:
        member, since = sub_request.member, trio.current_time()
        patience = HEDGE_SECONDS if sub_request.owes_ranked else LATE_HEDGE_SECONDS
        check_at = since + patience
        while check_at <= since + SILENCE_SECONDS:
            with trio.move_on_at(check_at):
                chunk = await stream.next()
                member.spoke_at = trio.current_time()
                return chunk
            # A server that speaks on other searches is only busy, and hedges would add to the load.
            hedge_at = min(member.spoke_at + patience, since + LATE_HEDGE_SECONDS)
            if check_at < hedge_at:
                check_at = hedge_at
                continue
            self._members.mark_slow(member)
            self._hedge(sub_request)
            check_at += patience
        raise UnavailableError(f"it was silent for {SILENCE_SECONDS:.0f} s")

    def _hedge(self, sub_request: _SubRequest) -> None:
        if original := sub_request.hedge_of:
            # The hedge is silent too. If there is a third copy, that one gets the next try.
            if not self._route(
                sub_request.shards, {sub_request.member, original.member, *self._overtaken}
            ).unserved:
                self._overtaken.add(sub_request.member)
                self._call_off(original)
                self._hedge(original)
        elif not sub_request.hedges and not sub_request.ended:
            plan = self._route(
                sub_request.shards.difference(self._lost), {sub_request.member, *self._overtaken}
            )
            if plan.sub_requests and not plan.unserved:
                metrics.count("hedges")
                sub_request.hedges = self._launch_for(sub_request, plan)
                for hedge in sub_request.hedges:
                    hedge.hedge_of = sub_request

    async def _settle_race(self, sub_request: _SubRequest) -> None:
        """The leg has spoken. Returns once it is the side that is read."""
        sub_request.spoke = True
        self._call_off(sub_request)
        original = sub_request.hedge_of
        if original and not sub_request.ended and all(hedge.spoke for hedge in original.hedges):
            self._overtaken.add(original.member)
            self._hand_over(original, original.hedges)
        while sub_request.hedge_of:
            await sub_request.room.park()

    def _receive(self, sub_request: _SubRequest, chunk: ReplyChunk) -> None:
        damaged = {
            name: reason
            for name, reason in chunk.stats.damaged
            if name in sub_request.shards and name not in self._lost
        }
        if damaged:
            self._failed[sub_request.member].update(damaged)
            # Its counts may include a part of that shard, so the leg starts over as a whole.
            if self._route(frozenset(damaged)).sub_requests:
                self._retry(sub_request)
                return
            self._lose(damaged)
        batch = chunk.batch
        if sub_request.skip:
            new = [id not in sub_request.skip for id in batch.ids]
            files, ids, keys = batch.files, batch.ids, batch.keys
            batch = Batch([*compress(files, new)], [*compress(ids, new)], [*compress(keys, new)])
        if batch.keys and not sub_request.owes_ranked:
            batch = Batch(batch.files, batch.ids)
        sub_request.received.extend(batch.ids)
        sub_request.accept(chunk, batch)
        sub_request.scope.deadline = self._deadline
        if chunk.timed_out:
            self._lose(sub_request.shards, TIMED_OUT)

    def _fail(self, sub_request: _SubRequest, error: Exception) -> None:
        if not isinstance(error, SkerryError) or isinstance(error, RequestError):
            self._refusal = error  # another copy would say the same
            return
        reason = f"the server {sub_request.member.address} failed: {error}"
        self._failed[sub_request.member].update(dict.fromkeys(sub_request.shards, reason))
        if sub_request.hedge_of:
            self._call_off(sub_request.hedge_of)
        elif sub_request.hedges:
            self._hand_over(sub_request, sub_request.hedges)
        elif (
            isinstance(error, OverloadedError)
            and not self._passed_on
            and self._route(sub_request.shards).unserved
        ):
            self._refusal = error
        else:
            self._retry(sub_request)

    def _retry(self, sub_request: _SubRequest) -> None:
        plan = self._route(sub_request.shards.difference(self._lost))
        self._lose(plan.unserved)
        if plan.sub_requests:
            metrics.count("failovers")
            self._hand_over(sub_request, self._launch_for(sub_request, plan))
        else:
            self._stop(sub_request)

    def _hand_over(self, sub_request: _SubRequest, heirs: list[_SubRequest]) -> None:
        skip = sub_request.skip.union(sub_request.received)
        for heir in heirs:
            heir.skip, heir.hedge_of = skip, None
            heir.owes_ranked = heir.ranks = sub_request.owes_ranked
            heir.room.unpark_all()
        sub_request.ranks = sub_request.ranks and not sub_request.owes_ranked
        sub_request.counts = False
        sub_request.hedges = []
        self._stop(sub_request)
        self._sub_requests.extend(heirs)

    def _call_off(self, sub_request: _SubRequest) -> None:
        for hedge in sub_request.hedges:
            self._stop(hedge)
        sub_request.hedges = []

    def _stop(self, sub_request: _SubRequest) -> None:
        sub_request.scope.cancel()
        self._call_off(sub_request)
        if not sub_request.ended:
            sub_request.give_up()

    def _lose(self, shards: Iterable[str], reason: str = "") -> None:
        for shard in shards:
            failures = (failed[shard] for failed in self._failed.values() if shard in failed)
            why = reason or next(failures, "") or why_unserved(shard, self._members.all)
            self._lost.setdefault(shard, why)
