"""A code host's HTTP reply, whether to a listing or to git, and the errors of asking for one."""

from collections.abc import Mapping
from dataclasses import dataclass
from urllib.parse import urljoin, urlsplit

REDIRECTS = (301, 302, 303, 307, 308)
MOST_REDIRECTS = 5


class HostError(Exception):
    """Why a host could not be read: one line, without the token."""

    def __init__(self, message: str, status: int = 0) -> None:
        super().__init__(message)
        self.status = status


class UnreachableError(Exception):
    """No whole reply came. Its `__cause__` says why."""


@dataclass(frozen=True, slots=True)
class HostReply:
    """One whole HTTP response."""

    url: str
    """What was asked for."""
    status: int
    headers: Mapping[str, str]
    """By lower-case name."""
    body: bytes = b""


def origin(url: str) -> tuple[str, str | None, int]:
    """The scheme, host and port. A token goes only to addresses that share all three."""
    parts = urlsplit(url)
    return parts.scheme, parts.hostname, parts.port or (443 if parts.scheme == "https" else 80)


def redirect_target(reply: HostReply) -> str:
    """Where a redirect leads. Raises HostError if that is another origin."""
    try:
        target = urljoin(reply.url, reply.headers.get("location", ""))
        scheme, host, port = origin(target)
    except ValueError:
        raise HostError("redirected to another origin, with a malformed address") from None
    if (scheme, host, port) != origin(reply.url):
        raise HostError(f"redirected to another origin, {scheme}://{host}:{port}")
    parts = urlsplit(target)
    return urlsplit(reply.url)._replace(path=parts.path, query=parts.query).geturl()
