"""Candidates in the order of their bounds, best first."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skerry.arrays import Docs, Mask
from skerry.shard.order import Order
from skerry.shard.profile import Bounds


@dataclass(frozen=True, slots=True)
class Queue:
    docs: Docs
    keys: NDArray[Any] | None = None
    """Bounds for the first documents, falling. None if nothing is known."""
    plain: int = 0
    """Past `keys`, a document's bound is this less its number."""

    def bound(self, index: int) -> int | None:
        """No document from this index on has a higher key."""
        if self.keys is None:
            return None
        return (
            int(self.keys[index]) if index < len(self.keys) else self.plain - int(self.docs[index])
        )


def best_first(possible: Mask, bounds: Bounds | None, order: Order) -> Queue:
    if bounds is None:
        return Queue(np.flatnonzero(possible))
    if order.by_rules_alone:
        # Most candidates share one bound and are in order as they lie, so only the rest is sorted.
        keys = order.keys(np.append(bounds.special, 0), bounds.ranks, bound=True)
        plain, strong = int(keys[-1]), np.flatnonzero(keys > keys[-1])
        strong = strong[np.argsort(-keys[strong])]
        rest = possible.copy()
        rest[bounds.special[strong]] = False
        if len(bounds.special) < np.count_nonzero(possible):
            docs = np.concatenate((bounds.special[strong], np.flatnonzero(rest)))
            return Queue(docs, keys[strong], plain)
    docs = np.flatnonzero(possible)
    rows = np.full(len(docs), len(bounds.special))
    rows[np.searchsorted(docs, bounds.special)] = np.arange(len(bounds.special))
    keys = order.keys(docs, [column[rows] for column in bounds.ranks], bound=True)
    falling = np.argsort(-keys)
    return Queue(docs[falling], keys[falling])
