"""A gRPC call that has come to this process, as grpcio's thread sees it."""

from collections.abc import Callable, Iterator
from typing import NoReturn, TypeAlias

import grpc

from skerry.net.stalls import StalledCalls

Status: TypeAlias = tuple[grpc.StatusCode, str]


class IncomingCall:
    """The client's end of a call: who it is, what else it sends, and whether it has left."""

    def __init__(
        self,
        context: grpc.ServicerContext,
        stalled: StalledCalls,
        open_calls: set["IncomingCall"],
        messages: Iterator[bytes] | None = None,
    ) -> None:
        """It is in `open_calls` until its status is sent. `messages` are a streaming client's."""
        self._context = context
        self._stalled = stalled
        self._open_calls = open_calls
        self._messages = messages or iter(())
        self._cancel_work: Callable[[], None] | None = None
        self._has_ended = False
        open_calls.add(self)
        if not context.add_callback(self._end):
            self._end()

    @property
    def authorization(self) -> str | None:
        for key, value in self._context.invocation_metadata():
            if key == "authorization":
                return str(value)
        return None

    def on_end(self, cancel_work: Callable[[], None]) -> bool:
        """Has the call's end run this, in place of an earlier one. False if it has ended."""
        self._cancel_work = cancel_work
        return not self._has_ended

    def timed(self, replies: Iterator[bytes]) -> Iterator[bytes]:
        """Passes messages on. grpcio's thread asks for the next when the last has left."""
        for message in replies:
            with self._stalled.waiting_for(self._context):
                yield message

    def receive(self) -> bytes:
        """The client's next message, which the work on a request is waiting for."""
        with self._stalled.waiting_for(self._context):
            message = next(self._messages, None)
        if message is None:
            self.abort((grpc.StatusCode.CANCELLED, "the client has stopped sending"))
        return message

    def next_request(self) -> bytes | None:
        """Waits for a streaming client's next request. None if it has no more."""
        with self._stalled.idle(self._context):
            return next(self._messages, None)

    def abort(self, status: Status) -> NoReturn:
        self._context.abort(*status)

    def _end(self) -> None:
        self._has_ended = True
        self._open_calls.discard(self)
        if self._cancel_work:
            self._cancel_work()
