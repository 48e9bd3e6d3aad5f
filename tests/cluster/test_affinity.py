"""Which cores a server's threads may use, and how they wake."""

import os
import sys
from contextlib import contextmanager, suppress

import psutil
import pytest

from skerry.cores import usable_cores
from support.cluster import serving

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or usable_cores() < 2 or os.sched_getscheduler(0) != os.SCHED_OTHER,
    reason="it needs Linux, two cores and the usual scheduling policy",
)


@contextmanager
def on_cores(count):
    """Processes that are started in the block get only so many cores, which it yields."""
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(before)[:count])
    try:
        yield os.sched_getaffinity(0)
    finally:
        os.sched_setaffinity(0, before)


def threads_with(cores, process):
    count = 0
    for thread in process.threads():
        with suppress(ProcessLookupError):
            count += os.sched_getaffinity(thread.id) == cores
    return count


def test_with_a_worker_for_each_core_each_keeps_to_its_own_but_for_long_work(fleet_index):
    with on_cores(2) as cores, serving(fleet_index, "--workers", 2) as server:
        workers = psutil.Process(server.process.pid).children()
        homes = [sorted(os.sched_getaffinity(worker.pid)) for worker in workers]
        assert sorted(homes) == [[core] for core in sorted(cores)]
        assert {os.sched_getscheduler(worker.pid) for worker in workers} == {os.SCHED_OTHER}
        assert [threads_with(cores, worker) for worker in workers] == [1, 1]  # the kernel's helper
        assert list(server.client.search(r"ne+dle\w*"))
        assert sum(threads_with(cores, worker) for worker in workers) > 2


@pytest.mark.parametrize(
    ("count", "workers", "policy"),
    [(2, 1, "SCHED_BATCH"), (2, 3, "SCHED_BATCH"), (1, 1, "SCHED_OTHER")],
)
def test_other_servers_keep_all_their_cores(fleet_index, count, workers, policy):
    with on_cores(count) as cores, serving(fleet_index, "--workers", workers) as server:
        parent = psutil.Process(server.process.pid)
        for process in parent.children() or [parent]:
            assert os.sched_getaffinity(process.pid) == cores
            assert os.sched_getscheduler(process.pid) == getattr(os, policy)
