"""Servers whose searches follow a script, for tests under trio's fake clock.

The collector, the wire format and the whole frontend side are the real ones. Only the engine and
the network are played, since only they take time that a test must control.
"""

import math
from contextlib import asynccontextmanager
from dataclasses import dataclass, field, replace
from types import SimpleNamespace
from zlib import crc32

import trio

from skerry.cluster.calls import ShardCall
from skerry.cluster.exchange import Batch, Scope, SearchStats, ShardQuery
from skerry.cluster.generation_watcher import GenerationWatcher
from skerry.cluster.servers import HEARTBEAT_SECONDS, POLL_SECONDS, ReplyChunk, ServerReport
from skerry.cluster.wire import messages
from skerry.errors import UnavailableError
from skerry.frontend.cluster.cluster import Cluster
from skerry.model.generation import Generation, ShardEntry
from skerry.query.nodes import Const
from skerry.shard.server.collector import Collector
from skerry.v1.options_pb2 import SearchOptions
from skerry.v1.shard_pb2 import RepoNames

STEP_MS = 5


@dataclass(frozen=True)
class Hit:
    name: str
    score: int
    found_ms: int = 0

    @property
    def key(self):
        return (bytes([255 - self.score]), self.name.encode())


@dataclass(frozen=True)
class Script:
    """How the search of one shard goes."""

    hits: tuple[Hit, ...] = ()
    takes_ms: int = STEP_MS


class ScriptedSearch:
    """Searches its shards side by side, STEP_MS at a step. Gives `per_batch` files at a time."""

    light = False
    render_seconds = 0.0

    def __init__(self, scripts, per_batch=2, on_step=lambda: None):
        self._hidden = sorted((h for s in scripts for h in s.hits), key=lambda hit: hit.found_ms)
        self._takes_ms = max([STEP_MS, *(s.takes_ms for s in scripts)])
        self._takes_ms = max([self._takes_ms, *(hit.found_ms for hit in self._hidden)])
        self._per_batch = per_batch
        self._on_step = on_step
        self._found, self._ranked = [], []
        self._count = self.searched_ms = 0

    paused = False

    @property
    def finished(self):
        return self.searched_ms >= self._takes_ms

    @property
    def ready(self):
        return "finished" if self.finished else ""

    @property
    def ranked_left(self):
        return len(self._ranked)

    def step(self):
        self._on_step()
        self.searched_ms += STEP_MS
        while self._hidden and self._hidden[0].found_ms <= self.searched_ms:
            self._found.append(self._hidden.pop(0))
            self._count += 1

    def flush(self):
        self._ranked, self._found = sorted(self._found, key=lambda hit: hit.key), []
        return self.finished

    def ranked(self):
        return self._cut(self._ranked, with_keys=True)

    def take(self):
        return self._cut(self._found, with_keys=False)

    def stats(self):
        return SearchStats(self._count, self._count, self._count, self.finished)

    def _cut(self, hits, with_keys):
        some = hits[: self._per_batch]
        del hits[: self._per_batch]
        names = [hit.name.encode() for hit in some]
        keys = [hit.key for hit in some] if with_keys else []
        return Batch(names, list(map(crc32, names)), keys) if some else None


class ScriptedServer:
    def __init__(self, scripts, held, generation="g1"):
        self.scripts = scripts
        self.report = ServerReport(1, generation, frozenset(held))
        self.dies_at = self.freezes_at = self.thaws_at = self.dies_after_chunks = math.inf
        self.answers_polls_while_frozen = False
        self.rotten = set()
        self.refusal = None
        self.streams = []
        self.leases = []

    def announce(self, **changes):
        self.report = replace(self.report, version=self.report.version + 1, **changes)

    def open(self, request):
        request = messages.decode_request(messages.encode_request(request))
        self.streams.append(stream := _ScriptedStream(self, request))
        return stream

    async def poll(self, lease):
        self.leases.append(lease)
        await self.pass_time(POLL_SECONDS / 10, freezable=not self.answers_polls_while_frozen)
        return None if lease.version == self.report.version else self.report

    def disconnect(self, reason):
        for stream in self.streams:
            stream.break_off(reason)

    async def pass_time(self, seconds, freezable=True):
        await trio.sleep(seconds)
        if freezable and self.freezes_at <= trio.current_time() < self.thaws_at:
            await trio.sleep_until(min(self.thaws_at, self.dies_at))
        if trio.current_time() >= self.dies_at:
            raise UnavailableError("the connection was reset")


