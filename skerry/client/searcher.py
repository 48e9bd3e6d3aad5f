"""The blocking interface that a server's client and an embedded index have in common."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from typing import Self, TypeAlias, TypeVar

from google.protobuf.message import Message

from skerry.api.json_lines import FileJoiner
from skerry.api.options import Scalar, from_values
from skerry.client.hits import Hit
from skerry.errors import QueryError, RequestError, UnavailableError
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
from skerry.v1.search_pb2 import ReadFileRequest, SearchRequest, SearchResponse, Summary
from skerry.v1.status_pb2 import StatusRequest, StatusResponse

OptionValue: TypeAlias = Scalar | Sequence[str] | Sequence[int] | None
Responses: TypeAlias = Generator[SearchResponse, None, None]
_Message = TypeVar("_Message", bound=Message)


def search_request(query: str, options: Mapping[str, object]) -> SearchRequest:
    """The request for a query and Python keyword options. Raises RequestError."""
    try:
        return SearchRequest(query=query, options=from_values(options))
    except UnicodeError:
        raise QueryError("the query is not valid UTF-8") from None


def make_request(kind: type[_Message], **fields: object) -> _Message:
    """A message with these fields. A wrong name or type is a RequestError."""
    try:
        return kind(**fields)
    except (TypeError, ValueError) as error:
        raise RequestError(f"not a valid {kind.__name__}: {error}") from None


def path_request(
    kind: type[_Message], repo: str, path: str | bytes, branch: str | bytes, **fields: object
) -> _Message:
    """A message that names a file or a folder. Its path and branch may be text or bytes."""

    def raw(name: str | bytes) -> bytes:
        return name.encode(errors="surrogateescape") if isinstance(name, str) else name

    return make_request(kind, repo=repo, path=raw(path), branch=raw(branch), **fields)


def merged(messages: Iterable[_Message]) -> _Message:
    """The messages of a streamed listing as one."""
    whole, *rest = messages
    for message in rest:
        whole.MergeFrom(message)
    return whole


class ReplyBuffer:
    """What has arrived of one search's reply. The blocking and trio results share it."""

    def __init__(self) -> None:
        self.repos: list[str] = []
        """The answer to a `type:repo` query."""
        self._summary: Summary | None = None
        self._joiner = FileJoiner()
        self._unread: deque[Hit] = deque()
        self._ended = False

    @property
    def summary(self) -> Summary:
        """How the search ended: `complete`, `exact`, counts. It follows the last hit."""
        if self._summary is None:
            raise RuntimeError("the summary follows the last hit: read the hits first")
        return self._summary

    def _needs_message(self) -> bool:
        return not self._unread and not self._ended

    def _accept(self, response: SearchResponse | None) -> None:
        """Take in the next message, or None for the end of the stream."""
        if response is None:
            self._ended = True
            if self._summary is None:
                raise UnavailableError("the reply ended before its summary")
            return
        self.repos += response.repos
        if response.HasField("done"):
            self._summary = response.done
        ranked = response.ranked
        self._unread += [Hit(file, ranked) for file in self._joiner.whole(response.files)]


class Results(ReplyBuffer):
    """The hits of one search, as they arrive. Closing or dropping it cancels the search."""

    def __init__(self, responses: Responses) -> None:
        super().__init__()
        self._responses = responses

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Hit:
        if not self._wait():
            raise StopIteration
        return self._unread.popleft()

    def batches(self) -> Iterator[list[Hit]]:
        """The remaining hits, in lists of those that arrived together."""
        while self._wait():
            hits = list(self._unread)
            self._unread.clear()
            yield hits

    def _wait(self) -> bool:
        """Blocks until there is a hit to read. False if the reply has ended without one."""
        while self._needs_message():
            self._accept(next(self._responses, None))
        return bool(self._unread)

    def close(self) -> None:
        self._ended = True
        self._unread.clear()
        self._responses.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Searcher(ABC):
    """Something to search: a server (`Client`) or an index in this process (`Index`).

    Every method raises a `skerry.errors.SkerryError` whose message names the cause.
    """

    def search(self, query: str, **options: OptionValue) -> Results:
        """The matching files, best first. The options are those of options.proto."""
        return Results(self.responses(search_request(query, options)))

    def read_file(self, repo: str, path: str | bytes, branch: str | bytes = "") -> str:
        """A file's indexed text. Without a branch, the default branch's version if it has one."""
        request = path_request(ReadFileRequest, repo, path, branch)
        return self._read_file(request).decode(errors="replace")

    def tree(
        self, repo: str, path: str | bytes = "", branch: str | bytes = "", **fields: object
    ) -> TreeResponse:
        """A folder's `entries`, and `done`. The fields are those of TreeRequest."""
        return self._tree(path_request(TreeRequest, repo, path, branch, **fields))

    def outline(
        self, repo: str, path: str | bytes, branch: str | bytes = "", **fields: object
    ) -> OutlineResponse:
        """A file's `symbols`, and `done`. The fields are those of OutlineRequest."""
        return self._outline(path_request(OutlineRequest, repo, path, branch, **fields))

    def definitions(
        self,
        name: str,
        repo: str = "",
        path: str | bytes = "",
        branch: str | bytes = "",
        **fields: object,
    ) -> Results:
        """The files that define a name, likeliest first for the place where it was met.

        The fields are those of NameRequest, such as `line`.
        """
        request = path_request(NameRequest, repo, path, branch, name=name, **fields)
        return Results(self._definitions(request))

    def references(
        self,
        name: str,
        repo: str = "",
        path: str | bytes = "",
        branch: str | bytes = "",
        **fields: object,
    ) -> Results:
        """The files that hold a name as a whole identifier, nearest first to where it was met."""
        request = path_request(NameRequest, repo, path, branch, name=name, **fields)
        return Results(self._references(request))

    def list_repositories(self, pattern: str = "") -> list[RepositoryInfo]:
        """The repositories whose names match a regular expression."""
        return self._list_repositories(make_request(ListRepositoriesRequest, pattern=pattern))

    def search_repositories(self, query: str = "", **fields: object) -> SearchRepositoriesResponse:
        """Repositories by what they do. The fields are those of SearchRepositoriesRequest."""
        request = make_request(SearchRepositoriesRequest, query=query, **fields)
        return self._search_repositories(request)

    def status(self, **fields: object) -> StatusResponse:
        """The generation being served and its servers. The fields are those of StatusRequest."""
        return self._status(make_request(StatusRequest, **fields))

    @abstractmethod
    def responses(self, request: SearchRequest) -> Responses:
        """A search in the API's own messages. Closing the generator cancels it."""

    @abstractmethod
    def close(self) -> None:
        """Cancel what is running and let go of everything."""

    @abstractmethod
    def _status(self, request: StatusRequest) -> StatusResponse: ...

    @abstractmethod
    def _read_file(self, request: ReadFileRequest) -> bytes: ...

    @abstractmethod
    def _tree(self, request: TreeRequest) -> TreeResponse: ...

    @abstractmethod
    def _outline(self, request: OutlineRequest) -> OutlineResponse: ...

    @abstractmethod
    def _definitions(self, request: NameRequest) -> Responses: ...

    @abstractmethod
    def _references(self, request: NameRequest) -> Responses: ...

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
