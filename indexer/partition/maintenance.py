"""Work between updates: verifying, upgrading and compacting shards, and draining partitions."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import trio

from skerry.config import Config
from skerry.cores import usable_cores
from skerry.errors import DamagedError
from skerry.indexer.jobs.building import MergeJob
from skerry.indexer.options import PartitionSpec
from skerry.indexer.partition import changes
from skerry.indexer.partition.check import shard_damage
from skerry.indexer.partition.compaction import plan_merges
from skerry.indexer.partition.editor import PartitionEditor
from skerry.indexer.partition.partition import newest_manifests, open_partition
from skerry.indexer.report import Report
from skerry.indexer.sources.source import IndexState, Source
from skerry.indexer.workers.pool import Pool, WorkerDiedError
from skerry.manifest.files import list_manifests
from skerry.manifest.format import Manifest, ShardRecord
from skerry.manifest.heartbeats import heartbeat_key
from skerry.shard.format.container import VERSION
from skerry.storage import LockedError, open_store
from skerry.tasks import open_nursery


async def find_damage(editor: PartitionEditor, suspects: Sequence[ShardRecord]) -> dict[str, str]:
    """The problem of each damaged shard, by name.

    It checks every shard's size and the suspects' checksums. A damaged manifest file is written
    anew.
    """
    partition = editor.partition
    await editor.mend_manifest()
    missing_or_resized = await trio.to_thread.run_sync(partition.missing_or_resized)
    limiter = trio.CapacityLimiter(usable_cores())
    damage = {}

    async def verify(shard: ShardRecord) -> None:
        problem = await trio.to_thread.run_sync(
            shard_damage, partition.store, shard, limiter=limiter, abandon_on_cancel=True
        )
        if problem:
            damage[shard.name] = problem

    async with open_nursery() as nursery:
        for shard in {shard.name: shard for shard in (*suspects, *missing_or_resized)}.values():
            nursery.start_soon(verify, shard)
    return damage


async def compact(
    editor: PartitionEditor,
    pool: Pool,
    refresh_lock: trio.Lock,
    config: Config,
    thorough: bool,
    report: Report,
) -> None:
    """Upgrades the shards of older formats, and then merges shards until no merge is worth doing.

    An upgrade is a merge of one shard, so it needs no source, and a damaged shard holds back no
    other. Each is published when it is done, so an interrupted run loses little.

    A merge is published under `refresh_lock`, so that no running refresh refers to the shards that
    it replaces.
    """
    partition = editor.partition
    given_up: set[str] = set()

    async def merge(group: list[ShardRecord], priorities: dict[str, int]) -> None:
        names = {shard.name for shard in group}
        upgrading = group[0].format < VERSION
        needed = {name: priorities[name] for shard in group for name in shard.holdings}
        try:
            merged = await pool.run(MergeJob(partition.index, group, needed))
        except (DamagedError, FileNotFoundError, WorkerDiedError) as error:
            report.warnings.append(f"could not {'upgrade' if upgrading else 'compact'}: {error}")
            given_up.update(names)
            return
        await trio.to_thread.run_sync(partition.store_shard, merged.name)
        async with refresh_lock:
            # A refresh may have superseded documents that were just copied. Then the merged
            # shard is left to be collected, and the next round tries again.
            if all(shard in partition.manifest.shards for shard in group):
                await editor.publish(lambda old: changes.with_merged(old, group, merged))
                if upgrading:
                    report.upgraded += 1
                else:
                    report.compacted += len(group)
            else:
                given_up.update(names)

    while True:
        manifest = partition.manifest
        priorities = {name: record.repository.priority for name, record in manifest.repos.items()}
        shards = [shard for shard in manifest.shards if shard.name not in given_up]
        outdated = [[shard] for shard in shards if shard.format < VERSION]
        report.outdated += len(outdated)
        groups = outdated or plan_merges(shards, priorities, config.indexing.shard_bytes, thorough)
        if not groups:
            return
        async with open_nursery() as nursery:
            for group in groups:
                nursery.start_soon(merge, group, priorities)
        if not outdated:
            thorough = False


def drain_orphans(
    root: str, partition_spec: PartitionSpec, wanted: Callable[[Source], bool], keep_seconds: float
) -> list[str]:
    """Empties the partitions that have had no indexer since N in `--partition I/N` was lowered.

    A repository leaves such a partition once another has indexed it, or if it is not `wanted`.
    Returns those that were removed for not being wanted.
    """
    store = open_store(root)  # a store holds one lock at a time
    orphans = {
        index: names
        for index, names in list_manifests(store).items()
        if index >= partition_spec.count and index % partition_spec.count == partition_spec.index
    }
    manifests = newest_manifests(store) if orphans else []
    removed = []
    for manifest in manifests:
        if manifest.partition not in orphans:
            continue
        others = [other for other in manifests if other is not manifest]
        moved = changes.moved_away(manifest, others)
        unwanted = [
            name
            for name, record in manifest.repos.items()
            if name not in moved and not wanted(IndexState.of(record).source)
        ]
        if moved or unwanted or (not manifest.repos and len(orphans[manifest.partition]) > 1):
            # If it is locked, its own indexer still runs.
            with suppress(LockedError), open_partition(store, manifest.partition) as partition:
                if partition.manifest.number == manifest.number:
                    partition.publish(_emptied(partition.manifest, {*moved, *unwanted}))
                    partition.collect(keep_seconds)
                    if not partition.manifest.repos:  # nobody is to wait for its next round
                        store.delete(heartbeat_key(manifest.partition))
                    removed += unwanted
    return removed


def _emptied(manifest: Manifest, names: set[str]) -> Manifest:
    """The manifest without these repositories.

    Failures go with the last repository, since nobody will try those sources here again.
    """
    manifest = changes.without(manifest, names)
    failed = [] if manifest.repos else [failure.name for failure in manifest.failures]
    return changes.without_failures(manifest, failed)
