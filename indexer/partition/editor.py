"""Lets several tasks change one partition: a round, and a refresh that cannot wait for its end."""

import time
from collections.abc import Callable, Sequence

import trio

from skerry.indexer.partition.changes import FinishedRepo, with_updates
from skerry.indexer.partition.partition import Partition, newest_manifests
from skerry.manifest.format import Manifest, ShardRecord


class PartitionEditor:
    """Serialises the changes that concurrent tasks make to one partition.

    One task at a time may reserve a repository, and one at a time publishes a manifest.
    """

    def __init__(self, partition: Partition) -> None:
        self.partition = partition
        self.removed: set[str] = set()
        """Removed since the round listed its sources, so not to be put back by it."""
        self._publishing = trio.Lock()
        self._reserved: dict[str, trio.Event] = {}
        self._shards_by_repo: dict[str, list[ShardRecord]] = {}
        self._shards_from: Manifest | None = None
        """The manifest from which `_shards_by_repo` was made."""

    async def reserve(self, repo: str, wait: bool) -> bool:
        """Reserves a repository, from before its diff until its change is published.

        With `wait` it always succeeds. Without, it returns False if another task has the repository
        or has just removed it.
        """
        await trio.lowlevel.checkpoint()
        while wait and repo in self._reserved:
            await self._reserved[repo].wait()
        if repo in self._reserved or (repo in self.removed and not wait):
            return False
        self._reserved[repo] = trio.Event()
        return True

    def release(self, repo: str) -> None:
        self._reserved.pop(repo).set()

    def shards_of(self, repo: str) -> Sequence[ShardRecord]:
        """The shards that hold live documents of a repository."""
        manifest = self.partition.manifest
        if self._shards_from is not manifest:
            self._shards_from, self._shards_by_repo = manifest, {}
            for shard in manifest.shards:
                for name in shard.holdings:
                    self._shards_by_repo.setdefault(name, []).append(shard)
        return self._shards_by_repo.get(repo, ())

    async def publish(self, change: Callable[[Manifest], Manifest]) -> None:
        """Applies a change to the newest manifest, which may be newer than the caller knows."""
        partition = self.partition
        async with self._publishing:
            await trio.to_thread.run_sync(lambda: partition.publish(change(partition.manifest)))

    async def mend_manifest(self) -> None:
        """Writes the manifest anew if one of its files has been damaged."""
        async with self._publishing:
            await trio.to_thread.run_sync(self.partition.check_manifest)
        await self.publish(lambda manifest: manifest)

    async def publish_updates(self, updates: Sequence[FinishedRepo]) -> None:
        await self.publish(lambda old: with_updates(old, updates, self.others(), time.time()))

    def others(self) -> list[Manifest]:
        """The newest manifests of the other partitions. Blocks."""
        return newest_manifests(self.partition.store, but=self.partition.index)
