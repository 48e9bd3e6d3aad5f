"""A generation: the shards and repositories that one search sees."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class Branch:
    """An indexed branch or tag, and the commit that it was at."""

    name: bytes
    commit: str


@dataclass(frozen=True, slots=True)
class Repository:
    """All that is known of a repository besides its files. Changing it rewrites no shard."""

    name: str
    id: int = 0
    """As configured, else derived from the name. Fits 32 bits."""
    stars: int = 0
    boost: int = 0
    """The sum of the `repoScores` entries that applied when the manifest was written."""
    branches: tuple[Branch, ...] = ()
    """The default branch comes first."""
    description: str = ""
    url: str = ""
    link_template: str = ""
    """A link to a line on the code host, with {commit}, {path} and {line} to fill in."""
    fork: bool = False
    archived: bool = False
    public: bool = False
    sdk: bool = False
    forks: int = 0
    downloads: int | None = None
    quality: float = 0.0
    metadata: Mapping[str, str] = field(default_factory=dict)
    created: int | None = None
    """Times are seconds since 1970."""
    updated: int | None = None
    """The last commit on the default branch, or what the code host says."""
    indexed: int = 0
    files: int = 0
    text_bytes: int = 0

    @property
    def priority(self) -> int:
        return self.stars + self.boost


@dataclass(frozen=True, slots=True)
class ShardEntry:
    """A shard of a generation, and which of its documents are live there."""

    name: str
    """The file's name. A name is never used again for other bytes."""
    size: int
    repos: tuple[str, ...]
    """The repositories with live documents in the shard. Documents of any other are dead."""
    superseded: tuple[int, ...] = ()
    """The numbers of documents that were changed or deleted since the shard was written."""


@dataclass(frozen=True, slots=True, eq=False)
class Generation:
    """An unchanging snapshot of the whole index, joined from one manifest of each partition."""

    id: str
    """Names one manifest of each partition, so that any process can load the same generation."""
    shards: tuple[ShardEntry, ...]
    repositories: Mapping[str, Repository]
    published: float = 0.0
    """When the newest of its manifests was written."""
    problems: tuple[str, ...] = ()
    """Manifests that could not be read. While there are any, no reply is complete."""
    failures: tuple[tuple[str, str], ...] = ()
    """Repositories and code hosts whose last indexing failed, each with the reason."""
