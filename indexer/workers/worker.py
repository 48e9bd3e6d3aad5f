"""A worker process: runs the jobs that arrive on its socket, one at a time."""

import gc
import os
import pickle
import queue
import signal
import socket
import struct
import sys
import threading
import time
import traceback
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from skerry.errors import SkerryError
from skerry.indexer.workers.context import WorkerContext

LENGTH = struct.Struct("<Q")
# The kinds of message that a worker sends: progress, and the two ways in which a job ends.
ADVANCE, RESULT, ERROR = range(3)
# How long a worker and its programs get to end in order before they are killed.
ENDING_SECONDS = 1.0


def frame(message: object) -> bytes:
    """A message as it crosses the socket: its length, then its pickle."""
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(data)) + data


def main(descriptor: str, root: str, scratch: str) -> None:
    # A job makes millions of objects and almost no cycles, so those are collected after it.
    gc.disable()
    _schedule_as_batch()
    # The job stops where it is, so that it starts no program in place of one that was ended.
    signal.signal(signal.SIGHUP, lambda *_: _reap_and_die())
    channel = socket.socket(fileno=int(descriptor))
    channel.set_inheritable(False)
    jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(channel.makefile("rb"), jobs), daemon=True).start()

    def send(kind: int, value: object) -> None:
        try:
            channel.sendall(frame((kind, value)))
        except OSError:
            _end()

    context = WorkerContext(root, Path(scratch), lambda weight: send(ADVANCE, weight))
    while True:
        try:
            send(RESULT, pickle.loads(jobs.get()).run(context))
        except (SkerryError, OSError) as error:
            send(ERROR, error)
        except Exception:
            # A bug. Ending makes it the failure of one repository, with the trace above it.
            traceback.print_exc()
            sys.exit(1)
        gc.collect(0)  # only what this job made


def _schedule_as_batch() -> None:
    """Stops a worker and its parser from taking the core from each other after every file."""
    if sys.platform == "linux" and os.sched_getscheduler(0) == os.SCHED_OTHER:
        with suppress(OSError):  # a sandbox may forbid it
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


def _listen(stream: BinaryIO, jobs: "queue.SimpleQueue[bytes]") -> None:
    """Reads even during a job, so that a worker ends as soon as its indexer hangs up or dies."""
    try:
        while header := stream.read(LENGTH.size):
            (length,) = LENGTH.unpack(header)
            if len(job := stream.read(length)) == length:
                jobs.put(job)
    finally:
        _end()


def _end() -> None:
    """Takes ctags and git along: a worker leads its own process group."""
    os.killpg(os.getpid(), signal.SIGHUP)
    _reap_and_die()


def _reap_and_die() -> None:
    """A child that we do not wait for stays a zombie in a container without an init."""
    deadline = time.monotonic() + ENDING_SECONDS
    with suppress(ChildProcessError):
        while time.monotonic() < deadline:
            if not os.waitpid(-1, os.WNOHANG)[0]:
                time.sleep(0.001)
    os.killpg(os.getpid(), signal.SIGKILL)


if __name__ == "__main__":
    main(*sys.argv[1:])
