"""All shard servers as one: which generation is searched, and who is asked."""

import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import trio

from skerry.cluster.calls import Answer, ShardCall
from skerry.cluster.exchange import Scope, ShardQuery
from skerry.cluster.generation_watcher import GenerationWatcher
from skerry.cluster.servers import Request, Server
from skerry.errors import GenerationGoneError, UnavailableError
from skerry.frontend.cluster.failover import FanOut
from skerry.frontend.cluster.indexer_health import IndexerHealth
from skerry.frontend.cluster.local import LocalMerger
from skerry.frontend.cluster.members import Members
from skerry.frontend.cluster.merge import ResultMerger
from skerry.model.generation import Generation
from skerry.v1.search_pb2 import Missing

log = logging.getLogger(__name__)

# A new generation is taken up when every server has loaded its share. If one lags, it is taken up
# after this long, provided that each shard has a holder.
LAGGARD_SECONDS = 0.5
# Likewise a new frontend is ready when every server is. It waits this long for second copies, and
# then longer for shards with no holder: partial replies are better than none.
COPIES_WAIT_SECONDS, SHARDS_WAIT_SECONDS = 5.0, 30.0
# A generation that gave a page can give the next ones for this long, even if it is replaced. Each
# one that is kept costs every server a view, so only the newest few are.
PAGING_SECONDS, PAGED_GENERATIONS = 60.0, 3


@dataclass(frozen=True, slots=True)
class ServerState:
    """One shard server, as the status shows it."""

    address: str
    state: str
    """serving, loading, draining or down."""
    generation: str
    shards: frozenset[str]


