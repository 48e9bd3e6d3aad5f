"""Taking an index out of the page cache, and watching what its server then reads from disk."""

import ctypes
import mmap
import os
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from bench.workspace import BenchError

_QUIET_SECONDS = 0.3
"""A server that has read nothing for this long has finished loading."""
_MOST_KEPT = 0.01
"""The share of an index that may stay in the cache, for an eviction to count."""
_CHUNK_BYTES = 8 << 20


def evict(folder: Path) -> None:
    """Drops the folder's files from the page cache, and no others. It fails if they stay."""
    files = _files(folder)
    for path in files:
        with path.open("rb") as file:
            os.fsync(file.fileno())  # pages that are not yet written would stay
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    kept, size = sum(map(cached_bytes, files)), sum(path.stat().st_size for path in files)
    if kept > _MOST_KEPT * size:
        raise BenchError(
            f"{kept / size:.0%} of {folder} stays in memory:"
            " another process has it mapped, or it is not on a disk"
        )


def fill(folder: Path) -> None:
    """Reads the folder's files into the page cache."""
    chunk = bytearray(_CHUNK_BYTES)
    for path in _files(folder):
        with path.open("rb", buffering=0) as file:
            while file.readinto(chunk):
                pass


def cached_bytes(path: Path) -> int:
    """How much of a file is in the page cache."""
    size = path.stat().st_size
    if not size:
        return 0
    mapped = np.memmap(path, mode="r")
    pages = np.zeros(-(-size // mmap.PAGESIZE), np.uint8)
    address, flags = (ctypes.c_void_p(array.ctypes.data) for array in (mapped, pages))
    if ctypes.CDLL(None, use_errno=True).mincore(address, ctypes.c_size_t(size), flags):
        raise OSError(ctypes.get_errno(), f"mincore fails on {path}")
    return min(size, int(np.count_nonzero(pages & 1)) * mmap.PAGESIZE)


def disk_bytes(pid: int) -> int:
    """All that a process and its descendants have read from disk, read-ahead included."""
    parent, total = psutil.Process(pid), 0
    for process in (parent, *parent.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            total += process.io_counters().read_bytes
    return total


def wait_until_quiet(pid: int) -> int:
    """Waits until a server stops reading from disk, and returns how much it has read."""
    before, read = -1, disk_bytes(pid)
    while read != before:
        time.sleep(_QUIET_SECONDS)
        before, read = read, disk_bytes(pid)
    return read


def read_ahead_bytes(folder: Path) -> int | None:
    """The read-ahead of the device that holds a folder, if Linux tells."""
    number = folder.stat().st_dev
    device = Path(f"/sys/dev/block/{os.major(number)}:{os.minor(number)}").resolve()
    for disk in (device, device.parent):  # a partition has no queue of its own
        with suppress(OSError):
            return 1024 * int((disk / "queue" / "read_ahead_kb").read_text())
    return None


def _files(folder: Path) -> list[Path]:
    return [path for path in folder.rglob("*") if path.is_file()]
