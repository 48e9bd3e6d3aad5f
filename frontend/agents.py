"""The frontend as the backend of the coding agents' tools."""

from collections.abc import Sequence
from dataclasses import dataclass

from skerry.agents.backend import Matches
from skerry.frontend.frontend import Frontend, Reply
from skerry.net.access import Caller
from skerry.v1.navigation_pb2 import NameRequest, TreeRequest, TreeResponse
from skerry.v1.repos_pb2 import (
    ListRepositoriesRequest,
    RepositoryInfo,
    SearchRepositoriesRequest,
    SearchRepositoriesResponse,
)
from skerry.v1.search_pb2 import FileMatch, ReadFileRequest, SearchRequest, SearchResponse


@dataclass(frozen=True, slots=True)
class FrontendBackend:
    """A frontend in this process, as one caller sees it."""

    frontend: Frontend
    caller: Caller

    async def search(self, request: SearchRequest) -> Matches:
        replies = []

        async def keep(reply: Reply) -> None:
            replies.append(reply)

        await self.frontend.search(request, keep, self.caller)
        return _matches(replies)

    async def definitions(self, request: NameRequest) -> Matches:
        return _matches([await self.frontend.definitions(request, self.caller)])

    async def references(self, request: NameRequest) -> Matches:
        return _matches([await self.frontend.references(request, self.caller)])

    async def tree(self, request: TreeRequest) -> TreeResponse:
        return await self.frontend.tree(request, self.caller)

    async def read_file(self, request: ReadFileRequest) -> tuple[FileMatch, bytes]:
        return await self.frontend.read_file(request, self.caller)

    async def list_repositories(self, request: ListRepositoriesRequest) -> list[RepositoryInfo]:
        return await self.frontend.list_repositories(request, self.caller)

    async def search_repositories(
        self, request: SearchRepositoriesRequest
    ) -> SearchRepositoriesResponse:
        return await self.frontend.search_repositories(request, self.caller)


def _matches(replies: Sequence[Reply]) -> Matches:
    return Matches.of(
        [
            SearchResponse(
                files=map(FileMatch.FromString, reply.files), done=reply.done, repos=reply.repos
            )
            for reply in replies
        ]
    )
