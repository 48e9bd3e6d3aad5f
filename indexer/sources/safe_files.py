"""Reading a small file from a tree that someone else controls."""

import os
import stat
from pathlib import Path

# Room for the packed refs of a repository with a million of them.
_LIMIT = 128 << 20


def read_regular(path: Path | bytes) -> bytes:
    """Empty if it is missing, unreadable, a symlink, or something that would block or never end."""
    try:
        handle = os.open(path, os.O_RDONLY | os.O_NONBLOCK | os.O_NOFOLLOW | os.O_NOCTTY)
    except OSError:
        return b""
    try:
        status = os.fstat(handle)
        return os.read(handle, min(status.st_size, _LIMIT)) if stat.S_ISREG(status.st_mode) else b""
    except OSError:
        return b""
    finally:
        os.close(handle)
