"""Names for the kinds of array that the engine passes around, and for work done in slices."""

from collections.abc import Generator
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Docs: TypeAlias = NDArray[np.int64]
"""Documents, by their number in a view."""
Mask: TypeAlias = NDArray[np.bool_]
Ranks: TypeAlias = NDArray[np.int64]
MatchFlags: TypeAlias = NDArray[np.uint64]
Matches: TypeAlias = NDArray[np.uint32]
"""A row for each match: an index into the documents that were scanned, start, end, flags."""

T = TypeVar("T")
Sliced: TypeAlias = Generator[None, None, T]
"""Work that yields every few milliseconds, so that timers and other searches get their turn."""


def finish(work: Sliced[T]) -> T:
    """Run sliced work to its end."""
    while True:
        try:
            next(work)
        except StopIteration as stop:
            result: T = stop.value
            return result
