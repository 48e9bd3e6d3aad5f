"""What replies have in common: their headers, and how an error is told."""

import logging

from starlette.exceptions import HTTPException
from starlette.types import Message, Send

from skerry import errors
from skerry.api.json_lines import object_line
from skerry.tasks import causes

Header = tuple[bytes, bytes]

JSON: Header = (b"content-type", b"application/json")
JSON_LINES: Header = (b"content-type", b"application/x-ndjson")
TEXT: Header = (b"content-type", b"text/plain; charset=utf-8")

# Replies depend on the token and on the generation, and hold text that no browser may run.
_DATA_HEADERS: tuple[Header, ...] = (
    (b"cache-control", b"no-store"),
    (b"x-content-type-options", b"nosniff"),
    (b"content-security-policy", b"default-src 'none'; frame-ancestors 'none'"),
)

_STATUSES: dict[type[errors.SkerryError], int] = {
    errors.RequestError: 400,
    errors.AccessError: 401,
    errors.NotFoundError: 404,
    errors.GenerationGoneError: 410,
    errors.OverloadedError: 429,
    errors.UnavailableError: 503,
}
_ADVICE: dict[int, Header] = {
    401: (b"www-authenticate", b"Bearer"),
    429: (b"retry-after", b"1"),
}

_log = logging.getLogger(__name__)


def error_line(status: int, message: str) -> bytes:
    return object_line("error", {"status": status, "error": message}).encode()


class Writer:
    """One reply. Its status goes out with the first bytes, so until then it can be an error's."""

    def __init__(self, send: Send) -> None:
        self._send = send
        self._start: Message | None = None
        self._started = False

    async def send(self, message: Message) -> None:
        """ASGI's `send`. Adds each of the data headers that the route has not set itself."""
        if message["type"] == "http.response.start":
            own = {name for name, _ in message["headers"]}
            added = [header for header in _DATA_HEADERS if header[0] not in own]
            self._start = {**message, "headers": [*message["headers"], *added]}
            return
        if not self._started:
            assert self._start is not None
            self._started = True
            await self._send(self._start)
        await self._send(message)

    async def fail(self, error: BaseException) -> None:
        """Ends the reply with the error: as its status if there is still time, else as a line."""
        error = next(causes(error))
        status, message = describe(error)
        headers = [JSON, _ADVICE[status]] if status in _ADVICE else [JSON]
        if isinstance(error, HTTPException) and error.headers:
            headers += [(k.lower().encode(), v.encode()) for k, v in error.headers.items()]
        await self.send(start(status, *headers))
        await self.send(body(error_line(status, message)))


def start(status: int, *headers: Header) -> Message:
    return {"type": "http.response.start", "status": status, "headers": headers}


def body(data: bytes, more: bool = False) -> Message:
    return {"type": "http.response.body", "body": data, "more_body": more}


def describe(error: BaseException) -> tuple[int, str]:
    """An error's status and message. A bug is logged, and the client is told nothing of it."""
    if isinstance(error, HTTPException):
        return error.status_code, error.detail
    if isinstance(error, errors.SkerryError):
        statuses = (status for kind, status in _STATUSES.items() if isinstance(error, kind))
        return next(statuses, 500), str(error)
    _log.error("an HTTP request failed", exc_info=error)
    return 500, "internal error; the frontend's log has the details"
