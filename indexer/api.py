"""What the command line asks of the indexer."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

import trio

from skerry.config import Config
from skerry.errors import SkerryError
from skerry.indexer.options import IndexOptions, PartitionSpec, unknown_repository
from skerry.indexer.partition.partition import newest_manifests, open_partition
from skerry.indexer.pipeline import requests
from skerry.indexer.pipeline.heartbeat import recorded_round
from skerry.indexer.pipeline.requests import Request
from skerry.indexer.report import Report
from skerry.manifest.generations import winning_claims
from skerry.storage import LockedError, Store, open_store

if TYPE_CHECKING:
    from skerry.indexer.pipeline.indexer import Indexer

# A request gives a watcher time to see it, and this much more, before it tries the lock again.
_RETRY_SECONDS = 3.0
# Someone is waiting for the answer, so the store is polled this many times faster than usual.
_ANSWER_POLLS_PER_INTERVAL = 4


def build_index(
    root: str | os.PathLike[str],
    sources: Sequence[str | os.PathLike[str]] = (),
    config: Config | None = None,
    *,
    partition: tuple[int, int] = (0, 1),
    workers: int | None = None,
    prune: bool = False,
    compact: bool = False,
    allow_empty: bool = False,
) -> Report:
    """Does what `skerry index` does. It blocks, and cannot be called on a trio thread."""
    arguments = [os.fspath(source) for source in sources]
    options = IndexOptions(
        arguments, PartitionSpec(*partition), workers, prune, compact, allow_empty=allow_empty
    )
    report = Report()
    trio.run(index_once, open_store(root), options, config or Config(), report)
    return report


@contextmanager
def open_indexer(
    store: Store, options: IndexOptions, config: Callable[[], Config], take_over: bool = True
) -> Iterator["Indexer"]:
    """An indexer that holds its partition's lock for the block.

    Raises LockedError if another process has it.
    """
    with open_partition(store, options.partition_spec.index, take_over) as partition:
        # Most of a second, which a request to a running watcher need not spend.
        from skerry.indexer.pipeline.indexer import Indexer

        with Indexer(partition, options, config) as indexer:
            yield indexer


async def index_once(store: Store, options: IndexOptions, config: Config, report: Report) -> None:
    """Runs one round over the partition's sources, and fills in `report`."""
    with open_indexer(store, options, lambda: config) as indexer:
        await recorded_round(indexer, store, report)


async def make_request(
    store: Store,
    options: IndexOptions,
    config: Config,
    request: Request,
    done: Callable[[Report], None],
) -> None:
    """Refreshes or removes repositories, in whichever partitions hold them."""
    for index, part in sorted(_route(store, request, options.partition_spec).items()):
        partition_spec = PartitionSpec(index, max(index + 1, options.partition_spec.count))
        done(await _deliver(store, replace(options, partition_spec=partition_spec), config, part))


def _route(store: Store, request: Request, partition_spec: PartitionSpec) -> dict[int, Request]:
    """Splits a request into one for each partition that it concerns."""
    manifests = newest_manifests(store)
    owners = winning_claims(manifests)
    routed: dict[int, Request] = {}
    for name in request.refresh:
        index = owners[name].partition if name in owners else partition_spec.owner(name)
        part = routed.get(index, Request())
        routed[index] = replace(part, refresh=(*part.refresh, name))
    for name in request.remove:
        # From every partition that has it, or a copy with a lower claim would count again.
        holders = [
            manifest.partition
            for manifest in manifests
            if name in manifest.repos or any(failed.name == name for failed in manifest.failures)
        ]
        if not holders:
            raise unknown_repository(name, owners)
        for index in holders:
            part = routed.get(index, Request())
            routed[index] = replace(part, remove=(*part.remove, name))
    return routed


async def _deliver(store: Store, options: IndexOptions, config: Config, request: Request) -> Report:
    """Has one partition carry out a request, and returns its report.

    If the partition's lock is free, this process does the work. Otherwise the request is posted for
    the watcher that holds the lock, and the lock is tried again until one of the two succeeds.
    """
    with ExitStack() as stack:
        ticket, served = None, False
        while True:
            # Telling whether a bucket's holder lives is slow, and a watcher's answer tells sooner.
            take_over = ticket is not None
            try:
                indexer = stack.enter_context(
                    open_indexer(store, options, lambda: config, take_over)
                )
            except LockedError:
                if ticket is None:
                    ticket = requests.post(store, options.partition_spec.index, request)
                    stack.callback(requests.withdraw, store, ticket)
            else:
                report = Report()
                await indexer.handle_request(request, report)
                await indexer.compact_and_collect(report)
                return report
            with trio.move_on_after(store.idle_poll_seconds + _RETRY_SECONDS):
                while (answer := requests.read_answer(store, ticket)) is None:
                    await trio.sleep(store.poll_seconds / _ANSWER_POLLS_PER_INTERVAL)
                if isinstance(answer, str):
                    raise SkerryError(answer)
                return answer
            if served:
                # If the disk is full, this write fails as the watcher's did, and says so.
                requests.answer(store, ticket, "")
                raise SkerryError("the watcher could not write its answer; its log says why")
            served = not requests.is_waiting(store, ticket)
