"""gRPC calls that trio makes. skerry.net.bridge says why threads are used as they are here."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from queue import SimpleQueue
from typing import Any, Generic, TypeVar

import grpc
import trio

from skerry import errors
from skerry.net.bridge import WINDOW, soon

_T = TypeVar("_T")


class Replies(Generic[_T]):
    """The replies to a streaming call that trio made, read and decoded by a thread."""

    def __init__(self, call: Any, decode: Callable[[Iterator[bytes]], Iterator[_T]]) -> None:
        self._call = call
        self._token = trio.lowlevel.current_trio_token()
        self._inbox: deque[_T] = deque()
        self._room = threading.Semaphore(WINDOW)
        self._arrived = trio.lowlevel.ParkingLot()
        self._ending: errors.SkerryError | None = None
        trio.lowlevel.start_thread_soon(lambda: self._read(decode(call)), lambda _: None)

    @property
    def has_ended(self) -> bool:
        return self._ending is not None

    async def receive(self) -> _T:
        """The next reply. The caller knows which one is the last: reading past it is an error."""
        while not self._inbox:
            if self._ending:
                raise self._ending
            await self._arrived.park()
        self._room.release()
        return self._inbox.popleft()

    def cancel(self, reason: str) -> None:
        self._ending = self._ending or errors.UnavailableError(reason)
        self._call.cancel()
        self._room.release()
        self._arrived.unpark_all()

    def _read(self, replies: Iterator[_T]) -> None:
        ending: errors.SkerryError = errors.UnavailableError("the reply ended early")
        try:
            for reply in replies:
                self._room.acquire()
                if self._ending:
                    return
                self._inbox.append(reply)
                self._wake()
        except grpc.RpcError:
            ending = _error_of(self._call.code(), self._call.details() or "")
        except errors.SkerryError as error:
            ending = error
        finally:
            self._ending = self._ending or ending
            if not self._inbox:
                self._wake()

    def _wake(self) -> None:
        soon(self._token, self._arrived.unpark_all)


class Conversation(Replies[_T]):
    """A call that streams both ways. See `Bridge.conversation`, which answers it."""

    def __init__(self, method: Any, decode: Callable[[Iterator[bytes]], Iterator[_T]]) -> None:
        self._outbox: SimpleQueue[bytes | None] = SimpleQueue()
        call = method(iter(self._outbox.get, None))
        if not call.add_callback(self._release_sender):
            self._release_sender()
        super().__init__(call, decode)

    def send(self, message: bytes) -> None:
        self._outbox.put(message)

    def _release_sender(self) -> None:
        """Lets the thread end on which grpcio waits for the next message."""
        self._outbox.put(None)


def _error_of(code: grpc.StatusCode, details: str) -> errors.SkerryError:
    """The error for a shard server's status. Most statuses mean that it is unavailable."""
    if code is grpc.StatusCode.INVALID_ARGUMENT:
        return errors.RequestError(details)
    if code is grpc.StatusCode.RESOURCE_EXHAUSTED:
        return errors.OverloadedError(details)
    return errors.UnavailableError(details or code.name)
