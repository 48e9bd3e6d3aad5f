"""Worker processes, started when first needed.

Unlike multiprocessing's, they do not import the caller's main module, one that dies fails only its
own job, and a cancelled job ends at once together with the programs that it started.
"""

import os
import pickle
import select
import signal
import socket
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import trio

from skerry.errors import SkerryError
from skerry.indexer.workers.context import WorkerContext, WorkerJob
from skerry.indexer.workers.worker import ADVANCE, ENDING_SECONDS, ERROR, LENGTH, frame

T = TypeVar("T")

Advance = Callable[[int], None]


class WorkerDiedError(SkerryError):
    """A worker process ended during a job: it was killed for its memory, or crashed on a file."""


class Pool:
    """Runs jobs in up to `size` worker processes, and keeps idle ones for the next job."""

    def __init__(self, workers: int, root: str, scratch: Path) -> None:
        """With no workers, jobs run on a thread of this process."""
        self.size = max(workers, 1)
        self._root, self._scratch = root, scratch
        self._in_process = workers == 0
        self._slots = trio.Semaphore(self.size)
        self._idle: list[_Worker] = []

    async def run(self, job: WorkerJob[T], advance: Advance = lambda _: None) -> T:
        """Waits for a free worker, and returns the job's result or raises its error.

        `advance` hears of its progress.
        """
        async with self._slots:
            if self._in_process:
                return await _run_here(job, WorkerContext(self._root, self._scratch, advance))
            while self._idle and self._idle[-1].has_ended():
                self._idle.pop().kill()
            worker = self._idle.pop() if self._idle else _Worker(self._root, self._scratch)
            try:
                kind, value = await worker.run(job, advance)
            except BaseException:
                worker.kill()
                raise
            self._idle.append(worker)
            if kind == ERROR:
                raise value
            result: T = value
            return result

    def start_ahead(self) -> None:
        """Starts a worker ahead of its first job."""
        if not self._in_process and not self._idle:
            self._idle.append(_Worker(self._root, self._scratch))

    def stop_idle(self) -> None:
        """Ends the workers that have no job, which returns their memory."""
        while self._idle:
            self._idle.pop().kill()


_in_process_limiter: trio.lowlevel.RunVar[trio.CapacityLimiter] = trio.lowlevel.RunVar("turn")


async def _run_here(job: WorkerJob[T], context: WorkerContext) -> T:
    # One at a time, whatever the pool: a process has one ctags.
    limiter = _in_process_limiter.get(trio.CapacityLimiter(1))
    _in_process_limiter.set(limiter)
    return await trio.to_thread.run_sync(job.run, context, limiter=limiter)


class _Worker:
    """The pool's handle on one worker process, and the socket to it."""

    def __init__(self, root: str, scratch: Path) -> None:
        ours, theirs = socket.socketpair()
        # -P: the current folder may be a repository, and nothing is imported from that.
        command = [sys.executable, "-P", "-m", "skerry.indexer.workers.worker"]
        with theirs:
            self._process = subprocess.Popen(
                [*command, str(theirs.fileno()), root, str(scratch)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
                process_group=0,
            )
        self._stream = trio.SocketStream(trio.socket.from_stdlib_socket(ours))

    async def run(self, job: WorkerJob[object], advance: Advance) -> tuple[int, Any]:
        try:
            await self._stream.send_all(frame(job))
            while True:
                (length,) = LENGTH.unpack(await self._receive(LENGTH.size))
                kind, value = pickle.loads(await self._receive(length))
                if kind != ADVANCE:
                    return kind, value
                advance(value)
        except trio.BrokenResourceError:
            self.kill()
            code = self._process.returncode
            cause = signal.strsignal(-code) if code < 0 else f"exit code {code}"
            raise WorkerDiedError(f"a worker process died ({cause})") from None

    def has_ended(self) -> bool:
        return self._stream.socket.is_readable()

    def kill(self) -> None:
        """Ends the worker and every program that it started, and waits for them."""
        if self._process.returncode is None:
            self._hang_up()
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
            # If we are a container's first process, a crashed worker's programs are now ours.
            with suppress(ChildProcessError):
                while True:
                    os.waitpid(-self._process.pid, 0)
        self._stream.socket.close()

    def _hang_up(self) -> None:
        """Lets the worker end its programs and wait for them, which only their parent can do."""
        with suppress(OSError):
            self._stream.socket.shutdown(socket.SHUT_WR)
            closed = select.poll()
            closed.register(self._stream.socket, select.POLLHUP)
            closed.poll(ENDING_SECONDS * 1000)

    async def _receive(self, length: int) -> bytearray:
        data = bytearray()
        while len(data) < length:
            chunk = await self._stream.receive_some(min(length - len(data), 1 << 20))
            if not chunk:
                raise trio.BrokenResourceError
            data += chunk
        return data
