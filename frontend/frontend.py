"""The frontend's operations. gRPC, HTTP, Zoekt's API and the embedded index all adapt these."""

from collections.abc import AsyncIterator, Callable
from contextlib import AbstractContextManager, asynccontextmanager
from functools import partial

import trio

from skerry.api.options import resolve
from skerry.cluster.overload import TOO_BUSY
from skerry.config import Config
from skerry.errors import OverloadedError, RequestError
from skerry.frontend.admission import Admission, Ticket
from skerry.frontend.cluster.catalog import Catalog
from skerry.frontend.cluster.cluster import Cluster
from skerry.frontend.cluster.context import RequestContext
from skerry.frontend.navigation import listings, names
from skerry.frontend.repos.browsing import list_repositories, read_file
from skerry.frontend.repos.search import RepositorySearch
from skerry.frontend.search.hints.advisor import Advisor, needs_hints
from skerry.frontend.search.replies import Emit, Reply
from skerry.frontend.search.search import Search
from skerry.frontend.status import describe
from skerry.model.generation import Generation
from skerry.net.access import ANYONE, Caller
from skerry.query.nodes import Node
from skerry.telemetry import logs, metrics
from skerry.v1.navigation_pb2 import (
    NameRequest,
    OutlineRequest,
    OutlineResponse,
    TreeRequest,
    TreeResponse,
)
from skerry.v1.repos_pb2 import (
    ListRepositoriesRequest,
    RepositoryInfo,
    SearchRepositoriesRequest,
    SearchRepositoriesResponse,
)
from skerry.v1.search_pb2 import FileMatch, ReadFileRequest, SearchRequest, Summary
from skerry.v1.status_pb2 import StatusRequest, StatusResponse

__all__ = ["Frontend", "Reply"]

LARGEST_PAGE = 1000
"""More files than this take many replies, so they queue as an exhaustive search does."""


