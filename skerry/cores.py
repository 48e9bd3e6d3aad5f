"""How many cores this process can keep busy. Every pool of threads or processes is sized by it.

A container sees all of its host's cores, but may use only its CPU quota. Threads beyond the quota
use it up early, and the kernel then stops the whole process until the next period, 100 ms by
default. The quota belongs to a control group (cgroup), and also binds all groups below that one.
"""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path


@cache
def usable_cores() -> int:
    """The cores that the process may run on, or its CPU quota rounded up if that is less."""
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    return math.ceil(min(cores, cpu_quota(Path("/proc/self"))))


def cpu_quota(process: Path) -> float:
    """The tightest quota, in cores, on the process with this folder in /proc. Infinity for none."""
    try:
        return min(map(_quota_of, _groups(process, "cpu")), default=math.inf)
    except (OSError, ValueError):  # not Linux, or a /proc that only imitates it
        return math.inf


def memory_limit(process: Path = Path("/proc/self")) -> float:
    """The tightest limit, in bytes, of the process's control groups. Infinity for none."""
    limits = [math.inf]
    with suppress(OSError, ValueError):
        for group in _groups(process, "memory"):
            for name in ("memory.max", "memory.limit_in_bytes"):
                with suppress(OSError, ValueError):  # for none, version 2 writes `max`
                    limits.append(int((group / name).read_text()))
    return min(limits)


def _groups(process: Path, controller: str) -> Iterator[Path]:
    """The folders of the process's control group and of its ancestors, as far as they are mounted.

    Version 1 has a tree for each controller and version 2 has one for all. Both may be mounted.
    """
    own_group = {}  # by the type of the file system that shows it
    for line in os.fsdecode((process / "cgroup").read_bytes()).splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers:
            own_group["cgroup2"] = Path(path)
        elif controller in controllers.split(","):
            own_group["cgroup"] = Path(path)
    for line in os.fsdecode((process / "mountinfo").read_bytes()).splitlines():
        mount, _, file_system = line.partition(" - ")
        group = own_group.get(file_system.partition(" ")[0])
        # A container is often given a subtree, and `root` says which. Spaces are written in octal.
        root, folder = (field.replace("\\040", " ") for field in mount.split(" ")[3:5])
        if group and group.is_relative_to(root):
            below = group.relative_to(root)
            yield from (Path(folder, part) for part in (below, *below.parents))


def _quota_of(group: Path) -> float:
    """One group's own quota in cores. For none, version 2 writes `max` and version 1 writes -1."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            quota, period = map(int, " ".join((group / name).read_text() for name in names).split())
            if quota > 0 and period > 0:
                return quota / period
    return math.inf
