"""Several queries answered as one: `also`."""

import heapq
from collections.abc import AsyncIterator, Iterable, Iterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import replace
from itertools import islice
from operator import itemgetter

import trio

from skerry.cluster.exchange import Batch, Key, Scope, ShardQuery
from skerry.errors import SkerryError
from skerry.frontend.cluster.cluster import Cluster, Outcome, ResultMerger
from skerry.frontend.cluster.merge import Batches

FILES_PER_BATCH = 200

_Entry = tuple[Key, int, bytes]


class Union:
    """Reads like one search's results. A file that several queries find has its best place."""

    def __init__(self, searches: Sequence[ResultMerger]) -> None:
        self._searches = searches
        self._seen: set[int] = set()
        self._merged: Iterator[_Entry] | None = None

    @property
    def exhausted(self) -> bool:
        return all(search.exhausted for search in self._searches)

    @property
    def ranked_pending(self) -> bool:
        return any(search.ranked_pending for search in self._searches)

    def ranked(self) -> Batches:
        return Batches(self._next_ranked)

    def rest(self) -> Batches:
        return Batches(self._next_of_rest)

    def outcome(self) -> Outcome:
        """The queries' counts overlap, so only lower bounds are known."""
        outcomes = [search.outcome() for search in self._searches]
        all_stats = [outcome.stats for outcome in outcomes]
        worst = min(outcomes, key=lambda outcome: outcome.exact)
        stats = replace(
            worst.stats,
            files=max(len(self._seen), *(stats.files for stats in all_stats)),
            lines=max(stats.lines for stats in all_stats),
            matches=max(stats.matches for stats in all_stats),
            counts_exact=False,
            scanned=sum(stats.scanned for stats in all_stats),
        )
        missing = [lost for outcome in outcomes for lost in outcome.missing]
        timed_out = any(outcome.timed_out for outcome in outcomes)
        return replace(worst, stats=stats, missing=missing, timed_out=timed_out)

    async def _next_ranked(self) -> Batch | None:
        if self._merged is None:
            orders = await _ranked_batches(self._searches)
            self._merged = iter(self._new(heapq.merge(*orders, key=itemgetter(0))))
        if not (entries := list(islice(self._merged, FILES_PER_BATCH))):
            return None
        keys, ids, files = zip(*entries, strict=True)
        return Batch(list(files), list(ids), list(keys))

    async def _next_of_rest(self) -> Batch | None:
        for search in self._searches:
            async for batch in search.rest():
                entries = (((), *pair) for pair in zip(batch.ids, batch.files, strict=True))
                if new := self._new(entries):
                    return Batch([file for _, _, file in new], [number for _, number, _ in new])
        return None

    def _new(self, entries: Iterable[_Entry]) -> list[_Entry]:
        new = []
        for entry in entries:
            if entry[1] not in self._seen:
                self._seen.add(entry[1])
                new.append(entry)
        return new


async def _ranked_batches(searches: Sequence[ResultMerger]) -> list[list[_Entry]]:
    """Each whole, which `limit` bounds, or else the size at which a server flushes."""

    async def gather(search: ResultMerger, order: list[_Entry]) -> None:
        async for batch in search.ranked():
            order += zip(batch.keys, batch.ids, batch.files, strict=True)

    orders: list[list[_Entry]] = [[] for _ in searches]
    try:
        # Together: their flush timers all run, and a server works only while it is read.
        async with trio.open_nursery() as nursery:
            for search, order in zip(searches, orders, strict=True):
                nursery.start_soon(gather, search, order)
    except* SkerryError as refusals:
        raise refusals.exceptions[0] from None
    return orders


@asynccontextmanager
async def search_all(
    cluster: Cluster, queries: Sequence[ShardQuery], scope: Scope
) -> AsyncIterator[Union]:
    async with AsyncExitStack() as stack:
        yield Union([await stack.enter_async_context(cluster.search(q, scope)) for q in queries])
