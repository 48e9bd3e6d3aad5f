"""The bridge between grpcio's threads and trio.

grpcio has no trio support, and its blocking calls cannot be cancelled from trio. The plain answer,
`trio.to_thread` and `trio.from_thread` around each message, wakes two threads per message and
leaves a thread behind whenever a task is cancelled.

Here a call costs one hop each way. Messages go through a short queue, and the other side is woken
only when it waits for a message or for room. That queue is the back-pressure: when a reader stops,
HTTP/2 flow control blocks the thread, the queue fills, and the task that produces sleeps.
"""

import logging
from collections.abc import Awaitable, Callable, Iterator
from contextlib import suppress
from functools import partial
from queue import SimpleQueue
from typing import Any, Protocol, TypeAlias, TypeVar

import grpc
import trio
from google.protobuf.message import DecodeError

from skerry import errors
from skerry.net.incoming import IncomingCall, Status
from skerry.net.relay import LinkError, PassedCall, PassedRequest, Relay
from skerry.net.stalls import StalledCalls
from skerry.tasks import causes

log = logging.getLogger(__name__)

# Messages that may wait between a thread and trio. Two keep both busy; each is under 1 MiB.
WINDOW = 2
# A status travels in a header, and clients drop headers past 8 KiB. Escaping can make 12 bytes
# of a character.
MAX_DETAILS = 600

_STATUSES = {
    errors.RequestError: grpc.StatusCode.INVALID_ARGUMENT,
    errors.NotFoundError: grpc.StatusCode.NOT_FOUND,
    errors.GenerationGoneError: grpc.StatusCode.ABORTED,
    errors.AccessError: grpc.StatusCode.UNAUTHENTICATED,
    errors.OverloadedError: grpc.StatusCode.RESOURCE_EXHAUSTED,
    errors.SkerryError: grpc.StatusCode.UNAVAILABLE,
}

_T = TypeVar("_T")
_OK: Status = (grpc.StatusCode.OK, "")


def soon(token: trio.lowlevel.TrioToken, action: Callable[..., object], *arguments: Any) -> None:
    """Has the trio thread call `action`, from any thread. Does nothing once trio has stopped."""
    with suppress(trio.RunFinishedError):
        token.run_sync_soon(action, *arguments)


class GrpcCall(Protocol):
    """An incoming gRPC call, as the trio task that answers it sees it."""

    @property
    def authorization(self) -> str | None: ...

    async def send(self, message: bytes) -> None:
        """Sends a message. Sleeps only while the client is behind."""

    async def receive(self) -> bytes:
        """Waits for the client's next message. Only a conversation has one."""


class _LocalCall:
    """A call that a trio task of this process answers, while a grpcio thread sends the messages."""

    def __init__(self, token: trio.lowlevel.TrioToken, incoming: IncomingCall) -> None:
        self._token = token
        self._incoming = incoming
        self._outbox: SimpleQueue[bytes | Status | trio.MemorySendChannel[bytes]] = SimpleQueue()
        """For the thread: a message to send, the status, or a channel for the client's message."""
        self._room: trio.Event | None = None
        self._scope = trio.CancelScope()
        self._answered = False

    @property
    def authorization(self) -> str | None:
        return self._incoming.authorization

    async def send(self, message: bytes) -> None:
        while self._outbox.qsize() >= WINDOW:
            self._room = room = trio.Event()
            # The thread may have taken a message before it could see the event.
            if self._outbox.qsize() >= WINDOW:
                await room.wait()
            self._room = None
        self._outbox.put(message)

    async def receive(self) -> bytes:
        sender, receiver = trio.open_memory_channel[bytes](1)
        self._outbox.put(sender)
        return await receiver.receive()

    async def _answer(self, handler: "Handler[None]", request: bytes) -> None:
        status: Status = (grpc.StatusCode.UNAVAILABLE, "the server is stopping")
        try:
            with self._scope:
                await handler(request, self)
                status = _OK
        except Exception as error:
            status = _status_of(error)
        finally:
            self._answered = True
            self._outbox.put(status)

    def _messages(self) -> Iterator[bytes]:
        """The handler's messages, and then its status. Runs on grpcio's thread."""
        while not isinstance(item := self._outbox.get(), tuple):
            if (room := self._room) is not None:
                soon(self._token, room.set)
            if isinstance(item, bytes):
                yield item
            else:
                soon(self._token, item.send_nowait, self._incoming.receive())
        if item is not _OK:
            self._incoming.abort(item)

    def _ended(self) -> None:
        """Cancels the handler if the call has ended before it did. Any thread may call this."""
        if not self._answered:
            soon(self._token, self._scope.cancel)
            self._outbox.put((grpc.StatusCode.CANCELLED, "the call was cancelled"))


Handler: TypeAlias = Callable[[bytes, GrpcCall], Awaitable[_T]]
Screen: TypeAlias = Callable[[bytes, str | None], None]
"""Sees a request and its authorization on grpcio's thread, and raises an error to refuse it."""


