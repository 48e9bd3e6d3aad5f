"""An index in a local or shared folder."""

import fcntl
import os
import shutil
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from skerry.errors import UnavailableError
from skerry.storage.store import Item, LockedError, Store, scratch_folder


class FolderStore(Store):
    """A store in a folder. Shards are mapped where they lie, unless a cache is given."""

    # A listing takes tens of microseconds.
    poll_seconds = idle_poll_seconds = 0.1

    def __init__(self, folder: Path, cache: Path | None) -> None:
        self.root = str(folder)
        self._folder = self.local_folder = folder
        self._cache = cache
        self._scratch: Path | None = None

    def list(self, folder: str) -> list[Item]:
        folder = folder.strip("/")
        items = []
        with suppress(FileNotFoundError), self._reading(), os.scandir(self._folder / folder) as all:
            for entry in all:
                with suppress(FileNotFoundError):
                    if entry.is_file() and not entry.name.startswith("."):
                        facts = entry.stat()
                        key = f"{folder}/{entry.name}" if folder else entry.name
                        items.append(Item(key, facts.st_size, facts.st_mtime))
        return sorted(items, key=lambda item: item.key)

    def read(self, key: str) -> bytes:
        with self._reading():
            return (self._folder / key).read_bytes()

    def write(self, key: str, data: bytes) -> None:
        folder = self._scratch or self._folder
        folder.mkdir(parents=True, exist_ok=True)
        file = folder / f".{os.urandom(8).hex()}"
        try:
            with self._writing():
                file.write_bytes(data)
            self.publish(key, file)
        finally:
            file.unlink(missing_ok=True)

    def publish(self, key: str, file: Path) -> None:
        target = self._folder / key
        if not target.parent.is_dir():
            target.parent.mkdir(parents=True, exist_ok=True)
            _sync(target.parent.parent)
        with self._writing():
            _sync(file)
        os.replace(file, target)
        _sync(target.parent)

    def delete(self, key: str) -> None:
        (self._folder / key).unlink(missing_ok=True)

    @contextmanager
    def lock(self, name: str, take_over: bool = True) -> Iterator[Path]:
        # The system frees the lock when its holder dies. The file stays, since a process could
        # lock it between another's unlock and unlink.
        locks = self._folder / "locks"
        locks.mkdir(parents=True, exist_ok=True)
        with open(locks / name, "a+b", buffering=0) as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                file.seek(0)
                holder = file.readline().decode(errors="replace").strip() or "another process"
                raise LockedError(f"{holder} is already writing {name} of {self.root}") from None
            with scratch_folder(self._folder / "scratch" / name) as self._scratch:
                file.truncate(0)
                with suppress(OSError):  # a full disk; the lock holds without the name
                    file.write(f"process {os.getpid()} on {socket.gethostname()}\n".encode())
                try:
                    yield self._scratch
                finally:
                    self._scratch = None

    def local_path(self, key: str, verify: Callable[[Path], object] = lambda _: None) -> Path:
        # In place, a shard is checked page by page as it is read, so that opening is instant.
        return super().local_path(key, verify) if self._cache else self._folder / key

    def _download(self, key: str, target: BinaryIO) -> None:
        with self._reading(), open(self._folder / key, "rb") as source:
            shutil.copyfileobj(source, target, 1 << 20)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        """Names the index in an error such as a full disk, which would name no file."""
        try:
            yield
        except OSError as error:
            raise OSError(error.errno, error.strerror, self.root) from None

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """Tells a missing file from a folder that is gone or broken."""
        try:
            yield
        except OSError as error:
            if not isinstance(error, FileNotFoundError):
                raise UnavailableError(f"cannot read {self.root}: {error.strerror}") from None
            if not os.path.isdir(self._folder):
                raise UnavailableError(
                    f"there is no index at {self.root}; `skerry index` builds one"
                ) from None
            raise


def _sync(path: Path) -> None:
    handle = os.open(path, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)
