"""One search, from the request to its last reply.

The usual request has no pins, buckets or rounds: it is parsed, sent to the servers, and their files
are handed on as the bytes they came in. Each further step costs only the requests that ask for it.
"""

from collections.abc import Awaitable, Callable, Sequence
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass, field, replace

import trio

from skerry.api.options import OPTIONS
from skerry.cluster.calls import MatchingRepos
from skerry.cluster.exchange import Key, ShardQuery
from skerry.errors import RequestError, UnavailableError, suggestion
from skerry.frontend.cluster.catalog import Catalog
from skerry.frontend.cluster.cluster import Outcome, ResultMerger
from skerry.frontend.cluster.context import RequestContext
from skerry.frontend.search import keywords
from skerry.frontend.search.paging import Pager
from skerry.frontend.search.rewriting import needs_rewriting, rewrite
from skerry.frontend.search.union import Union, search_all
from skerry.net.access import Caller
from skerry.query.nodes import And, Const, Files, Node, Not, RepoSet, RepoWith
from skerry.query.parse import check_text, parse
from skerry.ranking.page.curation import Curation, curate, files_named
from skerry.ranking.page.display import read_display
from skerry.ranking.page.pages import BUCKETED, reorder_blocks
from skerry.ranking.page.sorting import BY_SCORE, META, SortKey, parse_sort
from skerry.v1.options_pb2 import SearchOptions
from skerry.v1.search_pb2 import FileMatch, SearchRequest, Summary

MOST_QUERIES = 8
"""In one request: each is a whole search on every server."""

SAMPLED_FILES = 50
"""The summary names the corrections in so many of the first files."""

_NEVER_FLUSH_MS = int(OPTIONS["flush_wall_time_ms"].most)


@dataclass(slots=True)
class Reply:
    files: list[bytes] = field(default_factory=list)
    """Serialised FileMatch messages, whole."""
    ranked: bool = False
    done: Summary | None = None
    repos: list[str] = field(default_factory=list)
    shortfall: Summary | None = None
    """Before `done`, for a reader who may leave early: what is already known to be missing."""


Emit = Callable[[Reply], Awaitable[None]]


def _for_pins(options: SearchOptions) -> SearchOptions:
    """A copy of the options under which neither a timer nor a low score loses a pinned file."""
    copy = SearchOptions()
    copy.CopyFrom(options)
    copy.flush_wall_time_ms, copy.score_threshold = _NEVER_FLUSH_MS, 0
    return copy