class Bridge:
    """Makes gRPC method handlers, over bytes, whose work runs as tasks of a nursery."""

    def __init__(
        self,
        nursery: trio.Nursery,
        relay: Relay | None = None,
        before_call: Callable[[], Awaitable[None]] | None = None,
    ) -> None:
        """With a `relay`, a call may be answered by another worker."""
        self.stalled = StalledCalls()
        self.open_calls: set[IncomingCall] = set()
        """The calls that came to this process and whose status has yet to be sent."""
        self._nursery = nursery
        self._relay = relay
        self._before_call = before_call
        self._handlers: list[Handler[None]] = []
        self._token = trio.lowlevel.current_trio_token()

    def stream(
        self, handler: Handler[None], may_pass: bool = True, screen: Screen | None = None
    ) -> "grpc.RpcMethodHandler[bytes, bytes]":
        """Without `may_pass`, the call stays with the worker that it came to, and is no load."""
        answer = self._add(handler, may_pass)

        def respond(request: bytes, context: grpc.ServicerContext) -> Iterator[bytes]:
            call = IncomingCall(context, self.stalled, self.open_calls)
            if screen:
                try:
                    screen(request, call.authorization)
                except Exception as error:
                    if self._relay and isinstance(error, errors.OverloadedError):
                        self._relay.note_flood()
                    call.abort(_status_of(error))
            return call.timed(answer(request, call))

        return grpc.unary_stream_rpc_method_handler(respond)

    def unary(self, handler: Handler[bytes]) -> "grpc.RpcMethodHandler[bytes, bytes]":
        async def send_result(request: bytes, call: GrpcCall) -> None:
            await call.send(await handler(request, call))

        answer = self._add(send_result, may_pass=True)

        def respond(request: bytes, context: grpc.ServicerContext) -> bytes:
            return b"".join(answer(request, IncomingCall(context, self.stalled, self.open_calls)))

        return grpc.unary_unary_rpc_method_handler(respond)

    def conversation(self, handler: Handler[None]) -> "grpc.RpcMethodHandler[bytes, bytes]":
        """A method whose one call carries many requests, each after the reply to the last.

        Starting and ending a call takes grpcio as long as a message each way does. The client must
        know a reply's last message by its content. An error ends the call, as does idling.
        """
        answer = self._add(handler, may_pass=True)

        def respond(messages: Iterator[bytes], context: grpc.ServicerContext) -> Iterator[bytes]:
            call = IncomingCall(context, self.stalled, self.open_calls, messages)
            request = next(messages, None)
            while request is not None:
                yield from call.timed(answer(request, call))
                request = call.next_request()

        return grpc.stream_stream_rpc_method_handler(respond)

    async def answer_passed(self, call: PassedCall) -> None:
        """Answers a call that came to another worker."""
        status = _OK
        try:
            await self._handlers[call.request.method](call.request.body, call)
        except Exception as error:
            status = _status_of(error)
        await call.end(status)

    def _add(
        self, handler: Handler[None], may_pass: bool
    ) -> Callable[[bytes, IncomingCall], Iterator[bytes]]:
        """Numbers a handler, and returns what grpcio's thread calls for a reply's messages."""

        async def answer(request: bytes, call: GrpcCall) -> None:
            if self._before_call:
                await self._before_call()
            await handler(request, call)

        self._handlers.append(answer)
        if self._relay and may_pass:
            return partial(self._answer_anywhere, self._relay, len(self._handlers) - 1)
        return partial(self._answer_here, answer)

    def _answer_anywhere(
        self, relay: Relay, method: int, request: bytes, call: IncomingCall
    ) -> Iterator[bytes]:
        """Has the least busy worker answer. If that one ends before it has begun, this one does."""
        with relay.assign() as worker:
            if worker is None:
                yield from self._answer_here(self._handlers[method], request, call)
                return
            passed, begun = PassedRequest(method, call.authorization, request), False
            with suppress(LinkError):
                for item in relay.call(worker, passed, call):
                    if isinstance(item, bytes):
                        begun = True
                        yield item
                    elif item == _OK:
                        return
                    else:
                        call.abort(item)
        if begun:
            call.abort((grpc.StatusCode.UNAVAILABLE, "a worker ended during the reply; try again"))
        with relay.assign(may_pass=False):
            yield from self._answer_here(self._handlers[method], request, call)

    def _answer_here(
        self, handler: Handler[None], request: bytes, incoming: IncomingCall
    ) -> Iterator[bytes]:
        call = _LocalCall(self._token, incoming)
        if incoming.on_end(call._ended):
            soon(self._token, self._spawn, call, handler, request)
        else:
            call._ended()
        return call._messages()

    def _spawn(self, call: _LocalCall, handler: Handler[None], request: bytes) -> None:
        try:
            self._nursery.start_soon(call._answer, handler, request, name="gRPC call")
        except RuntimeError:  # the nursery has closed
            call._ended()


def _status_of(error: BaseException) -> Status:
    """The gRPC status for a handler's error. A bug is logged, and not told to the client."""
    error = next(causes(error))
    if isinstance(error, DecodeError):
        return grpc.StatusCode.INVALID_ARGUMENT, "the request is not a valid message"
    for kind, code in _STATUSES.items():
        if isinstance(error, kind):
            return code, str(error)[:MAX_DETAILS].encode(errors="backslashreplace").decode()
    log.error("a call failed", exc_info=error)
    return grpc.StatusCode.INTERNAL, "an internal error; the server's log has the details"
