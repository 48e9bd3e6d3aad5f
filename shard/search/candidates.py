"""Candidates in the order of their bounds, best first."""

from bisect import bisect_left
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skerry.model.arrays import Docs, Mask
from skerry.shard.scoring.order import Order
from skerry.shard.scoring.scorer import Bounds


@dataclass(frozen=True, slots=True)
class CandidateQueue:
    docs: Docs
    keys: NDArray[Any] | None = None
    """Bounds for the first documents, falling. None if nothing is known."""
    plain: int = 0
    """Past `keys`, a document's bound is this less its number."""
    last: tuple[int, int] | None = None
    """From this index on, this one bound holds instead."""

    def bound(self, index: int) -> int:
        """No document from this index on has a higher key."""
        assert self.keys is not None
        if index < len(self.keys):
            return int(self.keys[index])
        if self.last and index >= self.last[0]:
            return self.last[1]
        return self.plain - int(self.docs[index])

    def above(self, cutoff: int) -> int:
        """How many documents from the start may have a key above this."""
        if self.keys is None:
            return len(self.docs)
        return bisect_left(range(len(self.docs)), True, key=lambda at: self.bound(at) < cutoff)


def best_first(candidates: Mask, bounds: Bounds | None, order: Order) -> CandidateQueue:
    if bounds is None:
        return CandidateQueue(np.flatnonzero(candidates))
    special, count = bounds.special, len(candidates)
    if order.by_rules_alone and len(special) < np.count_nonzero(candidates):
        return _specials_first(candidates, bounds, order)
    docs = np.flatnonzero(candidates)
    rows = np.full(count, len(special))
    rows[bounds.frontier :] += 1
    rows[special] = np.arange(len(special))
    keys = order.keys(docs, bounds.ranks[:, rows[docs]], bound=True)
    falling = np.argsort(-keys)
    return CandidateQueue(docs[falling], keys[falling])


def _specials_first(candidates: Mask, bounds: Bounds, order: Order) -> CandidateQueue:
    """Most candidates share a bound and are in order as they lie, so only the others are sorted."""
    special, count = bounds.special, len(candidates)
    keys = order.keys(np.append(special, (0, 0)), bounds.ranks, bound=True)
    near, far = int(keys[-2]), int(keys[-1])
    # Without a frontier that parts two different bounds, one bound holds from the start.
    plain, frontier = (
        (near, 0) if bounds.frontier == count else (far, bounds.frontier * (far > near))
    )
    strong = np.flatnonzero(keys[:-2] > plain - frontier)
    strong = strong[np.argsort(-keys[strong])]
    rest = candidates.copy()
    rest[special[strong]] = False
    later, earlier = np.flatnonzero(rest[frontier:]) + frontier, np.flatnonzero(rest[:frontier])
    last = (len(strong) + len(later), plain - count)
    return CandidateQueue(
        np.concatenate((special[strong], later, earlier)), keys[strong], plain, last
    )
