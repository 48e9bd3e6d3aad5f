"""Accepting connections, and draining them when told to stop."""

import logging
import socket
import ssl
from collections.abc import Sequence

import trio
from starlette.types import ASGIApp

from skerry.errors import ConfigError
from skerry.frontend.http.connection import Connection

_log = logging.getLogger(__name__)


async def listen(address: str) -> tuple[list[trio.SocketListener], str]:
    """Binds HOST:PORT, and returns that address with the port that was really bound."""
    host, _, port = address.rpartition(":")
    if not (host and port.isascii() and port.isdigit() and int(port) < 65536):
        raise ConfigError(f"the HTTP address {address!r} is not HOST:PORT")
    try:
        listeners = await _open(host.strip("[]"), int(port))
    except OSError as error:
        raise ConfigError(f"cannot serve HTTP on {address}: {error.strerror or error}") from None
    return listeners, f"{host}:{listeners[0].socket.getsockname()[1]}"


async def _open(host: str, port: int) -> list[trio.SocketListener]:
    if port == 0:
        # Each of a name's addresses would get a port of its own, and only one can be reported.
        found = await trio.socket.getaddrinfo(host, 0, type=socket.SOCK_STREAM)
        host = str(min(found)[4][0])  # IPv4 if there is one
    return await trio.open_tcp_listeners(port, host=host)


async def serve_app(
    app: ASGIApp,
    listeners: Sequence[trio.SocketListener],
    tls: ssl.SSLContext | None,
    stopping: trio.Event,
    grace: float,
) -> None:
    """Serves any ASGI application. trio turns TCP_NODELAY on for each connection."""
    connections: set[Connection] = set()

    async def handle(plain: trio.SocketStream) -> None:
        stream = plain if tls is None else _secured(plain, tls)
        connection = Connection(stream, app)
        connections.add(connection)
        try:
            if not stopping.is_set():
                await connection.serve()
        except Exception:
            _log.exception("an HTTP connection failed")
        finally:
            connections.remove(connection)

    async with trio.open_nursery() as handlers:
        async with trio.open_nursery() as accepting:
            accepting.start_soon(
                lambda: trio.serve_listeners(handle, list(listeners), handler_nursery=handlers)
            )
            await stopping.wait()
            accepting.cancel_scope.cancel()
        handlers.cancel_scope.deadline = trio.current_time() + grace
        for connection in connections:
            connection.drain()


def _secured(stream: trio.SocketStream, tls: ssl.SSLContext) -> trio.abc.Stream:
    # The handshake happens in the first read, so under the connection's idle deadline.
    return trio.SSLStream(stream, tls, server_side=True, https_compatible=True)
