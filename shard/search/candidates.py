"""Candidates in the order of their bounds, best first."""

from bisect import bisect_left
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skerry.model.arrays import Docs, Mask
from skerry.shard.scoring.order import Order
from skerry.shard.scoring.scorer import UpperBounds


@dataclass(frozen=True, slots=True)
class CandidateQueue:
    """The candidates, sorted by an upper bound on their keys.

    It has up to three runs: the documents with a bound in `keys`; those that share their ranks'
    bound, and so fall by document number; and a `tail` with one bound for all.
    """

    docs: Docs
    keys: NDArray[Any] | None = None
    """Bounds for the first documents, falling. None if nothing is known."""
    shared: int = 0
    """Past `keys`, a document's bound is this less its number."""
    tail: tuple[int, int] | None = None
    """An index, and the one bound that holds from there on."""

    def bound(self, index: int) -> int:
        """No document from this index on has a higher key."""
        assert self.keys is not None
        if index < len(self.keys):
            return int(self.keys[index])
        if self.tail and index >= self.tail[0]:
            return self.tail[1]
        return self.shared - int(self.docs[index])

    def count_above(self, threshold: int) -> int:
        """How many documents from the start may have a key above this."""
        if self.keys is None:
            return len(self.docs)
        return bisect_left(range(len(self.docs)), True, key=lambda at: self.bound(at) < threshold)


def best_first(candidates: Mask, bounds: UpperBounds | None, order: Order) -> CandidateQueue:
    """Sort the candidates by their bounds. Without any, they stay in the view's order."""
    if bounds is None:
        return CandidateQueue(np.flatnonzero(candidates))
    promising, count = bounds.promising, len(candidates)
    if order.by_rules_alone and len(promising) < np.count_nonzero(candidates):
        return _promising_first(candidates, bounds, order)
    docs = np.flatnonzero(candidates)
    # Each document's column in `bounds.ranks`: a shared one, unless it has its own.
    columns = np.full(count, len(promising))
    columns[bounds.frontier :] += 1
    columns[promising] = np.arange(len(promising))
    keys = order.keys(docs, bounds.ranks[:, columns[docs]], bound=True)
    falling = np.argsort(-keys)
    return CandidateQueue(docs[falling], keys[falling])


def _promising_first(candidates: Mask, bounds: UpperBounds, order: Order) -> CandidateQueue:
    """Most candidates share a bound and are in order as they lie, so only the others are sorted."""
    promising, count = bounds.promising, len(candidates)
    # The shared bounds are keyed as document 0. Another document's key is lower by its number.
    keys = order.keys(np.append(promising, (0, 0)), bounds.ranks, bound=True)
    before_frontier, from_frontier = int(keys[-2]), int(keys[-1])
    if bounds.frontier == count:
        shared, frontier = before_frontier, 0
    elif from_frontier > before_frontier:
        shared, frontier = from_frontier, bounds.frontier
    else:  # the frontier parts nothing
        shared, frontier = from_frontier, 0
    # First come those that beat the best of the rest, which is the document at the frontier.
    leading = np.flatnonzero(keys[:-2] > shared - frontier)
    leading = leading[np.argsort(-keys[leading])]
    rest = candidates.copy()
    rest[promising[leading]] = False
    later, earlier = np.flatnonzero(rest[frontier:]) + frontier, np.flatnonzero(rest[:frontier])
    tail = (len(leading) + len(later), shared - count)
    docs = np.concatenate((promising[leading], later, earlier))
    return CandidateQueue(docs, keys[leading], shared, tail)
