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
from skerry.cluster.servers import HEARTBEAT_SECONDS, Piece, Request, Stream
from skerry.errors import OverloadedError, RequestError, SkerryError, UnavailableError
from skerry.frontend.cluster.members import Members
from skerry.frontend.cluster.merge import TIMED_OUT, Found, Leg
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


class _Leg(Leg):
    def __init__(self, member: Member, shards: frozenset[str], deadline: float) -> None:
        super().__init__()
        self.member = member
        self.shards = shards
        self.scope = trio.CancelScope(deadline=deadline)
        self.room = trio.lowlevel.ParkingLot()
        self.received = array("Q")
        self.skip: set[int] = set()
        """The files that came from the legs which this one stands in for."""
        self.hedges: list[_Leg] = []
        self.hedge_of: _Leg | None = None
        self.spoke = False


class FanOut(Found):
    def __init__(self, generation: Generation, request: Request, members: Members) -> None:
        super().__init__(generation, request.scope)
        self._request = request
        self._members = members
        self._start = trio.current_time()
        self._deadline = math.inf if request.timeout is None else self._start + request.timeout
        self._changed = trio.lowlevel.ParkingLot()
        self._started: list[_Leg] = []
        self._failed: dict[Member, dict[str, str]] = defaultdict(dict)
        """For each server, the shards that it failed on, with the reasons."""
        self._overtaken: set[Member] = set()
        self._refusal: Exception | None = None
        wanted = request.scope.shards
        plan = members.route(generation) if wanted is None else self._route(wanted)
        self._lose(plan.unserved)
        self._legs.extend(self._launch(plan, request.flush_after))

    def close(self) -> None:
        # Not `_stop`: a caller who has read enough still gets the outcome as it stood.
        for leg in self._started:
            leg.ended = True
            leg.scope.cancel()

    async def _progress(self) -> None:
        if self._refusal is None:
            await self._changed.park()
        if self._refusal:
            raise self._refusal

    def _taken(self, leg: Leg) -> None:
        assert isinstance(leg, _Leg)
        leg.room.unpark_all()

    def _route(self, shards: frozenset[str], avoid: Iterable[Member] = ()) -> Route:
        shunned = set(avoid)
        return route(
            (entry for entry in self._generation.shards if entry.name in shards),
            self._members.all,
            lambda member, shard: member in shunned or shard in self._failed[member],
        )

    def _launch(self, plan: Route, flush_after: float) -> list[_Leg]:
        left = max(0.0, self._deadline - trio.current_time())
        margin = min(left * MARGIN_SHARE, MAX_MARGIN_SECONDS)
        timeout = None if left == math.inf else left - margin
        legs = []
        for member, shards in plan.legs.items():
            scope = replace(self._scope, shards=shards)
            request = Request(self._request.task, scope, flush_after, timeout)
            legs.append(leg := _Leg(member, shards, self._deadline - margin / 2))
            self._members.nursery.start_soon(self._follow, leg, request, name="leg")
        self._started += legs
        return legs

    def _launch_for(self, leg: _Leg, plan: Route) -> list[_Leg]:
        allowed = self._request.flush_after if leg.owes_ranked else 0.0
        left = self._start + allowed - trio.current_time()
        if leg.flush:
            left = allowed  # the batch is under way, and only a full one can carry it on in order
        return self._launch(plan, max(left, min(allowed, LEAST_COLLECTING_SECONDS)))

    async def _follow(self, leg: _Leg, request: Request) -> None:
        try:
            with leg.scope, closing(leg.member.server.open(request)) as stream:
                while not leg.ended:
                    piece = await self._listen(leg, stream)
                    await self._settle_race(leg)
                    if piece and not leg.ended:
                        self._receive(leg, piece)
                        self._changed.unpark_all()
                    while leg.batch and not leg.ended:
                        await leg.room.park()
            if not leg.ended and leg.hedge_of:
                self._call_off(leg.hedge_of)
            elif not leg.ended:
                self._lose(leg.shards, TIMED_OUT)
                self._stop(leg)
        except Exception as error:
            if not leg.ended:
                self._fail(leg, error)
        self._changed.unpark_all()

    async def _listen(self, leg: _Leg, stream: Stream) -> Piece | None:
        member, since = leg.member, trio.current_time()
        patience = HEDGE_SECONDS if leg.owes_ranked else LATE_HEDGE_SECONDS
        check_at = since + patience
        while check_at <= since + SILENCE_SECONDS:
            with trio.move_on_at(check_at):
                piece = await stream.next()
                member.spoke_at = trio.current_time()
                return piece
            # A server that speaks on other searches is only busy, and hedges would add to the load.
            hedge_at = min(member.spoke_at + patience, since + LATE_HEDGE_SECONDS)
            if check_at < hedge_at:
                check_at = hedge_at
                continue
            self._members.mark_slow(member)
            self._hedge(leg)
            check_at += patience
        raise UnavailableError(f"it was silent for {SILENCE_SECONDS:.0f} s")

    def _hedge(self, leg: _Leg) -> None:
        if original := leg.hedge_of:
            # The hedge is silent too. If there is a third copy, that one gets the next try.
            if not self._route(
                leg.shards, {leg.member, original.member, *self._overtaken}
            ).unserved:
                self._overtaken.add(leg.member)
                self._call_off(original)
                self._hedge(original)
        elif not leg.hedges and not leg.ended:
            plan = self._route(leg.shards.difference(self._lost), {leg.member, *self._overtaken})
            if plan.legs and not plan.unserved:
                metrics.count("hedges")
                leg.hedges = self._launch_for(leg, plan)
                for hedge in leg.hedges:
                    hedge.hedge_of = leg

    async def _settle_race(self, leg: _Leg) -> None:
        """The leg has spoken. Returns once it is the side that is read."""
        leg.spoke = True
        self._call_off(leg)
        original = leg.hedge_of
        if original and not leg.ended and all(hedge.spoke for hedge in original.hedges):
            self._overtaken.add(original.member)
            self._hand_over(original, original.hedges)
        while leg.hedge_of:
            await leg.room.park()

    def _receive(self, leg: _Leg, piece: Piece) -> None:
        damaged = {
            name: reason
            for name, reason in piece.tally.damaged
            if name in leg.shards and name not in self._lost
        }
        if damaged:
            self._failed[leg.member].update(damaged)
            # Its counts may include a part of that shard, so the leg starts over as a whole.
            if self._route(frozenset(damaged)).legs:
                self._retry(leg)
                return
            self._lose(damaged)
        batch = piece.batch
        if leg.skip:
            new = [id not in leg.skip for id in batch.ids]
            files, ids, keys = batch.files, batch.ids, batch.keys
            batch = Batch([*compress(files, new)], [*compress(ids, new)], [*compress(keys, new)])
        if batch.keys and not leg.owes_ranked:
            batch = Batch(batch.files, batch.ids)
        leg.received.extend(batch.ids)
        leg.accept(piece, batch)
        leg.scope.deadline = self._deadline
        if piece.timed_out:
            self._lose(leg.shards, TIMED_OUT)

    def _fail(self, leg: _Leg, error: Exception) -> None:
        if not isinstance(error, SkerryError) or isinstance(error, RequestError):
            self._refusal = error  # another copy would say the same
            return
        reason = f"the server {leg.member.address} failed: {error}"
        self._failed[leg.member].update(dict.fromkeys(leg.shards, reason))
        if leg.hedge_of:
            self._call_off(leg.hedge_of)
        elif leg.hedges:
            self._hand_over(leg, leg.hedges)
        elif (
            isinstance(error, OverloadedError)
            and not self._passed_on
            and self._route(leg.shards).unserved
        ):
            self._refusal = error
        else:
            self._retry(leg)

    def _retry(self, leg: _Leg) -> None:
        plan = self._route(leg.shards.difference(self._lost))
        self._lose(plan.unserved)
        if plan.legs:
            metrics.count("failovers")
            self._hand_over(leg, self._launch_for(leg, plan))
        else:
            self._stop(leg)

    def _hand_over(self, leg: _Leg, heirs: list[_Leg]) -> None:
        skip = leg.skip.union(leg.received)
        for heir in heirs:
            heir.skip, heir.hedge_of = skip, None
            heir.owes_ranked = heir.ranks = leg.owes_ranked
            heir.room.unpark_all()
        leg.ranks = leg.ranks and not leg.owes_ranked
        leg.counts = False
        leg.hedges = []
        self._stop(leg)
        self._legs.extend(heirs)

    def _call_off(self, leg: _Leg) -> None:
        for hedge in leg.hedges:
            self._stop(hedge)
        leg.hedges = []

    def _stop(self, leg: _Leg) -> None:
        leg.scope.cancel()
        self._call_off(leg)
        if not leg.ended:
            leg.give_up()

    def _lose(self, shards: Iterable[str], reason: str = "") -> None:
        for shard in shards:
            failures = (failed[shard] for failed in self._failed.values() if shard in failed)
            why = reason or next(failures, "") or why_unserved(shard, self._members.all)
            self._lost.setdefault(shard, why)
