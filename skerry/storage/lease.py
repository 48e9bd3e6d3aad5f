"""A single-writer lock in a bucket.

A bucket cannot tell that a process has died, and an expiry time would trust two machines' clocks to
agree. So the holder keeps rewriting one object, each time on the condition that it is unchanged.
A newcomer watches it: if it changes, the holder lives; if it stays the same for a whole term,
the newcomer takes it over on the same condition. The holder checks its lease before each write,
so one that was paused for longer finds out before it publishes.
"""

import os
import socket
import threading
import time
from contextlib import suppress
from typing import TYPE_CHECKING, Self

from skerry.errors import SkerryError, UnavailableError
from skerry.storage.store import LockedError

if TYPE_CHECKING:
    from skerry.storage.bucket import BucketStore

# The wait after a writer was killed, and the longest outage that is sure not to cost the lease.
TERM_SECONDS = 30.0
RENEWALS_PER_TERM = 10

_FREE = b"free"


class Lease:
    def __init__(self, store: "BucketStore", name: str) -> None:
        self._store = store
        self._key = f"locks/{name}"
        self._what = f"{name} of {store.root}"
        self._holder = (
            f"process {os.getpid()} on {socket.gethostname()}\n{os.urandom(8).hex()}\n".encode()
        )
        self._version: str | None = None
        self._renewing = threading.Lock()
        self._released = threading.Event()
        self._thread = threading.Thread(target=self._keep, name="lease", daemon=True)

    def __enter__(self) -> Self:
        if not self._swap(None):
            content, version = self._store.read_version(self._key)
            deadline = time.monotonic() + TERM_SECONDS
            now = version
            while content != _FREE and now == version and time.monotonic() < deadline:
                time.sleep(TERM_SECONDS / RENEWALS_PER_TERM / 4)
                content, now = self._store.read_version(self._key)
            if (content != _FREE and now != version) or not self._swap(now):
                holder = content.decode(errors="replace").partition("\n")[0]
                holder = "another process" if content == _FREE else holder
                raise LockedError(f"{holder} is already writing {self._what}")
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._released.set()
        self._thread.join()
        with suppress(UnavailableError):
            self._store.swap(self._key, _FREE, self._version)

    def confirm(self) -> None:
        """Renews the lease for a whole term, or raises LockedError if it has been taken over."""
        with self._renewing:
            if not self._swap(self._version):
                raise LockedError(f"another process has taken over {self._what}")

    def _keep(self) -> None:
        while not self._released.wait(TERM_SECONDS / RENEWALS_PER_TERM):
            with suppress(SkerryError):
                self.confirm()

    def _swap(self, version: str | None) -> bool:
        # A version is a hash of the content, so the content must differ every time.
        written = self._store.swap(self._key, self._holder + os.urandom(8).hex().encode(), version)
        if written is None:
            # An earlier write of ours may have arrived while its answer was lost.
            with suppress(FileNotFoundError):
                content, now = self._store.read_version(self._key)
                if content.startswith(self._holder) and now != version:
                    return self._swap(now)
            return False
        self._version = written
        return True
