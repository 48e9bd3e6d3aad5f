"""What an indexer is asked to do, and for which partition."""

import hashlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from skerry.errors import ConfigError, NotFoundError, suggestion

_MOST_PARTITIONS = 4096


@dataclass(frozen=True, slots=True)
class PartitionSpec:
    """The `I/N` of `--partition`: partition `index` of `count`, from 0."""

    index: int = 0
    count: int = 1

    def __post_init__(self) -> None:
        if not 0 <= self.index < self.count <= _MOST_PARTITIONS:
            raise ConfigError(
                f"a partition is I/N with I from 0 to N-1 and N up to {_MOST_PARTITIONS},"
                f" not {self.index}/{self.count}"
            )

    def owns(self, repo: str) -> bool:
        return self.count == 1 or self.owner(repo) == self.index

    def owner(self, repo: str) -> int:
        """The partition that a repository belongs to.

        It is chosen by rendezvous hashing, so adding a partition moves only the repositories that
        the new one receives.
        """
        return max(
            range(self.count),
            key=lambda index: hashlib.blake2b(f"{index}/{repo}".encode(), digest_size=8).digest(),
        )


@dataclass(frozen=True, slots=True)
class IndexOptions:
    """The arguments and flags of `skerry index`."""

    arguments: Sequence[str] = ()
    partition_spec: PartitionSpec = field(default_factory=PartitionSpec)
    workers: int | None = None
    prune: bool = False
    compact: bool = False
    verify: bool = True
    allow_empty: bool = False


def unknown_repository(name: str, known: Collection[str]) -> NotFoundError:
    return NotFoundError(f"there is no repository named {name!r}{suggestion(name, known)}")
