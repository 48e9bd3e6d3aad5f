"""Follows the generations of an index as they are published."""

import logging
import math
import time

import trio

from skerry import manifest
from skerry.errors import SkerryError
from skerry.model.generation import Generation
from skerry.siblings import Siblings
from skerry.storage import Store

log = logging.getLogger(__name__)

# A manifest that could not be read may be readable later, under the same generation.
RETRY_SECONDS = 2.0
# A store that hangs, as a lost network folder does, counts as down after this long.
HUNG_SECONDS = 5.0
# How often the other workers read what worker 0 has seen, and how late it may be before they look
# at the store themselves.
FOLLOW_SECONDS, LATE_SECONDS = 0.05, 1.0


class GenerationWatcher:
    """Polls the store, and keeps the newest generation in `current`, even if the store fails.

    Of a server's workers only the first polls, since a bucket's requests are billed. The others
    look when it has seen something new.
    """

    def __init__(self, store: Store, current: Generation, siblings: Siblings | None = None) -> None:
        self.siblings = siblings or Siblings()
        self.store = store
        self.current = current
        self.changed = trio.Event()
        """Set, and replaced, when `current` changes."""
        self._reading = trio.Lock()
        self._retry_at = 0.0
        self._problem = ""
        self._hung_at = math.inf
        self._changed_at = trio.current_time()

    @property
    def problem(self) -> str:
        """Why `current` may be stale; empty while the store answers."""
        if not self._problem and trio.current_time() >= self._hung_at:
            return f"{self.store.root} does not answer"
        return self._problem

    @classmethod
    async def open(cls, store: Store, siblings: Siblings | None = None) -> "GenerationWatcher":
        first = await trio.to_thread.run_sync(
            manifest.load_generation, store, abandon_on_cancel=True
        )
        return cls(store, first, siblings)

    async def run(self) -> None:
        while True:
            pause = self.store.poll_pause(trio.current_time() - self._changed_at)
            if self.siblings.me == 0:
                self.siblings.store.write((self._seen, time.monotonic() + pause + LATE_SECONDS))
                await trio.sleep(pause)
            else:
                await self._wait_for_news(pause)
            await self.refresh()

    @property
    def _seen(self) -> tuple[object, ...]:
        return self.current.id, self.current.problems, self._problem

    async def _wait_for_news(self, pause: float) -> None:
        """Returns when worker 0 has just seen something else, or after the pause if it is late."""
        note = self.siblings.store.by_worker[0]
        version, own_turn_at = note.version, time.monotonic() + pause
        while True:
            await trio.sleep(FOLLOW_SECONDS)
            seen, late_at = note.read() or (None, 0.0)
            if note.version != version and seen != self._seen:
                return
            if time.monotonic() >= max(late_at, own_turn_at):
                return

    async def refresh(self) -> bool:
        """Looks for a new generation. Returns False, and keeps the old, if the store is down."""
        async with self._reading:
            again = bool(self.current.problems) and trio.current_time() >= self._retry_at
            self._hung_at = trio.current_time() + HUNG_SECONDS
            try:
                new = await trio.to_thread.run_sync(self._read, again, abandon_on_cancel=True)
            except (SkerryError, OSError) as error:
                if self._problem != str(error):
                    log.warning("cannot read the index", extra={"reason": str(error)})
                self._problem = str(error)
                return False
            finally:
                self._hung_at = math.inf
            self._problem = ""
            if new is not None:
                self._retry_at = trio.current_time() + RETRY_SECONDS
                if (new.id, new.problems) != (self.current.id, self.current.problems):
                    self.current, self._changed_at = new, trio.current_time()
                    self.changed.set()
                    self.changed = trio.Event()
            return True

    async def load(self, id: str) -> Generation:
        """Any generation whose manifests still exist."""
        if id == self.current.id:
            return self.current
        return await trio.to_thread.run_sync(
            manifest.load_generation, self.store, id, abandon_on_cancel=True
        )

    def _read(self, again: bool) -> Generation | None:
        if not again and manifest.current_id(self.store) == self.current.id:
            return None
        return manifest.load_generation(self.store)
