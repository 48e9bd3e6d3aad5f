"""One HTTP/1.1 connection, served to an ASGI application.

A search for a rare word takes about a millisecond. The ready-made ASGI server for trio, hypercorn,
spends as much again on every request: it passes each through several tasks, locks and channels,
and writes a reply in three parts. Here one task reads for as long as the connection lasts, and
one answers each request. A short reply is one write. A client that leaves ends the reading task,
which cancels the answering one, and with it the search.
"""

import logging
import math
import time
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from email.utils import formatdate
from functools import lru_cache
from http import HTTPStatus
from urllib.parse import unquote

import trio
from starlette.types import ASGIApp, Message

from skerry.frontend.http.parsing import BadRequestError, HttpRequest, RequestParser
from skerry.frontend.http.replies import JSON, error_line

# For a whole request to arrive. Longer than the 60 s for which load balancers commonly keep an
# idle connection, so that they close it first and never send into one that we just closed.
IDLE_SECONDS = 75.0
# For a client to take the next chunk of a reply. Long enough for a person in `curl | less`.
STALLED_SECONDS = 300.0
# Closing with unread bytes resets the connection, which can destroy a refusal before it is read.
LINGER_SECONDS = 1.0

_GONE = (trio.BrokenResourceError, trio.ClosedResourceError)
_log = logging.getLogger(__name__)


class Connection:
    """Reads a client's requests and answers them one at a time, in order.

    One cancel scope, `_life`, covers it all. Its deadline is the timeout of whatever is being
    waited for, and cancelling it ends the connection.
    """

    def __init__(self, stream: trio.abc.Stream, app: ASGIApp) -> None:
        self.idle_since = math.inf
        """Since when it has waited for a request, by trio's clock. Infinity while it does not."""
        self.sending_since = math.inf
        """Likewise, since when it has waited for the client to take a chunk of a reply."""
        self._stream = stream
        self._app = app
        self._scheme = "https" if isinstance(stream, trio.SSLStream) else "http"
        self._client = _peer_of(stream)
        self._life = trio.CancelScope()
        self._answered: trio.Event | None = None  # None between requests
        self._chunk_sent: trio.Event | None = None
        self._draining = False

    async def serve(self) -> None:
        """Answers requests until either side is done. The caller closes the stream."""
        with self._life:
            self._become_idle()
            async with trio.open_nursery() as self._nursery:
                try:
                    await self._read()
                except _GONE:
                    pass
                finally:
                    self._life.cancel()

    def drain(self) -> None:
        """Ends the connection as soon as no reply is under way."""
        self._draining = True
        if self._answered is None:
            self._life.cancel()

    def abort(self) -> None:
        """Ends the connection at once. A client can tell that its reply lacks the end."""
        self._life.cancel()

    def _become_idle(self) -> None:
        self.idle_since = trio.current_time()
        self._allow(IDLE_SECONDS)

    def _allow(self, seconds: float) -> None:
        """Ends the connection after this long, unless the deadline is moved first."""
        self._life.deadline = trio.current_time() + seconds

    async def _read(self) -> None:
        parser = RequestParser()
        while data := await self._stream.receive_some():
            refusal = None
            try:
                parser.receive(bytes(data))
            except BadRequestError as error:
                refusal = error
            while parser.requests:
                await self._wait_for_turn()
                self._answered = trio.Event()
                self._life.deadline = self.idle_since = math.inf
                self._nursery.start_soon(self._answer, parser.requests.popleft(), self._answered)
            if refusal:
                await self._refuse(refusal)
                return
            if parser.awaits_continue:
                parser.awaits_continue = False
                await self._wait_for_turn()
                await self._stream.send_all(b"HTTP/1.1 100 Continue\r\n\r\n")

    async def _wait_for_turn(self) -> None:
        if self._answered is not None:
            await self._answered.wait()

    async def _refuse(self, error: BadRequestError) -> None:
        """Answers bytes that are no request with an error, after which the connection closes."""
        await self._wait_for_turn()
        body = error_line(error.status, str(error))
        headers = [JSON, (b"content-length", b"%d" % len(body)), (b"connection", b"close")]
        await self._stream.send_all(_head(error.status, headers) + body)
        self._allow(LINGER_SECONDS)
        while await self._stream.receive_some():
            pass

    async def _answer(self, request: HttpRequest, answered: trio.Event) -> None:
        exchange = _Exchange(request, self._write)
        scope = {
            "type": "http",
            "asgi": {"version": "3.0", "spec_version": "2.4"},
            "http_version": request.version,
            "method": request.method,
            "scheme": self._scheme,
            "path": unquote(request.path),
            "raw_path": request.path,
            "query_string": request.query,
            "root_path": "",
            "headers": request.headers,
            "client": self._client,
        }
        try:
            await self._app(scope, exchange.receive, exchange.send)
        except Exception:
            _log.exception("an HTTP reply was cut short")
        if self._draining or not (exchange.finished and exchange.keep_alive):
            self._life.cancel()
        self._become_idle()
        self._answered = None
        answered.set()

    async def _write(self, data: bytes, last: bool) -> None:
        """Sends bytes. It returns once the kernel has them, so a slow reader slows the search.

        A search can be cancelled while it waits here. Its chunk must still leave whole, or the
        error that follows could not be read. So a task of its own sends each chunk but the last.
        """
        if self._chunk_sent is not None:
            await self._chunk_sent.wait()
            self._chunk_sent = None
        if last:
            await self._send(data)
            return
        self._chunk_sent = trio.Event()
        self._nursery.start_soon(self._send_chunk, data, self._chunk_sent)
        await self._chunk_sent.wait()
        self._chunk_sent = None

    async def _send_chunk(self, data: bytes, sent: trio.Event) -> None:
        await self._send(data)
        sent.set()

    async def _send(self, data: bytes) -> None:
        self.sending_since = trio.current_time()
        self._allow(STALLED_SECONDS)
        try:
            await self._stream.send_all(data)
        except _GONE:
            self._life.cancel()
            await trio.lowlevel.checkpoint()
        self._life.deadline = self.sending_since = math.inf


