"""The page steps that move files by position: buckets and pins."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from skerry.ranking.page.sorting import Buckets

T = TypeVar("T")

BUCKETED = 250
"""How much of the top of the order buckets cut up, whichever page is asked for."""


def reorder_blocks(
    ranked: Sequence[T], buckets: Buckets, key: Callable[[T], tuple[bytes, ...]]
) -> list[T]:
    """Sorts each block of the top of `ranked` by `key`. Ties keep their places."""
    top = ranked[:BUCKETED]
    if len(top) < buckets.number:
        return list(ranked)
    size = buckets.number if buckets.is_size else math.ceil(len(top) / buckets.number)
    blocks = (sorted(top[start : start + size], key=key) for start in range(0, len(top), size))
    return [*(item for block in blocks for item in block), *ranked[BUCKETED:]]


def place_pins(
    unpinned: Sequence[T], pins: Iterable[tuple[int, T]], before: int = 0
) -> tuple[list[T], list[tuple[int, T]]]:
    """Puts each pin at its position, from 1, in an order of which `before` files have gone by.

    A pin whose position is taken gets the next. Returns the files in order, and the pins that lie
    past their end: those wait for more files, or else go last.
    """
    waiting = deque(sorted(pins, key=lambda pin: pin[0]))
    placed: list[T] = []

    def place_due() -> None:
        while waiting and waiting[0][0] <= before + len(placed) + 1:
            placed.append(waiting.popleft()[1])

    place_due()
    for item in unpinned:
        placed.append(item)
        place_due()
    return placed, list(waiting)
