"""Passes gRPC calls from a busy worker to a less busy one.

A gRPC client sends all its calls over one connection, and a connection belongs to one worker. So
that a few clients can use every core, that worker only receives and sends, and another searches.

A passed call has a *link* to itself: a pair of sockets without a name, which later calls use again.
Closing it cancels the call, and its buffer is the back-pressure. One end of a new link is sent to
the other worker's *inbox*, a socket that all workers inherit from the supervisor.
"""

import pickle
import socket
import struct
import threading
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from typing import NamedTuple

import trio

from skerry.net.incoming import IncomingCall, Status
from skerry.siblings import Siblings

# Between two workers. More are made in a burst, and closed after it.
MOST_IDLE_LINKS = 8
# How often a stopping worker looks whether its calls have ended.
DRAIN_CHECK_SECONDS = 0.02
# For this long after a worker has refused a call, it counts as having so many more.
FLOOD_SECONDS, FLOOD_LOAD = 1.0, 1_000_000

_HEAD = struct.Struct("=BI")  # a frame's kind, and its length
_READ_BYTES = 64 << 10


class _Kind(IntEnum):
    """What a frame on a link holds."""

    REQUEST = 0
    MESSAGE = 1
    """Of the reply, or the other way, of the client."""
    RECEIVE = 2
    """Nothing: the handler waits for the client's next message."""
    STATUS = 3


class PassedRequest(NamedTuple):
    """A call, as another worker needs it."""

    method: int
    """Its place among the bridge's handlers, which every worker makes in the same order."""
    authorization: str | None
    body: bytes


class LinkError(Exception):
    """The worker that a call was passed to has ended, or the call was cancelled."""


class Inbox:
    """Where a worker receives new links. Made before the fork, and kept for its replacements."""

    def __init__(self) -> None:
        self.receiver, self._sender = socket.socketpair(type=socket.SOCK_DGRAM)
        self.receiver.setblocking(False)
        self._sender.setblocking(False)

    def connect(self) -> socket.socket:
        ours, theirs = socket.socketpair()
        with theirs:
            try:
                socket.send_fds(self._sender, [b"."], [theirs.fileno()])
            except OSError:
                ours.close()
                raise
        return ours

    def take(self) -> list[socket.socket]:
        """The links that have arrived."""
        links: list[socket.socket] = []
        with suppress(BlockingIOError):
            while True:
                _, files, _, _ = socket.recv_fds(self.receiver, 1, 1)
                links += [socket.socket(fileno=file) for file in files]
        return links


class PassedCall:
    """A call that came over a link, as its handler sees it."""

    def __init__(self, link: socket.socket, request: PassedRequest) -> None:
        self.request = request
        self.authorization = request.authorization
        self._link = link
        self._unsent = bytearray()
        self._received = b""
        self._arrived = trio.Event()

    async def send(self, message: bytes) -> None:
        """Sends a message. Sleeps only while the client is behind."""
        await self._write(_frame(_Kind.MESSAGE, message))

    async def receive(self) -> bytes:
        """Waits for the client's next message."""
        self._arrived = trio.Event()
        await self._write(_frame(_Kind.RECEIVE, b""))
        await self._arrived.wait()
        return self._received

    def deliver(self, message: bytes) -> None:
        """Hands over the message that `receive` waits for."""
        self._received = message
        self._arrived.set()

    async def end(self, status: Status) -> None:
        await self._write(_frame(_Kind.STATUS, pickle.dumps(status)))

    async def _write(self, frame: bytes) -> None:
        """If this is cancelled, the rest of the frame goes ahead of the next one."""
        self._unsent += frame
        while self._unsent:
            try:
                del self._unsent[: self._link.send(self._unsent)]
            except BlockingIOError:
                await trio.lowlevel.wait_writable(self._link)
            except OSError:
                await trio.sleep_forever()  # the link's reader sees the same, and cancels the call


