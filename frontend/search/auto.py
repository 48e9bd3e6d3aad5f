"""Mode auto: choosing one of a query's readings for the whole cluster.

A reading is tried by searching for its one best file, among all that the caller may see. So the
choice does not depend on how the index is split, or on the page that is asked for.
"""

from collections.abc import Awaitable, Callable
from dataclasses import replace
from typing import TypeAlias

from skerry.cluster.exchange import ShardQuery
from skerry.config.ranking import RankingConfig
from skerry.frontend.cluster.context import RequestContext
from skerry.frontend.search.keywords import Prepared
from skerry.frontend.search.union import open_results
from skerry.query.auto.reading import Reading
from skerry.query.auto.readings import AutoQuery, read_auto
from skerry.query.nodes import And, NamesOnly, Node, Not, OnBranch, Or, RepoWith
from skerry.query.parse import narrowed
from skerry.ranking.page.sorting import BY_SCORE
from skerry.v1.options_pb2 import SearchOptions

Prepare: TypeAlias = Callable[[str, Node, SearchOptions], Awaitable[Prepared]]
"""Prepares a text in the options' mode, among the files that match the node."""

DEFAULT_BRANCH = OnBranch(b"HEAD")
_PROFILES = {"pattern": "code", "keyword": "text", "question": "bm25"}


class ReadingChooser:
    """Reads the queries of one request in mode auto."""

    def __init__(
        self,
        context: RequestContext,
        ranking: RankingConfig,
        options: SearchOptions,
        prepare: Prepare,
    ) -> None:
        self._context = context
        self._ranking = ranking
        self._options = options
        self._prepare = prepare

    async def choose(self, text: str, filters: list[Node], may_guess: bool) -> Prepared:
        """The query under its first reading that holds, or under its likeliest if none does.

        With `may_guess`, a likeliest reading that holds by finding anything is not tried first.
        The search itself then shows whether it holds, which spares most queries a round trip.
        """
        query = read_auto(text, self._options.case)
        filters = [*query.filters, *filters]
        likeliest = query.readings[0]
        if not any(map(_names_a_branch, (*filters, likeliest.node))):
            filters.append(DEFAULT_BRANCH)
        query = replace(query, filters=filters)
        if len(query.readings) == 1:
            return await self._prepared(query, likeliest)
        if may_guess and likeliest.evidence is None and query.result_type != "repo":
            return replace(await self._prepared(query, likeliest), is_guess=True)
        for reading in query.readings:
            if reading.mode == "question" or await self._holds(query, reading):
                return await self._prepared(query, reading)
        return await self._prepared(query, likeliest)

    async def _prepared(self, query: AutoQuery, reading: Reading) -> Prepared:
        node, text = narrowed(reading.node, *query.filters), _text(reading)
        if query.result_type != "filematch" and text:
            text += " type:repo" if query.result_type == "repo" else " type:filename"
        elif query.result_type != "filematch":
            node = RepoWith(node) if query.result_type == "repo" else NamesOnly(node)
        prepared = await self._prepare(text, node, self._options_for(reading))
        return replace(prepared, read_as=reading.read_as)

    def _options_for(self, reading: Reading) -> SearchOptions:
        """The request's options, with the reading's mode and, unless one is asked for, profile."""
        options = SearchOptions()
        options.CopyFrom(self._options)
        options.mode = "pattern" if reading.mode == "pattern" else "keyword"
        options.profile = options.profile or _PROFILES[reading.mode]
        if not self._options.profile:
            options.ranking_rules = self._ranking.rules_for(options.profile, options.ranking_rules)
        if reading.mode == "keyword":
            options.drop_tokens_threshold = 0
        elif reading.mode == "question":
            options.drop_tokens_threshold = 1000
        return options

    async def _holds(self, query: AutoQuery, reading: Reading) -> bool:
        options = self._options_for(reading)
        options.profile, options.ranking_rules = _PROFILES[reading.mode], ""
        options.flush_wall_time_ms = options.score_threshold = options.context = 0
        options.count, options.explain, options.max_lines = False, False, 1
        node = narrowed(reading.evidence or reading.node, *query.filters)
        prepared = await self._prepare(_text(reading), node, options)
        if reading.mode == "keyword" and len(query.readings) > 2 and not prepared.may_correct:
            return False
        return await self._finds_a_file(replace(prepared.query, limit=1, order=BY_SCORE))

    async def _finds_a_file(self, query: ShardQuery) -> bool:
        async with open_results(self._context, [query]) as results:
            for batches in (results.ranked, results.rest):
                async for batch in batches():
                    if batch.files:
                        return True
            self._context.record_outcome(results.outcome())
        return False


def _text(reading: Reading) -> str:
    if reading.mode == "question":
        from skerry.query.words import split_words

        return " ".join(list(dict.fromkeys(split_words(reading.text)))[:32])
    return reading.text


def _names_a_branch(node: Node) -> bool:
    if isinstance(node, And | Or):
        return any(map(_names_a_branch, node.children))
    return _names_a_branch(node.child) if isinstance(node, Not) else isinstance(node, OnBranch)
