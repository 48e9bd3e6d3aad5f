"""The one interface through which a frontend knows a shard server.

skerry.shard.server.server implements it in process, and skerry.frontend.cluster.remote over gRPC.
"""

from dataclasses import dataclass, field
from typing import Any, Protocol

from google.protobuf.message import Message

from skerry.cluster.calls import ShardCall
from skerry.cluster.exchange import Batch, Scope, SearchStats, ShardQuery

SERVICE = "skerry.v1.ShardService"

# A working server says something this often during a search, so that silence means trouble.
HEARTBEAT_SECONDS = 0.1
# How long a server sits on a poll when it has no news.
POLL_SECONDS = 0.5


@dataclass(frozen=True, slots=True)
class Request:
    """A search or a call, as one shard server is asked it."""

    task: ShardQuery | ShardCall[Any]
    scope: Scope
    flush_after: float = 0.0
    """Seconds, like `timeout`. They replace the query's options: a retry has less time left."""
    timeout: float | None = None
    step: int = 0
    """If set, the lines of a proven ranked batch are cut for so many files at a time, on demand."""


@dataclass(frozen=True, slots=True)
class Flush:
    """How a server stopped collecting: whether its ranked batch is proven best, and why."""

    exact: bool
    reason: str


@dataclass(frozen=True, slots=True)
class ReplyChunk:
    """A part of a reply. A search gives at least one ranked chunk, then any later matches."""

    batch: Batch = field(default_factory=Batch)
    stats: SearchStats = field(default_factory=SearchStats)
    """The counts of the whole search so far."""
    flush: Flush | None = None
    """Set on the chunks of the ranked batch."""
    more_ranked: bool = False
    last: bool = False
    timed_out: bool = False
    answer: Message | None = None
    """The answer to a call, whose reply is a single chunk."""
    paused: bool = False
    """The server does no more until the next chunk is asked for."""


@dataclass(frozen=True, slots=True)
class ServerReport:
    """What a server holds."""

    version: int = 0
    generation: str | None = None
    """The newest generation of which it has tried to load its whole share."""
    shards: frozenset[str] = frozenset()
    spare: frozenset[str] = frozenset()
    """Those of `shards` that now belong to other servers."""
    damaged: tuple[tuple[str, str], ...] = ()
    """Shards of its share that it cannot serve, each with the reason."""
    copies: int = 1
    draining: bool = False


@dataclass(frozen=True, slots=True)
class ShardLease:
    """What a frontend needs of a server. It lapses unless the frontend keeps polling."""

    frontend: str
    version: int
    """The version of the last report that the frontend has."""
    generations: frozenset[str]
    released: frozenset[str]
    """Spare shards that the frontend sees served by their new holders."""


class Stream(Protocol):
    """A server's reply to one request, read a chunk at a time."""

    async def next(self) -> ReplyChunk | None:
        """The next chunk, or None as a heartbeat. Cancelling the wait loses nothing."""

    def close(self) -> None:
        """Ends the work on the server."""


class Server(Protocol):
    """A shard server, in this process or another."""

    def open(self, request: Request) -> Stream:
        """Never blocks or fails: faults come out of the stream, as SkerryErrors."""

    async def poll(self, lease: ShardLease) -> ServerReport | None:
        """Waits up to POLL_SECONDS for a report that differs from the lease's version."""

    def disconnect(self, reason: str) -> None:
        """Fails the open streams and frees the connection. The next call makes a new one."""
