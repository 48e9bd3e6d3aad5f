"""What repository search needs of every repository, as arrays in order of name.

The manifest lists the whole cluster's repositories, so percentiles, names and descriptions need no
server. Building this takes a few tenths of a second for 10,000 of them, once for each catalog.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from skerry.model.generation import Repository
from skerry.net.access import Caller
from skerry.ranking.repos.options import FIGURES
from skerry.ranking.repos.scores import DESCRIPTION_CHARACTERS, Scores, overall, percentiles, uses
from skerry.ranking.repos.tokens import field_size, flatten, tokenize


class TextField:
    """An inverted index of one short text for each repository."""

    def __init__(self, texts: Iterable[str]) -> None:
        self._flat: list[str] = []
        self._token_numbers: dict[str, int] = {}
        tokens: list[int] = []
        weights: list[float] = []
        counts = []
        for text in texts:
            own = tokenize(text)
            tokens += [
                self._token_numbers.setdefault(token, len(self._token_numbers)) for token in own
            ]
            weights += own.values()
            counts.append(len(own))
            self._flat.append(flatten(text))
        order = np.argsort(tokens)
        self._starts = np.searchsorted(
            np.array(tokens)[order], np.arange(len(self._token_numbers) + 1)
        )
        self._repo_numbers = np.repeat(np.arange(len(counts)), counts)[order]
        self._weights = np.array(weights)[order]
        self._sizes: Scores = np.array(list(map(field_size, counts)))

    def scores(self, query: Mapping[str, float]) -> Scores:
        """How well each repository's text matches these tokens, which come with weights."""
        matched = np.zeros(len(self._sizes))
        for token, weight in query.items():
            if (number := self._token_numbers.get(token)) is not None:
                postings = slice(*self._starts[number : number + 2])
                matched[self._repo_numbers[postings]] += weight * self._weights[postings]
        matched /= sum(query.values()) * self._sizes
        return matched

    def holds(self, phrase: str) -> NDArray[np.bool_]:
        """For each repository, whether its text contains the phrase."""
        return np.array([phrase in text for text in self._flat], bool)


@dataclass(frozen=True, slots=True)
class RepoPrior:
    """The part of each repository's score that owes nothing to the query."""

    visible: NDArray[np.bool_]
    star_percentiles: Scores
    use_percentiles: Scores
    usage: Scores
    overall: Scores


class RepoTable:
    """All repositories of a catalog, as columns. A repository's number is its place in `repos`."""

    def __init__(self, repos: Sequence[Repository]) -> None:
        self.repos = repos
        self.names = TextField(repo.name for repo in repos)
        self.descriptions = TextField(repo.description[:DESCRIPTION_CHARACTERS] for repo in repos)
        self.sdk = np.array([repo.sdk for repo in repos], bool)
        self.figures: dict[str, Scores] = {
            name: np.array([getattr(repo, name) for repo in repos], np.float64) for name in FIGURES
        }
        """Not a number where unknown, which numpy sorts last."""
        self._priors: dict[tuple[str, ...] | None, RepoPrior] = {}

    def prior(self, caller: Caller) -> RepoPrior:
        """Each repository's prior for this caller.

        Percentiles are taken among the repositories that the caller may see, or a score would tell
        of the others.
        """
        if caller.allowed not in self._priors:
            visible = np.array([caller.may_see(repo.name) for repo in self.repos], bool)
            repos = list(compress(self.repos, visible))
            stars, used = np.zeros((2, len(self.repos)))
            stars[visible] = percentiles([repo.stars for repo in repos])
            used[visible] = percentiles([uses(repo) for repo in repos])
            usage = (stars + used) / 2
            scores = overall(self.figures["quality"], usage)
            self._priors[caller.allowed] = RepoPrior(visible, stars, used, usage, scores)
        return self._priors[caller.allowed]
