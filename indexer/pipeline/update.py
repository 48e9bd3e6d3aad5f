"""Brings some repositories up to date: fetch, diff, build, publish.

The stages overlap, so that no worker waits while there is anything to do. A repository enters a
manifest only once all of its files are in shards, so searches see it wholly old or wholly new.
"""

from collections import deque
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import trio

from skerry.errors import SkerryError
from skerry.indexer.analysis import extractor_name, fingerprint
from skerry.indexer.jobs.building import BuildJob, BuildResult, FileGroup
from skerry.indexer.jobs.diff import Difference, DiffJob, unchanged_by_hint
from skerry.indexer.partition.changes import FinishedRepo
from skerry.indexer.partition.editor import PartitionEditor
from skerry.indexer.pipeline.backlog import Backlog
from skerry.indexer.report import Report
from skerry.indexer.sources.git.mirror import distrust, is_whole, update_mirror
from skerry.indexer.sources.source import IndexState, Source, SourceError
from skerry.indexer.workers.pool import Pool, WorkerDiedError
from skerry.manifest.format import ShardRecord
from skerry.tasks import open_nursery

# Fetches wait for the network, not for a core. Code hosts frown on many more.
_FETCHES_AT_ONCE = 8
# A long run publishes what is finished this often, so that a kill loses little and one slow
# repository does not hold back the others.
_PUBLISH_SECONDS = 30
# Diffs pause when this many shards per worker wait, which bounds the lists of files in memory.
_SHARDS_AHEAD = 8


@dataclass(slots=True)
class _Unfinished:
    """A repository whose diff is done, and some of whose files are not in shards yet."""

    difference: Difference
    files_left: int
    shards: list[ShardRecord] = field(default_factory=list)


