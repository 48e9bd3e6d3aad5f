"""Runs a parser in a child process, so that a hang or crash costs one file its symbols and no more.

Starting a parser for each file is too slow, and giving it a list of files leaves no way to tell
which one it died on. So one child lives on and answers file by file, in the protocol of
`ctags --filter`: it reads `--language-force=NAME` and a path, a line each, and writes its tags and
then an end mark. The paths are those in `/dev/fd` of a few nameless files that we fill with decoded
text. The child thus never sees a repository, an odd file name or another encoding, and nothing is
left on disk. It ends when its input closes, which includes our death.
"""

import errno
import os
import resource
import secrets
import selectors
import signal
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass

PATIENCE_SECONDS = 20.0
"""For one file, plus as much again for each 2 MiB. Parsers need about a hundredth of that."""
_BYTES_PER_PATIENCE = 2 << 20

# Files handed over ahead of the answers, so that the child never waits for us.
_WINDOW = 32
# A child is replaced after this much text, which bounds its leaks and its honest use of the CPU.
_LIFETIME_BYTES = 64 << 20
# These stop a runaway child even if we were killed and cannot.
_LIMITS = {
    resource.RLIMIT_CPU: 300,
    resource.RLIMIT_DATA: 2 << 30,
    resource.RLIMIT_FSIZE: 256 << 20,
    resource.RLIMIT_CORE: 0,
}
_FULL_DISK = os.strerror(errno.ENOSPC).encode()
_KEPT_COMPLAINT_BYTES = 300
_DYING_SECONDS = 1.0
# Ctags looks up each path five times, and on Linux /dev/fd lies behind two symbolic links.
_CHILD_FOLDER, _DESCRIPTORS = ("/dev/fd", ".") if sys.platform == "linux" else ("/", "/dev/fd")

TagRequest = tuple[str, bytes]
"""The parser's name for a language, and the text."""


@dataclass(frozen=True, slots=True)
class Failure:
    """In place of a text's tags: the child hung or died on it."""

    cause: str
    """Goes on from "the parser ..."."""


class Tagger:
    """Sends texts to a parser in a child process, and replaces the child when it hangs or dies.

    Not thread-safe.
    """

    def __init__(
        self, command: Callable[[str], list[str]], environment: Mapping[str, str] | None = None
    ) -> None:
        """`command` makes the child's arguments from the end mark that it must write."""
        self._command = command
        self._environment = environment or {}
        self._child: _Child | None = None

    def run(self, jobs: Sequence[TagRequest]) -> Iterator[bytes | Failure]:
        """The child's output for each job in turn."""
        with closing(self._run([job for job in jobs if job[1]])) as outputs:
            for _, text in jobs:
                yield next(outputs) if text else b""

    def _run(self, jobs: Sequence[TagRequest]) -> Generator[bytes | Failure, None, None]:
        answered = sent = 0
        try:
            while answered < len(jobs):
                if self._child is None:
                    self._child, sent = _Child(self._command, self._environment), answered
                child = self._child
                while sent < len(jobs) and child.has_room:
                    child.send(*jobs[sent])
                    sent += 1
                output = child.receive()
                failed = isinstance(output, Failure)
                if failed or child.is_spent:
                    self.close()
                # A child that died after other work may have died of that work, or been killed.
                if not failed or child.hung or child.answers == 0:
                    answered += 1
                    yield output
        finally:
            if answered < len(jobs):
                self.close()

    def close(self) -> None:
        if self._child is not None:
            child, self._child = self._child, None
            child.end()