class _Exchange:
    """ASGI's `receive` and `send` for one request."""

    def __init__(
        self, request: HttpRequest, write: Callable[[bytes, bool], Awaitable[None]]
    ) -> None:
        self.finished = False
        self.keep_alive = request.keep_alive and request.version == "1.1"
        self._request = request
        self._write = write
        self._body_taken = False
        self._start: Message | None = None  # held back, to leave with the first bytes of the body
        self._chunked = False

    async def receive(self) -> Message:
        if self._body_taken:
            await trio.sleep_forever()  # a disconnect arrives as cancellation
        self._body_taken = True
        return {"type": "http.request", "body": self._request.body, "more_body": False}

    async def send(self, message: Message) -> None:
        if message["type"] == "http.response.start":
            self._start = message
            return
        body = message.get("body", b"")
        last = not message.get("more_body", False)
        parts = []
        if self._start is not None:
            parts.append(self._begin(self._start, len(body) if last else None))
            self._start = None
        if self._request.method == "HEAD":
            pass
        elif not self._chunked:
            parts.append(body)
        else:
            if body:
                parts += (b"%x\r\n" % len(body), body, b"\r\n")
            if last:
                parts.append(b"0\r\n\r\n")
        await self._write(b"".join(parts), last)
        self.finished = last

    def _begin(self, start: Message, length: int | None) -> bytes:
        """The reply's head. `length` is None when the body comes in chunks."""
        headers = [item for item in start.get("headers", ()) if item[0] != b"content-length"]
        if start["status"] in (204, 304):
            pass  # these have no body, and so no length
        elif length is not None:
            headers.append((b"content-length", b"%d" % length))
        elif self._request.version == "1.1":
            self._chunked = True
            headers.append((b"transfer-encoding", b"chunked"))
        if not self.keep_alive:
            headers.append((b"connection", b"close"))
        return _head(start["status"], headers)


def _peer_of(stream: trio.abc.Stream) -> tuple[str, int]:
    """The client's IP address and port. The address is empty if the client has left already."""
    plain = stream.transport_stream if isinstance(stream, trio.SSLStream) else stream
    if isinstance(plain, trio.SocketStream):
        with suppress(OSError):
            host, port = plain.socket.getpeername()[:2]
            return host, port
    return "", 0


def _head(status: int, headers: Sequence[tuple[bytes, bytes]]) -> bytes:
    fields = b"".join([b"%s: %s\r\n" % header for header in headers])
    if not fields.count(b"\n") == fields.count(b"\r") == len(headers):
        raise ValueError("a header holds a line break")
    return _status_and_date(status, int(time.time())) + fields + b"\r\n"


@lru_cache(maxsize=16)
def _status_and_date(status: int, now: int) -> bytes:
    date = formatdate(now, usegmt=True)
    return f"HTTP/1.1 {status} {HTTPStatus(status).phrase}\r\ndate: {date}\r\n".encode()
