"""Several queries answered as one: `also`."""

import heapq
from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import replace

from skerry.exchange import Batch, Key, Scope, ShardQuery
from skerry.frontend.cluster import Cluster, Found, Outcome

FILES_PER_BATCH = 200


class Union:
    """Reads like one search's results. A file that several queries find has its best place."""

    def __init__(self, searches: Sequence[Found]) -> None:
        self._searches = searches
        self._seen: set[int] = set()

    @property
    def drained(self) -> bool:
        return all(search.drained for search in self._searches)

    async def ranked(self) -> AsyncIterator[Batch]:
        # A ranked batch is bounded, by `limit` or by the size at which a server flushes.
        orders: list[list[tuple[Key, int, bytes]]] = []
        for search in self._searches:
            orders.append([])
            async for batch in search.ranked():
                orders[-1] += zip(batch.keys, batch.ids, batch.files, strict=True)
        merged = self._new(heapq.merge(*orders, key=lambda entry: entry[0]))
        for start in range(0, len(merged), FILES_PER_BATCH):
            keys, ids, files = zip(*merged[start : start + FILES_PER_BATCH], strict=True)
            yield Batch(list(files), list(ids), list(keys))

    async def rest(self) -> AsyncIterator[Batch]:
        for search in self._searches:
            async for batch in search.rest():
                if new := self._new(
                    ((), *pair) for pair in zip(batch.ids, batch.files, strict=True)
                ):
                    yield Batch([file for _, _, file in new], [id_ for _, id_, _ in new])

    def outcome(self) -> Outcome:
        """The queries' counts overlap, so only lower bounds are known."""
        outcomes = [search.outcome() for search in self._searches]
        tallies = [outcome.tally for outcome in outcomes]
        worst = min(outcomes, key=lambda outcome: outcome.exact)
        tally = replace(
            worst.tally,
            files=max(len(self._seen), *(tally.files for tally in tallies)),
            lines=max(tally.lines for tally in tallies),
            matches=max(tally.matches for tally in tallies),
            counts_exact=False,
            scanned=sum(tally.scanned for tally in tallies),
        )
        missing = [lost for outcome in outcomes for lost in outcome.missing]
        timed_out = any(outcome.timed_out for outcome in outcomes)
        return replace(worst, tally=tally, missing=missing, timed_out=timed_out)

    def _new(self, entries: Iterable[tuple[Key, int, bytes]]) -> list[tuple[Key, int, bytes]]:
        new = []
        for entry in entries:
            if entry[1] not in self._seen:
                self._seen.add(entry[1])
                new.append(entry)
        return new


@asynccontextmanager
async def search_all(
    cluster: Cluster, queries: Sequence[ShardQuery], scope: Scope
) -> AsyncIterator[Union]:
    async with AsyncExitStack() as stack:
        yield Union([await stack.enter_async_context(cluster.search(q, scope)) for q in queries])
