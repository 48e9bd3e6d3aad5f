"""Limits on a server's memory, page cache included, by control groups below this process's own."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from bench.workspace import BenchError

_GROUPS = Path("/sys/fs/cgroup")


class NotAllowedError(BenchError):
    """This process may not limit its children's memory."""


@dataclass(frozen=True)
class MemoryLimit:
    """A control group with a limit."""

    folder: Path
    version: int

    def launcher(self) -> list[str]:
        """What to put before a command, so that it runs in the group from its start."""
        return ["sh", "-c", 'echo $$ > "$0" && exec "$@"', str(self.folder / "cgroup.procs")]

    def used_bytes(self) -> int:
        name = "memory.usage_in_bytes" if self.version == 1 else "memory.current"
        return int((self.folder / name).read_text())


@contextmanager
def limits(size: int, count: int) -> Iterator[list[MemoryLimit]]:
    """`count` groups, each with `size` bytes and no swap. Their processes must end in the block."""
    with ExitStack() as stack:
        try:
            own, version = own_group(Path("/proc/self/cgroup").read_text())
            if version == 2:
                _pass_on_controller(own, stack)
            groups = [_make(own, str(number), stack) for number in range(count)]
            for group in groups:
                _limit(group, version, size)
        except OSError as error:
            raise NotAllowedError(f"cannot limit memory with a control group: {error}") from None
        yield [MemoryLimit(group, version) for group in groups]


def own_group(listing: str) -> tuple[Path, int]:
    """The folder and version of the group that controls memory, from /proc/self/cgroup."""
    entries = [line.split(":", 2)[1:] for line in listing.splitlines()]
    for controllers, path in entries:
        if "memory" in controllers.split(","):
            return _GROUPS / "memory" / path.lstrip("/"), 1
    for controllers, path in entries:
        if not controllers:
            return _GROUPS / path.lstrip("/"), 2
    raise NotAllowedError("this system has no control groups for memory")


def _make(parent: Path, name: str, stack: ExitStack) -> Path:
    group = parent / f"skerry-bench-{os.getpid()}-{name}"
    group.mkdir()
    stack.callback(group.rmdir)
    return group


def _limit(group: Path, version: int, size: int) -> None:
    if version == 1:
        (group / "memory.limit_in_bytes").write_text(str(size))
        (group / "memory.swappiness").write_text("0")
        return
    (group / "memory.max").write_text(str(size))
    if (swap := group / "memory.swap.max").exists():
        swap.write_text("0")


def _pass_on_controller(own: Path, stack: ExitStack) -> None:
    """Gives the memory controller to a group's children, until the stack is closed.

    Version 2 allows that only to a group without processes. So this one moves into a child, if
    it is alone: it moves no other.
    """
    control, pid = own / "cgroup.subtree_control", str(os.getpid())
    if "memory" in control.read_text().split():
        return
    if (own / "cgroup.procs").read_text().split() != [pid]:
        raise NotAllowedError(
            "limiting memory needs a control group of its own:"
            " start the benchmark with `systemd-run --user --scope -p Delegate=yes`"
        )
    (_make(own, "client", stack) / "cgroup.procs").write_text(pid)
    stack.callback((own / "cgroup.procs").write_text, pid)
    control.write_text("+memory")
    stack.callback(control.write_text, "-memory")
