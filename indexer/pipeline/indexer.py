"""The indexer of one partition: rounds over all of its sources, and requests for a few."""

import time
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Self

import trio

from skerry.config import Config
from skerry.config.hosts import HostConfig
from skerry.cores import usable_cores
from skerry.errors import ConfigError, DamagedError
from skerry.indexer.options import IndexOptions, unknown_repository
from skerry.indexer.partition import changes, maintenance
from skerry.indexer.partition.editor import PartitionEditor
from skerry.indexer.partition.partition import Partition
from skerry.indexer.pipeline.requests import Request
from skerry.indexer.pipeline.update import Update
from skerry.indexer.report import Report
from skerry.indexer.sources import hosts
from skerry.indexer.sources.discovery import Discovery, discover
from skerry.indexer.sources.source import IndexState, Source
from skerry.indexer.workers.pool import Pool
from skerry.manifest.format import Manifest
from skerry.manifest.generations import winning_claims

# Listing 10,000 repositories takes 100 requests, and GitHub allows 5,000 an hour.
_LISTING_SECONDS = 600


class Indexer:
    """Keeps one partition up to date with its sources.

    A round is one pass over all the sources. A refresh updates a few named repositories, and may
    run in the middle of a round. Use it in a `with` block, which no worker outlives.
    """

    def __init__(
        self, partition: Partition, options: IndexOptions, config: Callable[[], Config]
    ) -> None:
        self._editor, self._partition = PartitionEditor(partition), partition
        self._options, self._config = options, config
        self.partition_index = options.partition_spec.index
        given = (options.workers, config().indexing.workers, usable_cores())
        workers = next(count for count in given if count is not None)
        root, scratch = self._partition.store.root, self._partition.scratch
        self.pool = Pool(workers, root, scratch)
        self.urgent_pool = Pool(min(workers, 1), root, scratch)
        """For refreshes, which must not wait behind a round's long jobs."""
        self._refresh_lock = trio.Lock()
        """Held by a refresh, and by whatever would take shards from under one."""
        self._listings: dict[HostConfig, tuple[float, hosts.HostListing]] = {}
        self._discovery = Discovery()
        self._rounds = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.pool.stop_idle()
        self.urgent_pool.stop_idle()

    async def round(self, report: Report) -> None:
        """Updates every source, then repairs, compacts and collects."""
        config, partition_spec = self._config(), self._options.partition_spec
        self._editor.removed.clear()
        discovery = await self._list_sources(config)
        if not (self._options.arguments or config.repos or config.hosts):
            self._require_sound_manifest()
            if self._options.prune:
                raise ConfigError("--prune needs sources, or it would remove every repository")
            if not discovery.sources and not self._partition.manifest.number:
                raise ConfigError("nothing to index: name a folder or URL, or give --config")
        if self._partition.problem:
            report.warnings.append(
                f"{self._partition.problem}; what was indexed only then must be indexed again"
            )
        await self._collect(config)  # first, since leftovers may be what fills the disk

        own = [source for source in discovery.sources.values() if partition_spec.owns(source.name)]
        report.failures |= discovery.failures
        shard_bytes, allow_empty = config.indexing.shard_bytes, self._options.allow_empty
        await Update(self._editor, self.pool, shard_bytes, report, allow_empty=allow_empty).run(own)
        if report.failures and not self._partition.manifest.number and not config.path:
            return  # a mistyped first command leaves no empty index
        async with self._refresh_lock:
            await self._editor.publish(partial(self._at_round_end, config, discovery, report))
        if await self._repair(config, discovery, report):
            await self._editor.publish(partial(self._with_failures, discovery, report))
        thorough = self._options.compact and not self._rounds
        await maintenance.compact(
            self._editor, self.pool, self._refresh_lock, config, thorough, report
        )
        await self._collect(config)
        wanted = discovery.may_be_wanted if self._options.prune else lambda _: True
        keep_seconds = config.indexing.keep_seconds
        report.removed += await trio.to_thread.run_sync(
            maintenance.drain_orphans,
            self._partition.store.root,
            partition_spec,
            wanted,
            keep_seconds,
        )
        self._rounds += 1

    async def handle_request(self, request: Request, report: Report) -> None:
        """Refreshes or removes repositories now, even in the middle of a round."""
        self._require_sound_manifest()
        if request.remove:
            await self._remove(request.remove, report)
        if request.refresh:
            await self._refresh(request.refresh, report)

    def known_sources(self) -> list[Source]:
        """What the last round listed, for all partitions, and what else this one holds."""
        listed, records = self._discovery.sources, self._partition.manifest.repos
        others = [IndexState.of(records[name]).source for name in records.keys() - listed.keys()]
        return [*listed.values(), *others]

    def _require_sound_manifest(self) -> None:
        """Raises DamagedError if the newest manifest was lost.

        Publishing would mark replies complete again, while repositories are still missing.
        """
        if problem := self._partition.problem:
            raise DamagedError(f"{problem}; run `skerry index` with all of the index's sources")

    async def _refresh(self, names: Collection[str], report: Report) -> None:
        config = self._config()
        async with self._refresh_lock:
            discovery = self._discovery
            records = self._partition.manifest.repos
            if not all(name in discovery.sources for name in names):
                if not all(name in records for name in names):
                    self._listings.clear()  # it may have been created a moment ago
                discovery = await self._list_sources(config)
            sources = []
            for name in dict.fromkeys(names):
                if name in discovery.failures:
                    report.failures[name] = discovery.failures[name]
                elif name in discovery.sources or name in records:
                    sources.append(
                        discovery.sources.get(name) or IndexState.of(records[name]).source
                    )
                else:
                    raise unknown_repository(name, [*records, *discovery.sources])
            shard_bytes = config.indexing.shard_bytes
            update = Update(self._editor, self.urgent_pool, shard_bytes, report, urgent=True)
            await update.run(sources)
            await self._editor.publish(
                lambda old: changes.with_failures(
                    changes.without_failures(old, set(names) - report.failures.keys()),
                    report.failures,
                    time.time(),
                )
            )

    async def _remove(self, names: Collection[str], report: Report) -> None:
        async with self._refresh_lock:
            for name in set(names):
                await self._editor.reserve(name, wait=True)
            try:
                await self._editor.publish(lambda old: changes.without(old, names))
                self._editor.removed.update(names)
            finally:
                for name in set(names):
                    self._editor.release(name)
        report.removed += names

    async def compact_and_collect(self, report: Report) -> None:
        """What a round would do after a refresh or removal, where no round follows."""
        config = self._config()
        await maintenance.compact(
            self._editor, self.pool, self._refresh_lock, config, False, report
        )
        await self._collect(config)

    async def _list_sources(self, config: Config) -> Discovery:
        """Finds the sources. A code host's listing is reused for _LISTING_SECONDS."""

        async def list_host(host: HostConfig) -> None:
            expiry, listing = self._listings.get(host, (0.0, None))
            if listing is None or listing.problem or trio.current_time() > expiry:
                listing = await trio.to_thread.run_sync(
                    hosts.list_repositories, host, abandon_on_cancel=True
                )
                self._listings[host] = trio.current_time() + _LISTING_SECONDS, listing
            listings[host] = listing

        def make() -> Discovery:
            store = self._partition.store
            owners = winning_claims([self._partition.manifest, *self._editor.others()])
            known = {
                name: IndexState.of(owner.repos[name]).source for name, owner in owners.items()
            }
            ordered = [(host, listings[host]) for host in config.hosts]
            return discover(self._options.arguments, config, ordered, known, [store.local_folder])

        listings: dict[HostConfig, hosts.HostListing] = {}
        for host in config.hosts:
            await list_host(host)
        self._discovery = await trio.to_thread.run_sync(make, abandon_on_cancel=True)
        return self._discovery

    def _at_round_end(
        self, config: Config, discovery: Discovery, report: Report, manifest: Manifest
    ) -> Manifest:
        """The manifest with what a round changes besides files: claims, removals, boosts and
        failures."""
        others, partition_spec = self._editor.others(), self._options.partition_spec
        own = {name for name in discovery.sources if partition_spec.owns(name)}
        manifest = changes.with_claims(manifest, own - report.failures.keys(), others)
        leaving = changes.moved_away(manifest, others) - own
        for name in sorted(manifest.repos.keys() - discovery.sources.keys() - leaving):
            source = IndexState.of(manifest.repos[name]).source
            if discovery.may_be_wanted(source) or self._discovery.may_be_wanted(source):
                continue
            if self._options.prune:
                report.removed.append(name)
            elif source.configured and (config.repos or config.hosts):
                report.unlisted.append(name)
        manifest = changes.without(manifest, leaving.union(report.removed))
        if config.path:
            boosts = {name: config.ranking.boost(name) for name in manifest.repos}
            manifest = changes.with_boosts(manifest, boosts)
        # A failure ends when its source is read, or when neither the index nor the config has it.
        past = {
            failure.name
            for failure in manifest.failures
            if failure.name in own or (config.path and failure.name not in manifest.repos)
        }
        manifest = changes.without_failures(manifest, past - report.failures.keys())
        return self._with_failures(discovery, report, manifest)

    def _with_failures(self, discovery: Discovery, report: Report, manifest: Manifest) -> Manifest:
        """The manifest with the report's failures, except those of mistyped arguments, which should
        not stay in the status."""
        lasting = {
            name: message
            for name, message in report.failures.items()
            if name in manifest.repos
            or name not in discovery.sources
            or discovery.sources[name].configured
        }
        return changes.with_failures(manifest, lasting, time.time())

    async def _repair(self, config: Config, discovery: Discovery, report: Report) -> bool:
        """Indexes again the files of damaged shards. False if there are none."""
        shards = self._partition.manifest.shards
        if not self._options.verify:
            suspects = []
        elif self._rounds:  # a watcher verifies one shard in each round, in turn
            suspects = [shards[self._rounds % len(shards)]] if shards else []
        else:
            suspects = [shard for shard in shards if shard.name not in self._partition.written]
        damaged = await maintenance.find_damage(self._editor, suspects)
        if not damaged:
            return False
        repair = Report()
        async with self._refresh_lock:
            manifest = self._partition.manifest
            names = {name for s in manifest.shards if s.name in damaged for name in s.holdings}
            update = Update(
                self._editor, self.pool, config.indexing.shard_bytes, repair, damaged=damaged
            )
            await update.run(_as_indexed(manifest, discovery, name) for name in names)
        report.failures |= repair.failures
        left = {shard.name for shard in self._partition.manifest.shards}
        report.warnings += [
            f"{problem}; {'it could not be rebuilt' if name in left else 'rebuilt it'}"
            for name, problem in sorted(damaged.items())
        ]
        return True

    async def _collect(self, config: Config) -> None:
        async with self._refresh_lock:
            await trio.to_thread.run_sync(self._partition.collect, config.indexing.keep_seconds)


def _as_indexed(manifest: Manifest, discovery: Discovery, name: str) -> Source:
    """A source with the settings that it was indexed with, and today's credentials."""
    listed = discovery.sources.get(name)
    source = IndexState.of(manifest.repos[name]).source
    return replace(source, credentials=listed.credentials) if listed else source
