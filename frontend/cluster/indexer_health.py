"""What a frontend knows of the indexers, from their heartbeats in the store."""

import math
import time
from contextlib import suppress

import trio

from skerry.cluster.generation_watcher import GenerationWatcher
from skerry.errors import SkerryError
from skerry.manifest.generations import parse_id
from skerry.manifest.heartbeats import Heartbeat, read_heartbeats

# Between readings for the metrics, in a store's idle polls: a minute for a bucket.
_POLLS_PER_READING = 6
# A status does not wait longer than this for a slow store.
_PATIENCE_SECONDS = 2.0


class IndexerHealth:
    """The heartbeats of the current generation's partitions, as last read."""

    def __init__(self, watcher: GenerationWatcher) -> None:
        self._watcher = watcher
        self._heartbeats: dict[int, Heartbeat] = {}
        self._read_at = -math.inf
        self._reading = trio.Lock()

    @property
    def last_good_round(self) -> float:
        """That of the partition which is furthest behind, or 0 if none is recorded."""
        return min((beat.last_good_round for beat in self._heartbeats.values()), default=0.0)

    @property
    def seconds_since_good_round(self) -> float:
        """Where none is recorded, the newest manifest is the last sign of an indexer."""
        return max(time.time() - (self.last_good_round or self._watcher.current.published), 0.0)

    def warnings(self, with_causes: bool) -> list[str]:
        """A line for each indexer that is failing or overdue. A cause may name any repository."""
        lines = []
        for partition, beat in sorted(self._heartbeats.items()):
            indexer = f"the indexer of partition {partition}"
            if beat.problem:
                cause = f": {beat.problem}" if with_causes else ""
                lines.append(f"{indexer} failed its last round{cause}")
            elif beat.is_overdue(time.time()):
                lines.append(f"{indexer} is overdue: it may have stopped, or be unable to write")
        return lines

    async def run(self) -> None:
        while True:
            await self.refresh()
            await trio.sleep(self._watcher.store.idle_poll_seconds * _POLLS_PER_READING)

    async def refresh(self) -> None:
        """Reads the heartbeats, unless that was just done. If the store is down, the old stay."""
        store = self._watcher.store
        with trio.move_on_after(_PATIENCE_SECONDS), suppress(SkerryError, OSError):
            async with self._reading:
                if (
                    self._watcher.problem
                    or trio.current_time() < self._read_at + store.poll_seconds
                ):
                    return
                self._read_at = trio.current_time()
                partitions = [name.partition for name in parse_id(self._watcher.current.id)]
                self._heartbeats = await trio.to_thread.run_sync(
                    read_heartbeats, store, partitions, abandon_on_cancel=True
                )
