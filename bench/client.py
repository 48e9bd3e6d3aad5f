"""The one client that times every engine.

Requests are built before the clock starts. While it runs, a reply is received, decoded in full,
and each file's name and number of lines are read: the same work, in the same code, for all.
"""

import http.client
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import grpc

from bench.workspace import BenchError

File = tuple[str, str]
"""A repository and a path."""

_OPTIONS = (
    ("grpc.enable_http_proxy", 0),
    ("grpc.max_receive_message_length", -1),
    # Otherwise each call starts a thread, which costs more than a quick search does.
    ("SingleThreadedUnaryStream", 1),
)
# Only so that a stuck server cannot hang the run. It is above Zoekt's own time limit.
_LONGEST_SECONDS = 300


@dataclass
class Answer:
    """What one search returned, in a form that is the same for every engine."""

    files: dict[File, int] = field(default_factory=dict)
    """In the order received, each with its number of lines. A match in the name counts as one."""
    exact: bool | None = None
    """Only Skerry says."""

    @property
    def lines(self) -> int:
        return sum(self.files.values())

    def add(self, repo: str, path: str | bytes, lines: int) -> None:
        file = repo, path if isinstance(path, str) else path.decode(errors="replace")
        self.files[file] = self.files.get(file, 0) + (lines or 1)


Search = Callable[[], Answer]
"""A prepared request."""


class Client:
    """Sends requests to one server, over gRPC or HTTP.

    Threads may share one. Each keeps an HTTP connection of its own.
    """

    def __init__(self, grpc_address: str, http_address: str) -> None:
        self._channel = grpc.insecure_channel(grpc_address, _OPTIONS)
        self._http_address = http_address
        self._connections: dict[int, http.client.HTTPConnection] = {}

    def rpc(
        self, method: str, request: bytes, decode: Callable[[bytes], Any]
    ) -> Callable[[], Iterator[Any]]:
        """On the wire a single reply is a stream of one, so every method is called alike."""
        call: Any = self._channel.unary_stream(method, response_deserializer=decode)
        return lambda: call(request, timeout=_LONGEST_SECONDS)

    def fetch(self, target: str, body: bytes | None = None) -> bytes:
        thread = threading.get_ident()
        if thread not in self._connections:
            self._connections[thread] = http.client.HTTPConnection(
                self._http_address, timeout=_LONGEST_SECONDS
            )
        connection = self._connections[thread]
        try:
            return _exchange(connection, target, body)
        except ConnectionError:  # the server has closed it for being idle
            return _exchange(connection, target, body)

    def close(self) -> None:
        self._channel.close()
        for connection in self._connections.values():
            connection.close()


def _exchange(connection: http.client.HTTPConnection, target: str, body: bytes | None) -> bytes:
    try:
        connection.request("GET" if body is None else "POST", target, body)
        response = connection.getresponse()
        content = response.read()
    except OSError:
        connection.close()  # the next request opens it again
        raise
    if response.status != 200:
        raise BenchError(f"HTTP {response.status} for {target}: {content[:200]!r}")
    return content
