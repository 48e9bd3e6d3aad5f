"""Runs a request's queries on the cluster. With `also` there are several, read as one."""

import heapq
from collections.abc import AsyncIterator, Iterable, Iterator, Sequence
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager
from dataclasses import replace
from itertools import islice
from operator import itemgetter

import trio

from skerry.api.options import OPTIONS
from skerry.cluster.exchange import Batch, Key, Scope, ShardQuery
from skerry.errors import SkerryError
from skerry.frontend.cluster.cluster import Cluster
from skerry.frontend.cluster.context import RequestContext
from skerry.frontend.cluster.merge import Batches, Outcome, ResultMerger

NEVER_FLUSH_MS = int(OPTIONS["flush_wall_time_ms"].maximum)
"""The flush time for a search whose order no timer may cut short."""

FILES_PER_BATCH = 200
"""Of the merged order, so that a long one reaches the client in several replies."""

_Entry = tuple[Key, int, bytes]
"""A file's sort key, its id and its serialised FileMatch."""


class Union:
    """Several searches' results, read like a ResultMerger.

    A file that several queries find comes once, at its best place.
    """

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
        """The combined outcome. The queries' counts overlap, so only lower bounds are known."""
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
            self._merged = iter(self._unseen(heapq.merge(*orders, key=itemgetter(0))))
        if not (entries := list(islice(self._merged, FILES_PER_BATCH))):
            return None
        keys, ids, files = zip(*entries, strict=True)
        return Batch(list(files), list(ids), list(keys))

    async def _next_of_rest(self) -> Batch | None:
        for search in self._searches:
            async for batch in search.rest():
                entries = (((), *pair) for pair in zip(batch.ids, batch.files, strict=True))
                if new := self._unseen(entries):
                    return Batch([file for _, _, file in new], [number for _, number, _ in new])
        return None

    def _unseen(self, entries: Iterable[_Entry]) -> list[_Entry]:
        """The entries whose files have not come before. They count as seen from here on."""
        new = []
        for entry in entries:
            if entry[1] not in self._seen:
                self._seen.add(entry[1])
                new.append(entry)
        return new


Results = ResultMerger | Union
"""The files of a running search, whether it has one query or several."""


def open_results(
    context: RequestContext, queries: Sequence[ShardQuery]
) -> AbstractAsyncContextManager[Results]:
    """Starts the queries with the time that the request has left. Leaving the block ends them."""
    for query in queries:
        query.options.timeout_ms = context.left_ms
    if len(queries) == 1:
        return context.cluster.search(queries[0], context.scope)
    return _open_union(context.cluster, queries, context.scope)


async def _ranked_batches(searches: Sequence[ResultMerger]) -> list[list[_Entry]]:
    """Reads each search's whole ranked batch.

    Its size is bounded by `limit`, or else by the size at which a server flushes.
    """

    async def gather(search: ResultMerger, order: list[_Entry]) -> None:
        async for batch in search.ranked():
            order += zip(batch.keys, batch.ids, batch.files, strict=True)

    orders: list[list[_Entry]] = [[] for _ in searches]
    try:
        # Together: their flush timers all run, and a server works only while it is read.
        async with trio.open_nursery() as nursery:
            for search, order in zip(searches, orders, strict=True):
                nursery.start_soon(gather, search, order)
    except* SkerryError as errors:
        raise errors.exceptions[0] from None
    return orders


@asynccontextmanager
async def _open_union(
    cluster: Cluster, queries: Sequence[ShardQuery], scope: Scope
) -> AsyncIterator[Union]:
    async with AsyncExitStack() as stack:
        yield Union([await stack.enter_async_context(cluster.search(q, scope)) for q in queries])
