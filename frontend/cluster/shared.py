"""The cluster as one worker of a frontend sees it, kept in step with the other workers."""

import time
from collections import deque
from contextlib import suppress
from dataclasses import replace

import trio

from skerry.cluster.generation_watcher import GenerationWatcher
from skerry.cluster.servers import Server
from skerry.errors import SkerryError
from skerry.frontend.cluster.cluster import PAGED_GENERATIONS, Cluster, ServerState
from skerry.model.generation import Generation

# How often a worker without requests compares its state with the others'.
CHECK_SECONDS = 0.1
# A request waits at most this long for the generations that another worker has served.
CATCH_UP_SECONDS = 3.0
# A generation's time for paging grows with each page. The others hear of it in steps of this much.
PAGING_STEP_SECONDS = 1.0
# Far more than workers are ever apart.
REMEMBERED_GENERATIONS = 64

_WORST_FIRST = ("down", "loading", "draining", "serving")


class SharedCluster(Cluster):
    """A Cluster in one of several workers, which a client cannot tell apart.

    No worker answers from an older generation than another has answered from. All keep the same
    generations for paging. The frontend is ready, and a shard server is up, if all workers say so.
    """

    def __init__(
        self,
        nursery: trio.Nursery,
        watcher: GenerationWatcher,
        copies: int,
        local: Server | None,
    ) -> None:
        super().__init__(nursery, watcher, copies, local)
        self._clock_offset = time.monotonic() - trio.current_time()
        self._known_ids = deque([self.generation.id], REMEMBERED_GENERATIONS)
        """Generations that this worker is known not to be behind."""
        self._told_paged: dict[str, float] = {}
        self._caught_up_with = -1.0
        self._catching_up = trio.Lock()
        self._told_servers: object = None
        nursery.start_soon(self._follow_siblings)
        nursery.start_soon(self._keep_telling_servers)

    @property
    def ready(self) -> bool:
        notes = self.siblings.servers.of_others()
        return super().ready and all(note is not None and note[0] for note in notes)

    def servers(self) -> list[ServerState]:
        states = super().servers()
        for _, theirs in filter(None, self.siblings.servers.of_others()):
            states = [_worse(state, theirs.get(state.address, state)) for state in states]
        return states

    async def meet(self) -> None:
        await super().meet()
        await self.catch_up()  # first, since it reads the note of the worker that this one replaces
        self._tell_generations()
        # A replacement must not make a ready frontend wait again for a server that is down.
        self._was_ready |= any(note and note[0] for note in self.siblings.servers.of_others())
        self._tell_servers()

    async def catch_up(self) -> None:
        notes = self.siblings.generations
        if notes.version == self._caught_up_with:
            return
        with trio.move_on_after(CATCH_UP_SECONDS):
            async with self._catching_up:
                version = notes.version
                try:
                    for current, paged in notes.of_all():
                        await self._reach(current)
                        for id, until in paged.items():
                            await self._keep(id, until - self._clock_offset)
                finally:
                    self._caught_up_with = version

    def keep_for_paging(self, generation: Generation) -> None:
        super().keep_for_paging(generation)
        until = self._paged_until.get(generation, 0.0) + self._clock_offset
        if generation is self.generation and until > self._told_paged.get(generation.id, 0.0):
            self._tell_generations()

    def _take_up(self, generation: Generation) -> None:
        super()._take_up(generation)
        self._known_ids.append(generation.id)
        self._tell_generations()

    def _tell_generations(self) -> None:
        offset = self._clock_offset
        paged = {one.id: self._paged_until[one] + offset for one in self._paged()}
        self._told_paged = {id: until + PAGING_STEP_SECONDS for id, until in paged.items()}
        self.siblings.generations.write((self.generation.id, paged))

    async def _reach(self, id: str) -> None:
        """Takes up the newest generation, if another worker searches one that is new here."""
        if id not in self._known_ids:
            self._known_ids.append(id)
            await self._watcher.refresh()
            newest = self._watcher.current
            while self.generation.id not in (id, newest.id, self._watcher.current.id):
                await self._taken_up.park()

    async def _keep(self, id: str, until: float) -> None:
        """Keeps a generation that another worker has given a page of, once servers have it."""
        kept = self._paged()
        if until <= trio.current_time():
            return
        if known := next((one for one in kept if one.id == id), None):
            self._paged_until[known] = max(self._paged_until[known], until)
            return
        if len(kept) >= PAGED_GENERATIONS and until <= min(self._paged_until.values()):
            return
        with suppress(SkerryError, OSError):  # its manifests are gone
            is_current = id == self.generation.id
            generation = self.generation if is_current else await self._watcher.load(id)
            self._paged_until[generation] = until
            by_end = sorted(self._paged_until.items(), key=lambda item: item[1])
            self._paged_until = dict(by_end[-PAGED_GENERATIONS:])
            self._tell_generations()
            while not self._loses_no_shard(generation):
                await self.members.changed.wait()

    async def _follow_siblings(self) -> None:
        """Catches up also without requests, before servers drop what is kept for paging."""
        while True:
            await trio.sleep(CHECK_SECONDS)
            await self.catch_up()

    async def _keep_telling_servers(self) -> None:
        while True:
            self._tell_servers()
            with trio.move_on_after(CHECK_SECONDS):
                await self.members.changed.wait()

    def _tell_servers(self) -> None:
        note = super().ready, {state.address: state for state in super().servers()}
        if note != self._told_servers:
            self._told_servers = note
            self.siblings.servers.write(note)


def open_cluster(
    nursery: trio.Nursery,
    watcher: GenerationWatcher,
    copies: int = 1,
    local: Server | None = None,
) -> Cluster:
    """A cluster for this process, which is shared if the watcher's server has several workers."""
    if watcher.siblings.count == 1:
        return Cluster(nursery, watcher, copies, local)
    return SharedCluster(nursery, watcher, copies, local)


def _worse(ours: ServerState, theirs: ServerState) -> ServerState:
    """What two workers can both count on from a shard server."""
    worse = min(ours, theirs, key=lambda one: _WORST_FIRST.index(one.state))
    return replace(worse, shards=ours.shards & theirs.shards)
