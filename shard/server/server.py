"""A shard server, as a frontend in the same process sees it."""

import math
from dataclasses import replace

import trio

from skerry.cluster.calls import ShardCall
from skerry.cluster.servers import ReplyChunk, Request, ServerReport, ShardLease
from skerry.errors import DamagedError
from skerry.shard.search.top_k import TopKSearch
from skerry.shard.server import calls
from skerry.shard.server.collector import CallTask, Collector, Work
from skerry.shard.server.job import Job
from skerry.shard.server.scheduler import Scheduler
from skerry.shard.server.shard_set import ShardSet
from skerry.shard.view.view import View


class LocalServer:
    """The Server interface over this process's shards. ShardService offers it over gRPC."""

    def __init__(self, shard_set: ShardSet, scheduler: Scheduler) -> None:
        self.shard_set = shard_set
        self.scheduler = scheduler

    @property
    def settled(self) -> bool:
        """Whether it has once loaded all of its share."""
        return self.shard_set.settled

    def open(self, request: Request) -> "_LocalStream":
        return _LocalStream(self, request)

    async def poll(self, lease: ShardLease) -> ServerReport | None:
        return await self.shard_set.poll(lease)

    def disconnect(self, reason: str) -> None:
        """There is no connection."""


class _LocalStream:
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

    async def next(self) -> ReplyChunk | None:
        shard_set = self._server.shard_set
        try:
            chunk = await (self._job or await self._start()).next()
        except DamagedError:
            shard_set.drop_damaged()
            if self._begun or self._view is None or not any(s.damage for s in self._view.shards):
                raise
            self._job = self._view = None  # start again, without that shard
            return None
        if chunk is None:
            return None
        self._begun = True
        if chunk.stats.damaged:
            shard_set.drop_damaged()
        unsearched = self._absent
        if shard_set.overwritten and self._view is not None:
            changed = (shard for shard in self._view.shards if shard in shard_set.overwritten)
            unsearched += tuple(
                (shard.name, "the shard changed during the search") for shard in changed
            )
        if unsearched:
            return replace(
                chunk, stats=replace(chunk.stats, damaged=chunk.stats.damaged + unsearched)
            )
        return chunk

    def close(self) -> None:
        if self._job:
            self._job.close()

    async def _start(self) -> Job:
        """Finds the view of the request's generation, and makes the job that works on it."""
        shard_set, request = self._server.shard_set, self._request
        task, scope = request.task, request.scope
        start = trio.current_time()
        generation = await shard_set.generation(scope.generation)
        held = await shard_set.views.get(generation, scope.priorities)
        absent = held.absent
        if scope.shards is not None:
            absent = scope.shards.difference(shard.name for shard in held.view.shards)
        if absent:
            shard_set.drop_damaged()
        self._absent = tuple((name, shard_set.reason(name)) for name in absent)
        self._view = view = held.view
        work: Work
        if isinstance(task, ShardCall):
            steps = calls.run(task, view, scope)
            work = CallTask(steps, self._deadline, calls.is_light(task))
        else:
            search = TopKSearch(view, task, scope, request.step)
            work = Collector(search, start, request.flush_after, self._deadline)
        is_export = not isinstance(task, ShardCall) and task.limit is None
        self._job = Job(work, self._server.scheduler, is_export)
        return self._job
