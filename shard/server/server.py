"""A shard server, as a frontend in the same process sees it."""

import math
from dataclasses import replace

import trio

from skerry.cluster.calls import ShardCall
from skerry.cluster.servers import Lease, Piece, Report, Request
from skerry.errors import DamagedError
from skerry.shard.search.top_k import Search
from skerry.shard.server import calls
from skerry.shard.server.collector import Answerer, Collector, Work
from skerry.shard.server.job import Job
from skerry.shard.server.scheduler import Workers
from skerry.shard.server.shard_set import Holdings
from skerry.shard.view.view import View


class LocalServer:
    def __init__(self, holdings: Holdings, workers: Workers) -> None:
        self.holdings = holdings
        self.workers = workers

    def open(self, request: Request) -> "_Reply":
        return _Reply(self, request)

    async def poll(self, lease: Lease) -> Report | None:
        return await self.holdings.poll(lease)

    def disconnect(self, reason: str) -> None:
        """There is no connection."""


class _Reply:
    """Runs a request on the shards that are loaded, and names those that are not."""

    def __init__(self, server: LocalServer, request: Request) -> None:
        self._server = server
        self._request = request
        self._deadline = trio.current_time() + (
            math.inf if request.timeout is None else request.timeout
        )
        self._job: Job | None = None
        self._view: View | None = None
        self._absent: tuple[tuple[str, str], ...] = ()
        self._begun = False

    async def next(self) -> Piece | None:
        holdings = self._server.holdings
        try:
            piece = await (self._job or await self._start()).next()
        except DamagedError:
            holdings.drop_damaged()
            if self._begun or self._view is None or not any(s.damage for s in self._view.shards):
                raise
            self._job = self._view = None  # start again, without that shard
            return None
        if piece is None:
            return None
        self._begun = True
        if piece.tally.damaged:
            holdings.drop_damaged()
        unsound = self._absent
        if holdings.overwritten and self._view is not None:
            changed = (shard for shard in self._view.shards if shard in holdings.overwritten)
            unsound += tuple(
                (shard.name, "the shard changed during the search") for shard in changed
            )
        if unsound:
            return replace(piece, tally=replace(piece.tally, damaged=piece.tally.damaged + unsound))
        return piece

    def close(self) -> None:
        if self._job:
            self._job.close()

    async def _start(self) -> Job:
        holdings, request = self._server.holdings, self._request
        task, scope = request.task, request.scope
        start = trio.current_time()
        generation = await holdings.generation(scope.generation)
        held = await holdings.views.get(generation, scope.priorities)
        absent = held.absent
        if scope.shards is not None:
            absent = scope.shards.difference(shard.name for shard in held.view.shards)
        if absent:
            holdings.drop_damaged()
        self._absent = tuple((name, holdings.reason(name)) for name in absent)
        self._view = view = held.view
        work: Work
        if isinstance(task, ShardCall):
            steps = calls.run(task, view, scope)
            work = Answerer(steps, self._deadline, calls.is_light(task))
        else:
            work = Collector(Search(view, task, scope), start, request.flush_after, self._deadline)
        self._job = Job(work, self._server.workers)
        return self._job
