"""The evidence that the `text` and `bm25` profiles rank by."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from skerry.model.arrays import Mask, Ranks

# The columns of `features`, and the bits of FLAGS (shard/native/keywords/phrasing.c).
WHOLE, PARTIAL, EARLY, START, END, NEAR, RUN, FLAGS = range(8)
COLUMNS = 8
AS_TYPED, VERBATIM, STARTS, EQUALS = 1, 2, 4, 8
KINDS = 8
FAR = 3
"""NEAR for neighbours in order. One less for each word between, and one less if reversed."""


@dataclass(frozen=True)
class WordEvidence:
    """How each word of a query lies in each field of a batch of documents.

    A word counts only in its best form in each file, so relaxing a query never changes a score.
    """

    features: NDArray[np.int32]
    """By column, field, word and document."""
    typos: Ranks
    """By word and document; 0 where the word is absent."""

    @cached_property
    def present(self) -> Mask:
        """By field, word and document."""
        present: Mask = self.features[END] != 0
        return present

    @cached_property
    def matched(self) -> Mask:
        """By word and document."""
        return np.asarray(self.present.any(axis=0))

    @cached_property
    def closeness(self) -> Ranks:
        """The best NEAR of each neighbouring pair, added up. A pair across fields gives 0."""
        total: Ranks = self.features[NEAR].max(axis=0).sum(axis=0, dtype=np.int64)
        return total
