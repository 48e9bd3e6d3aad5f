"""The open connections of an HTTP server, and which of them to close when there are too many."""

from collections.abc import Iterator

import trio

from skerry.frontend.http.connection import Connection
from skerry.net.file_limit import connections_per_port
from skerry.net.stalls import CHECK_SECONDS, STALL_SECONDS

# Each costs a task and some kilobytes, and finding the idlest means looking at all.
MOST_CONNECTIONS = 4096
# Each holds the part of a reply that it is sending, commonly a megabyte.
MOST_STALLED = 256
# A connection that has just opened is idle too, but its request is probably on the way.
LEAST_IDLE_SECONDS = 0.25
RETRY_SECONDS = 0.05


class ConnectionPool:
    """A set of connections in which idle and stalled ones cannot keep a new client out."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._open: set[Connection] = set()

    def __iter__(self) -> Iterator[Connection]:
        return iter(self._open)

    async def add(self, connection: Connection) -> None:
        """If the pool is full, closes the longest idle connection, or waits for an idle one."""
        while len(self._open) >= self._capacity():
            if not self.close_idlest():
                await trio.sleep(RETRY_SECONDS)
        self._open.add(connection)

    def discard(self, connection: Connection) -> None:
        self._open.discard(connection)

    def close_idlest(self) -> bool:
        """Returns whether any connection had been idle for long enough."""
        idlest = min(self._open, key=lambda connection: connection.idle_since, default=None)
        if idlest is None or trio.current_time() - idlest.idle_since < LEAST_IDLE_SECONDS:
            return False
        self._close(idlest)
        return True

    async def limit_stalled(self) -> None:
        """Closes the longest stalled connections whenever there are too many. Runs forever."""
        while True:
            await trio.sleep(CHECK_SECONDS)
            allowed = min(MOST_STALLED, self._capacity() // 2)
            if len(self._open) <= allowed:
                continue
            stalled_if_before = trio.current_time() - STALL_SECONDS
            stalled = [each for each in self._open if each.sending_since <= stalled_if_before]
            stalled.sort(key=lambda connection: connection.sending_since, reverse=True)
            for connection in stalled[allowed:]:
                self._close(connection)

    def _capacity(self) -> int:
        return min(self._most, connections_per_port())

    def _close(self, connection: Connection) -> None:
        connection.abort()
        self._open.discard(connection)
