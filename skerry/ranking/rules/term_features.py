"""The evidence that the `text` and `bm25` profiles rank by."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from skerry import _kernel
from skerry.model.arrays import Mask, Ranks

# The columns of `features`. TermFeatures in shard/native/keywords/features.h explains them.
WHOLE = _kernel.COLUMN_WHOLE
PARTIAL = _kernel.COLUMN_PARTIAL
EARLY = _kernel.COLUMN_EARLY
START = _kernel.COLUMN_START
END = _kernel.COLUMN_END
NEAR = _kernel.COLUMN_PROXIMITY
RUN = _kernel.COLUMN_RUN
FLAGS = _kernel.COLUMN_FLAGS
COLUMNS = _kernel.COLUMNS

# The bits of FLAGS.
AS_TYPED = _kernel.AS_TYPED
VERBATIM = _kernel.VERBATIM
STARTS = _kernel.STARTS
EQUALS = _kernel.EQUALS
KINDS = _kernel.KINDS

FAR = _kernel.FAR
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
