"""The scorer: what a profile implements to rank the documents that something else has matched."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from skerry.model.arrays import Docs, Ranks, Sliced
from skerry.ranking.rules.ladder import Facts, Rule

Hits_contra = TypeVar("Hits_contra", contravariant=True)


@dataclass(frozen=True, slots=True)
class Scores:
    """How a batch of documents ranks."""

    ranks: Ranks
    """By rule and document."""
    facts: Callable[[int], Facts] | None = None
    """By index in the batch: what `explain` tells of the first rule, beyond its rank."""


@dataclass(frozen=True, slots=True)
class UpperBounds:
    """The highest rank that each candidate can have, rule by rule.

    Only the promising candidates have a bound of their own. The rest share two: one for those whose
    number is below `frontier`, and one for the others. A scorer that bounds every candidate lists
    them all as promising; one that needs no second shared bound gives the view's length.
    """

    promising: Docs
    ranks: Ranks
    """By rule: a column for each promising document, then the two shared bounds."""
    frontier: int


class Scorer(Protocol[Hits_contra]):
    """One profile's ranking of one query on one view, from the hits that a retriever finds."""

    @property
    def rules(self) -> Sequence[Rule[Any]]:
        """The match rules, in the order of the rows of all ranks and bounds."""

    def score(self, hits: Hits_contra) -> Sliced[Scores]:
        """Rank a batch. A document's ranks must not depend on which others are in it."""

    def upper_bounds(self, limit: int | None) -> Sliced[UpperBounds | None]:
        """Bound the candidates without reading their content, for a page of `limit` files.

        None is always safe: every candidate is then examined. A bound that is too low loses
        results, which shard/search/checking.py detects.
        """
