"""Index and search in this process, with no server.

build("index", ["src"])
with Index("index") as index:
    for hit in index.search("needle"):
        print(hit.path)
"""

import os
import threading
from collections.abc import Awaitable, Callable, Generator, Iterable
from contextlib import suppress
from queue import SimpleQueue
from typing import TypeAlias, TypeVar

import trio

from skerry.client.searcher import Responses, Searcher
from skerry.config import load_config
from skerry.errors import SkerryError, UnavailableError
from skerry.frontend.frontend import Frontend, Reply
from skerry.net.access import ANYONE
from skerry.tasks import causes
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
from skerry.v1.search_pb2 import ReadFileRequest, SearchRequest, SearchResponse
from skerry.v1.status_pb2 import StatusRequest, StatusResponse
from skerry.wiring import open_embedded

__all__ = ["Index", "build"]

_T = TypeVar("_T")
_Path: TypeAlias = str | os.PathLike[str]
_Emit: TypeAlias = Callable[[_T], Awaitable[None]]

# Replies that may wait for the caller: enough to keep searching while it reads, about 1 MiB.
_READ_AHEAD = 2


def build(root: _Path, sources: Iterable[_Path] = (), *, config: _Path | None = None) -> None:
    """Do what `skerry index` does: build or update the index of these folders and repositories."""
    from skerry.indexer.api import build_index  # slow to import, and searching does not need it

    names = [sources] if isinstance(sources, str | os.PathLike) else list(sources)
    if failures := build_index(root, names, load_config(config)).failures:
        raise SkerryError("; ".join(f"{name}: {reason}" for name, reason in failures.items()))


class FrontendSearcher(Searcher):
    """Blocking calls, from other threads, of a frontend that runs under trio. Internal.

    It is made on trio's thread. Calls run in `nursery`, which must stay open while they are made.
    """

    def __init__(self, frontend: Frontend, nursery: trio.Nursery) -> None:
        self._frontend, self._nursery = frontend, nursery
        self._token = trio.lowlevel.current_trio_token()
        self._closed = False
        self._closing = threading.Lock()

    def close(self) -> None:
        with self._closing:
            self._closed = True

    def _on_trio_thread(self, action: Callable[[], object]) -> None:
        """Has the engine's thread run `action`, unless that thread has ended."""
        with suppress(trio.RunFinishedError):
            self._token.run_sync_soon(action)

    def _stream(self, work: Callable[[_Emit[_T]], Awaitable[None]]) -> Generator[_T, None, None]:
        """What `work` emits on the trio thread. Closing the generator cancels it."""
        items: SimpleQueue[_T | BaseException | None] = SimpleQueue()
        free_slots = trio.Semaphore(_READ_AHEAD)
        scope = trio.CancelScope()
        closed = UnavailableError("the index is closed")

        async def emit(item: _T) -> None:
            await free_slots.acquire()
            items.put(item)

        async def run() -> None:
            ending: BaseException | None = closed
            try:
                with scope:
                    await work(emit)
                    ending = None
            except Exception as error:
                ending = next(causes(error))
            finally:
                items.put(ending)

        with self._closing:
            if self._closed:
                raise closed
            self._token.run_sync_soon(self._nursery.start_soon, run)
        try:
            while (item := items.get()) is not None:
                if isinstance(item, BaseException):
                    raise item
                self._on_trio_thread(free_slots.release)
                yield item
        finally:
            self._on_trio_thread(scope.cancel)

    def _call(self, method: Callable[[Frontend], Awaitable[_T]]) -> _T:
        """Runs a method of the frontend on the engine's thread, and waits for its result."""

        async def work(emit: _Emit[_T]) -> None:
            await emit(await method(self._frontend))

        [answer] = self._stream(work)
        return answer

    def responses(self, request: SearchRequest) -> Responses:
        async def work(emit: _Emit[SearchResponse]) -> None:
            await self._frontend.search(request, lambda reply: emit(_response(reply)))

        return self._stream(work)

    def _status(self, request: StatusRequest) -> StatusResponse:
        return self._call(lambda frontend: frontend.status(ANYONE, request))

    def _read_file(self, request: ReadFileRequest) -> bytes:
        return self._call(lambda frontend: frontend.read_file(request, ANYONE))[1]

    def _tree(self, request: TreeRequest) -> TreeResponse:
        return self._call(lambda frontend: frontend.tree(request, ANYONE))

    def _outline(self, request: OutlineRequest) -> OutlineResponse:
        return self._call(lambda frontend: frontend.outline(request, ANYONE))

    def _definitions(self, request: NameRequest) -> Responses:
        yield _response(self._call(lambda frontend: frontend.definitions(request, ANYONE)))

    def _references(self, request: NameRequest) -> Responses:
        yield _response(self._call(lambda frontend: frontend.references(request, ANYONE)))

    def _list_repositories(self, request: ListRepositoriesRequest) -> list[RepositoryInfo]:
        return self._call(lambda frontend: frontend.list_repositories(request, ANYONE))

    def _search_repositories(
        self, request: SearchRepositoriesRequest
    ) -> SearchRepositoriesResponse:
        return self._call(lambda frontend: frontend.search_repositories(request, ANYONE))


class Index(FrontendSearcher):
    """An index in a folder or at an s3:// URL, with the methods of `Client`.

    The engine runs under trio on a thread of its own, so any thread may call it.
    """

    def __init__(self, root: _Path, *, config: _Path | None = None) -> None:
        self._root = os.fspath(root)
        self._config = load_config(config)
        opened: SimpleQueue[BaseException | None] = SimpleQueue()
        self._thread = threading.Thread(
            target=trio.run, args=(self._run_engine, opened), daemon=True
        )
        self._thread.start()
        if failure := opened.get():
            raise failure

    async def _run_engine(self, opened: SimpleQueue[BaseException | None]) -> None:
        """Keeps the index open until `close`. `opened` gets None, or why it did not open."""
        try:
            async with (
                open_embedded(self._root, self._config) as frontend,
                trio.open_nursery() as nursery,
            ):
                super().__init__(frontend, nursery)
                opened.put(None)
                try:
                    await trio.sleep_forever()
                finally:
                    self._closed = True
        except Exception as error:
            opened.put(next(causes(error)))

    def close(self) -> None:
        super().close()
        self._on_trio_thread(self._nursery.cancel_scope.cancel)
        self._thread.join()


def _response(reply: Reply) -> SearchResponse:
    """A frontend's reply, whose files are serialised, as the API's message."""
    response = SearchResponse(ranked=reply.ranked, done=reply.done, repos=reply.repos)
    for file in reply.files:
        response.files.add().MergeFromString(file)
    return response
