"""Offers a shard server to frontends over gRPC."""

import logging
from collections.abc import Callable
from contextlib import closing

import grpc
import trio

from skerry.cluster.servers import SERVICE
from skerry.cluster.wire import frames, messages
from skerry.config import Config
from skerry.errors import OverloadedError, UnavailableError
from skerry.net.bridge import Bridge, GrpcCall, Handler
from skerry.shard.server.server import LocalServer
from skerry.siblings import Siblings
from skerry.v1.cluster_pb2 import Frame

log = logging.getLogger(__name__)

# Frontends hear of a drain at once, by their polls. Searches already on their way get this long.
NOTICE_SECONDS = 0.25
# A rolling restart stops the next server once this one is ready, so frontends must have found it.
RECONNECT_SECONDS = 0.5
# A refused frontend tries again several times a second. The log says so this often.
REFUSAL_LOG_SECONDS = 60.0


class ShardService:
    """The gRPC methods of a shard server: Open runs a request, and Poll reports what is loaded."""

    def __init__(
        self, server: LocalServer, config: Callable[[], Config], siblings: Siblings | None = None
    ) -> None:
        self._server = server
        self._config = config
        self._discovered_by = trio.current_time() + RECONNECT_SECONDS
        self._siblings = siblings or Siblings()
        self._refusing = False
        self._next_refusal_log = trio.current_time()
        self._ended = trio.lowlevel.ParkingLot()

    @property
    def ready(self) -> bool:
        """Whether it is among the peers, has loaded its share, and frontends have had time to see
        it.
        """
        discovered = trio.current_time() >= self._discovered_by
        return discovered and self._server.settled and not self._server.shard_set.report.draining

    def handler(self, bridge: Bridge) -> grpc.GenericRpcHandler:
        bridge.stalled.siblings = self._siblings
        methods = {
            "Open": bridge.conversation(self._checked(self._open)),
            "Poll": bridge.stream(self._checked(self._poll), may_pass=False),
        }
        return grpc.method_handlers_generic_handler(SERVICE, methods)

    async def drain(self) -> None:
        """Sends frontends elsewhere and lets searches end. Polls are answered throughout."""
        self._server.shard_set.start_draining()
        await trio.sleep(NOTICE_SECONDS)
        self._refusing = True
        while self._siblings.shard_requests[self._siblings.me]:
            await self._ended.park()

    def _checked(self, handler: Handler[None]) -> Handler[None]:
        """Gives the handler the body of a frame, if this release works with the sender's."""

        async def answer(request: bytes, call: GrpcCall) -> None:
            frame = Frame.FromString(request)
            if frames.works_with(frame.version):
                await handler(frame.body, call)
            else:
                await self._refuse(frame.version, call)

        return answer

    async def _refuse(self, version: int, call: GrpcCall) -> None:
        error = frames.mismatch(version, frames.VERSION)
        if (now := trio.current_time()) >= self._next_refusal_log:
            self._next_refusal_log = now + REFUSAL_LOG_SECONDS
            log.warning("a frontend's version is refused", extra={"reason": str(error)})
        if version == frames.UNVERSIONED:
            raise error  # it could not read a frame, but it logs a call's status
        await call.send(frames.refusal_frame(error))

    async def _open(self, request: bytes, call: GrpcCall) -> None:
        limits = self._config().server
        if self._refusing:
            raise UnavailableError("the server is stopping")
        # Each frontend has its own queue. This bounds what several of them add up to.
        # Stalled searches do no work, and have a bound of their own.
        requests, me = self._siblings.shard_requests, self._siblings.me
        if self._siblings.working_requests >= limits.max_searches + limits.max_queued:
            raise OverloadedError("a shard server has too many searches; try again shortly")
        requests[me] += 1
        try:
            with closing(self._server.open(messages.decode_request(request))) as stream:
                while True:
                    chunk = await stream.next()
                    await _send(messages.encode_chunk(chunk) if chunk else None, call)
                    if chunk and (chunk.last or (chunk.paused and await _is_stopped(call))):
                        return
        finally:
            requests[me] -= 1
            self._ended.unpark_all()

    async def _poll(self, request: bytes, call: GrpcCall) -> None:
        report = await self._server.poll(messages.decode_lease(request))
        await _send(messages.encode_report(report) if report else None, call)


async def _is_stopped(call: GrpcCall) -> bool:
    """Waits for the frontend's answer to a pause."""
    return messages.says_stop(Frame.FromString(await call.receive()).body)


async def _send(body: bytes | None, call: GrpcCall) -> None:
    for frame in frames.reply_frames(body):
        await call.send(frame)
