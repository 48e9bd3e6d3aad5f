"""What every kind of store offers, and the local cache that they share."""

import fcntl
import os
import shutil
import tempfile
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO
from urllib.parse import quote

from skerry.errors import DamagedError, SkerryError

_PARTIAL = ".partial"
# A download that has not grown for this long belongs to a process that died.
_ABANDONED_SECONDS = 600
# How long to wait for another process's download of the same file, and how often to look.
_TURN_SECONDS, _TURN_CHECK_SECONDS = 60, 0.02
# Changes come in bursts, so the pause between looks is this fraction of the time since the last.
_PAUSE_PER_QUIET_SECOND = 0.1


class LockedError(SkerryError):
    """Another process writes to this partition."""


@dataclass(frozen=True, slots=True)
class Item:
    """A file in a store's listing. `modified` is in seconds since 1970."""

    key: str
    size: int
    modified: float


class Store(ABC):
    """Files by key, such as `shards/NAME`. Every call blocks, and is safe from any thread.

    A missing key is a FileNotFoundError. A store that cannot be reached is an UnavailableError,
    and never looks like an empty one.
    """

    root: str
    poll_seconds: float
    """How often it is reasonable to look for a new generation or request, soon after the last."""
    idle_poll_seconds: float
    """The same, when there has been none for a long time."""
    local_folder: Path
    """Where a writer may keep files of its own between runs, such as git mirrors."""
    _cache: Path | None

    @abstractmethod
    def list(self, folder: str) -> list[Item]:
        """The files directly in a folder, by key."""

    @abstractmethod
    def read(self, key: str) -> bytes: ...

    @abstractmethod
    def write(self, key: str, data: bytes) -> None:
        """Readers see the old bytes or the new ones, whatever happens meanwhile."""

    @abstractmethod
    def publish(self, key: str, file: Path) -> None:
        """As `write`, for a file in the lock's scratch folder. The file is gone afterwards."""

    @abstractmethod
    def delete(self, key: str) -> None:
        """Does nothing if the key is missing."""

    @abstractmethod
    def lock(self, name: str, take_over: bool = True) -> AbstractContextManager[Path]:
        """Makes this process the one writer of `name`, or raises LockedError.

        Yields a local scratch folder. What a killed writer left in it is removed first. Where it
        takes a while to tell a killed writer from a live one, only `take_over` waits for that.
        """

    @abstractmethod
    def _download(self, key: str, target: BinaryIO) -> None: ...

    def poll_pause(self, quiet_seconds: float) -> float:
        """How long to wait before looking again, if nothing has changed for that long."""
        pause = quiet_seconds * _PAUSE_PER_QUIET_SECOND
        return min(max(pause, self.poll_seconds), self.idle_poll_seconds)

    def local_path(self, key: str, verify: Callable[[Path], object] = lambda _: None) -> Path:
        """A file to map. A copy enters the cache only if `verify` raises no DamagedError."""
        path = self._cached(key)
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not _is_sound(path, verify):
            with _turn_to_download(path):
                if not _is_sound(path, verify):
                    self._fetch(key, path, verify)
        return path

    def _fetch(self, key: str, path: Path, verify: Callable[[Path], object]) -> None:
        handle, name = tempfile.mkstemp(_PARTIAL, path.name + ".", path.parent)
        try:
            with open(handle, "wb") as target:
                self._download(key, target)
            # No fsync: a copy that a power cut has torn fails the next `verify`.
            verify(Path(name))
            os.replace(name, path)
        finally:
            Path(name).unlink(missing_ok=True)

    def evict(self, key: str) -> None:
        """Removes a copy from the cache. Whoever has it mapped can still read it."""
        if self._cache:
            self._cached(key).unlink(missing_ok=True)

    def trim(self, keep: Iterable[str]) -> None:
        """Removes all other copies from the cache."""
        if not self._cache or not self._cache.is_dir():
            return
        kept = {self._cached(key) for key in keep}
        for path in self._cache.iterdir():
            with suppress(FileNotFoundError):
                if path in kept or path.is_dir():
                    continue
                if path.suffix != _PARTIAL or (
                    time.time() - path.stat().st_mtime > _ABANDONED_SECONDS
                ):
                    path.unlink()

    def _cached(self, key: str) -> Path:
        assert self._cache is not None
        return self._cache / quote(key, safe="")


def _is_sound(copy: Path, verify: Callable[[Path], object]) -> bool:
    try:
        copy.stat()
        verify(copy)
    except (FileNotFoundError, DamagedError):
        return False
    return True


@contextmanager
def _turn_to_download(copy: Path) -> Iterator[None]:
    """Waits for whoever is downloading the same file, as a server's other workers are.

    It only saves work, so the block also runs if the wait is too long or locks do not work.
    """
    lock = copy.with_name(copy.name + _PARTIAL)
    give_up_at = time.monotonic() + _TURN_SECONDS
    with open(lock, "wb") as file:
        with suppress(OSError):
            while not _try_lock(file) and time.monotonic() < give_up_at:
                time.sleep(_TURN_CHECK_SECONDS)
        try:
            yield
        finally:
            lock.unlink(missing_ok=True)


def _try_lock(file: BinaryIO) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


@contextmanager
def scratch_folder(path: Path) -> Iterator[Path]:
    """A folder that is empty on entry and gone on exit."""
    shutil.rmtree(path, ignore_errors=True)
    path.mkdir(parents=True, exist_ok=True)
    try:
        yield path
    finally:
        shutil.rmtree(path, ignore_errors=True)
