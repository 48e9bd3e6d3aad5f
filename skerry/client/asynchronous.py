"""The trio client. grpcio only blocks, so each wait for a message happens on a worker thread."""

from collections.abc import AsyncIterator, Iterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from typing import Any, Self, TypeVar

import trio
from google.protobuf.message import Message

from skerry.client.connection import Connection, Tls
from skerry.client.hits import Hit
from skerry.client.searcher import (
    OptionValue,
    ReplyBuffer,
    make_request,
    merged,
    path_request,
    search_request,
)
from skerry.v1.navigation_pb2 import (
    NameRequest,
    OutlineRequest,
    OutlineResponse,
    TreeRequest,
    TreeResponse,
)
from skerry.v1.repos_pb2 import (
    ListRepositoriesRequest,
    ListRepositoriesResponse,
    RepositoryInfo,
    SearchRepositoriesRequest,
    SearchRepositoriesResponse,
)
from skerry.v1.search_pb2 import ReadFileRequest, ReadFileResponse, SearchResponse
from skerry.v1.status_pb2 import StatusRequest, StatusResponse

_Response = TypeVar("_Response", bound=Message)


async def _receive(responses: Iterator[_Response]) -> _Response | None:
    """The next message of a call, or None at its end."""
    # A limiter of its own: slow searches must not use up the 40 threads that trio shares out.
    # An abandoned thread ends at once, because its caller then cancels the call.
    return await trio.to_thread.run_sync(
        next, responses, None, abandon_on_cancel=True, limiter=trio.CapacityLimiter(1)
    )


async def call_to_end(
    connection: Connection, method: str, request: Message, kind: type[_Response]
) -> list[_Response]:
    """All the messages of one call. Cancelling the wait cancels the call."""
    call = connection.start(method, request, kind)
    responses = connection.read(call)
    messages = []
    try:
        while (message := await _receive(responses)) is not None:
            messages.append(message)
    finally:
        call.cancel()
    return messages


class AsyncResults(ReplyBuffer):
    """The hits of one search, for `async for`. Cancelling a wait for a hit ends the search."""

    def __init__(self, call: Any, responses: Iterator[SearchResponse]) -> None:
        super().__init__()
        self._call = call
        self._responses = responses

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Hit:
        await trio.lowlevel.checkpoint_if_cancelled()
        while self._needs_message():
            try:
                self._accept(await _receive(self._responses))
            except BaseException:
                self._ended = True
                self._call.cancel()
                raise
        if not self._unread:
            raise StopAsyncIteration
        return self._unread.popleft()


class AsyncClient:
    """`Client` for trio: the same methods, awaited, and cancelled as trio cancels anything."""

    def __init__(self, address: str, *, token: str | None = None, tls: Tls | None = None) -> None:
        self._connection = Connection(address, token, tls)

    @asynccontextmanager
    async def search(self, query: str, **options: OptionValue) -> AsyncIterator[AsyncResults]:
        """The matching files, best first. Leaving the block cancels the search."""
        async with self._results("Search", search_request(query, options)) as results:
            yield results

    def definitions(
        self,
        name: str,
        repo: str = "",
        path: str | bytes = "",
        branch: str | bytes = "",
        **fields: object,
    ) -> AbstractAsyncContextManager[AsyncResults]:
        request = path_request(NameRequest, repo, path, branch, name=name, **fields)
        return self._results("Definitions", request)

    def references(
        self,
        name: str,
        repo: str = "",
        path: str | bytes = "",
        branch: str | bytes = "",
        **fields: object,
    ) -> AbstractAsyncContextManager[AsyncResults]:
        request = path_request(NameRequest, repo, path, branch, name=name, **fields)
        return self._results("References", request)

    @asynccontextmanager
    async def _results(self, method: str, request: Message) -> AsyncIterator[AsyncResults]:
        call = self._connection.start(method, request, SearchResponse)
        try:
            yield AsyncResults(call, self._connection.read(call))
        finally:
            call.cancel()

    async def read_file(self, repo: str, path: str | bytes, branch: str | bytes = "") -> str:
        request = path_request(ReadFileRequest, repo, path, branch)
        messages = await call_to_end(self._connection, "ReadFile", request, ReadFileResponse)
        return b"".join(message.content for message in messages).decode(errors="replace")

    async def tree(
        self, repo: str, path: str | bytes = "", branch: str | bytes = "", **fields: object
    ) -> TreeResponse:
        request = path_request(TreeRequest, repo, path, branch, **fields)
        return merged(await call_to_end(self._connection, "Tree", request, TreeResponse))

    async def outline(
        self, repo: str, path: str | bytes, branch: str | bytes = "", **fields: object
    ) -> OutlineResponse:
        request = path_request(OutlineRequest, repo, path, branch, **fields)
        return merged(await call_to_end(self._connection, "Outline", request, OutlineResponse))

    async def list_repositories(self, pattern: str = "") -> list[RepositoryInfo]:
        request = make_request(ListRepositoriesRequest, pattern=pattern)
        messages = await call_to_end(
            self._connection, "ListRepositories", request, ListRepositoriesResponse
        )
        return [repo for message in messages for repo in message.repos]

    async def search_repositories(
        self, query: str = "", **fields: object
    ) -> SearchRepositoriesResponse:
        request = make_request(SearchRepositoriesRequest, query=query, **fields)
        [response] = await call_to_end(
            self._connection, "SearchRepositories", request, SearchRepositoriesResponse
        )
        return response

    async def status(self, **fields: object) -> StatusResponse:
        request = make_request(StatusRequest, **fields)
        [response] = await call_to_end(self._connection, "Status", request, StatusResponse)
        return response

    async def aclose(self) -> None:
        with trio.CancelScope(shield=True):
            await trio.to_thread.run_sync(self._connection.close)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()
