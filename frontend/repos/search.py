"""Repository search: which repository does this?

Names and descriptions are scored here, readmes and API pages on the servers. A repository may lie
on several servers, and none of them knows whether it will make the page. So a first call gathers
two numbers for each matching repository, and a second the best API pages of the few that are shown.
"""

import json
from collections.abc import Iterable

import numpy as np
import trio
from numpy.typing import NDArray

from skerry.cluster.calls import BestPages, ScoreRepos
from skerry.errors import RequestError, suggestion
from skerry.frontend.cluster.catalog import Catalog
from skerry.frontend.cluster.context import RequestContext
from skerry.frontend.repos.table import RepoPrior, RepoTable
from skerry.model.generation import Repository
from skerry.net.access import Caller
from skerry.ranking.page.display import Display
from skerry.ranking.repos.options import DEFAULT_LIMIT, FIGURES, LARGEST_LIMIT, ORDERS
from skerry.ranking.repos.scores import (
    DESCRIPTION_CHARACTERS,
    FIELD_WEIGHTS,
    PAGES_SHOWN,
    SDKS_SHOWN,
    RepositoryQuery,
    Scores,
    combined,
    read_query,
)
from skerry.v1.repos_pb2 import (
    RepositoryMatch,
    SearchRepositoriesRequest,
    SearchRepositoriesResponse,
)


class RepositorySearch:
    """Answers repository searches. It keeps the RepoTable of the catalog that was last searched."""

    def __init__(self) -> None:
        self._building = trio.Lock()
        self._built: tuple[Catalog, RepoTable] | None = None

    async def run(
        self,
        request: SearchRepositoriesRequest,
        catalog: Catalog,
        caller: Caller,
        context: RequestContext,
    ) -> SearchRepositoriesResponse:
        """One page of repositories. SDKs that match a query are listed apart, on the first page."""
        started = trio.current_time()
        order = _checked_order(request)
        query = read_query(request.query)
        table = await self._table(catalog)
        fields: dict[str, Scores] = {}
        prior = table.prior(caller)
        matching, scores = prior.visible, prior.overall
        matching_sdks = np.zeros_like(matching)
        if query:
            fields, has_phrases = await _score_fields(query, table, context)
            text = np.max(list(fields.values()), axis=0)
            matching = matching & has_phrases & (text > 0)
            matching, matching_sdks = matching & ~table.sdk, matching & table.sdk
            scores = text if order == "text" else combined(text, prior.overall)
        end = request.offset + (request.limit or DEFAULT_LIMIT)
        page = _top(end, matching, scores, table.figures.get(order))[request.offset :]
        sdks = [] if request.offset else _top(SDKS_SHOWN, matching_sdks, scores, None)

        response = SearchRepositoriesResponse(
            total=int(matching.sum()), generation=catalog.generation.id
        )
        shown: dict[int, RepositoryMatch] = {}
        for places, into in ((page, response.repos), (sdks, response.sdk)):
            for place in places:
                shown[place] = match = into.add(score=scores[place])
                _describe(match, table, place)
                if request.explain:
                    details = _details(table.repos[place], prior, fields, place)
                    match.details_json = _displayed(details, catalog.display)
                if catalog.display:
                    catalog.display.clear(match)
        if query:
            with_pages = (match for place, match in shown.items() if fields["api"][place])
            await _add_pages(with_pages, query, context)
        response.complete = context.complete
        for lost in context.missing:
            response.missing.add(shard=lost.shard, repos=lost.repos, reason=lost.reason)
        response.elapsed_ms = (trio.current_time() - started) * 1000
        return response

    async def _table(self, catalog: Catalog) -> RepoTable:
        async with self._building:
            if self._built is None or self._built[0] is not catalog:
                self._built = catalog, await trio.to_thread.run_sync(RepoTable, catalog.by_name)
            return self._built[1]


