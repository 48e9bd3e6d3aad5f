"""A server's share of repository search: the scores of readmes and API pages."""

from bisect import bisect_left
from collections.abc import Sequence
from operator import attrgetter
from typing import TypeAlias

import numpy as np

from skerry.arrays import Mask, Ranks, Sliced
from skerry.exchange import Scope
from skerry.ranking.outline_lines import PAGE, README
from skerry.ranking.repositories import PAGES_SHOWN, Scores
from skerry.shard.outline_table import OutlineTable, check, table_of
from skerry.shard.view import View

Tokens: TypeAlias = Sequence[tuple[str, float]]

Best: TypeAlias = tuple[bytes, bytes, bytes, list[bytes]]
"""The repositories that match, as uint32 places among the generation's in order of name; the score
of each one's readme and of its best page, as float64; and for each phrase, those that hold it."""

Page: TypeAlias = tuple[float, str, bytes, int, str]
"""Score, repository, path, line and title."""


def search(
    view: View, scope: Scope, argument: tuple[Tokens, Sequence[str], Sequence[str]]
) -> Sliced[Best | list[Page]]:
    """Takes tokens, phrases and repositories. If any of those are named, gives their pages."""
    tokens, phrases, repos = argument
    table = yield from table_of(view)
    among = view.visible(scope) & table.documents
    answer: Best | list[Page]
    if repos:
        answer = yield from _pages(view, table, tokens, among & _owned_by(view, repos))
    else:
        answer = yield from _best(view, table, tokens, phrases, among)
    check(view)
    return answer


def _scored(
    view: View, table: OutlineTable, tokens: Tokens, among: Mask
) -> Sliced[tuple[Ranks, Scores]]:
    """The rows that hold any of the tokens, and their scores."""
    matched = np.zeros(len(table))
    for token, weight in tokens:
        rows, weights = yield from table.token(view, token, among)
        matched[rows] += weight * weights
    rows = np.flatnonzero(matched)
    return rows, matched[rows] / (sum(weight for _, weight in tokens) * table.size[rows])


def _best(
    view: View, table: OutlineTable, tokens: Tokens, phrases: Sequence[str], among: Mask
) -> Sliced[Best]:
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
    return _packed(found), readmes[found].tobytes(), pages[found].tobytes(), holders


def _pages(view: View, table: OutlineTable, tokens: Tokens, among: Mask) -> Sliced[list[Page]]:
    rows, scores = yield from _scored(view, table, tokens, among)
    are_pages = table.kind[rows] == PAGE
    rows, scores = rows[are_pages], scores[are_pages]
    order = np.lexsort((-view.name_ranks[table.doc[rows]], -scores, table.repo[rows]))
    repos = table.repo[rows[order]]
    shown = order[np.arange(len(order)) - np.searchsorted(repos, repos) < PAGES_SHOWN]
    pages = []
    for row, score in zip(rows[shown].tolist(), scores[shown].tolist(), strict=True):
        doc = int(table.doc[row])
        repo = view.repositories[view.repo[doc]].name
        pages.append((score, repo, view.path(doc), *table.heading(view, row)))
    return pages


def _owned_by(view: View, names: Sequence[str]) -> Mask:
    repos = view.repositories  # in order of name
    named = np.zeros(len(repos) + 1, np.bool_)
    for name in names:
        place = bisect_left(repos, name, key=attrgetter("name"))
        named[place] |= place < len(repos) and repos[place].name == name
    return named[view.repo]


def _packed(places: Ranks) -> bytes:
    return places.astype("<u4").tobytes()
