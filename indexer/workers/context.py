"""What a job may use, in whichever process it runs."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Protocol, TypeVar

from skerry.manifest import shard_key
from skerry.shard.format.reader import Entry, Shard
from skerry.storage import open_store

T_co = TypeVar("T_co", covariant=True)

# How many shards' lists of documents a worker keeps, which bounds their memory.
_CACHED_SHARDS = 16


class WorkerContext:
    """What a running job can reach: the store, a scratch folder and a progress callback."""

    def __init__(self, root: str, scratch: Path, advance: Callable[[int], None]) -> None:
        self.store = open_store(root)
        self.scratch = scratch
        self.advance = advance
        """Reports that so much more of the current job's weight is done."""
        # Thousands of repositories may share a shard, and each asks for its part in turn.
        self.contents = lru_cache(maxsize=_CACHED_SHARDS)(self._contents)

    def open_shard(self, name: str) -> Shard:
        return Shard(self.store.local_path(shard_key(name)), name)

    def _contents(self, name: str) -> dict[str, dict[int, Entry]]:
        """A shard's documents, by repository and number."""
        contents: dict[str, dict[int, Entry]] = {}
        for number, entry in enumerate(self.open_shard(name).entries()):
            contents.setdefault(entry.repo, {})[number] = entry
        return contents


class WorkerJob(Protocol[T_co]):
    """Work for a worker. The job and its result are pickled, so neither holds a file's content."""

    def run(self, context: WorkerContext) -> T_co: ...
