"""The memory that the worker processes of one server share, so that they can act as one.

The supervisor maps it before it forks the workers. Each worker writes only its own cells and reads
everybody's, so there are no locks, and none that a killed worker could leave held.
"""

import mmap
import pickle
import struct
import time
import zlib
from enum import IntEnum
from functools import partial
from typing import Any

# For one note. Only the pages that are written take memory.
NOTE_BYTES = 16 << 20
# A worker that has shown no sign of life for this long is given no work by the others.
UNRESPONSIVE_SECONDS = 1.0

_NOTE_HEAD = struct.Struct("=II")  # the length and the checksum of what follows


def zeros(count: int, shared: bool) -> "memoryview[float]":
    """An array of numbers. If it is `shared`, processes that are forked later get no copy."""
    size = count * struct.calcsize("d")
    return memoryview(mmap.mmap(-1, size) if shared else bytearray(size)).cast("d")


class State(IntEnum):
    """Whether a worker counts as part of the server."""

    ABSENT = 0
    """It is dead or stopping, or replaces a dead one and is not serving yet."""
    STARTING = 1
    """The server is starting, and is not ready without it."""
    SERVING = 2


class Siblings:
    """All workers of a server, as one of them sees them. A server of one process has one.

    Each array has a cell for each worker. Times are those of `time.monotonic`, which unlike
    trio's clock is the same in every process.
    """

    def __init__(self, count: int = 1) -> None:
        cells = partial(zeros, shared=count > 1)
        self.count = count
        self.me = 0
        """This worker's number. Worker 0 does what a server does only once."""
        self.state = cells(count)
        self.pid = cells(count)
        self.alive_at = cells(count)
        self.http_connections = cells(count)
        self.grpc_calls = cells(count * count)
        """At `answerer * count + receiver`: the calls that came to one and run on the other."""
        self.shard_requests = cells(count)
        """Those that a shard server is answering, of which `stalled_calls` are not being read."""
        self.stalled_calls = cells(count)
        self.running = cells(count)
        """Searches, as are the next three."""
        self.exhaustive = cells(count)
        self.queued = cells(count)
        self.stalled = cells(count)
        self.queued_since = cells(count)
        """When the first search in the queue came, exports aside, or 0 if none waits."""
        self.refused_at = cells(count)
        """When a search was last refused as too late, and in `refused_seconds` its time left."""
        self.refused_seconds = cells(count)
        self.flooded_at = cells(count)
        """When a call was last refused as it came from gRPC, before any worker was chosen."""
        self.store = Notes(self)
        """What worker 0 last saw in the store."""
        self.generations = Notes(self)
        """The generation that a frontend searches, and those that it keeps for paging."""
        self.servers = Notes(self)
        """Whether a frontend is ready, and how it sees the shard servers."""
        self.leases = Notes(self)
        """The leases that frontends have sent to a shard server."""
        self.reports = Notes(self)
        """What a shard server has loaded."""

    @property
    def replaces_another(self) -> bool:
        """Whether this worker is starting in a server that already runs."""
        return self.count > 1 and self.state[self.me] == State.ABSENT

    @property
    def working_requests(self) -> float:
        """The requests that a shard server is answering, without those that are not being read."""
        return sum(self.shard_requests) - sum(self.stalled_calls)

    def others(self) -> list[int]:
        """The other workers that are starting or serving."""
        return [n for n, state in enumerate(self.state) if state and n != self.me]

    def is_responsive(self, worker: int) -> bool:
        silent_for = time.monotonic() - self.alive_at[worker]
        return self.state[worker] == State.SERVING and silent_for < UNRESPONSIVE_SECONDS

    def forget(self, worker: int) -> None:
        """Gives back all that a dead worker held. Only the supervisor calls this."""
        for cells in (
            self.state,
            self.pid,
            self.http_connections,
            self.shard_requests,
            self.stalled_calls,
            self.running,
            self.exhaustive,
            self.queued,
            self.stalled,
            self.queued_since,
        ):
            cells[worker] = 0
        for answerer in range(self.count):
            self.grpc_calls[answerer * self.count + worker] = 0


class Note:
    """A value that one process writes and the others read. It is None until it is written."""

    def __init__(self) -> None:
        self._version = zeros(1, shared=True)
        self._memory = mmap.mmap(-1, NOTE_BYTES)
        self._read_version = 0.0
        self._value: Any = None

    @property
    def version(self) -> float:
        """Grows with each write."""
        return self._version[0]

    def write(self, value: object) -> None:
        data = pickle.dumps(value)
        self._memory[_NOTE_HEAD.size : _NOTE_HEAD.size + len(data)] = data
        _NOTE_HEAD.pack_into(self._memory, 0, len(data), zlib.crc32(data))
        self._version[0] += 1

    def read(self) -> Any:
        """The same object until there is a new value. During a write, it is the old one."""
        if (version := self.version) != self._read_version:
            length, checksum = _NOTE_HEAD.unpack_from(self._memory)
            data = self._memory[_NOTE_HEAD.size : _NOTE_HEAD.size + length]
            if data and zlib.crc32(data) == checksum:
                self._value, self._read_version = pickle.loads(data), version
        return self._value


class Notes:
    """Each worker's note on one subject. A note outlives its worker. A lone process has none."""

    def __init__(self, siblings: Siblings) -> None:
        self._siblings = siblings
        self.by_worker = [Note() for _ in range(siblings.count)] if siblings.count > 1 else []

    def write(self, value: object) -> None:
        if self.by_worker:
            self.by_worker[self._siblings.me].write(value)

    def of_others(self) -> list[Any]:
        """The notes of the other workers that are starting or serving."""
        return [self.by_worker[worker].read() for worker in self._siblings.others()]

    def of_all(self) -> list[Any]:
        """Every note that was written, also this worker's and those of dead ones."""
        return [value for note in self.by_worker if (value := note.read()) is not None]

    @property
    def version(self) -> float:
        """Grows whenever a worker writes."""
        return sum(note.version for note in self.by_worker)