class Cluster:
    """A frontend's handle on all shard servers: it runs searches and calls on them.

    It also chooses the generation. A new one is taken up once the servers have loaded it, and an
    old one stays loaded while a request retains it or a client may ask for its next page.
    """

    def __init__(
        self,
        nursery: trio.Nursery,
        watcher: GenerationWatcher,
        copies: int = 1,
        local: Server | None = None,
    ) -> None:
        """Either give the one `local` server, or list servers through `members`."""
        self.generation = watcher.current
        self.members = Members(nursery, copies, self._in_use)
        self.store = watcher.store
        self.siblings = watcher.siblings
        self.indexers = IndexerHealth(watcher)
        self.draining = False
        self._watcher = watcher
        self._local = local
        self._retained: Counter[Generation] = Counter()
        self._paged_until: dict[Generation, float] = {}
        self._started_at = trio.current_time()
        self._was_ready = False
        self._taken_up = trio.lowlevel.ParkingLot()
        if local:
            self.members.update(["local"], lambda _: local)
        nursery.start_soon(self._follow_generations)

    @property
    def copies(self) -> int:
        return self.members.copies

    @property
    def store_problem(self) -> str:
        return self._watcher.problem

    @property
    def unserved(self) -> tuple[str, ...]:
        """The shards of the current generation that no server holds."""
        return self.members.route(self.generation).unserved

    @property
    def ready(self) -> bool:
        """Whether to send this frontend work. Once ready, it stays so while a server is up."""
        reports = [member.report for member in self.members.all]
        if self.draining or not any(reports):
            return False
        if not self._was_ready:
            waited = trio.current_time() - self._started_at
            settled = all(report and report.generation is not None for report in reports)
            known = {name for report in reports if report for name, _ in report.damaged}
            covered = known.issuperset(self.unserved)
            self._was_ready = waited >= SHARDS_WAIT_SECONDS or (
                covered and (settled or waited >= COPIES_WAIT_SECONDS)
            )
        return self._was_ready

    async def meet(self) -> None:
        """Waits until every server has answered or failed once."""
        while not all(member.report or member.problem for member in self.members.all):
            await self.members.changed.wait()

    async def catch_up(self) -> None:
        """Waits for the generations that the server's other workers have, if there are any."""

    def servers(self) -> list[ServerState]:
        states = []
        for member in self.members.all:
            report = member.report
            if report is None:
                states.append(ServerState(member.address, "down", "", frozenset()))
                continue
            state = "loading" if report.generation is None else "serving"
            state = "draining" if report.draining else state
            states.append(
                ServerState(member.address, state, report.generation or "", report.shards)
            )
        return states

    def find(self, id: str) -> Generation:
        """The current generation, a retained one, or one kept for paging and still served."""
        for generation in (self.generation, *self._retained):
            if generation.id == id:
                return generation
        for generation in self._paged():
            if generation.id == id and self._loses_no_shard(generation):
                return generation
        raise GenerationGoneError(
            f"the generation {id!r:.200} is gone; start again from the first page"
        )

    def keep_for_paging(self, generation: Generation) -> None:
        """Keeps the current generation for a while, so that next pages can come from it.

        Pages of a replaced generation do not prolong it, so what was deleted does go.
        """
        if generation is self.generation:
            kept = self._paged()
            self._paged_until[generation] = trio.current_time() + PAGING_SECONDS
            if generation not in kept and len(kept) >= PAGED_GENERATIONS:
                del self._paged_until[kept[0]]

    @contextmanager
    def retain(self, generation: Generation | None = None) -> Iterator[Generation]:
        """A generation, by default the current one, which servers keep while the block runs."""
        generation = generation or self.generation
        self._retained[generation] += 1
        try:
            yield generation
        finally:
            self._release(generation)

    def search(self, query: ShardQuery, scope: Scope) -> "_OpenRequest":
        """Starts a search, in an `async with` block. Leaving it cancels the servers' work."""
        options = query.options
        flush_after, timeout = options.flush_wall_time_ms / 1000, options.timeout_ms / 1000
        return _OpenRequest(self, Request(query, scope, flush_after, timeout or None))

    async def ask(
        self, call: ShardCall[Answer], scope: Scope, timeout_ms: float = 0
    ) -> tuple[list[Answer], list[Missing]]:
        """Puts a call to one holder of each shard. Each server asked gives one answer."""
        request = Request(call, scope, timeout=timeout_ms / 1000 or None)
        async with _OpenRequest(self, request) as merger:
            return await merger.answers(), merger.outcome().missing

    def _begin(self, request: Request) -> tuple[Generation, ResultMerger]:
        """Retains the request's generation and sends the request. `_OpenRequest` undoes both."""
        if not request.scope.generation:
            request = replace(request, scope=replace(request.scope, generation=self.generation.id))
        known = (self.generation, *self._retained, *self._paged_until)
        generation = next((one for one in known if one.id == request.scope.generation), None)
        if generation is None:
            raise UnavailableError("the index changed during the search; try again")
        merger = (
            LocalMerger(generation, request, self._local)
            if self._local
            else FanOut(generation, request, self.members)
        )
        self._retained[generation] += 1
        return generation, merger

    def _release(self, generation: Generation) -> None:
        self._retained[generation] -= 1
        if not self._retained[generation]:
            del self._retained[generation]

    def _in_use(self) -> frozenset[str]:
        """The ids of the generations that servers must keep loaded for this frontend."""
        return frozenset(one.id for one in (self.generation, *self._retained, *self._paged()))

    def _paged(self) -> list[Generation]:
        """The generations that are kept for paging, oldest first."""
        now = trio.current_time()
        self._paged_until = {one: end for one, end in self._paged_until.items() if end > now}
        return list(self._paged_until)

    def _loses_no_shard(self, generation: Generation) -> bool:
        """Whether every shard of it has a holder, but for those that have none as it is."""
        return set(self.members.route(generation).unserved) <= set(self.unserved)

    async def _follow_generations(self) -> None:
        """Takes up each new generation as soon as the servers are ready for it. Runs forever."""
        while True:
            while self._watcher.current is self.generation:
                await self._watcher.changed.wait()
            # A server that was idle may not look at the store for this much longer.
            unseen = self.store.idle_poll_seconds - self.store.poll_seconds
            wait_for_all_until = trio.current_time() + LAGGARD_SECONDS + unseen
            while not self._is_served(
                self._watcher.current, trio.current_time() < wait_for_all_until
            ):
                with trio.move_on_after(self._watcher.store.poll_seconds):
                    await self.members.changed.wait()
            self._take_up(self._watcher.current)

    def _take_up(self, generation: Generation) -> None:
        self.generation = generation
        self._taken_up.unpark_all()
        if self.siblings.me == 0:
            log.info("searching a new generation", extra={"generation": generation.id})

    def _is_served(self, generation: Generation, wait_for_all: bool) -> bool:
        """Whether taking up the generation now loses nothing that waiting could save."""
        reports = [member.report for member in self.members.all if member.report]
        if all(report.generation == generation.id for report in reports):
            return True
        return not wait_for_all and self._loses_no_shard(generation)


class _OpenRequest:
    """An async context manager that gives the ResultMerger of a request while it runs."""

    def __init__(self, cluster: Cluster, request: Request) -> None:
        self._cluster = cluster
        self._request = request

    async def __aenter__(self) -> ResultMerger:
        self._generation, self._merger = self._cluster._begin(self._request)
        return self._merger

    async def __aexit__(self, *_: object) -> None:
        self._merger.close()
        self._cluster._release(self._generation)