class Update:
    """One run of the pipeline over some sources.

    `_prepare` tasks fetch sources and queue their diff jobs. One `_work` task for each worker runs
    diff jobs, which fill the backlog, and build jobs, which empty it. `_store` moves the new shards
    into the store, and `_publish_until` puts finished repositories in a manifest.
    """

    def __init__(
        self,
        editor: PartitionEditor,
        pool: Pool,
        shard_bytes: int,
        report: Report,
        *,
        urgent: bool = False,
        damaged: Collection[str] = (),
        allow_empty: bool = False,
    ) -> None:
        """An `urgent` update waits for a repository that another has reserved; others skip it.

        With `damaged` shards it is a repair, and reads mirrors as they are.
        """
        self._editor, self._partition = editor, editor.partition
        self._pool, self._report = pool, report
        self._urgent, self._damaged = urgent, frozenset(damaged)
        self._allow_empty = allow_empty
        self._fingerprint = cache(fingerprint)
        self._backlog = Backlog(shard_bytes, pool.size)
        self._most_backlog = shard_bytes * pool.size * _SHARDS_AHEAD
        self._reserved: set[str] = set()
        self._diff_jobs: deque[DiffJob] = deque()
        self._diffs_left = 0
        """How many sources are still being fetched or compared, or wait to be."""
        self._unfinished: dict[str, _Unfinished] = {}
        self._finished: list[FinishedRepo] = []
        self._flush_due = False
        """Whether to build what the backlog holds without waiting for a full shard."""
        self._state_changed = trio.Event()
        # Shards are synced or uploaded while their worker goes on, but must not pile up.
        self._uploads = trio.Semaphore(pool.size)

    async def run(self, sources: Iterable[Source]) -> None:
        ordered = sorted(sources, key=lambda source: (-source.priority, source.name))
        self._diffs_left = len(ordered)
        self._report.repositories += len(ordered)
        self._report.local_sources |= {s.name: s.location for s in ordered if not s.is_remote}
        remote = (source for source in ordered if source.is_remote)
        local = (source for source in ordered if not source.is_remote)
        ended = trio.Event()
        try:
            async with open_nursery() as outer:
                outer.start_soon(self._publish_until, ended)
                async with open_nursery() as nursery:
                    nursery.start_soon(self._prepare, local)
                    for _ in range(_FETCHES_AT_ONCE):  # all draw from the one iterator
                        nursery.start_soon(self._prepare, remote)
                    for _ in range(self._pool.size):
                        nursery.start_soon(self._work, nursery)
                ended.set()
        finally:
            for name in list(self._reserved):
                self._release(name)

    async def _prepare(self, sources: Iterator[Source]) -> None:
        """Reserves and fetches each source, and queues its diff unless it is plainly unchanged."""
        for source in sources:
            if not await self._editor.reserve(source.name, wait=self._urgent):
                self._diffs_left -= 1
                self._wake()
                continue
            self._reserved.add(source.name)
            diff_job = self._plan(source)
            try:
                if source.is_remote and not (self._damaged and is_whole(diff_job.folder)):
                    await update_mirror(source, diff_job.folder)
            except SourceError as error:
                self._record_diff(diff_job, error)
                continue
            if same := unchanged_by_hint(diff_job):
                self._record_diff(diff_job, same)
            else:
                self._diff_jobs.append(diff_job)
                self._wake()

    def _plan(self, source: Source) -> DiffJob:
        record = self._partition.manifest.repos.get(source.name)
        shards = self._editor.shards_of(source.name)
        return DiffJob(
            replace(source, credentials=None),
            self._partition.mirror(source.name) if source.is_remote else Path(source.location),
            self._fingerprint(source.files),
            IndexState.of(record) if record else None,
            {shard.name: shard.superseded for shard in shards},
            self._damaged.intersection(shard.name for shard in shards),
            self._allow_empty,
        )

    async def _work(self, nursery: trio.Nursery) -> None:
        """Keeps one worker busy until no job is left.

        Diffs go first, so that shards come out full.
        """
        while True:
            if self._diff_jobs and self._backlog.weight < self._most_backlog:
                await self._run_diff(self._diff_jobs.popleft())
            elif file_groups := self._take_files():
                self._wake()
                await self._build(file_groups, nursery)
            elif self._diffs_left:
                self._flush_due = False
                await self._state_changed.wait()
            else:
                return

    def _take_files(self) -> list[FileGroup]:
        """The files of the next shard, if it is time to build one."""
        return self._backlog.take(
            ending=self._flush_due or not self._diffs_left,
            nearly_ending=self._diffs_left < self._pool.size,  # the other workers may have them all
        )

    async def _run_diff(self, diff_job: DiffJob) -> None:
        try:
            self._record_diff(diff_job, await self._pool.run(diff_job))
        except (SourceError, WorkerDiedError) as error:
            if diff_job.source.is_remote:
                distrust(diff_job.folder)
            self._record_diff(diff_job, error)

    def _record_diff(self, diff_job: DiffJob, found: Difference | SkerryError) -> None:
        """Routes a repository by its diff: failed, to be built, unchanged, or ready to publish."""
        source = diff_job.source
        self._diffs_left -= 1
        self._report.surveyed += 1
        self._wake()
        if isinstance(found, SkerryError):
            self._report.failures[source.name] = str(found)
            self._release(source.name)
        elif found.origin and found.files:
            self._report.files_found += len(found.files)
            self._report.weight += sum(found.weights)
            self._backlog.add(
                FileGroup(
                    source.name,
                    source.priority,
                    source.files,
                    found.origin,
                    found.files,
                    found.weights,
                    found.costs,
                )
            )
            without_files = replace(found, origin=None, files=(), weights=(), costs=())
            self._unfinished[source.name] = _Unfinished(without_files, len(found.files))
        elif found.branches is None and found.index_state == diff_job.known:
            self._report.unchanged += 1
            self._release(source.name)
        else:
            self._finished.append(FinishedRepo(found))

    async def _build(self, file_groups: list[FileGroup], nursery: trio.Nursery) -> None:
        """Runs a build job on the groups whose repositories have not failed, and starts storing its
        shards."""
        file_groups = [
            file_group for file_group in file_groups if file_group.repo in self._unfinished
        ]
        if not file_groups:
            return
        try:
            job = BuildJob(self._partition.index, file_groups)
            built = await self._pool.run(job, self._advance)
        except WorkerDiedError as error:
            if len(file_groups) > 1:
                # Halving finds the repository at fault, and saves the rest.
                await self._build(file_groups[: len(file_groups) // 2], nursery)
                await self._build(file_groups[len(file_groups) // 2 :], nursery)
            else:
                self._fail(file_groups[0].repo, str(error))
            return
        await self._uploads.acquire()
        nursery.start_soon(self._store, file_groups, built)

    async def _store(self, file_groups: list[FileGroup], built: BuildResult) -> None:
        """Stores a job's shards, and marks as finished the repositories that they complete."""
        for name, message in built.failures.items():
            self._fail(name, message)
        for shard in built.shards:
            await trio.to_thread.run_sync(self._partition.store_shard, shard.name)
            self._report.shards += 1
            self._report.files += shard.files
            self._report.text_bytes += shard.text_bytes
        self._report.extractor = extractor_name(file_groups[0].settings)
        self._report.skipped += built.skipped
        for file_group in file_groups:
            if repo := self._unfinished.get(file_group.repo):
                repo.shards += [
                    shard for shard in built.shards if file_group.repo in shard.holdings
                ]
                if file_group.repo in built.lost_files:
                    # With no state remembered, the next run compares every file again.
                    index_state = replace(repo.difference.index_state, state=b"")
                    repo.difference = replace(repo.difference, index_state=index_state)
                repo.files_left -= len(file_group.files)
                if not repo.files_left:
                    del self._unfinished[file_group.repo]
                    self._finished.append(FinishedRepo(repo.difference, repo.shards))
        self._uploads.release()

    def _fail(self, name: str, message: str) -> None:
        self._unfinished.pop(name, None)
        self._report.failures[name] = message
        distrust(self._partition.mirror(name))
        self._release(name)

    async def _publish_until(self, ended: trio.Event) -> None:
        """Publishes the finished repositories every _PUBLISH_SECONDS, and once more at the end."""
        last = False
        while not last:
            with trio.move_on_after(_PUBLISH_SECONDS):
                await ended.wait()
            last = ended.is_set()
            # Slow fetches leave the workers idle; then even a small shard is worth writing.
            self._flush_due = not self._diff_jobs
            self._wake()
            finished, self._finished = self._finished, []
            if finished:
                await self._publish(finished)

    async def _publish(self, finished: list[FinishedRepo]) -> None:
        before = self._partition.manifest.repos
        await self._editor.publish_updates(finished)
        for update in finished:
            self._release(update.name)
            if update.changes_files or update.name not in before:
                self._report.changed.append(update.name)
            else:
                self._report.unchanged += 1

    def _release(self, name: str) -> None:
        if name in self._reserved:
            self._reserved.remove(name)
            self._editor.release(name)

    def _advance(self, weight: int) -> None:
        self._report.weight_done += weight

    def _wake(self) -> None:
        """Makes the idle `_work` tasks look for a job again."""
        self._state_changed.set()
        self._state_changed = trio.Event()
