"""Hands a search to a server of the same index. Imports only what Python starts with."""

import _socket  # `socket` adds enums and selectors, which take longer to import than a search
import os
import sys

from skerry.cli.handover import protocol

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

# For a server that is swamped, or stopped by Ctrl-Z: about as long as a search without it takes.
PATIENCE_SECONDS = 0.5


def hand_over(arguments: list[str]) -> int | None:
    """Prints a server's answer to `skerry search ARGUMENTS`, and returns the exit code.

    Returns None, having printed nothing, if no server answers.
    """
    for path in _sockets(arguments):
        has_printed = False
        for kind, value in _ask(path, arguments):
            if kind == protocol.EXIT:
                return int(value)
            has_printed = True
            if kind == protocol.OUTPUT:
                _write_all(value)
            else:
                print(value, end="", file=sys.stderr, flush=True)
        if has_printed:
            raise ConnectionError("`skerry serve` stopped before the end of its answer")
    return None


def _sockets(arguments: list[str]) -> list[str]:
    """The paths of this user's sockets for the index that the arguments seem to name."""
    folder, index = protocol.socket_folder(), _likely_index(arguments)
    try:
        if not (folder and index and protocol.is_private(folder)):
            return []
        prefix = protocol.socket_prefix(protocol.with_home(index, os.environ))
        return [f"{folder}/{name}" for name in os.listdir(folder) if name.startswith(prefix)]
    except OSError:
        return []


def _likely_index(arguments: list[str]) -> str | None:
    """A guess, made without the parser. The server parses, so a wrong one costs only time."""
    index = None
    for argument, following in zip(arguments, [*arguments[1:], ""], strict=False):
        flag, has_value, value = argument.partition("=")
        if argument == "--":
            break
        if flag == "--server":
            return None
        if flag == "--index":
            index = value if has_value else following
    if index is not None or os.environ.get("SKERRY_SERVER"):
        return index
    return os.environ.get("SKERRY_INDEX") or protocol.default_index(os.environ)


def _ask(path: str, arguments: list[str]) -> "Iterator[tuple[str, Any]]":
    """The server's messages, until it hangs up. Closing the socket cancels its search."""
    connection = _socket.socket(_socket.AF_UNIX, _socket.SOCK_STREAM)
    try:
        request = (arguments, os.getcwd(), dict(os.environ), sys.stdout.isatty())
        connection.settimeout(PATIENCE_SECONDS)
        connection.connect(path)
        connection.sendall(protocol.encode(protocol.REQUEST, (protocol.INSTALLATION, *request)))
        if _receive(connection)[0] == protocol.RECEIVED:
            connection.settimeout(None)
            while True:
                yield _receive(connection)
    except (OSError, EOFError, ValueError, TypeError):  # gone, or speaking another protocol
        return
    finally:
        connection.close()


def _receive(connection: _socket.socket) -> "tuple[str, Any]":
    size = int.from_bytes(_read(connection, protocol.HEADER_BYTES))
    return protocol.decode(_read(connection, size))


def _read(connection: _socket.socket, size: int) -> bytes:
    parts = []
    while size:
        parts.append(connection.recv(min(size, protocol.READ_BYTES)))
        if not parts[-1]:
            raise EOFError
        size -= len(parts[-1])
    return b"".join(parts)


def _write_all(data: bytes) -> None:
    """Under PYTHONUNBUFFERED one write may take only a part, as when Ctrl-Z interrupts it."""
    while data:
        data = data[sys.stdout.buffer.write(data) :]
    sys.stdout.buffer.flush()
