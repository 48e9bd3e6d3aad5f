"""Lets several tasks change one partition: a round, and a refresh that cannot wait for its end."""

import time
from collections.abc import Callable, Sequence

import trio

from skerry.indexer.partition.changes import FinishedRepo, with_updates
from skerry.indexer.partition.partition import Partition, newest_manifests
from skerry.manifest.format import Manifest, ShardRecord


class PartitionEditor:
    def __init__(self, partition: Partition) -> None:
        self.partition = partition
        self.removed: set[str] = set()
        """Removed since the round listed its sources, so not to be put back by it."""
        self._publishing = trio.Lock()
        self._reserved: dict[str, trio.Event] = {}
        self._by_repo: tuple[Manifest | None, dict[str, list[ShardRecord]]] = None, {}

    async def reserve(self, repo: str, wait: bool) -> bool:
        """Reserves a repository from its survey until its change is published."""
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
        manifest = self.partition.manifest
        if self._by_repo[0] is not manifest:
            self._by_repo = manifest, {}
            for shard in manifest.shards:
                for name in shard.holdings:
                    self._by_repo[1].setdefault(name, []).append(shard)
        return self._by_repo[1].get(repo, ())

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
