"""The shards that a server has loaded, kept in step with the index, its peers and its frontends.

A server loads its share of the newest generation, and of every older one that a frontend still
uses. A shard that now belongs elsewhere is spare: it is served until every frontend has seen it on
its new holders. A running search keeps its own view, so nothing is ever unmapped under it.
"""

import logging
import random
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from weakref import WeakSet

import trio

from skerry.cluster.generation_watcher import GenerationWatcher
from skerry.cluster.placement import Placement
from skerry.cluster.servers import POLL_SECONDS, ServerReport, ShardLease
from skerry.errors import SkerryError
from skerry.manifest import shard_key
from skerry.model.generation import Generation, ShardEntry
from skerry.shard.format.reader import Shard
from skerry.shard.server.loading import Fault, Loaded, load, stamp_of
from skerry.shard.server.resident import keep_resident
from skerry.shard.view.cache import ViewCache
from skerry.tasks import only_one, open_nursery

log = logging.getLogger(__name__)

# How often files are compared with their mappings. A checksum is verified on first use only, so
# this is what catches a file that is overwritten later.
TICK_SECONDS = 0.2
# With thousands of files it is done less often, to stay near a hundredth of a core.
SECONDS_PER_FILE = 0.0005
# Many polls, so that a frontend which is cut off for a moment finds everything as it was.
LEASE_SECONDS = 10.0
# Covers the time between a frontend taking up a generation and its next poll saying so.
LINGER_SECONDS = 2.0
# A shard that failed is tried again after twice as long each time, as that can mean a download.
FIRST_RETRY_SECONDS, LAST_RETRY_SECONDS = 0.25, 30.0
# The longest pause for one that is only missing or unreadable: looking again costs next to nothing.
UNDAMAGED_RETRY_SECONDS = 1.0


@dataclass(frozen=True, slots=True)
class _Failure:
    """A shard that could not be loaded, and when to try again."""

    fault: Fault
    pause: float
    retry_at: float


