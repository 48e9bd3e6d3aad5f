"""Turns a request's query and sort order into the queries that shard servers are sent.

Whatever one server cannot decide from its own shards is decided here, if need be by calls to all.
"""

from dataclasses import dataclass, replace
from functools import partial

from skerry.cluster.calls import MatchingRepos
from skerry.cluster.exchange import ShardQuery
from skerry.errors import RequestError, suggestion
from skerry.frontend.cluster.catalog import Catalog
from skerry.frontend.cluster.context import RequestContext
from skerry.frontend.search import keywords, questions
from skerry.frontend.search.auto import Choice, Guess, ReadingChooser
from skerry.frontend.search.rewriting import delimited, needs_rewriting, rewrite
from skerry.net.access import Caller
from skerry.query.auto.filters import read_filter_option
from skerry.query.nodes import Node, RepoWith
from skerry.query.parse import all_of, check_text, narrowed, parse
from skerry.query.question_parse import read_question
from skerry.ranking.page.pages import BUCKETED
from skerry.ranking.page.sorting import BY_SCORE, META, Sort, SortKey
from skerry.ranking.rules.profiles import PROFILES
from skerry.v1.options_pb2 import SearchOptions

MOST_QUERIES = 8
"""In one request: each is a whole search on every server."""

_MOST_FIELDS_NAMED = 50
"""In an error's list of choices, which has to stay readable."""

_NO_CHOICE = Choice()


@dataclass(frozen=True, slots=True)
class SearchPlan:
    """What a search will ask of the servers, and what the summary should say of how it was read."""

    queries: list[ShardQuery]
    """The request's own query, then one for each `also`."""
    lists_repos: bool
    """Every query was `type:repo` as a whole, and its node is the set of matching repositories."""
    dropped_words: list[str]
    may_correct: bool
    """Files may match a word despite a typo, and then hold corrections."""
    choice: Choice = _NO_CHOICE
    """Mode auto's choice of a reading. For keywords, it says only whether the plan is a guess."""

    def reads_like(self, other: "SearchPlan") -> bool:
        """Whether two plans of one request have the same reading and the same relaxation."""
        same_words = self.queries[0].keywords == other.queries[0].keywords
        return same_words and self.choice.read_as == other.choice.read_as


