"""The blocking client."""

from skerry.client.connection import Connection, Tls
from skerry.client.searcher import Responses, Searcher, merged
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
from skerry.v1.search_pb2 import ReadFileRequest, ReadFileResponse, SearchRequest, SearchResponse
from skerry.v1.status_pb2 import StatusRequest, StatusResponse


class Client(Searcher):
    """A client of the server at HOST:PORT. Threads may share one."""

    def __init__(self, address: str, *, token: str | None = None, tls: Tls | None = None) -> None:
        self._connection = Connection(address, token, tls)

    def responses(self, request: SearchRequest, seconds: float | None = None) -> Responses:
        """A search in the API's own messages. After `seconds` it raises TimeoutError."""
        return self._connection.stream("Search", request, SearchResponse, seconds)

    def close(self) -> None:
        self._connection.close()

    def _status(self, request: StatusRequest) -> StatusResponse:
        [response] = self._connection.stream("Status", request, StatusResponse)
        return response

    def _read_file(self, request: ReadFileRequest) -> bytes:
        responses = self._connection.stream("ReadFile", request, ReadFileResponse)
        return b"".join(response.content for response in responses)

    def _tree(self, request: TreeRequest) -> TreeResponse:
        return merged(self._connection.stream("Tree", request, TreeResponse))

    def _outline(self, request: OutlineRequest) -> OutlineResponse:
        return merged(self._connection.stream("Outline", request, OutlineResponse))

    def _definitions(self, request: NameRequest) -> Responses:
        return self._connection.stream("Definitions", request, SearchResponse)

    def _references(self, request: NameRequest) -> Responses:
        return self._connection.stream("References", request, SearchResponse)

    def _list_repositories(self, request: ListRepositoriesRequest) -> list[RepositoryInfo]:
        responses = self._connection.stream("ListRepositories", request, ListRepositoriesResponse)
        return [repo for response in responses for repo in response.repos]

    def _search_repositories(
        self, request: SearchRepositoriesRequest
    ) -> SearchRepositoriesResponse:
        [response] = self._connection.stream(
            "SearchRepositories", request, SearchRepositoriesResponse
        )
        return response
