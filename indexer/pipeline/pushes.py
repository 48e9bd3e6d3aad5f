"""Refreshes the repositories that a code host says were pushed to."""

from collections.abc import Callable, Iterable

import trio

from skerry.errors import NotFoundError, SkerryError
from skerry.indexer.options import PartitionSpec
from skerry.indexer.pipeline import requests
from skerry.indexer.pipeline.indexer import Indexer
from skerry.indexer.report import Report
from skerry.indexer.sources.hosts.webhooks import Push
from skerry.indexer.sources.naming import identity
from skerry.indexer.sources.source import Source
from skerry.storage import Store


class PushQueue:
    """The pushed repositories that wait for a refresh.

    Pushes that come during a refresh are served together by the next, so a burst costs two fetches
    of a repository and not one for each push.
    """

    def __init__(self, indexer: Indexer, store: Store, partition_spec: PartitionSpec) -> None:
        self._indexer, self._store, self._partition_spec = indexer, store, partition_spec
        self._waiting: set[str] = set()
        self._arrived = trio.Event()

    async def add(self, push: Push) -> list[str]:
        """Queues the repositories that the push is about, and returns their names."""
        names = await trio.to_thread.run_sync(_pushed, push, self._indexer.known_sources())
        if not names:
            raise NotFoundError(f"this indexer has no repository {push.path[:100]!r}")
        self._waiting.update(names)
        self._arrived.set()
        return names

    async def run(self, done: Callable[[Report, float], None]) -> None:
        """Refreshes what is queued until cancelled. `done` gets each report and its seconds."""
        while True:
            await self._arrived.wait()
            names, self._waiting, self._arrived = sorted(self._waiting), set(), trio.Event()
            report, started = Report(), trio.current_time()
            try:
                await self._refresh(names, report)
            except (SkerryError, OSError) as error:
                report.warnings.append(f"could not refresh after a push: {error}")
            done(report, trio.current_time() - started)

    async def _refresh(self, names: list[str], report: Report) -> None:
        """Refreshes this partition's own, and asks other partitions' watchers for theirs."""
        own = tuple(filter(self._partition_spec.owns, names))
        for name in set(names).difference(own):
            owner, request = self._partition_spec.owner(name), requests.Request(refresh=(name,))
            await trio.to_thread.run_sync(requests.post, self._store, owner, request)
        if own:
            await self._indexer.handle_request(requests.Request(refresh=own), report)


def _pushed(push: Push, sources: Iterable[Source]) -> list[str]:
    """The sources that are fetched from the pushed repository, or bear its name on the host."""
    addresses = set(map(_address, push.urls)) - {""}
    return sorted(
        source.name
        for source in sources
        if source.name == push.path or _address(source.location) in addresses
    )


def _address(location: str) -> str:
    """The same for every spelling of a repository's URL. Hosts ignore the case of names."""
    try:
        return identity(location).casefold()
    except ValueError:
        return ""