class ShardSet:
    """Loads and drops one server's shards, and tells frontends which it has through `report`.

    Its share is the shards that `placement` gives to this server. With `resident`, their tables are
    kept in memory, which pays if many searches follow.
    """

    def __init__(
        self, watcher: GenerationWatcher, placement: Placement, resident: bool = False
    ) -> None:
        self.placement = placement
        # Starting at random tells a restarted server's reports from those of its last life.
        self.report = ServerReport(random.getrandbits(62), copies=placement.copies)
        self.views = ViewCache()
        self.settled = False
        """It has once loaded all of a share. Later changes do not make it unready."""
        self.overwritten: WeakSet[Shard] = WeakSet()
        """Shards whose bytes changed while they were mapped, for the searches still on them."""
        self._watcher = watcher
        self._resident = resident
        self._loaded: dict[str, Loaded] = {}
        self._failures: dict[str, _Failure] = {}
        self._generations: dict[str, Generation] = {}
        self._needed_until: dict[str, float] = {}
        self._leases: dict[str, tuple[ShardLease, float]] = {}
        self._reported = trio.lowlevel.ParkingLot()
        self._share_basis: tuple[object, ...] = ()
        self._share: dict[str, ShardEntry] = {}
        self._listed: frozenset[str] = frozenset()

    async def run(self) -> None:
        """Keeps the shards in step, and watches their files for changes. Runs forever."""
        async with open_nursery(unwrap_if=only_one) as nursery:
            if self._resident:
                nursery.start_soon(keep_resident, self._shards)
            await self._follow()

    def _shards(self) -> list[Shard]:
        return [held.shard for held in self._loaded.values()]

    async def _follow(self) -> None:
        check_at = 0.0
        while True:
            changed = self._watcher.changed
            await self.settle()
            with trio.move_on_after(TICK_SECONDS):
                await changed.wait()
            if trio.current_time() >= check_at:
                await self._check_files()
                check_at = trio.current_time() + SECONDS_PER_FILE * len(self._loaded)

    async def settle(self) -> None:
        """Loads and drops shards until those that are loaded are the right ones."""
        while True:
            newest = self._watcher.current
            await self._choose_generations(newest)
            listed = self.placement.me in self.placement.servers
            self._compute_share()
            self.drop_damaged()
            now = trio.current_time()
            absent = [entry for name, entry in self._share.items() if name not in self._loaded]
            untried = [entry for entry in absent if entry.name not in self._failures]
            if not untried:
                break
            await self._load(untried)
        await self.views.prepare(newest)
        if self.report.generation not in (None, newest.id):
            log.info(
                "loaded a generation", extra={"generation": newest.id, "shards": len(self._loaded)}
            )
        self._publish(generation=newest.id)
        self.settled = self.settled or listed
        await self._load([e for e in absent if self._failures[e.name].retry_at <= now])
        await self._drop_unneeded()

    async def generation(self, id: str) -> Generation:
        """The generation with this id, read if need be: a frontend may be ahead or behind."""
        generation = self._generations.get(id)
        if generation is None:
            generation = await self._watcher.load(id)
            if not generation.problems:
                self._generations[id] = generation
                self._needed_until[id] = trio.current_time() + LINGER_SECONDS
        return generation

    def reason(self, shard: str) -> str:
        """Why a shard is not being served."""
        failure = self._failures.get(shard)
        return failure.fault.reason if failure else "the shard is not loaded yet"

    async def poll(self, lease: ShardLease) -> ServerReport | None:
        """Renews a frontend's lease, and waits a while for a report that it has not seen."""
        self.renew(lease, LEASE_SECONDS)
        if lease.version == self.report.version:
            with trio.move_on_after(POLL_SECONDS):
                await self.wait_for_report()
        return None if lease.version == self.report.version else self.report

    def renew(self, lease: ShardLease, seconds: float) -> None:
        self._leases[lease.frontend] = lease, trio.current_time() + seconds

    async def wait_for_report(self) -> None:
        """Returns when `report` has changed."""
        await self._reported.park()

    def start_draining(self) -> None:
        self._publish(draining=True)

    def drop_damaged(self) -> None:
        """Stops serving the shards in which a search has met damage."""
        damaged = [held.shard for held in self._loaded.values() if held.shard.damage]
        for shard in damaged:
            self._fail(shard.name, Fault(str(shard.damage), damaged=True))
        if damaged:
            self._publish()

    async def _choose_generations(self, newest: Generation) -> None:
        """Keeps the newest generation and those under lease. Others go after LINGER_SECONDS."""
        now = trio.current_time()
        self._leases = {name: held for name, held in self._leases.items() if held[1] > now}
        leased = {id for lease, _ in self._leases.values() for id in lease.generations}
        self._generations[newest.id] = newest
        for id in leased - self._needed_until.keys():
            with suppress(SkerryError, OSError):
                await self.generation(id)
        self._needed_until = {id: end for id, end in self._needed_until.items() if end > now}
        self._needed_until.update(dict.fromkeys({newest.id, *leased}, now + LINGER_SECONDS))
        self._generations = {
            id: g for id, g in self._generations.items() if id in self._needed_until
        }
        self.views.keep(self._generations.keys())

    def _compute_share(self) -> None:
        """Works out this server's share again, if the placement or the generations have changed."""
        basis = (self.placement, *self._generations.values())
        if basis != self._share_basis:
            self._share_basis = basis
            entries = {e.name: e for g in self._generations.values() for e in g.shards}
            self._listed = frozenset(entries)
            self._share = {n: entry for n, entry in entries.items() if self.placement.is_mine(n)}
            self._failures = {n: f for n, f in self._failures.items() if n in self._share}

    async def _load(self, entries: list[ShardEntry]) -> None:
        """Loads for about one tick, smallest first, so that a fresh change goes ahead."""
        if not entries:
            return
        distrusted = {name for name, failure in self._failures.items() if failure.fault.damaged}

        def load_some() -> dict[str, Loaded | Fault]:
            results = {}
            end = time.monotonic() + TICK_SECONDS
            for entry in sorted(entries, key=lambda entry: entry.size):
                results[entry.name] = load(self._watcher.store, entry, entry.name in distrusted)
                if time.monotonic() > end:
                    break
            return results

        results = await trio.to_thread.run_sync(load_some, abandon_on_cancel=True)
        for name, result in results.items():
            if isinstance(result, Loaded):
                self._loaded[name] = result
                self._failures.pop(name, None)
            elif not (result.store_down and name in self._loaded):
                self._fail(name, result)
        self._publish()

    def _fail(self, name: str, fault: Fault) -> None:
        """Stops serving a shard, and sets the time to try it again."""
        self._loaded.pop(name, None)
        before = self._failures.get(name)
        if before is None or before.fault != fault:
            log.error("cannot serve a shard", extra={"shard": name, "reason": fault.reason})
        pause = min(before.pause * 2, LAST_RETRY_SECONDS) if before else FIRST_RETRY_SECONDS
        if not fault.damaged:
            pause = min(pause, UNDAMAGED_RETRY_SECONDS)
        self._failures[name] = _Failure(fault, pause, trio.current_time() + pause)

    async def _check_files(self) -> None:
        """Loads again the shards whose files were replaced, overwritten or removed."""
        held = dict(self._loaded)
        stamps = await trio.to_thread.run_sync(
            lambda: {name: stamp_of(one.path) for name, one in held.items()}, abandon_on_cancel=True
        )
        changed = {name: new for name, new in stamps.items() if new and new != held[name].stamp}
        for name, stamp in changed.items():
            self._loaded.pop(name, None)
            if (old := held[name].stamp) and old.inode == stamp.inode:
                self.overwritten.add(held[name].shard)
        if changed:
            await self._load([self._share[name] for name in changed if name in self._share])
            self._publish()
        # A mapping outlives its file. So a file that went with its generation, or with the whole
        # store, is served on; any other is fetched again or reported, as it would be at a restart.
        gone = {name for name, stamp in stamps.items() if stamp is None} & self._share.keys()
        if self._current(gone) and await self._watcher.refresh():
            await self._load(self._current(gone))

    def _current(self, names: set[str]) -> list[ShardEntry]:
        return [e for e in self._watcher.current.shards if e.name in names] if names else []

    async def _drop_unneeded(self) -> None:
        """Drops the shards that no kept generation lists, and spare ones that all frontends
        released.
        """
        leases = [lease for lease, _ in self._leases.values()]
        unneeded = [
            name
            for name in self._loaded.keys() - self._share.keys()
            if name not in self._listed or (leases and all(name in one.released for one in leases))
        ]
        for name in unneeded:
            del self._loaded[name]
        if unneeded:
            self._publish()
            await trio.to_thread.run_sync(self._clean_cache, unneeded, abandon_on_cancel=True)

    def _clean_cache(self, dropped: list[str]) -> None:
        # Other processes may share the cache, so what is listed but not ours is left alone.
        with suppress(OSError):
            self._watcher.store.trim(map(shard_key, self._listed.difference(dropped)))

    def _publish(self, generation: str | None = None, draining: bool = False) -> None:
        """Offers the loaded shards to searches, and wakes the polls if the report has changed."""
        shards: dict[str, Shard] = {name: held.shard for name, held in self._loaded.items()}
        self.views.offer(shards)
        old = self.report
        new = ServerReport(
            old.version,
            old.generation if generation is None else generation,
            frozenset(shards),
            frozenset(shards.keys() - self._share.keys()),
            tuple((name, failure.fault.reason) for name, failure in self._failures.items()),
            self.placement.copies,
            old.draining or draining,
        )
        if new != old:
            self.report = replace(new, version=old.version + 1)
            self._reported.unpark_all()
