"""What repository search needs of every repository, as arrays in order of name.

The manifest lists the whole cluster's repositories, so percentiles, names and descriptions need no
server. Building this takes a few tenths of a second for 10,000 of them, once for each catalog.
"""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from skerry.access import Caller
from skerry.generation import Repository
from skerry.ranking.repo_options import FIGURES
from skerry.ranking.repositories import DESCRIPTION_CHARACTERS, Scores, overall, percentiles, uses
from skerry.ranking.tokens import field_size, flatten, tokenize


class TextField:
    """An inverted index of one short text for each repository."""

    def __init__(self, texts: Iterable[str]) -> None:
        self._flat: list[str] = []
        self._numbers: dict[str, int] = {}
        tokens: list[int] = []
        weights: list[float] = []
        counts = []
        for text in texts:
            own = tokenize(text)
            tokens += [self._numbers.setdefault(token, len(self._numbers)) for token in own]
            weights += own.values()
            counts.append(len(own))
            self._flat.append(flatten(text))
        order = np.argsort(tokens)
        self._starts = np.searchsorted(np.array(tokens)[order], np.arange(len(self._numbers) + 1))
        self._places = np.repeat(np.arange(len(counts)), counts)[order]
        self._weights = np.array(weights)[order]
        self._sizes = np.array(list(map(field_size, counts)))

    def scores(self, query: Mapping[str, float]) -> Scores:
        matched = np.zeros(len(self._sizes))
        for token, weight in query.items():
            if (number := self._numbers.get(token)) is not None:
                postings = slice(*self._starts[number : number + 2])
                matched[self._places[postings]] += weight * self._weights[postings]
        return matched / (sum(query.values()) * self._sizes)

    def holds(self, phrase: str) -> NDArray[np.bool_]:
        return np.array([phrase in text for text in self._flat], bool)


class Directory:
    def __init__(self, repos: Sequence[Repository]) -> None:
        self.repos = repos
        self.names = TextField(repo.name for repo in repos)
        self.descriptions = TextField(repo.description[:DESCRIPTION_CHARACTERS] for repo in repos)
        self.sdk = np.array([repo.sdk for repo in repos], bool)
        self.figures: dict[str, Scores] = {
            name: np.array([getattr(repo, name) for repo in repos], np.float64) for name in FIGURES
        }
        """Not a number where unknown, which numpy sorts last."""
        self.star_percentiles = percentiles([repo.stars for repo in repos])
        self.use_percentiles = percentiles([uses(repo) for repo in repos])
        self.usage = (self.star_percentiles + self.use_percentiles) / 2
        self.overall = overall(self.figures["quality"], self.usage)
        self._visible: dict[tuple[str, ...] | None, NDArray[np.bool_]] = {}

    def visible(self, caller: Caller) -> NDArray[np.bool_]:
        if caller.allowed not in self._visible:
            seen = [caller.may_see(repo.name) for repo in self.repos]
            self._visible[caller.allowed] = np.array(seen, bool)
        return self._visible[caller.allowed]
