"""Catches processes that outlive their parent, which the system's init would reap unseen."""

import ctypes
import os
from contextlib import contextmanager, suppress

import psutil

_PR_SET_CHILD_SUBREAPER = 36


@contextmanager
def adopting_orphans():
    """Yields a list. After the block it names each new child of ours, dead or alive."""
    prctl = ctypes.CDLL(None).prctl
    earlier = set(psutil.Process().children())
    names = []
    assert prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) == 0
    try:
        yield names
    finally:
        prctl(_PR_SET_CHILD_SUBREAPER, 0, 0, 0, 0)
        for orphan in set(psutil.Process().children()) - earlier:
            with suppress(psutil.NoSuchProcess, ChildProcessError):
                names.append(orphan.name())
                orphan.kill()
                os.waitpid(orphan.pid, 0)
