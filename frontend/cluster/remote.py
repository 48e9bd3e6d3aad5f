"""A shard server in another process."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeVar

import grpc
import trio
from google.protobuf.message import DecodeError

from skerry.cluster.servers import SERVICE, ReplyChunk, Request, ServerReport, ShardLease
from skerry.cluster.wire import frames, messages
from skerry.errors import UnavailableError
from skerry.net.bridge import Replies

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

# How a server without a protocol version fails on a frame that has one.
UNVERSIONED_REFUSAL = "cannot read a message within the cluster; do all processes run one release?"

_T = TypeVar("_T")


class RemoteServer:
    """The Server interface over gRPC. It connects at the first call, and after a disconnect."""

    def __init__(self, connect: Callable[[], grpc.Channel]) -> None:
        self._connect = connect
        self._channel: grpc.Channel | None = None
        self._methods: dict[str, Any] = {}
        self._streams: set[_Stream] = set()

    def open(self, request: Request) -> "_Stream":
        decode = partial(messages.decode_chunk, request=request)
        return _Stream(self._call("Open", messages.encode_request(request), decode), self._streams)

    async def poll(self, lease: ShardLease) -> ServerReport | None:
        replies = self._call("Poll", messages.encode_lease(lease), messages.decode_report)
        try:
            return await replies.receive()
        except BaseException:
            replies.cancel("the poll was cancelled")
            raise

    def disconnect(self, reason: str) -> None:
        for stream in self._streams:
            stream.replies.cancel(reason)
        if channel := self._channel:
            self._channel = None
            trio.lowlevel.start_thread_soon(channel.close, lambda _: None)

    def _call(self, method: str, body: bytes, decode: Callable[[bytes], _T]) -> Replies[_T | None]:
        if self._channel is None:
            self._channel = channel = self._connect()
            self._methods = {m: channel.unary_stream(f"/{SERVICE}/{m}") for m in ("Open", "Poll")}
        call = self._methods[method](frames.request_frame(body))
        return Replies(call, partial(_decoded, decode))


class _Stream:
    """The Stream interface over gRPC. It stays in `streams` while open, for a disconnect to fail
    it.
    """

    def __init__(self, replies: Replies[ReplyChunk | None], streams: set["_Stream"]) -> None:
        self.replies = replies
        self._streams = streams
        self._ended = False
        streams.add(self)

    async def next(self) -> ReplyChunk | None:
        chunk = await self.replies.receive()
        self._ended = chunk is not None and chunk.last
        return chunk

    def close(self) -> None:
        self._streams.discard(self)
        if not self._ended:
            self.replies.cancel("the search was cancelled")


def _decoded(decode: Callable[[bytes], _T], replies: Iterator[bytes]) -> Iterator[_T | None]:
    """The messages in a call's frames, with None for a heartbeat. Runs on the reading thread."""
    try:
        for body in frames.reply_bodies(replies):
            yield None if body is None else decode(body)
    except DecodeError:
        raise UnavailableError("its reply is not a valid message") from None
    except grpc.RpcError as error:
        if (error.details() or "").startswith(UNVERSIONED_REFUSAL):
            raise frames.mismatch(frames.VERSION, frames.UNVERSIONED) from None
        raise