class QueryPlanner:
    """Makes the SearchPlan of one request."""

    def __init__(
        self,
        context: RequestContext,
        catalog: Catalog,
        caller: Caller,
        options: SearchOptions,
        sort: Sort,
    ) -> None:
        self._context = context
        self._catalog = catalog
        self._caller = caller
        self._options = options
        self._sort = sort

    async def plan(self, text: str, node: Node | None, guess: Guess = Guess.NEVER) -> SearchPlan:
        """`node` stands in for `text` if the query came already parsed."""
        if len(self._options.also) >= MOST_QUERIES:
            raise RequestError(f"also: a request may hold {MOST_QUERIES} queries at most")
        if self._options.whole_word and self._options.mode not in ("pattern", "literal"):
            mode = self._options.mode
            raise RequestError(f"whole_word (-w) is for pattern and literal mode, not {mode} mode")
        order = await self._resolve_order()
        # A guess is judged by the search's results, which must then be all of the query's own.
        guess = Guess.NEVER if self._options.also or self._options.post_filter else guess
        first, choice = await self._read_query(text, node, order, guess)
        prepared = [first]
        for other_text in self._options.also:
            other, other_choice = await self._read_query(other_text, None, order, guess)
            prepared.append(other)
            if other_choice.read_as:
                choice = replace(choice, read_as=f"{choice.read_as}; also {other_choice.read_as}")
        return SearchPlan(
            queries=[
                await self._rewrite_query(self._post_filtered(each.query)) for each in prepared
            ],
            lists_repos=all(isinstance(each.query.node, RepoWith) for each in prepared),
            dropped_words=[word for each in prepared for word in each.dropped_words],
            may_correct=any(each.may_correct for each in prepared),
            choice=choice,
        )

    async def _read_query(
        self, text: str, node: Node | None, order: tuple[SortKey, ...], guess: Guess
    ) -> tuple[keywords.Prepared, Choice]:
        """Reads one query in the request's mode, with the filters of the option `filter`."""
        options = self._options
        filters = [read_filter_option(one, options.case) for one in options.filter]
        if node is not None:
            return await self._prepare(order, "", narrowed(node, *filters), options), _NO_CHOICE
        if options.mode == "auto":
            ranking, prepare = self._catalog.config.ranking, partial(self._prepare, order)
            chooser = ReadingChooser(self._context, ranking, options, prepare, text, filters)
            return await chooser.choose(guess)
        if options.mode == "question":
            asked = read_question(text, options.case)
            filtered = narrowed(asked.node, *filters)
            return await self._prepare(order, asked.text, filtered, options), _NO_CHOICE
        check_text(text)
        may_guess = guess is Guess.ALLOWED
        prepared = await self._prepare(order, text, all_of(filters), options, may_guess)
        return prepared, Choice(is_guess=True) if prepared.is_guess else _NO_CHOICE

    async def _prepare(
        self,
        order: tuple[SortKey, ...],
        text: str,
        node: Node,
        options: SearchOptions,
        may_guess: bool = False,
    ) -> keywords.Prepared:
        """Parses any text, and prepares its words if they are needed. `node` must hold too."""
        wanted = self._files_wanted()
        if options.mode == "question" or PROFILES[options.profile].needs_question:
            query = ShardQuery(node, options, wanted, order)
            return await questions.prepare(text, query, self._context, self._rewrite)
        if options.mode != "keyword" and not PROFILES[options.profile].needs_words:
            node = narrowed(parse(text, options.mode, options.case), node) if text else node
            return keywords.Prepared(ShardQuery(node, options, wanted, order))
        query = ShardQuery(node, options, wanted, order)
        return await keywords.prepare(text, query, self._context, self._rewrite, may_guess)

    def _files_wanted(self) -> int | None:
        """How many files each server must give, as any one of them may hold the whole page."""
        if self._options.all:
            return None
        wanted = self._options.offset + self._options.limit
        return max(wanted, BUCKETED) if wanted and self._sort.buckets else wanted

    async def _resolve_order(self) -> tuple[SortKey, ...]:
        """The sort keys, with the figures that config changes and their filters rewritten."""
        if self._sort.order is BY_SCORE:
            return BY_SCORE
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
        """Refuses to sort by a `meta.` field that none of the caller's repositories has."""
        repos = self._catalog.visible(self._caller)
        # A field in config is no mistake of this caller, who may see no repository that has it.
        defaults = self._catalog.config.ranking.defaults
        if name in defaults.sort_by or name in defaults.default_sorting_field:
            return
        if not any(name.removeprefix(META) in repo.metadata for repo in repos):
            known = sorted({META + key for repo in repos for key in repo.metadata})
            named = ", ".join(known[:_MOST_FIELDS_NAMED])
            choices = f"choose from {named}" if known else "none has any metadata"
            raise RequestError(
                f"sort_by: no repository has {name!r} ({choices}){suggestion(name, known)}"
            )

    def _post_filtered(self, query: ShardQuery) -> ShardQuery:
        """The prepared query under `post_filter`, which thus had no part in how it was read."""
        filters = [read_filter_option(one, self._options.case) for one in self._options.post_filter]
        return replace(query, node=narrowed(query.node, *filters)) if filters else query

    async def _rewrite_query(self, query: ShardQuery) -> ShardQuery:
        if self._options.whole_word:
            query = replace(query, node=delimited(query.node))
        if not needs_rewriting(query.node):
            return query
        return replace(query, node=await self._rewrite(query.node))

    async def _rewrite(self, node: Node) -> Node:
        catalog = self._catalog
        repos = catalog.visible(self._caller) if catalog.figures else []
        return await rewrite(node, self._matching_repos, catalog.figures.keys(), repos)

    async def _matching_repos(self, node: Node) -> set[str]:
        answers = await self._context.ask(MatchingRepos(node))
        return {name for answer in answers for name in answer.names}
