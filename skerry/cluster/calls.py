"""What a frontend can ask a shard server besides a search.

Each call is a class that names the type of its answer, a message of shard.proto. To add one, write
its class here, its messages in shard.proto, its row in skerry.cluster.wire.calls and its handler in
skerry.shard.server.calls. A server that lacks it refuses it by name.
"""

from dataclasses import dataclass
from typing import Generic, TypeAlias, TypeVar

from google.protobuf.message import Message

from skerry.cluster.exchange import ShardQuery
from skerry.query.keywords import Probe
from skerry.query.nodes import Node
from skerry.query.question import Question
from skerry.v1.shard_pb2 import (
    FacetCounts,
    FileCounts,
    FileVersions,
    FolderEntries,
    NamedFiles,
    Outlines,
    Pages,
    RepoNames,
    RepoScores,
    SkippedFiles,
    TermStatistics,
    WordCounts,
)

Answer = TypeVar("Answer", bound=Message)

Tokens: TypeAlias = tuple[tuple[str, float], ...]
"""The words of a repository search, each with its weight."""


class ShardCall(Generic[Answer]):
    """A request to which each server gives one answer, about the shards in the request's scope."""

    __slots__ = ()


@dataclass(frozen=True, slots=True)
class MatchingRepos(ShardCall[RepoNames]):
    """The repositories in which any file matches."""

    node: Node


@dataclass(frozen=True, slots=True)
class CountFiles(ShardCall[FileCounts]):
    """How many files match, and in which repositories. It reads every candidate."""

    node: Node


@dataclass(frozen=True, slots=True)
class ReadFile(ShardCall[FileVersions]):
    """A file's versions on a branch, or on every branch if that is empty or HEAD."""

    repo: str
    path: bytes
    branch: bytes


@dataclass(frozen=True, slots=True)
class CountWords(ShardCall[WordCounts]):
    """The counts from which a keyword search is planned, among the files that pass `node`."""

    node: Node
    probe: Probe


@dataclass(frozen=True, slots=True)
class CountTerms(ShardCall[TermStatistics]):
    """A question's statistics, among the files that pass the filters in `node`."""

    node: Node
    question: Question


@dataclass(frozen=True, slots=True)
class ListSkipped(ShardCall[SkippedFiles]):
    """The files whose content is not indexed."""


@dataclass(frozen=True, slots=True)
class ScoreRepos(ShardCall[RepoScores]):
    """How well each repository's readme and API pages match a repository search."""

    tokens: Tokens
    phrases: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class BestPages(ShardCall[Pages]):
    """The API pages of these repositories that best match a repository search."""

    tokens: Tokens
    repos: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class CountFacets(ShardCall[FacetCounts]):
    """How many files match any of the queries, in each repository and in each language."""

    queries: tuple[ShardQuery, ...]


@dataclass(frozen=True, slots=True)
class ListFolder(ShardCall[FolderEntries]):
    """A folder's entries on a branch, or on the default branch if that is empty."""

    repo: str
    prefix: bytes
    """The folder's path with a slash after it. Empty for the top."""
    branch: bytes
    glob: str = ""
    """If given, the files at any depth that match it are listed instead."""
    limit: int = 0
    """The most of those files to list. 0 means all."""


@dataclass(frozen=True, slots=True)
class ReadOutline(ShardCall[Outlines]):
    """The symbols of a file's versions on a branch, or on every branch if that is empty."""

    repo: str
    path: bytes
    branch: bytes


@dataclass(frozen=True, slots=True)
class Origin:
    """Where a name was met, as far as that is known."""

    repo: str = ""
    path: bytes = b""
    branch: bytes = b""
    languages: tuple[str, ...] = ()
    """The file's language, and those whose definitions it can use."""


@dataclass(frozen=True, slots=True)
class NamePage:
    """How much a server sends of the files that hold a name."""

    files: int
    max_lines: int
    context: int = 0
    count: bool = False
    """Count the matches in the other files too."""


@dataclass(frozen=True, slots=True)
class FindDefinitions(ShardCall[NamedFiles]):
    """The files nearest to the origin that have a symbol with one of these spellings."""

    spellings: tuple[str, ...]
    origin: Origin
    page: NamePage
    named: frozenset[bytes] = frozenset()
    """Words of the name's qualifier, type or import. A path that holds one is nearer."""
    imported: frozenset[bytes] = frozenset()
    """The last words of the origin's other imports. A path that ends in one is nearer."""


@dataclass(frozen=True, slots=True)
class FindReferences(ShardCall[NamedFiles]):
    """The files nearest to the origin that hold the name as a whole identifier."""

    name: str
    origin: Origin
    page: NamePage
