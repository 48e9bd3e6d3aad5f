"""Accepting connections, and draining them when told to stop."""

import errno
import logging
import select
import socket
import ssl
from collections.abc import Sequence

import trio
from starlette.types import ASGIApp

from skerry.errors import ConfigError
from skerry.frontend.http.connection import Connection
from skerry.frontend.http.pool import MOST_CONNECTIONS, RETRY_SECONDS, ConnectionPool
from skerry.net.ports import Port, cannot_serve_http
from skerry.siblings import Siblings

_OUT_OF_RESOURCES = (errno.EMFILE, errno.ENFILE, errno.ENOBUFS, errno.ENOMEM)
_CLOSING_SECONDS = 0.001  # for an aborted connection's task to close its socket
# How long a worker leaves a new connection to one that has fewer, and how often it looks again.
_DEFER_SECONDS, _DEFER_STEP_SECONDS = 0.01, 0.001
# Linux lowers it to its own limit.
_BACKLOG = 0xFFFF

_log = logging.getLogger(__name__)


async def listen(where: Port) -> tuple[list[trio.SocketListener], str]:
    """Binds HOST:PORT, and returns that address with the port that was really bound."""
    address = where.address
    host, _, port = address.rpartition(":")
    if not (host and port.isascii() and port.isdigit() and int(port) < 65536):
        raise ConfigError(f"the HTTP address {address!r} is not HOST:PORT")
    try:
        listeners = list(map(_inherited, where.sockets)) or await _open(host.strip("[]"), int(port))
    except OSError as error:
        raise cannot_serve_http(address, error) from None
    return listeners, f"{host}:{listeners[0].socket.getsockname()[1]}"


def _inherited(bound: socket.socket) -> trio.SocketListener:
    bound.listen(_BACKLOG)
    return trio.SocketListener(trio.socket.from_stdlib_socket(bound))


async def _open(host: str, port: int) -> list[trio.SocketListener]:
    if port == 0:
        # Each of a name's addresses would get a port of its own, and only one can be reported.
        resolved = await trio.socket.getaddrinfo(host, 0, type=socket.SOCK_STREAM)
        host = str(min(resolved)[4][0])  # IPv4 if there is one
    return await trio.open_tcp_listeners(port, host=host)


async def serve_app(
    app: ASGIApp,
    listeners: Sequence[trio.SocketListener],
    tls: ssl.SSLContext | None,
    stopping: trio.Event,
    grace: float,
    most_connections: int = MOST_CONNECTIONS,
    siblings: Siblings | None = None,
) -> None:
    """Serves any ASGI application. trio turns TCP_NODELAY on for each connection."""
    siblings = siblings or Siblings()
    pool = ConnectionPool(most_connections)

    async def handle(connection: Connection, stream: trio.SocketStream) -> None:
        try:
            if not stopping.is_set():
                await connection.serve()
        except Exception:
            _log.exception("an HTTP connection failed")
        finally:
            pool.discard(connection)
            siblings.http_connections[siblings.me] -= 1
            stream.socket.close()

    async def accept(listener: trio.SocketListener) -> None:
        async with listener:
            while True:
                stream = await _next_client(listener, pool, siblings)
                connection = Connection(stream if tls is None else _secured(stream, tls), app)
                try:
                    await pool.add(connection)
                except BaseException:
                    stream.socket.close()
                    raise
                siblings.http_connections[siblings.me] += 1
                handlers.start_soon(handle, connection, stream)

    async with trio.open_nursery() as handlers:
        async with trio.open_nursery() as accepting:
            accepting.start_soon(pool.limit_stalled)
            for listener in listeners:
                accepting.start_soon(accept, listener)
            await stopping.wait()
            accepting.cancel_scope.cancel()
        handlers.cancel_scope.deadline = trio.current_time() + grace
        for connection in pool:
            connection.drain()


async def _next_client(
    listener: trio.SocketListener, pool: ConnectionPool, siblings: Siblings
) -> trio.SocketStream:
    """Accepts a connection. If the process is out of files, idle connections make room."""
    warned = False
    while True:
        try:
            if siblings.count > 1:
                await _wait_for_turn(listener, siblings)
            return await listener.accept()
        except OSError as error:
            if error.errno not in _OUT_OF_RESOURCES:
                raise
            if pool.close_idlest():
                await trio.sleep(_CLOSING_SECONDS)
                continue
            if not warned:
                _log.warning("cannot accept HTTP connections", extra={"reason": error.strerror})
                warned = True
            await trio.sleep(RETRY_SECONDS)


async def _wait_for_turn(listener: trio.SocketListener, siblings: Siblings) -> None:
    """Returns when a client waits that this worker should take.

    All workers are woken for it. Were the quickest to win, one could get every connection.
    """
    connections = siblings.http_connections
    waiting = select.poll()
    waiting.register(listener.socket, select.POLLIN)
    while True:
        await trio.lowlevel.wait_readable(listener.socket)
        defer_until = trio.current_time() + _DEFER_SECONDS
        while trio.current_time() < defer_until and any(
            connections[other] < connections[siblings.me] and siblings.is_responsive(other)
            for other in siblings.others()
        ):
            await trio.sleep(_DEFER_STEP_SECONDS)
        if waiting.poll(0):
            return


def _secured(stream: trio.SocketStream, tls: ssl.SSLContext) -> trio.abc.Stream:
    # The handshake happens in the first read, so under the connection's idle deadline.
    return trio.SSLStream(stream, tls, server_side=True, https_compatible=True)
