"""Candidates in the order of their bounds, best first."""

from bisect import bisect_right
from operator import neg
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skerry.model.arrays import Docs
from skerry.shard.scoring.order import Order
from skerry.shard.scoring.scorer import UpperBounds
from skerry.shard.view.doc_set import DocSet

LISTING_FACTOR = 4  # more of the rest is listed than is asked for, so that it is listed seldom
_NO_DOCS: Docs = np.zeros(0, np.int64)
_SHARED_COLUMNS: Docs = np.zeros(2, np.int64)


class CandidateQueue:
    """The candidates, sorted by an upper bound on their keys. A slice of it gives their numbers.

    The `leading` documents come first, with the falling bounds in `keys`. The `rest` need no
    sorting, since each one's bound is `shared` less its number. They come from `frontier` on, and
    then from the start, where `shared` less the view's length bounds them all. Without `shared`,
    nothing is known of them.

    The rest may be half the view, and most searches never come to it. So it is listed on demand.
    """

    def __init__(
        self,
        rest: DocSet,
        leading: Docs = _NO_DOCS,
        keys: NDArray[Any] = _NO_DOCS,
        shared: int | None = None,
        frontier: int = 0,
    ) -> None:
        self._rest, self._shared, self._frontier = rest, shared, frontier
        self._leading, self._keys = leading, keys
        self._length = len(leading) + len(rest)
        self._listed = leading

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, part: slice) -> Docs:
        end = min(part.stop, self._length)
        if end > len(self._listed):
            most = LISTING_FACTOR * (end - len(self._leading))
            later = self._rest.docs(self._frontier, most)
            wrapped = min(most, self._length - len(self._leading)) - len(later)
            self._listed = np.concatenate((self._leading, later, self._rest.docs(0, wrapped)))
        return self._listed[part]

    def count_above(self, threshold: int) -> int:
        """How many documents from the start may have this key or a higher one."""
        leading = bisect_right(self._keys, -threshold, key=neg)
        if leading < len(self._keys):
            return leading
        if self._shared is None or self._shared - self._rest.size >= threshold:
            return self._length
        end = max(self._shared - threshold + 1, self._frontier)
        return leading + self._rest.count_below(end) - self._rest.count_below(self._frontier)


def best_first(candidates: DocSet, bounds: UpperBounds | None, order: Order) -> CandidateQueue:
    """Sort the candidates by their bounds. Without any, they stay in the view's order."""
    if bounds is None:
        return CandidateQueue(candidates)
    docs, ranks = bounds.promising, bounds.ranks[:, :-2]
    if len(docs) < len(candidates):
        if order.by_rules_alone:
            return _promising_first(candidates, bounds, order)
        others = (candidates - DocSet.of_docs(candidates.size, docs)).docs()
        shared = bounds.ranks[:, len(docs) + (others >= bounds.frontier)]
        docs, ranks = np.concatenate((docs, others)), np.concatenate((ranks, shared), axis=1)
    keys = order.keys(docs, ranks, bound=True)
    falling = (-keys).argsort()
    return CandidateQueue(DocSet.none(candidates.size), docs[falling], keys[falling])


def _promising_first(candidates: DocSet, bounds: UpperBounds, order: Order) -> CandidateQueue:
    """Most candidates share a bound and are in order as they lie, so only the others are sorted."""
    # The shared bounds are keyed as document 0. Another document's key is lower by its number.
    keys = order.keys(np.concatenate((bounds.promising, _SHARED_COLUMNS)), bounds.ranks, bound=True)
    before_frontier, from_frontier = keys[-2:].tolist()
    if bounds.frontier == candidates.size:
        shared, frontier = before_frontier, 0
    elif from_frontier > before_frontier:
        shared, frontier = from_frontier, bounds.frontier
    else:  # the frontier parts nothing
        shared, frontier = from_frontier, 0
    falling = (-keys[:-2]).argsort()
    keys = keys[falling]
    # First come those that beat the best of the rest, which is the document at the frontier.
    count = bisect_right(keys, frontier - shared - 1, key=neg)
    leading = bounds.promising[falling[:count]]
    rest = candidates - DocSet.of_docs(candidates.size, leading)
    return CandidateQueue(rest, leading, keys[:count], shared, frontier)
