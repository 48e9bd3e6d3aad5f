"""A shard server in another process."""

from collections.abc import Callable, Iterator
from typing import Any

import grpc
import trio

from skerry import wire
from skerry.bridge import Replies
from skerry.servers import SERVICE, Lease, Piece, Report, Request
from skerry.v1.cluster_pb2 import Frame

CHANNEL_OPTIONS = (
    # A connection of its own, so that a new channel does not inherit a broken one's backoff.
    ("grpc.use_local_subchannel_pool", 1),
    # Retrying is the frontend's job, and on another server.
    ("grpc.enable_retries", 0),
    ("grpc.enable_channelz", 0),
    # A fixed window bounds what gRPC buffers for a search whose client has stopped reading.
    ("grpc.http2.bdp_probe", 0),
    ("grpc.http2.lookahead_bytes", 2 << 20),
)


class RemoteServer:
    def __init__(self, connect: Callable[[], grpc.Channel]) -> None:
        self._connect = connect
        self._channel: grpc.Channel | None = None
        self._methods: dict[str, Any] = {}
        self._streams: set[_Stream] = set()

    def open(self, request: Request) -> "_Stream":
        return _Stream(self._call("Open", request), self._streams)

    async def poll(self, lease: Lease) -> Report | None:
        replies = self._call("Poll", lease)
        try:
            report: Report | None = await replies.receive()
        except BaseException:
            replies.cancel("the poll was cancelled")
            raise
        return report

    def disconnect(self, reason: str) -> None:
        for stream in self._streams:
            stream.replies.cancel(reason)
        if channel := self._channel:
            self._channel = None
            trio.lowlevel.start_thread_soon(channel.close, lambda _: None)

    def _call(self, method: str, value: Request | Lease) -> Replies[Any]:
        if self._channel is None:
            self._channel = channel = self._connect()
            self._methods = {m: channel.unary_stream(f"/{SERVICE}/{m}") for m in ("Open", "Poll")}
        request = Frame(data=wire.pack(value)).SerializeToString()
        return Replies(self._methods[method](request), _values)


class _Stream:
    def __init__(self, replies: Replies[Piece | None], streams: set["_Stream"]) -> None:
        self.replies = replies
        self._streams = streams
        self._ended = False
        streams.add(self)

    async def next(self) -> Piece | None:
        piece = await self.replies.receive()
        self._ended = piece is not None and piece.last
        return piece

    def close(self) -> None:
        self._streams.discard(self)
        if not self._ended:
            self.replies.cancel("the search was cancelled")


def _values(messages: Iterator[bytes]) -> Iterator[Any]:
    parts = []
    for frame in map(Frame.FromString, messages):
        parts.append(frame.data)
        if not frame.more:
            value, parts = wire.unpack(b"".join(parts)), []
            yield value
