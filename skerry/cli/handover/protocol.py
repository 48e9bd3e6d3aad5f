"""Where a server's socket is, and what passes over it. Imports only what Python starts with."""

import marshal
import os
import stat
import sys

TYPE_CHECKING = False  # importing `typing` takes about as long as the search
if TYPE_CHECKING:
    from collections.abc import Mapping
    from typing import Any

# Each message is a kind and a value. The client sends one, and the server the others in this order.
REQUEST = "request"
"""`INSTALLATION`, the arguments, the folder, the environment, and whether output is a terminal."""
RECEIVED = "received"
OUTPUT, ERROR = "output", "error"
"""Bytes for standard output, and text for standard error."""
EXIT = "exit"

HEADER_BYTES = 8
READ_BYTES = 256 * 1024

INSTALLATION = (os.path.realpath(__file__), sys.version, sys.getfilesystemencoding())
"""The two sides must agree on this: the same files, run alike."""

_LARGEST_KEY = 2**61 - 1  # a prime, so that every byte of a path counts


def encode(kind: str, value: object = None) -> bytes:
    """A message, after its length. Marshal trusts its input, and both sides are one user's."""
    body = marshal.dumps((kind, value))  # type: ignore[arg-type, unused-ignore]
    return len(body).to_bytes(HEADER_BYTES) + body


def decode(body: bytes) -> "tuple[str, Any]":
    kind, value = marshal.loads(body)
    return kind, value


def socket_folder() -> str:
    """The folder of this user's sockets, or nothing if handing over is turned off.

    It does not follow TMPDIR or XDG_RUNTIME_DIR, in which a service, a shell and an editor differ.
    """
    return os.environ.get("SKERRY_SOCKET_DIR", f"/tmp/skerry-{os.geteuid()}")


def is_private(folder: str) -> bool:
    """Whether it is a real folder of this user's that nobody else can enter."""
    status = os.lstat(folder)
    is_own = stat.S_ISDIR(status.st_mode) and status.st_uid == os.geteuid()
    return is_own and not status.st_mode & (stat.S_IRWXG | stat.S_IRWXO)


def socket_prefix(index: str) -> str:
    """How the names of an index's sockets start. The server's process id follows.

    A socket's path holds about 100 bytes, so this is a hash. The server checks the index itself.
    """
    return f"{int.from_bytes(os.fsencode(os.path.realpath(index))) % _LARGEST_KEY:x}-"


def default_index(environment: "Mapping[str, str]") -> str:
    data = environment.get("XDG_DATA_HOME") or with_home("~/.local/share", environment)
    return os.path.join(data, "skerry", "index")


def with_home(path: str, environment: "Mapping[str, str]") -> str:
    """Like `os.path.expanduser`, for that environment."""
    first, slash, rest = path.partition("/")
    if first == "~" and "HOME" in environment:
        return environment["HOME"].rstrip("/") + slash + rest
    return os.path.expanduser(path)
