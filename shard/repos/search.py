"""A server's share of repository search: the scores of readmes and API pages."""

from bisect import bisect_left
from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from skerry.cluster.calls import BestPages, ScoreRepos, Tokens
from skerry.cluster.exchange import Scope
from skerry.model.arrays import Mask, Ranks, Sliced
from skerry.ranking.repos.scores import PAGES_SHOWN, Scores
from skerry.ranking.repos.summary_lines import PAGE, README
from skerry.shard.repos.summary_table import SummaryTable, check, table_of
from skerry.shard.view.view import View
from skerry.v1.shard_pb2 import Pages, RepoScores


def score_repos(view: View, scope: Scope, call: ScoreRepos) -> Sliced[RepoScores]:
    """Each repository's best readme and API page score, and which repositories hold each phrase."""
    table = yield from table_of(view)
    among = view.visible(scope) & table.documents
    answer = yield from _best(view, table, call.tokens, call.phrases, among)
    check(view)
    return answer


def best_pages(view: View, scope: Scope, call: BestPages) -> Sliced[Pages]:
    """The best few API pages of each repository that is named."""
    table = yield from table_of(view)
    among = view.visible(scope) & table.documents & _owned_by(view, call.repos)
    answer = yield from _pages(view, table, call.tokens, among)
    check(view)
    return answer


def _scored(
    view: View, table: SummaryTable, tokens: Tokens, among: Mask
) -> Sliced[tuple[Ranks, Scores]]:
    """The rows that hold any of the tokens, and their scores."""
    matched = np.zeros(len(table))
    for token, weight in tokens:
        rows, weights = yield from table.token(view, token, among)
        matched[rows] += weight * weights
    rows = np.flatnonzero(matched)
    return rows, matched[rows] / (sum(weight for _, weight in tokens) * table.size[rows])


def _best(
    view: View, table: SummaryTable, tokens: Tokens, phrases: Sequence[str], among: Mask
) -> Sliced[RepoScores]:
    rows, scores = yield from _scored(view, table, tokens, among)
    readmes, pages = best = np.zeros((2, len(view.generation.repositories)), "<f8")
    for kind, into in ((README, readmes), (PAGE, pages)):
        own = table.kind[rows] == kind
        np.maximum.at(into, table.repo[rows[own]], scores[own])
    found = np.flatnonzero(best.any(axis=0))
    holders = []
    for phrase in phrases:
        holders.append(
            _packed(np.unique(table.repo[(yield from table.phrase(view, phrase, among))]))
        )
    return RepoScores(
        repos=_packed(found),
        readme_scores=readmes[found].tobytes(),
        page_scores=pages[found].tobytes(),
        phrase_holders=holders,
    )


def _pages(view: View, table: SummaryTable, tokens: Tokens, among: Mask) -> Sliced[Pages]:
    rows, scores = yield from _scored(view, table, tokens, among)
    are_pages = table.kind[rows] == PAGE
    rows, scores = rows[are_pages], scores[are_pages]
    order = np.lexsort((-view.name_ranks[table.doc[rows]], -scores, table.repo[rows]))
    repos = table.repo[rows[order]]
    shown = order[np.arange(len(order)) - np.searchsorted(repos, repos) < PAGES_SHOWN]
    answer = Pages()
    for row, score in zip(rows[shown].tolist(), scores[shown].tolist(), strict=True):
        doc = int(table.doc[row])
        repo = view.repositories[view.repo[doc]].name
        line, title = table.heading(view, row)
        answer.pages.add(score=score, repo=repo, path=view.path(doc), line=line, title=title)
    return answer


def _owned_by(view: View, names: Sequence[str]) -> Mask:
    """A mask of the documents of these repositories."""
    repos = view.repositories  # in order of name
    named = np.zeros(len(repos) + 1, np.bool_)
    for name in names:
        place = bisect_left(repos, name, key=attrgetter("name"))
        named[place] |= place < len(repos) and repos[place].name == name
    return named[view.repo]


def _packed(places: Ranks) -> bytes:
    return places.astype("<u4").tobytes()