class Relay:
    """One worker's part in passing calls: who should answer, and both ends of the links."""

    def __init__(self, siblings: Siblings, inboxes: list[Inbox]) -> None:
        self._siblings = siblings
        self._inboxes = inboxes
        self._idle: list[list[socket.socket]] = [[] for _ in inboxes]
        self._counting = threading.Lock()

    @contextmanager
    def assign(self, may_pass: bool = True) -> Iterator[int | None]:
        """Picks the worker for a call, or None for this one. It counts as busy during the block."""
        siblings = self._siblings
        with self._counting:
            worker = self._least_busy() if may_pass else siblings.me
            cell = worker * siblings.count + siblings.me
            siblings.grpc_calls[cell] += 1
        try:
            yield None if worker == siblings.me else worker
        finally:
            with self._counting:
                siblings.grpc_calls[cell] -= 1

    def note_flood(self) -> None:
        """Says that this worker has just refused a call for overload."""
        self._siblings.flooded_at[self._siblings.me] = time.monotonic()

    def call(
        self, worker: int, request: PassedRequest, incoming: IncomingCall
    ) -> Iterator[bytes | Status]:
        """Has a worker answer: its messages, then its status. Blocks, on grpcio's thread."""
        try:
            link = self._link_to(worker)
        except OSError:
            raise LinkError from None
        unfinished = [link]  # taken by whichever comes first: the status, or a cancellation

        def cancel() -> None:
            with suppress(IndexError, OSError):
                unfinished.pop().shutdown(socket.SHUT_RDWR)

        reusable = False
        try:
            if not incoming.on_end(cancel):
                raise LinkError
            link.sendall(_frame(_Kind.REQUEST, pickle.dumps(request)))
            frames = _Frames()
            while True:
                while (frame := frames.next()) is None:
                    frames.add(link.recv(_READ_BYTES))
                kind, body = frame
                if kind == _Kind.STATUS:
                    break
                if kind == _Kind.RECEIVE:
                    link.sendall(_frame(_Kind.MESSAGE, incoming.receive()))
                else:
                    yield body
            with suppress(IndexError):
                unfinished.pop()
                reusable = len(self._idle[worker]) < MOST_IDLE_LINKS
        except OSError:
            raise LinkError from None
        finally:
            if reusable:
                self._idle[worker].append(link)
            else:
                link.close()
        yield pickle.loads(body)

    async def serve(self, answer: Callable[[PassedCall], Awaitable[None]]) -> None:
        """Answers the calls that other workers pass to this one. Runs forever."""
        inbox = self._inboxes[self._siblings.me]
        async with trio.open_nursery() as nursery:
            while True:
                await trio.lowlevel.wait_readable(inbox.receiver)
                for link in inbox.take():
                    nursery.start_soon(_serve_link, link, answer)

    async def drain(self) -> None:
        """Waits until no call runs here, and none that came here runs elsewhere."""
        count, me = self._siblings.count, self._siblings.me
        while self._load(me) or any(self._siblings.grpc_calls[me::count]):
            await trio.sleep(DRAIN_CHECK_SECONDS)

    def _least_busy(self) -> int:
        """This worker, unless another has fewer calls. So a lone client never pays for a link."""
        siblings = self._siblings
        best, least = siblings.me, self._burden(siblings.me)
        for step in range(1, siblings.count):
            if not least:
                break
            worker = (siblings.me + step) % siblings.count
            if (load := self._burden(worker)) < least and siblings.is_responsive(worker):
                best, least = worker, load
        return best

    def _burden(self, worker: int) -> float:
        """A worker's load, which counts for more than any other's while it refuses a flood.

        Searches there would slow its refusals, and the flood would queue inside gRPC.
        """
        is_flooded = time.monotonic() - self._siblings.flooded_at[worker] < FLOOD_SECONDS
        return self._load(worker) + is_flooded * FLOOD_LOAD

    def _load(self, worker: int) -> float:
        count = self._siblings.count
        return sum(self._siblings.grpc_calls[worker * count : (worker + 1) * count])

    def _link_to(self, worker: int) -> socket.socket:
        try:
            return self._idle[worker].pop()
        except IndexError:
            return self._inboxes[worker].connect()


async def _serve_link(link: socket.socket, answer: Callable[[PassedCall], Awaitable[None]]) -> None:
    """Answers one call after another, until the other end closes and so cancels the last."""
    link.setblocking(False)
    frames, call = _Frames(), None
    with link:
        async with trio.open_nursery() as nursery:
            with suppress(LinkError, OSError):
                while True:
                    await trio.lowlevel.wait_readable(link)
                    frames.add(link.recv(_READ_BYTES))
                    match frames.next():
                        case (_Kind.REQUEST, body):
                            call = PassedCall(link, pickle.loads(body))
                            nursery.start_soon(answer, call)
                        case (_Kind.MESSAGE, body) if call:
                            call.deliver(body)
            nursery.cancel_scope.cancel()


def _frame(kind: _Kind, body: bytes) -> bytes:
    return _HEAD.pack(kind, len(body)) + body


class _Frames:
    """Cuts the bytes that are read from a link into frames."""

    def __init__(self) -> None:
        self._buffer = bytearray()

    def add(self, received: bytes) -> None:
        if not received:
            raise LinkError
        self._buffer += received

    def next(self) -> tuple[int, bytes] | None:
        """The next frame's kind and body. None until all of it is there."""
        if len(self._buffer) < _HEAD.size:
            return None
        kind, length = _HEAD.unpack_from(self._buffer)
        end = _HEAD.size + length
        if len(self._buffer) < end:
            return None
        body = bytes(self._buffer[_HEAD.size : end])
        del self._buffer[:end]
        return kind, body