class _ScriptedStream:
    def __init__(self, server, request):
        self.request = request
        self.closed = False
        self.chunks = 0
        self._server = server
        self._broken = None
        self._waiting = trio.CancelScope()
        self._damaged = tuple((name, "a checksum fails") for name in server.rotten)
        self._sound = sorted(request.scope.shards - server.rotten)
        self._search = ScriptedSearch([server.scripts[name] for name in self._sound])
        now = trio.current_time()
        self._beat = now + HEARTBEAT_SECONDS
        deadline = math.inf if request.timeout is None else now + request.timeout
        self._collector = Collector(self._search, now, request.flush_after, deadline, chunk_bytes=1)

    def break_off(self, reason):
        self._broken = reason
        self._waiting.cancel()

    def close(self):
        self.closed = True

    async def next(self):
        if self._server.refusal:
            raise self._server.refusal
        if self.chunks >= self._server.dies_after_chunks:
            self._server.dies_at = 0
        if not self._broken:
            with trio.CancelScope() as self._waiting:
                chunk = await self._chunk()
                return chunk and messages.decode_chunk(messages.encode_chunk(chunk), self.request)
        raise UnavailableError(self._broken)

    async def _chunk(self):
        await self._server.pass_time(0)
        if isinstance(self.request.task, ShardCall):
            return ReplyChunk(
                stats=SearchStats(damaged=self._damaged),
                last=True,
                answer=RepoNames(names=self._sound),
            )
        while (chunk := self._collector.chunk(trio.current_time() + 1e-9)) is None:
            if trio.current_time() >= self._beat:
                self._beat = trio.current_time() + HEARTBEAT_SECONDS
                return None
            await self._server.pass_time(STEP_MS / 1000)
            self._collector.step()
        self.chunks += 1
        return replace(chunk, stats=replace(chunk.stats, damaged=self._damaged))


def generation_of(shards, id="g1"):
    """Each shard holds one repository, `repo-SHARD`."""
    return Generation(id, tuple(ShardEntry(name, 1, (f"repo-{name}",)) for name in shards), {})


@asynccontextmanager
async def scripted_cluster(scripts, *shard_set):
    """Yields a Cluster and its servers, one for each collection of shard names."""
    servers = [ScriptedServer(scripts, held) for held in shard_set]
    watcher = GenerationWatcher(
        SimpleNamespace(poll_seconds=0.1, idle_poll_seconds=0.1), generation_of(scripts)
    )
    async with trio.open_nursery() as nursery:
        cluster = Cluster(nursery, watcher)
        cluster.watcher = watcher
        cluster.members.update(map(str, range(len(servers))), lambda name: servers[int(name)])
        await cluster.meet()
        yield cluster, servers
        nursery.cancel_scope.cancel()


def query(flush_ms=500, timeout_ms=0):
    options = SearchOptions(flush_wall_time_ms=flush_ms, timeout_ms=timeout_ms)
    return ShardQuery(Const(True), options, None)


@dataclass
class Heard:
    ranked: list[str] = field(default_factory=list)
    rest: list[str] = field(default_factory=list)
    ranked_ms: int = 0
    ended_ms: int = 0
    outcome: object = None

    @property
    def missing(self):
        return sorted(repo for gap in self.outcome.missing for repo in gap.repos)


async def listen(cluster, allowed=None, **times):
    """Runs a search to its end."""
    heard, start = Heard(), trio.current_time()
    async with cluster.search(query(**times), Scope(allowed=allowed)) as found:
        heard.ranked = [file.decode() async for batch in found.ranked() for file in batch.files]
        heard.ranked_ms = round((trio.current_time() - start) * 1000)
        heard.rest = [file.decode() async for batch in found.rest() for file in batch.files]
        heard.ended_ms = round((trio.current_time() - start) * 1000)
        heard.outcome = found.outcome()
    return heard
