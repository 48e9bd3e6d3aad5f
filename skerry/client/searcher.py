"""The blocking interface that a server's client and an embedded index have in common."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator, Mapping, Sequence
from typing import Self, TypeAlias, TypeVar

from google.protobuf.message import Message

from skerry.client.hits import Hit
from skerry.errors import QueryError, RequestError, UnavailableError
from skerry.json_lines import Joiner
from skerry.options import Scalar, from_values
from skerry.v1.repos_pb2 import (
    ListRepositoriesRequest,
    RepositoryInfo,
    SearchRepositoriesRequest,
    SearchRepositoriesResponse,
)
from skerry.v1.search_pb2 import ReadFileRequest, SearchRequest, SearchResponse, Summary
from skerry.v1.status_pb2 import StatusResponse

OptionValue: TypeAlias = Scalar | Sequence[str] | Sequence[int] | None
Responses: TypeAlias = Generator[SearchResponse, None, None]
_Request = TypeVar("_Request", bound=Message)


def search_request(query: str, options: Mapping[str, object]) -> SearchRequest:
    try:
        return SearchRequest(query=query, options=from_values(options))
    except UnicodeError:
        raise QueryError("the query is not valid UTF-8") from None


def _request(kind: type[_Request], **fields: object) -> _Request:
    try:
        return kind(**fields)
    except (TypeError, ValueError) as error:
        raise RequestError(f"not a valid {kind.__name__}: {error}") from None


def _raw(name: str | bytes) -> bytes:
    return name if isinstance(name, bytes) else name.encode(errors="surrogateescape")


class Reading:
    """What has been read of one search's replies."""

    def __init__(self) -> None:
        self.repos: list[str] = []
        """The answer to a `type:repo` query."""
        self._summary: Summary | None = None
        self._joiner = Joiner()

    @property
    def summary(self) -> Summary:
        """How the search ended: `complete`, `exact`, counts. It follows the last hit."""
        if self._summary is None:
            raise RuntimeError("the summary follows the last hit: read the hits first")
        return self._summary

    def _hits(self, response: SearchResponse) -> list[Hit]:
        self.repos += response.repos
        if response.HasField("done"):
            self._summary = response.done
        ranked = response.ranked
        return [Hit(file, ranked) for file in self._joiner.whole(response.files)]

    def _check_ended(self) -> None:
        if self._summary is None:
            raise UnavailableError("the reply ended before its summary")


class Results(Reading):
    """The hits of one search, as they arrive. Closing or dropping it cancels the search."""

    def __init__(self, responses: Responses) -> None:
        super().__init__()
        self._responses = responses
        self._waiting: Iterator[Hit] = iter(())
        self._closed = False

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Hit:
        while not self._closed:
            if hit := next(self._waiting, None):
                return hit
            if response := next(self._responses, None):
                self._waiting = iter(self._hits(response))
            else:
                self._closed = True
                self._check_ended()
        raise StopIteration

    def close(self) -> None:
        self._closed = True
        self._responses.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Searcher(ABC):
    """Every method raises a `skerry.errors.SkerryError` whose message names the cause."""

    def search(self, query: str, **options: OptionValue) -> Results:
        """The matching files, best first. The options are those of options.proto."""
        return Results(self.responses(search_request(query, options)))

    def read_file(self, repo: str, path: str | bytes, branch: str | bytes = "") -> str:
        """A file's indexed text. Without a branch, the default branch's version if it has one."""
        request = _request(ReadFileRequest, repo=repo, path=_raw(path), branch=_raw(branch))
        return self._read_file(request).decode(errors="replace")

    def list_repositories(self, pattern: str = "") -> list[RepositoryInfo]:
        """The repositories whose names match a regular expression."""
        return self._list_repositories(_request(ListRepositoriesRequest, pattern=pattern))

    def search_repositories(self, query: str = "", **fields: object) -> SearchRepositoriesResponse:
        """Repositories by what they do. The fields are those of SearchRepositoriesRequest."""
        return self._search_repositories(_request(SearchRepositoriesRequest, query=query, **fields))

    @abstractmethod
    def status(self) -> StatusResponse:
        """The generation being served, and the servers that hold it."""

    @abstractmethod
    def responses(self, request: SearchRequest) -> Responses:
        """A search in the API's own messages. Closing the generator cancels it."""

    @abstractmethod
    def close(self) -> None:
        """Cancel what is running and let go of everything."""

    @abstractmethod
    def _read_file(self, request: ReadFileRequest) -> bytes: ...

    @abstractmethod
    def _list_repositories(self, request: ListRepositoriesRequest) -> list[RepositoryInfo]: ...

    @abstractmethod
    def _search_repositories(
        self, request: SearchRepositoriesRequest
    ) -> SearchRepositoriesResponse: ...

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
