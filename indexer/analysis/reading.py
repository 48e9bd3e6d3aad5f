"""Gets a file's bytes, or the reason why not, without following a link or waiting on a device."""

import errno
import os
import stat
from dataclasses import dataclass

_SPECIAL = {stat.S_IFIFO: "FIFO", stat.S_IFSOCK: "socket", stat.S_IFDIR: "folder"}
# What a disk or a network file system says while it is away. The file itself may be fine.
_DISK_FAILURES = {errno.EIO, errno.ESTALE, errno.ENOTCONN, errno.ENODEV, errno.ETIMEDOUT}

VANISHED = "unreadable: it vanished during indexing"


class SkippedError(Exception):
    """The file is indexed by name only. The message is the reason that users see."""


@dataclass(frozen=True, slots=True)
class RawFile:
    """A file as a source offers it: with `content`, a `location`, or only a `size` or reason."""

    path: bytes
    content: bytes | None = None
    location: bytes | None = None
    size: int = 0
    symlink: bool = False
    """The content is the name of a link's target."""
    branches: tuple[bytes, ...] = ()
    stamp: bytes = b""
    skipped: str = ""


def read(file: RawFile, limit: int) -> bytes:
    """A file's bytes. Raises SkippedError if it is unreadable or larger than `limit`."""
    if file.skipped:
        raise SkippedError(file.skipped)
    if file.content is not None:
        check_size(len(file.content), limit)
        return file.content
    if file.location is None:
        check_size(file.size, limit)
        raise SkippedError("unreadable: its content is missing")
    try:
        return _read_from_disk(file.location, limit)
    except (FileNotFoundError, NotADirectoryError):
        raise SkippedError(VANISHED) from None
    except OSError as error:
        raise SkippedError(why_unreadable(error)) from None


def why_unreadable(error: OSError) -> str:
    """The reason to skip a file or folder. Raises the error again if the disk is to blame."""
    if error.errno in _DISK_FAILURES:
        raise error
    return f"unreadable: {error.strerror}"


def _read_from_disk(location: bytes, limit: int) -> bytes:
    status = os.lstat(location)
    if stat.S_ISLNK(status.st_mode):
        return os.readlink(location)
    _check(status, limit)
    # The flags and the second check cover a file that is replaced just after the first.
    descriptor = os.open(location, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK | os.O_NOCTTY)
    try:
        status = os.fstat(descriptor)
        _check(status, limit)
        content = os.read(descriptor, status.st_size + 1)
        while len(content) != status.st_size and (more := os.read(descriptor, 1 << 20)):
            content += more
            check_size(len(content), limit)
        return content
    finally:
        os.close(descriptor)


def _check(status: os.stat_result, limit: int) -> None:
    if not stat.S_ISREG(status.st_mode):
        kind = _SPECIAL.get(stat.S_IFMT(status.st_mode), "device")
        raise SkippedError(f"not a regular file: {kind}")
    check_size(status.st_size, limit)


def check_size(size: int, limit: int) -> None:
    """Raises SkippedError if a file of this size is over its limit."""
    if size > limit:
        raise SkippedError(f"too large: {size} bytes, and files.maxBytes is {limit}")
