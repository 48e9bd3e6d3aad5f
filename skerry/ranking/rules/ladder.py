"""One score from a ladder of rules.

Each rule gives a file a rank from 1 to its size, and a later rule only breaks ties. Folding the
ranks gives one exact integer R out of M, and the score R/M. No rule looks at another file, which
is why batches from different servers merge, and why a bound on the ranks can end a search.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Generic, TypeAlias, TypeVar

import numpy as np

from skerry.model.arrays import Ranks
from skerry.ranking.rules import importance

Evidence = TypeVar("Evidence")
Facts: TypeAlias = Mapping[str, object]
"""What `explain` says of one rule's rank, as JSON values."""
PRIORITY_RANGE = 1 << 31  # a repository's priority is clamped to this, either side of 0


class Bound(Enum):
    """How high a rule's rank can be in a document that has not been read.

    The search skips documents by these bounds, so one that is too low loses results.
    """

    BEST_CASE = auto()
    """The rank of the scorer's best-case evidence.

    Sound only if better evidence never lowers the rank, and the best case covers all the evidence
    that the rule reads.
    """
    MAX_RANK = auto()
    """The rule's size. Always sound, but the earlier the rule, the fewer documents are skipped."""


@dataclass(frozen=True, slots=True, eq=False)
class Rule(Generic[Evidence]):
    """A match rule: how it ranks a document, how that rank is bounded, and how it is explained."""

    name: str
    size: int
    """Ranks go from 1 to this. Higher is better."""
    rank: Callable[[Evidence], Ranks]
    """From the evidence on a batch of documents to a rank for each."""
    facts: Callable[[int], Facts]
    """What a rank means, for `explain`."""
    bound: Bound
    required: bool = False
    """It comes first whatever `ranking_rules` says, since it is part of what the query means."""


def ranks_of(rules: Sequence[Rule[Evidence]], evidence: Evidence) -> Ranks:
    """Ranks by rule and document."""
    return np.array([rule.rank(evidence) for rule in rules])


def upper_bounds_of(rules: Sequence[Rule[Evidence]], best_case: Evidence, documents: int) -> Ranks:
    """Upper bounds by rule and document, given the best evidence that each document could have."""
    bounds = np.empty((len(rules), documents), np.int64)
    for row, rule in enumerate(rules):
        bounds[row] = rule.rank(best_case) if rule.bound is Bound.BEST_CASE else rule.size
    return bounds


@dataclass(frozen=True, slots=True, eq=False)
class StaticRule:
    """A rule that ignores the query. Its rank is a view's column of that name, plus `shift`.

    That is known without reading the document, so it needs no bound.
    """

    name: str
    size: int
    shift: int
    facts: Callable[[int], Facts]


PRIORITY = StaticRule(
    "priority",
    2 * PRIORITY_RANGE,
    PRIORITY_RANGE,
    lambda rank: {"priority": rank - PRIORITY_RANGE},
)
IMPORTANCE = StaticRule("importance", importance.MAX_RANK, 0, importance.facts)
STATIC_RULES = (PRIORITY, IMPORTANCE)


def clamp_priority(priority: int) -> int:
    return max(1 - PRIORITY_RANGE, min(priority, PRIORITY_RANGE))


def fold(ranks: Iterable[tuple[int, int]]) -> tuple[int, int]:
    """Fold (rank, size) pairs into (R, M), like the digits of a number in a mixed base.

    Rank 2 of 3 and then rank 4 of 5 give 9 of 15.
    """
    total = most = 1
    for rank, size in ranks:
        total, most = (total - 1) * size + rank, most * size
    return total, most
