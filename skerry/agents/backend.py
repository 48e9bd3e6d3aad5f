"""What the tools need of an index, whether it is in this process or behind a server."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from skerry.api.json_lines import FileJoiner
from skerry.errors import UnavailableError
from skerry.v1.navigation_pb2 import NameRequest, TreeRequest, TreeResponse
from skerry.v1.repos_pb2 import (
    ListRepositoriesRequest,
    RepositoryInfo,
    SearchRepositoriesRequest,
    SearchRepositoriesResponse,
)
from skerry.v1.search_pb2 import FileMatch, ReadFileRequest, SearchRequest, SearchResponse, Summary


@dataclass(frozen=True, slots=True)
class Matches:
    """A whole reply to a search."""

    files: Sequence[FileMatch]
    summary: Summary
    repos: Sequence[str] = ()
    """The answer to a `type:repo` query."""

    @staticmethod
    def of(responses: Sequence[SearchResponse]) -> "Matches":
        """The reply that came as these messages."""
        if not (responses and responses[-1].HasField("done")):
            raise UnavailableError("the reply ended before its summary")
        files = FileJoiner().whole(file for response in responses for file in response.files)
        repos = [repo for response in responses for repo in response.repos]
        return Matches(list(files), responses[-1].done, repos)


class Backend(Protocol):
    """The calls of the public API, made for one caller. Each raises a SkerryError."""

    async def search(self, request: SearchRequest) -> Matches: ...

    async def definitions(self, request: NameRequest) -> Matches: ...

    async def references(self, request: NameRequest) -> Matches: ...

    async def tree(self, request: TreeRequest) -> TreeResponse: ...

    async def read_file(self, request: ReadFileRequest) -> tuple[FileMatch, bytes]: ...

    async def list_repositories(self, request: ListRepositoriesRequest) -> list[RepositoryInfo]: ...

    async def search_repositories(
        self, request: SearchRepositoriesRequest
    ) -> SearchRepositoriesResponse: ...