def _checked_order(request: SearchRepositoriesRequest) -> str:
    if request.limit > LARGEST_LIMIT:
        raise RequestError(f"limit must be at most {LARGEST_LIMIT}; use offset for the next page")
    if (order := request.order or "score") not in ORDERS:
        raise RequestError(
            f"unknown order {order!r:.80} (choose from {', '.join(ORDERS)})"
            f"{suggestion(order, ORDERS)}"
        )
    return order


async def _score_fields(
    query: RepositoryQuery, table: RepoTable, context: RequestContext
) -> tuple[dict[str, Scores], NDArray[np.bool_]]:
    """Each field's weighted score for every repository, and which of them have all the phrases."""
    scores = {field: np.zeros(len(table.repos)) for field in FIELD_WEIGHTS}
    has_phrases = np.ones(len(table.repos), bool)
    if not query.tokens:
        return scores, has_phrases
    scores["name"] = table.names.scores(query.tokens)
    scores["description"] = table.descriptions.scores(query.tokens)
    answers = await context.ask(ScoreRepos(tuple(query.tokens.items()), query.phrases))
    for answer in answers:
        at = np.frombuffer(answer.repos, "<u4")
        for field, packed in (("readme", answer.readme_scores), ("api", answer.page_scores)):
            scores[field][at] = np.maximum(scores[field][at], np.frombuffer(packed, "<f8"))
    for number, phrase in enumerate(query.phrases):
        holds = table.names.holds(phrase) | table.descriptions.holds(phrase)
        for answer in answers:
            holds[np.frombuffer(answer.phrase_holders[number], "<u4")] = True
        has_phrases &= holds
    return {field: FIELD_WEIGHTS[field] * scores[field] for field in scores}, has_phrases


def _top(count: int, among: NDArray[np.bool_], scores: Scores, figure: Scores | None) -> list[int]:
    """The numbers of the best `count` repositories: by `figure` if given, then score, then name."""
    places = np.flatnonzero(among)
    if figure is None and count < len(places):
        places = places[scores[places] >= np.partition(scores[places], -count)[-count]]
    keys = [-scores[places]] if figure is None else [-scores[places], -figure[places]]
    ordered: list[int] = places[np.lexsort(keys)[:count]].tolist()
    return ordered


def _describe(match: RepositoryMatch, table: RepoTable, place: int) -> None:
    repo = table.repos[place]
    match.repo, match.url, match.sdk = repo.name, repo.url, repo.sdk
    match.description = repo.description[:DESCRIPTION_CHARACTERS]
    for figure in FIGURES:
        if (value := getattr(repo, figure)) is not None:
            setattr(match, figure, value)


def _details(
    repo: Repository, prior: RepoPrior, fields: dict[str, Scores], place: int
) -> dict[str, object]:
    """The explanation of one repository's score."""
    details: dict[str, object] = {}
    if by_field := {field: float(scores[place]) for field, scores in fields.items()}:
        best = max(by_field, key=by_field.__getitem__)
        details = {"text": by_field[best], "bestField": best, "fields": by_field}
    uses = "forksPercentile" if repo.downloads is None else "downloadsPercentile"
    return details | {
        "overall": prior.overall[place],
        "quality": repo.quality,
        "usage": prior.usage[place],
        "starsPercentile": prior.star_percentiles[place],
        uses: prior.use_percentiles[place],
    }


def _displayed(details: dict[str, object], display: Display | None) -> str:
    return json.dumps({k: v for k, v in details.items() if not (display and display.hides(k))})


async def _add_pages(
    matches: Iterable[RepositoryMatch], query: RepositoryQuery, context: RequestContext
) -> None:
    """Adds to each match the API pages that best match the query."""
    if not (by_name := {match.repo: match for match in matches}):
        return
    answers = await context.ask(BestPages(tuple(query.tokens.items()), tuple(by_name)))
    pages = [page for answer in answers for page in answer.pages]
    for page in sorted(pages, key=lambda page: (-page.score, page.path)):
        if len(shown := by_name[page.repo].pages) < PAGES_SHOWN:
            score = FIELD_WEIGHTS["api"] * page.score
            shown.add(path=page.path, title=page.title, line=page.line, score=score)
