"""Gives a server's free memory back to the system.

Replies pass through many threads in chunks of about a megabyte. glibc keeps a heap for each thread,
up to eight for each core, and every one stays at its peak: a burst of large searches would leave
hundreds of megabytes behind.
"""

import ctypes
import gc
import mmap
import platform
import time
from pathlib import Path

import trio

# mallopt's parameters, from glibc's malloc.h.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
# A busy server reuses buffers up to this size, where mapping each anew would fault in every page.
REUSED_BYTES = 16 << 20
# Only one thread runs Python at a time, so few ever allocate at once.
MAX_HEAPS = 2
CHECK_SECONDS = 1.0
MAX_CHECKS_BETWEEN_TRIMS = 16
# Less growth than this is not worth a collection, which may delay a search that arrives meanwhile.
SLACK_BYTES = 32 << 20
# Polls and heartbeats alone stay well under this share of a core.
IDLE_SHARE = 0.05


def tune_allocator() -> None:
    """Makes glibc keep few heaps, and reuse large buffers. Must run before threads start."""
    if libc := _glibc():
        libc.mallopt(_M_ARENA_MAX, MAX_HEAPS)
        libc.mallopt(_M_MMAP_THRESHOLD, REUSED_BYTES)
        libc.mallopt(_M_TRIM_THRESHOLD, 2 * REUSED_BYTES)


async def tidy_when_idle() -> None:
    """Frees memory when no search pays for it: after 1, 2, 4 and 8 idle checks, then every 16.

    Once is not enough, since a client that has stopped reading may leave at any time.
    """
    libc = _glibc()
    idle_checks, at_start = 0, _private_bytes()
    while libc:
        before = time.process_time()
        await trio.sleep(CHECK_SECONDS)
        busy = time.process_time() - before > IDLE_SHARE * CHECK_SECONDS
        idle_checks = 0 if busy else idle_checks + 1
        is_power_of_two = idle_checks.bit_count() == 1
        due = is_power_of_two or idle_checks % MAX_CHECKS_BETWEEN_TRIMS == 0
        if due and not busy and _private_bytes() > at_start + SLACK_BYTES:
            gc.collect()
            await trio.to_thread.run_sync(libc.malloc_trim, 0)


def _private_bytes() -> int:
    """This process's resident memory without mapped files, or 0 where the system does not say."""
    try:
        _, resident, shared, *_ = map(int, Path("/proc/self/statm").read_bytes().split())
    except OSError:
        return 0
    return (resident - shared) * mmap.PAGESIZE


def _glibc() -> ctypes.CDLL | None:
    return ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
