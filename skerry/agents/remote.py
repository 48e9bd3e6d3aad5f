"""A server, reached over gRPC, as the backend of the tools."""

from dataclasses import dataclass

from skerry.agents.backend import Matches
from skerry.client.asynchronous import call_to_end
from skerry.client.connection import Connection
from skerry.client.searcher import merged
from skerry.v1.navigation_pb2 import NameRequest, TreeRequest, TreeResponse
from skerry.v1.repos_pb2 import (
    ListRepositoriesRequest,
    ListRepositoriesResponse,
    RepositoryInfo,
    SearchRepositoriesRequest,
    SearchRepositoriesResponse,
)
from skerry.v1.search_pb2 import (
    FileMatch,
    ReadFileRequest,
    ReadFileResponse,
    SearchRequest,
    SearchResponse,
)


@dataclass(frozen=True, slots=True)
class ServerBackend:
    """A frontend in another process, as the connection's token sees it."""

    connection: Connection

    async def search(self, request: SearchRequest) -> Matches:
        return await self._matches("Search", request)

    async def definitions(self, request: NameRequest) -> Matches:
        return await self._matches("Definitions", request)

    async def references(self, request: NameRequest) -> Matches:
        return await self._matches("References", request)

    async def _matches(self, method: str, request: SearchRequest | NameRequest) -> Matches:
        return Matches.of(await call_to_end(self.connection, method, request, SearchResponse))

    async def tree(self, request: TreeRequest) -> TreeResponse:
        return merged(await call_to_end(self.connection, "Tree", request, TreeResponse))

    async def read_file(self, request: ReadFileRequest) -> tuple[FileMatch, bytes]:
        parts = await call_to_end(self.connection, "ReadFile", request, ReadFileResponse)
        return parts[0].file, b"".join(part.content for part in parts)

    async def list_repositories(self, request: ListRepositoriesRequest) -> list[RepositoryInfo]:
        method, kind = "ListRepositories", ListRepositoriesResponse
        parts = await call_to_end(self.connection, method, request, kind)
        return [repo for part in parts for repo in part.repos]

    async def search_repositories(
        self, request: SearchRepositoriesRequest
    ) -> SearchRepositoriesResponse:
        method, kind = "SearchRepositories", SearchRepositoriesResponse
        return merged(await call_to_end(self.connection, method, request, kind))
