"""One search for files, from the request to its last reply.

`Search.run` goes through the stages, each of which has a module:

1. `planning` reads the query, and makes of it what the shard servers are sent.
2. `pins` fetches the pinned files, and takes them and the hidden ones out of the queries.
3. `streaming` merges the servers' files and sends those that `paging` puts on the page.
4. `facets` counts the matching files, if asked to, once the page has been sent.
5. `replies` ends the last reply with the summary.

The usual request needs one round trip to the servers, and their files are handed on as the bytes
they came in. Each further step costs only the requests that ask for it.
"""

from collections.abc import Sequence

from skerry.cluster.exchange import ShardQuery
from skerry.frontend.cluster.catalog import Catalog
from skerry.frontend.cluster.context import RequestContext
from skerry.frontend.cluster.merge import Outcome
from skerry.frontend.search.auto import Guess
from skerry.frontend.search.facets import count_facets, read_facets
from skerry.frontend.search.paging import Pager
from skerry.frontend.search.pins import Pins, fetch_pins
from skerry.frontend.search.planning import QueryPlanner, SearchPlan
from skerry.frontend.search.replies import Emit, Reply, ReplyWriter
from skerry.frontend.search.streaming import PageStreamer, WrongFirstFileError
from skerry.frontend.search.union import NEVER_FLUSH_MS, open_results
from skerry.net.access import Caller
from skerry.query.nodes import Node, RepoSet
from skerry.ranking.page.curation import curate
from skerry.ranking.page.sorting import parse_sort
from skerry.v1.options_pb2 import SearchOptions
from skerry.v1.search_pb2 import SearchRequest


class Search:
    """One request's search. `options` have every default filled in, and are its own to change.

    Making one checks `sort_by` and `displayed_attributes`, so a mistake in them waits in no queue.
    """

    def __init__(
        self,
        context: RequestContext,
        catalog: Catalog,
        caller: Caller,
        options: SearchOptions,
        emit: Emit,
    ) -> None:
        self._context = context
        self._catalog = catalog
        self._options = options
        self._sort = parse_sort(options.sort_by, options.default_sorting_field)
        self._planner = QueryPlanner(context, catalog, caller, options, self._sort)
        self._writer = ReplyWriter(context, options, catalog.generation.id, emit)
        self._facets = read_facets(options) if options.facets else []
        self._pins = Pins()
        self.plan: SearchPlan | None = None
        """What the servers were asked, once they have been."""

    @property
    def first_batch_at(self) -> float | None:
        """When the first files were ready to send, by trio's clock."""
        return self._writer.first_batch_at

    async def run(self, request: SearchRequest, node: Node | None) -> Reply:
        """Emits every reply but the last, which it returns. `node` is the query, if parsed."""
        if self._options.offset and not request.options.HasField("flush_wall_time_ms"):
            # Skipping files of an order that a timer cut short would leave gaps and repeats.
            self._options.flush_wall_time_ms = NEVER_FLUSH_MS

        plan = await self._planner.plan(request.query, node, Guess.ALLOWED)
        last = await self._run_plan(request.query, plan)
        if plan.choice.is_guess and not self._writer.summary.file_count:
            guessed = plan
            plan = await self._planner.plan(request.query, node, Guess.REFUTED)
            if not plan.reads_like(guessed):
                last = await self._run_plan(request.query, plan)
        if self._facets and not plan.lists_repos:
            last = await self._count_facets(plan, last)
        return self._writer.finish(last)

    async def _count_facets(self, plan: SearchPlan, unsent: Reply) -> Reply:
        """Sends the rest of the page, and only then counts. Returns a reply without files."""
        if unsent.files:
            await self._writer.send(unsent.files, unsent.ranked)
        queries, pinned = self._pins.exclude_from(plan.queries), self._pins.matching
        await count_facets(self._facets, queries, pinned, self._context, self._writer.summary)
        return Reply(ranked=unsent.ranked)

    async def _run_plan(self, text: str, plan: SearchPlan) -> Reply:
        """Emits the plan's results but for the reply that it returns, and writes the summary."""
        self.plan, summary = plan, self._writer.summary
        summary.read_as, summary.dropped_words[:] = plan.choice.read_as, plan.dropped_words
        summary.corrections.extend(plan.choice.corrections)
        summary.ClearField("limits_hit")
        self._writer.reports_corrections = plan.may_correct
        if plan.lists_repos:
            return self._list_repositories(plan.queries)
        self._pins = await self._fetch_pins(text, plan.queries)
        return await self._stream_files(plan, self._pins)

    def _list_repositories(self, queries: Sequence[ShardQuery]) -> Reply:
        """The reply to a `type:repo` query, which planning has turned into a set of names."""
        known = self._catalog.repositories
        names = {name for q in queries if isinstance(q.node, RepoSet) for name in q.node.names}
        ordered = sorted(names, key=lambda name: (-known[name].priority, name))
        options, summary = self._options, self._writer.summary
        end = len(ordered) if options.all else options.offset + options.limit
        summary.exact = summary.counts_exact = self._context.complete
        summary.flush_reason = "finished"
        if end < len(ordered):
            summary.limits_hit.append("limit")
        return Reply(ranked=True, repos=ordered[options.offset : end])

    async def _fetch_pins(self, text: str, queries: Sequence[ShardQuery]) -> Pins:
        options, rules = self._options, self._catalog.config.ranking.curation
        if not (rules or options.pinned_hits or options.hidden_hits):
            return Pins()
        curation = curate(text, options.pinned_hits, options.hidden_hits, rules)
        return await fetch_pins(curation, queries, options, self._catalog, self._context)

    async def _stream_files(self, plan: SearchPlan, pins: Pins) -> Reply:
        """Runs the queries on the servers, and emits the page but for the reply that it returns."""
        options = self._options
        pager = Pager(options.offset, None if options.all else options.limit, pins.placed)
        # A plan that was made without some shards may rank wrongly, even if they answer now.
        planned_in_full = self._context.complete
        async with open_results(self._context, pins.exclude_from(plan.queries)) as results:
            streamer = PageStreamer(results, pager, self._sort, self._context, self._writer)
            try:
                last = await streamer.run(options.count, plan.choice.confirms)
            except WrongFirstFileError:
                return Reply()
            outcome = self._context.record_outcome(results.outcome())
        last.files += pager.finish()
        self._writer.summary.exact = outcome.exact and planned_in_full
        self._summarise(outcome, pins, pager.full)
        return last

    def _summarise(self, outcome: Outcome, pins: Pins, page_is_full: bool) -> None:
        """Writes the counts into the summary, and whether there may be a next page."""
        stats, summary = outcome.stats, self._writer.summary
        summary.flush_reason = outcome.flush_reason
        summary.file_count = stats.files + len(pins.matching)
        summary.line_count = stats.lines + sum(pin.line_count for pin in pins.matching)
        summary.match_count = stats.matches + sum(pin.match_count for pin in pins.matching)
        summary.counts_exact = stats.counts_exact
        summary.files_scanned = stats.scanned
        has_more = stats.files + len(pins.placed) > self._options.offset + self._options.limit
        if page_is_full and (has_more or not stats.counts_exact):
            summary.limits_hit.append("limit")
