"""The best k documents found so far."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from skerry.model.arrays import Docs, Ranks

_NOTHING = np.zeros(0, np.int64)


class BestDocs:
    """The top k of the documents added, by their keys (see `Order.keys`); all if k is None.

    It does the job of the usual heap. Documents come in batches, so one sort for each is quicker.
    """

    def __init__(self, k: int | None) -> None:
        self._k = k
        self._batches: list[tuple[Docs, NDArray[Any], Ranks]] = []
        self._is_trimmed = False
        self.added = 0
        """How many documents have been added, including those pushed out since."""
        self.threshold: int | None = None
        """The key of the k-th best, which a document must beat. None until there are k."""

    def add(self, docs: Docs, keys: NDArray[Any], ranks: Ranks) -> None:
        self._batches.append((docs, keys, ranks))
        self._is_trimmed = False
        self.added += len(docs)
        if self._k is not None and self.added >= self._k:
            _, best_keys, _ = self._trim()
            self.threshold = int(best_keys[-1])

    def winners(self) -> tuple[Docs, Ranks]:
        """The documents, best first, and their ranks by rule and document."""
        if not self._batches:
            return _NOTHING, _NOTHING
        docs, _, ranks = self._trim()
        return docs, ranks

    def _trim(self) -> tuple[Docs, NDArray[Any], Ranks]:
        """Merge the batches into one, sorted and cut to k."""
        if self._is_trimmed:
            return self._batches[0]
        docs, keys, ranks = self._batches[0]
        if len(self._batches) > 1:
            columns = zip(*self._batches, strict=True)
            docs, keys, ranks = (np.concatenate(parts, axis=-1) for parts in columns)
        best = (-keys).argsort()[: self._k]
        self._batches = [(docs[best], keys[best], ranks.take(best, axis=1))]
        self._is_trimmed = True
        return self._batches[0]
