"""Bytes from a client to whole requests, within limits. llhttp does the parsing."""

from collections import deque
from dataclasses import dataclass

import httptools

# A query of the largest size, percent-encoded, is 48 KiB. Allow well past that, so that a longer
# one gets the query parser's message, which names the limit that matters.
MAX_HEAD_BYTES = 256 * 1024
# Enough for a list of 300,000 repository ids in Zoekt's JSON API, or a large push's webhook.
MAX_BODY_BYTES = 4 * 1024 * 1024


@dataclass(frozen=True, slots=True)
class HttpRequest:
    method: str
    path: bytes
    query: bytes
    version: str
    headers: list[tuple[bytes, bytes]]
    """Names are in lower case."""
    body: bytes
    keep_alive: bool


class BadRequestError(Exception):
    """Bytes after which the connection cannot go on."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


class RequestParser:
    """Parses a connection's bytes. Give them to `receive`, and take the results from `requests`."""

    def __init__(self) -> None:
        self.requests: deque[HttpRequest] = deque()
        self.awaits_continue = False
        """The client has sent `Expect: 100-continue`, and holds its body back."""
        self._parser = httptools.HttpRequestParser(self)
        self._start_over()

    def _start_over(self) -> None:
        self._target = b""
        self._headers: list[tuple[bytes, bytes]] = []
        self._body: bytearray | None = None  # None until the head is complete
        self._received = 0

    def receive(self, data: bytes) -> None:
        while data:
            data = self._parse(data)

    def _parse(self, data: bytes) -> bytes:
        """Returns what is left to parse."""
        # Counted here and not in the callbacks, which never see a header that does not end.
        self._received += len(data)
        try:
            self._parser.feed_data(data)
        except httptools.HttpParserUpgrade as upgrade:
            rest: bytes = data[upgrade.args[0] :]
            return self._decline_upgrade() + rest
        except httptools.HttpParserError as error:
            raise BadRequestError(400, f"not a valid HTTP/1.1 request: {error}") from None
        if self._body is None and self._received > MAX_HEAD_BYTES:
            raise BadRequestError(431, f"the URL and headers are over {MAX_HEAD_BYTES >> 10} KiB")
        if self._received > MAX_BODY_BYTES:
            raise BadRequestError(413, f"the request is over {MAX_BODY_BYTES >> 20} MiB")
        return b""

    def _decline_upgrade(self) -> bytes:
        """The last request's head again, without its offer to change protocol.

        Java's client and `curl --http2` make that offer, and llhttp then skips the body.
        """
        request = self.requests.pop()
        if request.method == "CONNECT":
            raise BadRequestError(405, "this server is not a proxy")
        self._parser = httptools.HttpRequestParser(self)
        target = request.path + b"?" + request.query
        start = b"%s %s HTTP/%s\r\n" % (request.method.encode(), target, request.version.encode())
        kept = (b"%s: %s\r\n" % header for header in request.headers if header[0] != b"upgrade")
        return start + b"".join(kept) + b"\r\n"

    # What follows is called by httptools.

    def on_url(self, chunk: bytes) -> None:
        self._target += chunk

    def on_header(self, name: bytes, value: bytes) -> None:
        if self._body is not None:
            return  # a trailer, which must not pass for a header
        name = name.lower()
        self._headers.append((name, value.rstrip(b" \t")))
        if name == b"expect" and value.lower() == b"100-continue":
            self.awaits_continue = True

    def on_headers_complete(self) -> None:
        self._body = bytearray()

    def on_body(self, chunk: bytes) -> None:
        assert self._body is not None
        self._body += chunk

    def on_message_complete(self) -> None:
        path, _, query = self._target.partition(b"?")
        if path.startswith((b"http://", b"https://")):  # the form that is sent to proxies
            path = b"/" + b"".join(path.split(b"/", 3)[3:])
        self.requests.append(
            HttpRequest(
                self._parser.get_method().decode(),
                path,
                query,
                self._parser.get_http_version(),
                self._headers,
                bytes(self._body or b""),
                self._parser.should_keep_alive(),
            )
        )
        self.awaits_continue = False
        self._start_over()
