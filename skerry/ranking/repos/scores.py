"""How repository search reads a query and scores a repository."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from skerry.errors import QueryError
from skerry.model.generation import Repository
from skerry.ranking.repos.tokens import flatten, tokenize

Scores = NDArray[np.float64]

FIELD_WEIGHTS = {"name": 1.0, "description": 0.9, "readme": 0.75, "api": 0.7}
DESCRIPTION_CHARACTERS = 500
LEAST_QUERY_WEIGHT = 0.3
"""A lighter part of a camel-case word, like the `is` of `isRectangular`, says too little."""
PAGES_SHOWN = 3
SDKS_SHOWN = 3

LONGEST_QUERY = 1024
MAX_TERMS = 32
"""Tokens and phrases: each is a scan on every server."""

_PHRASE = re.compile(r'"([^"]*)"')


@dataclass(frozen=True, slots=True)
class RepositoryQuery:
    """What a repository search looks for. Every phrase must occur; tokens only add to the score."""

    tokens: Mapping[str, float]
    """With their weights. The words of phrases count too."""
    phrases: tuple[str, ...]


def read_query(text: str) -> RepositoryQuery | None:
    """Reads the text of a repository search. None if it is blank."""
    if not text.strip():
        return None
    if len(text) > LONGEST_QUERY:
        raise QueryError(f"the query is longer than the limit of {LONGEST_QUERY} characters")
    weighted = tokenize(text).items()
    tokens = {token: weight for token, weight in weighted if weight >= LEAST_QUERY_WEIGHT}
    phrases = tuple(dict.fromkeys(filter(None, map(flatten, _PHRASE.findall(text)))))
    if len(tokens) + len(phrases) > MAX_TERMS:
        raise QueryError(f"the query has more than the limit of {MAX_TERMS} words and phrases")
    return RepositoryQuery(tokens, phrases)


def percentiles(values: Sequence[int]) -> Scores:
    """(1 + how many are strictly lower) / N, for each value."""
    array = np.array(values, np.float64)
    return (1.0 + np.searchsorted(np.sort(array), array)) / max(len(array), 1)


def uses(repo: Repository) -> int:
    """The second figure of usage: downloads where they are known, else forks."""
    return repo.forks if repo.downloads is None else repo.downloads


def overall(quality: Scores, usage: Scores) -> Scores:
    """A repository's score whatever the query: its prior, from 0 to 1."""
    return 0.5 * quality + 0.5 * usage


def combined(text: Scores, overall: Scores) -> Scores:
    """The final score, from the text's score and the prior.

    The prior can halve a score but no more, so a new repository that fits well is still found.
    """
    return text * (0.5 + 0.5 * overall)
