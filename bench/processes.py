"""Running the engines' programs, and watching what they use."""

import os
import resource
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

import psutil

from bench.workspace import BenchError

Command = Sequence[str | Path]
_T = TypeVar("_T")

_START_SECONDS = 120
_STOP_SECONDS = 30
_SAMPLE_SECONDS = 0.25
"""The kernel keeps each process's peak, so a sample only has to come before the process ends."""


def run(command: Command, log: Path, environment: Mapping[str, str] | None = None) -> None:
    with log.open("ab") as output:
        merged = {**os.environ, **(environment or {})}
        status = subprocess.run(command, stdout=output, stderr=output, env=merged).returncode
    if status:
        raise BenchError(f"a program ended with status {status}: {_log_tail(log)}")


@contextmanager
def running(
    command: Command, log: Path, environment: Mapping[str, str] | None = None
) -> Iterator[subprocess.Popen[bytes]]:
    """The process, and all that it starts, end with the block."""
    with log.open("wb") as output:
        merged = {**os.environ, **(environment or {})}
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            env=merged,
            process_group=0,
        )
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def wait_for(ready: Callable[[], _T | None], process: subprocess.Popen[bytes], log: Path) -> _T:
    """Polls until `ready` gives a value. A server that ends or takes too long is an error."""
    deadline = time.monotonic() + _START_SECONDS
    while (found := ready()) is None:
        if process.poll() is not None or time.monotonic() > deadline:
            raise BenchError(f"a server did not start: {_log_tail(log)}")
        time.sleep(0.02)
    return found


def private_bytes(pid: int) -> int:
    """The resident memory of a process and its descendants, mapped files aside.

    A page that forked processes share counts once: each has its part of it.
    """
    family = [pid, *(child.pid for child in psutil.Process(pid).children(recursive=True))]
    kinds = ("Pss_Anon", "Pss_Shmem")
    return sum(_status(each, kind, "smaps_rollup") for each in family for kind in kinds)


def measure(work: Callable[[], None]) -> dict[str, float]:
    """The time that `work` takes, the CPU time of its processes, and the largest one's memory."""
    peak, finished = 0, threading.Event()

    def watch() -> None:
        nonlocal peak
        while not finished.wait(_SAMPLE_SECONDS):
            children = psutil.Process().children(recursive=True)
            peak = max([peak, *(_status(child.pid, "VmHWM") for child in children)])

    watcher = threading.Thread(target=watch)
    watcher.start()
    start, cpu_before = time.perf_counter(), ended_cpu_seconds()
    try:
        work()
        seconds, cpu_seconds = time.perf_counter() - start, ended_cpu_seconds() - cpu_before
        return {"seconds": seconds, "cpu_seconds": cpu_seconds, "peak_bytes": peak}
    finally:
        finished.set()
        watcher.join()


def ended_cpu_seconds() -> float:
    """The CPU time of all this process's descendants that have ended and been waited for."""
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def folder_bytes(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def _status(pid: int, name: str, file: str = "status") -> int:
    with suppress(OSError):  # the process has just ended
        for line in Path(f"/proc/{pid}/{file}").read_text().splitlines():
            if line.startswith(f"{name}:"):
                return int(line.split()[1]) * 1024
    return 0


def _log_tail(log: Path) -> str:
    lines = log.read_text(errors="replace").strip().splitlines()
    return f"{lines[-1] if lines else 'no output'} (see {log})"