class Search:
    """`run` emits every reply but the last, which it returns."""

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
        self._caller = caller
        self._options = options
        self._emit = emit
        self._sort = parse_sort(options.sort_by, options.default_sorting_field)
        self._display = read_display(options.displayed_attributes)
        self._summary = Summary(generation=catalog.generation.id)
        self._may_correct = False
        self._sample: list[bytes] = []
        self.first_batch: float | None = None
        """When the ranked batch was ready, by trio's clock."""

    async def run(self, request: SearchRequest, node: Node | None) -> Reply:
        options = self._options
        if options.offset and not request.options.HasField("flush_wall_time_ms"):
            # Skipping files of an order that a timer cut short would leave gaps and repeats.
            options.flush_wall_time_ms = _NEVER_FLUSH_MS
        if len(options.also) >= MOST_QUERIES:
            raise RequestError(f"also: a request may hold {MOST_QUERIES} queries at most")
        order = BY_SCORE if self._sort.order is BY_SCORE else await self._order()
        queries = [await self._query(request.query, node, order)]
        for text in options.also:
            queries.append(await self._query(text, None, order))
        lists_repos = all(isinstance(query.node, RepoWith) for query in queries)
        for place, query in enumerate(queries):
            if needs_rewriting(query.node):
                queries[place] = replace(query, node=await self._rewrite(query.node))
        if lists_repos:
            return self._last(self._repositories(queries))
        pins: list[tuple[int, bytes]] = []
        rules = self._catalog.config.ranking.curation
        if rules or options.pinned_hits or options.hidden_hits:
            curation = curate(request.query, options.pinned_hits, options.hidden_hits, rules)
            queries, pins = await self._curate(queries, curation)
        return self._last(await self._files(queries, pins))

    async def _order(self) -> tuple[SortKey, ...]:
        order = []
        for key in self._sort.order:
            if key.field.startswith(META):
                self._check_metadata(key.field)
            elif key.field in self._catalog.figures:
                key = replace(key, overrides=self._catalog.figures[key.field])
            elif key.cases:
                cases = [(await self._rewrite(node), value) for node, value in key.cases]
                key = replace(key, cases=tuple(cases))
            order.append(key)
        return tuple(order)

    def _check_metadata(self, name: str) -> None:
        repos = self._catalog.visible(self._caller)
        # A field in config is no mistake of this caller, who may see no repository that has it.
        defaults = self._catalog.config.ranking.defaults
        if name in defaults.sort_by or name in defaults.default_sorting_field:
            return
        if not any(name.removeprefix(META) in repo.metadata for repo in repos):
            known = sorted({META + key for repo in repos for key in repo.metadata})
            choices = f"choose from {', '.join(known[:50])}" if known else "none has any metadata"
            raise RequestError(
                f"sort_by: no repository has {name!r} ({choices}){suggestion(name, known)}"
            )

    async def _query(self, text: str, node: Node | None, order: tuple[SortKey, ...]) -> ShardQuery:
        options = self._options
        wanted = None if options.all else options.offset + options.limit
        if wanted and self._sort.buckets:
            wanted = max(wanted, BUCKETED)
        if options.profile == "code" and options.mode != "keyword":
            node = node or parse(text, options.mode, options.case)
            return ShardQuery(node, options, wanted, order)
        if node is None:
            check_text(text)
        query = ShardQuery(node or Const(True), options, wanted, order)
        prepared = await keywords.prepare(text, query, self._context, self._rewrite)
        self._may_correct |= prepared.may_correct
        self._summary.dropped_words.extend(prepared.dropped_words)
        return prepared.query

    async def _rewrite(self, node: Node) -> Node:
        catalog = self._catalog
        repos = catalog.visible(self._caller) if catalog.figures else []
        return await rewrite(node, self._matching_repos, catalog.figures.keys(), repos)

    async def _matching_repos(self, node: Node) -> set[str]:
        answers = await self._context.ask(MatchingRepos(node))
        return {name for answer in answers for name in answer.names}

    def _repositories(self, queries: Sequence[ShardQuery]) -> Reply:
        """The answer to a `type:repo` query: by priority, then name."""
        known = self._catalog.repositories
        names = {name for q in queries if isinstance(q.node, RepoSet) for name in q.node.names}
        ordered = sorted(names, key=lambda name: (-known[name].priority, name))
        options = self._options
        end = len(ordered) if options.all else options.offset + options.limit
        summary = self._summary
        summary.exact = summary.counts_exact = self._context.complete
        summary.flush_reason = "finished"
        if end < len(ordered):
            summary.limits_hit.append("limit")
        return Reply(ranked=True, repos=ordered[options.offset : end])

    async def _curate(
        self, queries: list[ShardQuery], curation: Curation
    ) -> tuple[list[ShardQuery], list[tuple[int, bytes]]]:
        """The queries without the pinned and hidden files, and the pins that exist."""
        known = self._catalog.repositories
        positions = dict(curation.pins)
        merger: dict[str, FileMatch] = {}
        if (pinned := files_named(positions, known)).files:
            among = [
                replace(q, node=And((q.node, pinned)), options=_for_pins(q.options))
                for q in queries
            ]
            merger = await self._look_up(among)
            self._count(*merger.values())
        if (unmatched := files_named(positions.keys() - merger.keys(), known)).files:
            options = _for_pins(self._options)
            options.profile, options.ranking_rules, options.explain = "code", "", False
            merger |= await self._look_up([ShardQuery(unmatched, options, None)])
        pins = [
            (at, merger[name].SerializeToString()) for name, at in curation.pins if name in merger
        ]
        gone = Files(pinned.files | files_named(curation.hidden, known).files)
        if gone.files:
            queries = [replace(query, node=And((query.node, Not(gone)))) for query in queries]
        return queries, pins

    async def _look_up(self, queries: Sequence[ShardQuery]) -> dict[str, FileMatch]:
        """The best version of each file, flagged as pinned."""
        files: list[bytes] = []
        async with self._open([replace(query, limit=None) for query in queries]) as merger:
            async for batch in merger.ranked():
                files += batch.files
            async for batch in merger.rest():
                files += batch.files
            self._note(merger)
        by_name = {}
        for match in map(FileMatch.FromString, reversed(files)):
            match.pinned = True
            by_name[f"{match.repo}/{match.path.decode()}"] = match
        return by_name

    def _count(self, *matches: FileMatch) -> None:
        self._summary.file_count += len(matches)
        self._summary.line_count += sum(match.line_count for match in matches)
        self._summary.match_count += sum(match.match_count for match in matches)

    def _open(
        self, queries: Sequence[ShardQuery]
    ) -> AbstractAsyncContextManager[ResultMerger | Union]:
        for query in queries:
            query.options.timeout_ms = self._context.left_ms
        if len(queries) == 1:
            return self._context.cluster.search(queries[0], self._context.scope)
        return search_all(self._context.cluster, queries, self._context.scope)

    async def _files(self, queries: Sequence[ShardQuery], pins: list[tuple[int, bytes]]) -> Reply:
        options = self._options
        pager = Pager(options.offset, None if options.all else options.limit, pins)
        prepared_in_full = self._context.complete
        async with self._open(queries) as merger:
            last = Reply(await self._ranked(merger, pager), ranked=True)
            if not merger.exhausted and (options.count or not pager.full):
                last = await self._stream(merger, pager, last)
            outcome = self._note(merger)
        last.files += pager.finish()
        stats, summary = outcome.stats, self._summary
        summary.exact = outcome.exact and prepared_in_full
        summary.flush_reason = outcome.flush_reason
        summary.file_count += stats.files
        summary.line_count += stats.lines
        summary.match_count += stats.matches
        summary.counts_exact, summary.files_scanned = stats.counts_exact, stats.scanned
        more = stats.files + len(pins) > options.offset + options.limit
        if pager.full and (more or not stats.counts_exact):
            summary.limits_hit.append("limit")
        return last

    async def _ranked(self, merger: ResultMerger | Union, pager: Pager) -> list[bytes]:
        """Emits the ranked batch but for its last piece, which may get to carry `done`.

        A piece is held back only while the next one is at hand, never while a server works on it.
        """
        held: list[bytes] = []
        top: list[tuple[Key, bytes]] | None = [] if self._sort.buckets else None
        async for batch in merger.ranked():
            files = batch.files
            if top is not None:
                top += zip(batch.keys, files, strict=True)
                if len(top) < BUCKETED:
                    continue
                files, top = self._bucketed(top), None
            if files := pager.take(files):
                await self._send(merger, held, ranked=True)
                held = files
            if pager.full:
                break
            if merger.ranked_pending:
                await self._send(merger, held, ranked=True)
                held = []
        held += pager.take(self._bucketed(top) if top else [])
        self.first_batch = self.first_batch or trio.current_time()
        return held

    def _bucketed(self, top: list[tuple[Key, bytes]]) -> list[bytes]:
        buckets, places = self._sort.buckets, self._sort.within_block
        assert buckets is not None
        blocks = reorder_blocks(top, buckets, lambda entry: tuple(entry[0][at] for at in places))
        return [file for _, file in blocks]

    async def _stream(self, merger: ResultMerger | Union, pager: Pager, ranked: Reply) -> Reply:
        await self._send(merger, ranked.files, ranked=True)
        async for batch in merger.rest():
            files = pager.take(batch.files)
            if merger.exhausted or (pager.full and not self._options.count):
                return Reply(files)
            await self._send(merger, files, ranked=False)
        return Reply()

    async def _send(self, merger: ResultMerger | Union, files: list[bytes], ranked: bool) -> None:
        if not files:
            return
        self.first_batch = self.first_batch or trio.current_time()
        self._note(merger)
        reply = Reply(self._shown(files), ranked)
        if not self._context.complete:
            reply.shortfall = Summary()
            self._tell_shortfall(reply.shortfall)
        await self._emit(reply)

    def _note(self, merger: ResultMerger | Union) -> Outcome:
        outcome = merger.outcome()
        self._context.note(outcome.missing, outcome.timed_out)
        return outcome

    def _last(self, reply: Reply) -> Reply:
        summary, context = self._summary, self._context
        summary.complete = context.complete
        if not summary.complete:
            self._tell_shortfall(summary)
        reply.files, reply.done = self._shown(reply.files), summary
        if self._sample:
            summary.corrections.extend(keywords.corrections(self._sample))
        return reply

    def _tell_shortfall(self, summary: Summary) -> None:
        """Writes what an incomplete search lacks into the summary, or fails a strict one."""
        if self._options.strict:
            raise UnavailableError(f"the search is strict and {self._context.shortfall()}")
        summary.missing.extend(self._context.missing)
        summary.counts_exact = False
        if self._context.timed_out:
            summary.limits_hit.append("timeout")

    def _shown(self, files: list[bytes]) -> list[bytes]:
        if self._may_correct:
            self._sample += files[: SAMPLED_FILES - len(self._sample)]
        return list(map(self._display.file, files)) if self._display else files
