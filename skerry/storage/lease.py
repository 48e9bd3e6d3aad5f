"""A single-writer lock in a bucket.

A bucket cannot tell that a process has died, and an expiry time would trust two machines' clocks to
agree. So the holder keeps rewriting one object, each time on the condition that it is unchanged.
A newcomer watches it: if it changes, the holder lives; if it stays the same for a whole term,
the newcomer takes it over on the same condition. Before each write the holder renews its lease if
that is due, so one that was paused for longer finds out before it publishes.
"""

import os
import socket
import threading
import time
from contextlib import suppress
from typing import TYPE_CHECKING, Self

from skerry.errors import ConfigError, SkerryError, UnavailableError
from skerry.storage.store import LockedError

if TYPE_CHECKING:
    from skerry.storage.bucket import BucketStore

# The wait after a writer was killed. Indexers of every release must agree on it.
TERM_SECONDS = 30.0
# Each renewal is a billed write. With three, one may fail without costing the lease.
RENEWALS_PER_TERM = 3
# How often a newcomer reads the lock, and a holder looks whether a renewal is due.
_LOOKS_PER_TERM = 30

_FREE = b"free"
# Has the shape of an ETag, and is that of no object.
_WRONG_VERSION = f'"{"0" * 32}"'


class Lease:
    """The lock `name` of a bucket, held for the length of a `with` block.

    Entering raises LockedError if it is held, and ConfigError if the store's conditional writes do
    not work. Without `take_over`, a holder is assumed to be alive, so that entering never waits.
    """

    def __init__(self, store: "BucketStore", name: str, take_over: bool = True) -> None:
        self._store = store
        self._key = f"locks/{name}"
        self._what = f"{name} of {store.root}"
        self._patience = TERM_SECONDS if take_over else 0.0
        self._holder = (
            f"process {os.getpid()} on {socket.gethostname()}\n{os.urandom(8).hex()}\n".encode()
        )
        self._version: str | None = None
        self._bare_versions = False
        """Whether If-Match is sent without quotes, as Spaces and older Ceph need it."""
        self._renewed_at = (0.0, 0.0)
        """When the last good renewal was sent, by the monotonic clock and by the wall clock."""
        self._renewing = threading.Lock()
        self._released = threading.Event()
        self._thread = threading.Thread(target=self._keep, name="lease", daemon=True)

    def __enter__(self) -> Self:
        self._take()
        try:
            self._probe()
        except BaseException:
            self._release()
            raise
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._released.set()
        self._thread.join()
        self._release()

    def confirm(self) -> None:
        """Makes sure that most of a term is left, or raises LockedError if it was taken over."""
        with self._renewing:
            # The monotonic clock stops while a machine sleeps, and the wall clock can be set back.
            monotonic, wall = self._renewed_at
            age = max(time.monotonic() - monotonic, time.time() - wall)
            if age >= TERM_SECONDS / RENEWALS_PER_TERM:
                self._renew()

    def _take(self) -> None:
        """Takes the lock if it is absent, free or unchanged for a term.

        Raises LockedError otherwise.
        """
        try:
            content, version = self._store.read_version(self._key)
        except FileNotFoundError:
            if self._swap(None):
                self._renew()  # shows that If-Match works, before any work depends on it
                return
            content, version = self._store.read_version(self._key)
        deadline = time.monotonic() + self._patience
        now = version
        while content != _FREE and now == version and time.monotonic() < deadline:
            time.sleep(TERM_SECONDS / _LOOKS_PER_TERM)
            content, now = self._store.read_version(self._key)
        abandoned = self._patience > 0 and now == version
        if not ((content == _FREE or abandoned) and self._swap(now)):
            holder = content.decode(errors="replace").partition("\n")[0]
            holder = "another process" if content == _FREE else holder
            raise LockedError(f"{holder} is already writing {self._what}")

    def _probe(self) -> None:
        """Tries two writes that must fail. Some stores accept a condition and do not check it."""
        for header, version in (("If-None-Match", None), ("If-Match", _WRONG_VERSION)):
            if self._write(self._content(), version):
                raise self._unfit(f"ignores {header}")

    def _keep(self) -> None:
        """Renews the lease until it is released. Runs on its own thread."""
        while not self._released.wait(TERM_SECONDS / _LOOKS_PER_TERM):
            with suppress(SkerryError):
                self.confirm()

    def _renew(self) -> None:
        if not self._swap(self._version):
            raise LockedError(f"another process has taken over {self._what}")

    def _release(self) -> None:
        with suppress(UnavailableError):
            self._write(_FREE, self._version)

    def _swap(self, version: str | None, forms_left: int = 2) -> bool:
        """Writes this process's name over that version. False if another process came first."""
        sent_at = time.monotonic(), time.time()
        if self._write(self._content(), version):
            self._renewed_at = sent_at
            return True
        try:
            content, now = self._store.read_version(self._key)
        except FileNotFoundError:
            return False
        if now != version:
            # An earlier write of ours may have arrived while its answer was lost.
            return content.startswith(self._holder) and self._swap(now)
        # The condition seems to have held, so try the ETag's other form. Then try the first again,
        # since another process may have taken and freed the lock between the write and the read.
        if not forms_left:
            raise self._unfit("rejects If-Match with an object's own ETag")
        self._bare_versions = not self._bare_versions
        return self._swap(version, forms_left - 1)

    def _write(self, content: bytes, version: str | None) -> bool:
        """One conditional write. False if the store refuses its condition."""
        if version and self._bare_versions:
            version = version.strip('"')
        written = self._store.swap(self._key, content, version)
        if written is not None:
            self._version = written
        return written is not None

    def _content(self) -> bytes:
        # A version is a hash of the content, so the content must differ every time.
        return self._holder + os.urandom(8).hex().encode()

    def _unfit(self, fault: str) -> ConfigError:
        return ConfigError(
            f"the store of {self._store.root} {fault}, so it cannot keep two indexers apart;"
            " use a folder, or a store with conditional writes"
        )
