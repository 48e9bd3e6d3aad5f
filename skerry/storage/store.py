"""What every kind of store offers, and the local cache that they share."""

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
        with suppress(FileNotFoundError, DamagedError):
            path.stat()
            verify(path)
            return path
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        handle, name = tempfile.mkstemp(_PARTIAL, path.name + ".", path.parent)
        try:
            with open(handle, "wb") as target:
                self._download(key, target)
            # No fsync: a copy that a power cut has torn fails the check above.
            verify(Path(name))
            os.replace(name, path)
        finally:
            Path(name).unlink(missing_ok=True)
        return path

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


@contextmanager
def scratch_folder(path: Path) -> Iterator[Path]:
    """A folder that is empty on entry and gone on exit."""
    shutil.rmtree(path, ignore_errors=True)
    path.mkdir(parents=True, exist_ok=True)
    try:
        yield path
    finally:
        shutil.rmtree(path, ignore_errors=True)
