"""Where Linux runs a server's threads.

A call passes between about five threads of a process, and only one of them can run Python at a
time. Left alone, Linux spreads them over the cores, and lets each that wakes interrupt the one that
it then has to wait for. Where a system refuses what is asked here, the server runs without it.
"""

import os
import sys
from contextlib import suppress

from skerry import _kernel
from skerry.cores import usable_cores

_all_cores: set[int] = set()
"""Those that the process had, if it has since been kept to one."""


def place_threads(worker: int, workers: int) -> None:
    """Chooses one of two remedies for this thread, and for those that it starts later.

    With a worker for each core, each keeps to its own. With fewer, as under a CPU quota, that would
    crowd all of a machine's servers on its first cores. Then a thread that wakes on a busy core
    waits its turn instead (SCHED_BATCH), unless the operator has chosen a policy.

    The second is never used on one core: searches would starve the thread that takes in calls.
    """
    if sys.platform != "linux":
        return
    cores = os.sched_getaffinity(0)
    with suppress(OSError):
        if 1 < workers == len(cores) == usable_cores():
            _kernel.start_helpers(len(cores) - 1)  # first, so that they may use every core
            os.sched_setaffinity(0, {sorted(cores)[worker]})
            _all_cores.update(cores)
        elif len(cores) > 1 and os.sched_getscheduler(0) == os.SCHED_OTHER:
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


def use_any_core() -> None:
    """Frees this thread from its worker's core, for work that runs mostly outside Python."""
    if _all_cores and sys.platform == "linux":
        with suppress(OSError):
            os.sched_setaffinity(0, _all_cores)