class Frontend:
    """Searches, reads and describes the index on behalf of a caller, whatever the protocol.

    Each call sees one generation and one config from start to end, and fails with a SkerryError.
    """

    def __init__(self, cluster: Cluster, config: Callable[[], Config]) -> None:
        self.config = config
        self._cluster = cluster
        self.siblings = siblings = cluster.siblings
        self._admission = Admission(config, siblings)
        self._catalog: Catalog | None = None
        self._older_catalog: Catalog | None = None
        self._repository_search = RepositorySearch()
        metrics.watch("searches_running", lambda: sum(siblings.running))
        metrics.watch("searches_queued", lambda: sum(siblings.queued))
        metrics.watch("searches_stalled", lambda: sum(siblings.stalled))
        metrics.watch_generation(lambda: cluster.generation)

    @property
    def generation(self) -> Generation:
        return self._cluster.generation

    @property
    def catalog(self) -> Catalog:
        """The catalog of the current generation and config, built again when either changes."""
        generation, config, catalog = self._cluster.generation, self.config(), self._catalog
        if not (catalog and catalog.generation is generation and catalog.config is config):
            catalog = self._catalog = Catalog(generation, config)
        return catalog

    async def catch_up(self) -> None:
        """Servers call this before each request, so that no worker is behind another."""
        await self._cluster.catch_up()

    def retain(self, generation: str) -> AbstractContextManager[Generation]:
        """Keeps a generation for as long as the block runs, so that several calls can name it."""
        return self._cluster.retain(self._cluster.find(generation))

    def _catalog_of(self, generation: str) -> Catalog:
        """The catalog of the generation that a request names, or else of the current one."""
        if generation in ("", self.generation.id):
            return self.catalog
        named, config, catalog = self._cluster.find(generation), self.config(), self._older_catalog
        if not (catalog and catalog.generation is named and catalog.config is config):
            catalog = self._older_catalog = Catalog(named, config)
        return catalog

    @property
    def ready(self) -> bool:
        return self._cluster.ready

    async def search(
        self, request: SearchRequest, emit: Emit, caller: Caller = ANYONE, node: Node | None = None
    ) -> None:
        """Emits the ranked batch, then later matches. The last reply has `done`.

        `node` is the query if it came already parsed.
        """
        started = trio.current_time()
        request_id = logs.new_request_id()
        search = None
        result: Summary | BaseException
        try:
            catalog = self._catalog_of(request.options.generation)
            options = resolve(catalog.config.ranking.defaults_for(request.options), request.options)
            context = RequestContext(self._cluster, catalog.scope(caller), options.timeout_ms)
            ticket = Ticket(self._admission, options.all or options.limit > LARGEST_PAGE)
            search = Search(context, catalog, caller, options, partial(ticket.send, emit))

            async def run(search: Search) -> Reply:
                last = await search.run(request, node)
                if node is None and search.plan and needs_hints(request.query, options, last):
                    advisor = Advisor(context, catalog, caller, request, options, search.plan)
                    await advisor.advise(last)
                return last

            with self._cluster.retain(catalog.generation):
                last = await ticket.run(partial(run, search), context.deadline)
            assert last.done is not None
            result = last.done
            if "limit" in result.limits_hit:
                self._cluster.keep_for_paging(catalog.generation)
            result.request_id = request_id
            result.elapsed_ms = (trio.current_time() - started) * 1000
            await emit(last)
        except BaseException as error:
            result = error
            raise
        finally:
            seconds = trio.current_time() - started
            first = search.first_batch_at - started if search and search.first_batch_at else None
            metrics.search_ended(result, seconds, first)
            logs.search_ended(request_id, caller.name, request.query, result, seconds)

    @property
    def is_refusing(self) -> bool:
        """Whether `screen` may refuse anything."""
        return self._admission.would_refuse()

    def screen(self, request: SearchRequest, caller: Caller) -> None:
        """Raises OverloadedError if `search` would. Any thread may call this.

        In a flood, bringing each search to the trio thread to be refused would leave little time
        for the others.
        """
        try:
            options = resolve(self.config().ranking.defaults_for(request.options), request.options)
        except RequestError:
            return  # `search` reports it
        if options.all or not options.timeout_ms:
            return
        if self._admission.would_refuse(options.timeout_ms / 1000):
            error = OverloadedError(TOO_BUSY)
            metrics.search_ended(error, 0.0)
            logs.search_ended(logs.new_request_id(), caller.name, request.query, error, 0.0)
            raise error

    async def read_file(
        self, request: ReadFileRequest, caller: Caller = ANYONE
    ) -> tuple[FileMatch, bytes]:
        return await read_file(self._cluster, self._catalog_of(request.generation), request, caller)

    async def list_repositories(
        self, request: ListRepositoriesRequest, caller: Caller = ANYONE
    ) -> list[RepositoryInfo]:
        return await list_repositories(self.catalog, request, caller)

    async def search_repositories(
        self, request: SearchRepositoriesRequest, caller: Caller = ANYONE
    ) -> SearchRepositoriesResponse:
        catalog = self._catalog_of(request.generation)
        self._cluster.keep_for_paging(catalog.generation)
        async with self._admitted(catalog, caller) as context:
            return await self._repository_search.run(request, catalog, caller, context)

    async def tree(self, request: TreeRequest, caller: Caller = ANYONE) -> TreeResponse:
        """A folder's entries, or the files below it that match a glob."""
        catalog = self._catalog_of(request.generation)
        repo = catalog.find(request.repo, caller)
        async with self._admitted(catalog, caller) as context:
            response = await listings.tree(request, repo, catalog, context)
        if "limit" in response.done.limits_hit:
            self._cluster.keep_for_paging(catalog.generation)
        return response

    async def outline(self, request: OutlineRequest, caller: Caller = ANYONE) -> OutlineResponse:
        """A file's symbols."""
        catalog = self._catalog_of(request.generation)
        repo = catalog.find(request.repo, caller)
        async with self._admitted(catalog, caller) as context:
            return await listings.outline(request, repo, catalog, context)

    async def definitions(self, request: NameRequest, caller: Caller = ANYONE) -> Reply:
        """The files that define a name, likeliest first, in one reply that has `done`."""
        return await self._find_name(names.definitions, request, caller)

    async def references(self, request: NameRequest, caller: Caller = ANYONE) -> Reply:
        """The files that hold a name, nearest first, in one reply that has `done`."""
        return await self._find_name(names.references, request, caller)

    async def _find_name(self, find: names.Finder, request: NameRequest, caller: Caller) -> Reply:
        started = trio.current_time()
        names.check(request)
        catalog = self._catalog_of(request.generation)
        repo = catalog.find(request.repo, caller) if request.repo else None
        async with self._admitted(catalog, caller) as context:
            reply = await find(request, repo, catalog, context)
        assert reply.done is not None
        if "limit" in reply.done.limits_hit:
            self._cluster.keep_for_paging(catalog.generation)
        reply.done.elapsed_ms = (trio.current_time() - started) * 1000
        return reply

    @asynccontextmanager
    async def _admitted(self, catalog: Catalog, caller: Caller) -> AsyncIterator[RequestContext]:
        """Holds a place among the running searches, and the generation, for one short request."""
        context = RequestContext(self._cluster, catalog.scope(caller), catalog.timeout_ms)
        with self._cluster.retain(catalog.generation):
            await self._admission.enter(exhaustive=False, deadline=context.deadline)
            try:
                yield context
            finally:
                self._admission.leave(exhaustive=False)

    async def status(
        self, caller: Caller = ANYONE, request: StatusRequest | None = None
    ) -> StatusResponse:
        return await describe(self._cluster, request or StatusRequest(), caller)
