"""Pinned and hidden files.

Pinned files are fetched by searches of their own. The main search then leaves them out, with the
hidden ones, and `paging` puts each at its position.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from skerry.cluster.exchange import ShardQuery
from skerry.frontend.cluster.catalog import Catalog
from skerry.frontend.cluster.context import RequestContext
from skerry.frontend.search.union import NEVER_FLUSH_MS, open_results
from skerry.query.nodes import And, Files, Not
from skerry.ranking.page.curation import Curation, files_named
from skerry.ranking.rules.profiles import WORDLESS_PROFILE
from skerry.v1.options_pb2 import SearchOptions
from skerry.v1.search_pb2 import FileMatch


@dataclass(frozen=True, slots=True)
class Pins:
    """What a request's pinned and hidden files change in its results. By default, nothing."""

    placed: Sequence[tuple[int, bytes]] = ()
    """The pinned files that exist, each as its position and its serialised FileMatch."""
    matching: Sequence[FileMatch] = ()
    """Those of them that match the query, and so count in the summary."""
    excluded: Files | None = None
    """The pinned and the hidden files, if there are any."""

    def exclude_from(self, queries: Sequence[ShardQuery]) -> Sequence[ShardQuery]:
        if self.excluded is None:
            return queries
        return [replace(query, node=And((query.node, Not(self.excluded)))) for query in queries]


async def fetch_pins(
    curation: Curation,
    queries: Sequence[ShardQuery],
    options: SearchOptions,
    catalog: Catalog,
    context: RequestContext,
) -> Pins:
    """Fetches the pinned files: with their matching lines, or bare if they do not match."""
    repos = catalog.repositories
    positions = dict(curation.pins)

    matching: dict[str, FileMatch] = {}
    pinned = files_named(positions, repos)
    if pinned.files:
        among_pinned = [
            replace(query, node=And((query.node, pinned)), options=_lossless(query.options))
            for query in queries
        ]
        matching = await _fetch(among_pinned, context)

    by_name = dict(matching)
    unmatched = files_named(positions.keys() - matching.keys(), repos)
    if unmatched.files:
        bare = _lossless(options)
        bare.profile, bare.ranking_rules, bare.explain = WORDLESS_PROFILE.name, "", False
        by_name |= await _fetch([ShardQuery(unmatched, bare, None)], context)

    placed = [
        (position, by_name[name].SerializeToString())
        for name, position in curation.pins
        if name in by_name
    ]
    excluded = pinned.files | files_named(curation.hidden, repos).files
    return Pins(placed, list(matching.values()), Files(excluded) if excluded else None)


def _lossless(options: SearchOptions) -> SearchOptions:
    """A copy of the options under which neither a timer nor a low score loses a pinned file."""
    copy = SearchOptions()
    copy.CopyFrom(options)
    copy.flush_wall_time_ms, copy.score_threshold = NEVER_FLUSH_MS, 0
    return copy


async def _fetch(queries: Sequence[ShardQuery], context: RequestContext) -> dict[str, FileMatch]:
    """The best version of each matching file, flagged as pinned, by `REPO/PATH`."""
    files: list[bytes] = []
    async with open_results(context, [replace(query, limit=None) for query in queries]) as results:
        async for batch in results.ranked():
            files += batch.files
        async for batch in results.rest():
            files += batch.files
        context.record_outcome(results.outcome())
    by_name = {}
    for match in map(FileMatch.FromString, reversed(files)):  # the best comes last, and stays
        match.pinned = True
        by_name[f"{match.repo}/{match.path.decode()}"] = match
    return by_name
