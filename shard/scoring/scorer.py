"""What the search loop needs of a profile: candidates, bounds on their ranks, and the truth."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeAlias

import numpy as np

from skerry.model.arrays import Docs, Mask, Matches, Ranks, Sliced, T
from skerry.ranking.rules.ladder import Facts, Rule
from skerry.shard.matching.term import NO_MATCHES, joined

IsCompetitive: TypeAlias = Callable[[Docs, Ranks], Mask]
"""Which documents could still reach the page if they had these ranks."""


@dataclass(frozen=True, slots=True)
class Bounds:
    """No candidate ranks above these, rule by rule."""

    special: Docs
    ranks: Ranks
    """By rule: for each special document, then for the rest before and from the frontier."""
    frontier: int


@dataclass(frozen=True, slots=True)
class ScoredDocs:
    docs: Docs
    matching: Mask
    ranks: Ranks = field(default_factory=lambda: np.zeros((0, 0), np.int64))
    """By rule and document. They mean nothing where `matching` is false."""
    content: Matches = field(default_factory=lambda: NO_MATCHES)
    path: Matches = field(default_factory=lambda: NO_MATCHES)
    facts: Callable[[int], Facts] | None = None
    """By index: what the first rule has to tell beyond its rank."""
    corrections: Callable[[int], bytes] | None = None
    """By index: a serialised FileMatch of its corrections."""


def combined(first: ScoredDocs, second: ScoredDocs) -> ScoredDocs:
    """As if both lists of documents had been examined at once."""
    if not (first.matching.any() and second.matching.any()):
        return first if first.matching.any() else second
    count = len(first.docs)
    shift = np.array([count, 0, 0, 0], np.uint32)

    def either(
        one: Callable[[int], T] | None, other: Callable[[int], T] | None, none: T
    ) -> Callable[[int], T] | None:
        def by_index(index: int) -> T:
            own = one if index < count else other
            return own(index if index < count else index - count) if own else none

        return by_index if one or other else None

    return ScoredDocs(
        np.concatenate((first.docs, second.docs)),
        np.concatenate((first.matching, second.matching)),
        np.concatenate((first.ranks, second.ranks), axis=1),
        joined([first.content, second.content + shift]),
        joined([first.path, second.path + shift]),
        either(first.facts, second.facts, {}),
        either(first.corrections, second.corrections, b""),
    )


class Scorer(Protocol):
    few: int
    """With no more candidates than this beyond the page, examining all beats bounding them."""
    kept_pages: float
    """With more pages of candidates than this, matches are found only for the winners."""
    candidates: Mask
    """Every document that matches, and maybe more."""

    @property
    def rules(self) -> Sequence[Rule[Any]]: ...

    def bounds(self, limit: int | None) -> Sliced[Bounds | None]: ...

    def examine(
        self, docs: Docs, keep: bool, is_competitive: IsCompetitive | None
    ) -> Sliced[ScoredDocs]:
        """With `keep`, also find the matches. Those not `is_competitive` may be left out."""

    def revisit(self, docs: Docs, ranks: Ranks) -> Sliced[ScoredDocs]:
        """Find the matches of documents that have been examined, and had these ranks."""
