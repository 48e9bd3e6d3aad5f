"""What a frontend asks of a shard server and what it gets back, in process or over gRPC."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from skerry.query.keywords import Keywords
from skerry.query.nodes import Node
from skerry.query.question import Question
from skerry.ranking.page.sorting import BY_SCORE, SortKey
from skerry.v1.options_pb2 import SearchOptions


@dataclass(frozen=True, slots=True)
class Scope:
    """The documents that a request may look at."""

    generation: str = ""
    shards: frozenset[str] | None = None
    """None for all that the server holds."""
    allowed: tuple[str, ...] | None = None
    """fnmatch patterns for the repositories that the caller may see; None for all."""
    priorities: tuple[tuple[str, int], ...] = ()
    """The repositories whose priority in the frontend's config differs from the manifest's."""


@dataclass(frozen=True, slots=True)
class ShardQuery:
    """One query, parsed and planned, as shard servers run it."""

    node: Node
    options: SearchOptions
    """With every default filled in. Servers ignore `limit`, `all` and `offset`."""
    limit: int | None
    """The most files to send; None for all."""
    order: tuple[SortKey, ...] = BY_SCORE
    keywords: Keywords | None = None
    """Words that must match besides `node`, for the `text` and `bm25` profiles."""
    question: Question | None = None
    """What the `question` profile ranks by. Without `keywords`, a file must hold a part of it."""
    passages: bool = False
    """Whether a file with too many lines shows those where the terms stand together."""


Key: TypeAlias = tuple[bytes, ...]
"""A file's place in the order, smallest first, comparable between servers: one part for each key
of `order`, then the tie-break (repository, path, branch)."""


class LazyKeys(Sequence[Key]):
    """Keys that are made when one is first read. A page that is merged with no other needs none."""

    def __init__(self, count: int, make: Callable[[], list[Key]]) -> None:
        self._count, self._make = count, make
        self._keys: list[Key] | None = None

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> Any:
        return self._made()[index]

    def __iter__(self) -> Iterator[Key]:
        return iter(self._made())

    def _made(self) -> list[Key]:
        if self._keys is None:
            self._keys = self._make()
        return self._keys


@dataclass(frozen=True, slots=True)
class Batch:
    """Some files of a result, as parallel lists with an entry for each."""

    files: list[bytes] = field(default_factory=list)
    """Serialised FileMatch messages, whole, however large."""
    ids: list[int] = field(default_factory=list)
    """Unsigned 64 bits, the same on every copy of the shard."""
    keys: Sequence[Key] = field(default_factory=list)
    """Empty after the ranked batch."""


@dataclass(frozen=True, slots=True)
class SearchStats:
    """How a search of some shards went."""

    files: int = 0
    lines: int = 0
    matches: int = 0
    counts_exact: bool = True
    scanned: int = 0
    damaged: tuple[tuple[str, str], ...] = ()
    """Shards that could not be searched, each with the reason."""
