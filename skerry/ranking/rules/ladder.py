"""One score from a ladder of rules.

Each rule gives a file a rank from 1 to its size, and a later rule only breaks ties. Folding the
ranks gives one exact integer R out of M, and the score R/M. No rule looks at another file, which
is why batches from different servers merge, and why a bound on the ranks can end a search.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeAlias, TypeVar

from skerry.model.arrays import Ranks
from skerry.ranking.rules import importance

Evidence = TypeVar("Evidence")
Facts: TypeAlias = Mapping[str, object]
PRIORITY_RANGE = 1 << 31


@dataclass(frozen=True, slots=True, eq=False)
class Rule(Generic[Evidence]):
    """A match rule. Better evidence never gives a lower rank, so `rank` also computes bounds."""

    name: str
    size: int
    rank: Callable[[Evidence], Ranks]
    facts: Callable[[int], Facts]


@dataclass(frozen=True, slots=True, eq=False)
class StaticRule:
    """A rule that ignores the query. Its rank is a view's column of that name, plus `shift`."""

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
    """(R, M) for (rank, size) pairs."""
    total = most = 1
    for rank, size in ranks:
        total, most = (total - 1) * size + rank, most * size
    return total, most
