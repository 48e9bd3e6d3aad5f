"""What a sort key makes of each document of a view.

A server sorts by small whole numbers, which mean nothing elsewhere. Servers are merged by bytes
made from the value alone. The numbers are the order of those bytes, so the two cannot disagree.
"""

import math
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from skerry.model.arrays import Mask, Sliced
from skerry.model.generation import Repository
from skerry.query.nodes import Node
from skerry.ranking.page.sorting import SortKey
from skerry.shard.view.memo import MemoKey
from skerry.shard.view.view import View

Value: TypeAlias = int | float | str | bytes | None
Matching: TypeAlias = Callable[[Node], Sliced[Mask]]

SLICE = 2000
"""Values handled between two chances to flush or cancel: a few milliseconds."""
KEPT_COLUMNS = 8
"""For each view. A column takes 4 bytes a document."""

_NUMBER, _TEXT, _MISSING = b"\1", b"\2", b"\3"
_INVERTED = bytes(range(255, -1, -1))


@dataclass(frozen=True, slots=True)
class Column:
    sort: SortKey
    ranks: NDArray[np.int32]
    """By document, below `size`. Higher sorts first."""
    size: int
    values: Sequence[Value]
    """By rank."""

    @property
    def name(self) -> str:
        return f"{self.sort.field}:{'desc' if self.sort.descending else 'asc'}"

    def key(self, doc: int) -> bytes:
        return order_key(self.values[self.ranks[doc]], self.sort.descending)

    def value(self, doc: int) -> int | float | str | None:
        value = self.values[self.ranks[doc]]
        return value.decode(errors="backslashreplace") if isinstance(value, bytes) else value


_COLUMNS = MemoKey[dict[SortKey, Column]]()


def column(view: View, key: SortKey, matching: Matching) -> Sliced[Column]:
    kept = view.memo.get(_COLUMNS) or {}
    if key in kept:
        return kept[key]
    values, places = yield from _values(view, key, matching)
    keys: list[bytes] = []
    for start in range(0, len(values), SLICE):
        keys += [order_key(value, key.descending) for value in values[start : start + SLICE]]
        yield
    by_key = dict(zip(keys, values, strict=True))
    ranks = {one: rank for rank, one in enumerate(sorted(by_key, reverse=True))}
    yield
    by_place = np.array([ranks[one] for one in keys], np.int32)
    made = Column(key, by_place[places], max(len(ranks), 1), [by_key[one] for one in ranks])
    # What a filter passes depends on the caller's scope, so it cannot be kept for the next caller.
    if not key.cases and not view.damaged():
        view.memo[_COLUMNS] = dict([*kept.items(), (key, made)][-KEPT_COLUMNS:])
    return made


def order_key(value: Value, descending: bool) -> bytes:
    """Smaller sorts first. In either direction numbers precede text, and missing values go last."""
    if value is None:
        return _MISSING
    if isinstance(value, int | float):
        # As whole numbers, doubles are in order once the sign is flipped, or all of a negative one.
        double = struct.pack(">d", (-value if descending else value) + 0.0)
        if double[0] & 0x80:
            return _NUMBER + double.translate(_INVERTED)
        return _NUMBER + bytes([double[0] | 0x80]) + double[1:]
    text = value.encode() if isinstance(value, str) else value
    return _TEXT + (text.translate(_INVERTED) + b"\xff" if descending else text)


def _values(
    view: View, key: SortKey, matching: Matching
) -> Sliced[tuple[Sequence[Value], NDArray[np.integer]]]:
    """Some values, and for each document the place of its own among them."""
    if key.cases:
        passed = np.full(len(view), len(key.cases))
        for place, (node, _) in reversed(list(enumerate(key.cases))):
            passed[(yield from matching(node))] = place
        return [*(value for _, value in key.cases), 0], passed
    if key.field == "size":
        sizes, places = np.unique(view.size, return_inverse=True)
        return sizes.tolist(), places
    if key.field == "path":
        paths: list[bytes] = []
        for start in range(0, len(view), SLICE):
            paths += map(view.path, range(start, min(start + SLICE, len(view))))
            yield
        return paths, np.arange(len(view))
    overrides = dict(key.overrides)
    figures = [overrides.get(repo.name, _figure(repo, key.field)) for repo in view.repositories]
    return figures, view.repo


def _figure(repo: Repository, field: str) -> Value:
    if field.startswith("meta."):
        return _number_or_text(repo.metadata.get(field.removeprefix("meta.")))
    figures: dict[str, Value] = {
        "repo": repo.name,
        "stars": repo.stars,
        "forks": repo.forks,
        "updated": repo.updated,
    }
    return figures[field]


def _number_or_text(text: str | None) -> Value:
    try:
        number = float(text or "")
    except ValueError:
        return text
    if not math.isfinite(number) or "_" in (text or ""):
        return text
    return int(number) if number.is_integer() else number