class _Child:
    """One parser process, with the nameless files through which it gets its texts."""

    def __init__(self, command: Callable[[str], list[str]], environment: Mapping[str, str]) -> None:
        mark = f"end-{secrets.token_hex(8)}\n"  # no name in a file can forge it
        self._mark = mark.encode()
        self._output = bytearray()
        self._complaints = b""
        self._free = deque(_nameless_file() for _ in range(_WINDOW))
        self._busy: deque[tuple[int, int]] = deque()
        self._sent_bytes = 0
        self.answers = 0
        self.hung = False
        try:
            self._process = subprocess.Popen(
                command(mark),
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                pass_fds=self._free,
                cwd=_CHILD_FOLDER,
                env={**os.environ, "LC_ALL": "C", **environment},
            )
        except OSError:
            self._close_files()
            raise
        assert self._process.stdin and self._process.stdout and self._process.stderr
        self._requests = self._process.stdin.fileno()
        self._selector = selectors.PollSelector()
        self._selector.register(self._process.stdout, selectors.EVENT_READ, "output")
        self._selector.register(self._process.stderr, selectors.EVENT_READ, "complaints")
        _confine(self._process.pid)

    @property
    def has_room(self) -> bool:
        return bool(self._free) and self._sent_bytes < _LIFETIME_BYTES

    @property
    def is_spent(self) -> bool:
        return not self._busy and not self.has_room

    def send(self, language: str, text: bytes) -> None:
        file = self._free.popleft()
        self._busy.append((file, len(text)))
        self._sent_bytes += len(text)
        written = 0
        while written < len(text):
            written += os.pwrite(file, text[written:], written)
        os.ftruncate(file, len(text))
        request = f"--language-force={language}\n{_DESCRIPTORS}/{file}\n"
        with suppress(BrokenPipeError):  # `receive` finds out
            os.write(self._requests, request.encode())

    def receive(self) -> bytes | Failure:
        """The output for the oldest text that was sent."""
        file, size = self._busy[0]
        patience = PATIENCE_SECONDS * (1 + size / _BYTES_PER_PATIENCE)
        deadline = time.monotonic() + patience
        searched = 0
        while (end := self._output.find(self._mark, searched)) < 0:
            searched = max(0, len(self._output) - len(self._mark))
            if not self._read_more(deadline):
                return Failure(f"took over {patience:.0f} s" if self.hung else self._ending())
        output = bytes(self._output[:end])
        del self._output[: end + len(self._mark)]
        self._busy.popleft()
        os.lseek(file, 0, os.SEEK_SET)  # on the BSDs, opening /dev/fd/N shares our offset
        self._free.append(file)
        self.answers += 1
        return output

    def _read_more(self, deadline: float) -> bool:
        ready = self._selector.select(deadline - time.monotonic())
        alive = True
        for key, _ in ready:
            data = os.read(key.fd, 1 << 16)
            if key.data == "output":
                self._output += data
                alive = bool(data)
            elif data:
                self._complaints = self._complaints[-_KEPT_COMPLAINT_BYTES:] + data
                if _FULL_DISK in self._complaints:
                    raise OSError(errno.ENOSPC, _FULL_DISK.decode(), tempfile.gettempdir())
            else:
                self._selector.unregister(key.fd)
        # Output that was waiting counts even after the deadline: we may have been suspended.
        self.hung = time.monotonic() > deadline + (PATIENCE_SECONDS if ready else 0)
        return alive and not self.hung

    def _ending(self) -> str:
        """How a child ended that has closed its output, with the last thing that it said."""
        try:
            code = self._process.wait(_DYING_SECONDS)
        except subprocess.TimeoutExpired:
            return "stopped answering"
        how = f"died ({signal.strsignal(-code)})" if code < 0 else f"ended with exit code {code}"
        complaints = self._complaints[-_KEPT_COMPLAINT_BYTES:].decode(errors="replace")
        last_line = complaints.strip().rpartition("\n")[2]
        return f"{how}, saying {last_line!r}" if last_line else how

    def end(self) -> None:
        with self._process:
            self._process.kill()
        self._close_files()

    def _close_files(self) -> None:
        for file in (*self._free, *(file for file, _ in self._busy)):
            os.close(file)


def _nameless_file() -> int:
    if sys.platform == "linux":
        return os.memfd_create("source")
    with tempfile.TemporaryFile() as file:
        return os.dup(file.fileno())


def _confine(process: int) -> None:
    if sys.platform == "linux":
        for limit, value in _LIMITS.items():
            with suppress(OSError, ValueError):  # it has ended, or the limit is lower already
                resource.prlimit(process, limit, (value, value))
