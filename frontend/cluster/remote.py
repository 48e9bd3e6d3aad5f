"""A shard server in another process."""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import grpc
import trio
from google.protobuf.message import DecodeError

from skerry.cluster.servers import SERVICE, ReplyChunk, Request, ServerReport, ShardLease
from skerry.cluster.wire import frames, messages
from skerry.errors import UnavailableError
from skerry.net.outgoing import Conversation, Replies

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

# For each server. More are started in a burst, and ended after it. Each holds two threads here.
MOST_IDLE_CONVERSATIONS = 16

_INVALID = "its reply is not a valid message"
_Conversation: TypeAlias = Conversation[bytes | None]


class RemoteServer:
    """The Server interface over gRPC. It connects at the first call, and after a disconnect.

    A request has a conversation to itself, which a later request uses again.
    """

    def __init__(self, connect: Callable[[], grpc.Channel]) -> None:
        self._connect = connect
        self._channel: grpc.Channel | None = None
        self._streams: set[_Stream] = set()
        self._idle: list[_Conversation] = []

    def open(self, request: Request) -> "_Stream":
        stream = _Stream(self, request)
        self._streams.add(stream)
        return stream

    async def poll(self, lease: ShardLease) -> ServerReport | None:
        method: Any = self._connected().unary_stream(f"/{SERVICE}/Poll")
        replies = Replies(method(frames.request_frame(messages.encode_lease(lease))), _bodies)
        try:
            body = await replies.receive()
            return None if body is None else messages.decode_report(body)
        except DecodeError:
            replies.cancel(_INVALID)
            raise UnavailableError(_INVALID) from None
        except BaseException:
            replies.cancel("the poll was cancelled")
            raise

    def disconnect(self, reason: str) -> None:
        for stream in self._streams:
            stream.fail(reason)
        while self._idle:
            self._idle.pop().cancel(reason)
        if channel := self._channel:
            self._channel = None
            trio.lowlevel.start_thread_soon(channel.close, lambda _: None)

    def _connected(self) -> grpc.Channel:
        if self._channel is None:
            self._channel = self._connect()
        return self._channel

    def _new_conversation(self) -> _Conversation:
        return Conversation(self._connected().stream_stream(f"/{SERVICE}/Open"), _bodies)

    def _idle_conversation(self) -> _Conversation | None:
        while self._idle:
            if not (conversation := self._idle.pop()).has_ended:
                return conversation
        return None

    def _release(self, stream: "_Stream", conversation: _Conversation, is_free: bool) -> None:
        """Takes back a stream's conversation. `is_free` says that no reply is under way in it."""
        self._streams.discard(stream)
        if is_free and len(self._idle) < MOST_IDLE_CONVERSATIONS:
            self._idle.append(conversation)
        else:
            conversation.cancel("the search was cancelled")


class _Stream:
    """The Stream interface over gRPC."""

    def __init__(self, server: RemoteServer, request: Request) -> None:
        self._server, self._request = server, request
        self._frame = frames.request_frame(messages.encode_request(request))
        idle = server._idle_conversation()
        self._may_be_stale = idle is not None
        """The server may have ended the conversation just as the request was sent."""
        self._conversation = idle or server._new_conversation()
        self._conversation.send(self._frame)
        self._ended = self._paused = self._closed = False

    async def next(self) -> ReplyChunk | None:
        if self._paused:
            self._resume(stop=False)
        body = await self._receive()
        if body is None:
            return None
        try:
            chunk = messages.decode_chunk(body, self._request)
        except DecodeError:
            raise UnavailableError(_INVALID) from None
        self._ended, self._paused = chunk.last, chunk.paused
        return chunk

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            if self._paused:
                self._resume(stop=True)
            self._server._release(self, self._conversation, is_free=self._ended)

    def fail(self, reason: str) -> None:
        self._may_be_stale = False
        self._conversation.cancel(reason)

    def _resume(self, stop: bool) -> None:
        self._conversation.send(frames.request_frame(messages.encode_resume(stop)))
        self._paused, self._ended = False, stop

    async def _receive(self) -> bytes | None:
        """The next message. If a used conversation fails before the first, a new one is tried."""
        try:
            body = await self._conversation.receive()
        except UnavailableError:
            if not self._may_be_stale:
                raise
            self._may_be_stale, self._conversation = False, self._server._new_conversation()
            self._conversation.send(self._frame)
            return await self._conversation.receive()
        self._may_be_stale = False
        return body


def _bodies(replies: Iterator[bytes]) -> Iterator[bytes | None]:
    """The messages in a call's frames, with None for a heartbeat. Runs on the reading thread."""
    try:
        yield from frames.reply_bodies(replies)
    except DecodeError:
        raise UnavailableError(_INVALID) from None
    except grpc.RpcError as error:
        if (error.details() or "").startswith(UNVERSIONED_REFUSAL):
            raise frames.mismatch(frames.VERSION, frames.UNVERSIONED) from None
        raise
