"""Offers a shard server to frontends over gRPC."""

from collections.abc import Callable
from contextlib import closing
from typing import Any

import grpc
import trio

from skerry import wire
from skerry.bridge import Bridge, Call
from skerry.config import Config
from skerry.errors import OverloadedError, UnavailableError
from skerry.servers import SERVICE
from skerry.shard.server import LocalServer
from skerry.v1.cluster_pb2 import Frame

# Frontends hear of a drain at once, by their polls. Searches already on their way get this long.
NOTICE_SECONDS = 0.25
# A rolling restart stops the next server once this one is ready, so frontends must have found it.
RECONNECT_SECONDS = 0.5


class ShardService:
    def __init__(self, server: LocalServer, config: Callable[[], Config]) -> None:
        self._server = server
        self._config = config
        self._found_by = trio.current_time() + RECONNECT_SECONDS
        self._running = 0
        self._refusing = False
        self._ended = trio.lowlevel.ParkingLot()

    @property
    def ready(self) -> bool:
        """It is among the peers, and has loaded its share."""
        holdings = self._server.holdings
        found = trio.current_time() >= self._found_by
        return found and holdings.settled and not holdings.report.draining

    def handler(self, bridge: Bridge) -> grpc.GenericRpcHandler:
        methods = {"Open": bridge.stream(self._open), "Poll": bridge.stream(self._poll)}
        return grpc.method_handlers_generic_handler(SERVICE, methods)

    async def drain(self) -> None:
        """Sends frontends elsewhere and lets searches end. Polls are answered throughout."""
        self._server.holdings.start_draining()
        await trio.sleep(NOTICE_SECONDS)
        self._refusing = True
        while self._running:
            await self._ended.park()

    async def _open(self, request: bytes, call: Call) -> None:
        limits = self._config().server
        if self._refusing:
            raise UnavailableError("the server is stopping")
        # Each frontend has its own queue. This bounds what several of them add up to.
        if self._running >= limits.max_searches + limits.max_queued:
            raise OverloadedError("a shard server has too many searches; try again shortly")
        self._running += 1
        try:
            with closing(self._server.open(_value(request))) as stream:
                while True:
                    piece = await stream.next()
                    await _send(piece, call)
                    if piece and piece.last:
                        return
        finally:
            self._running -= 1
            self._ended.unpark_all()

    async def _poll(self, request: bytes, call: Call) -> None:
        await _send(await self._server.poll(_value(request)), call)


def _value(request: bytes) -> Any:
    return wire.unpack(Frame.FromString(request).data)


async def _send(value: object, call: Call) -> None:
    for frame in wire.frames(value):
        await call.send(frame)
