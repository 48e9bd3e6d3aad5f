"""Keeps a view of each generation in use, since building one takes far longer than a search."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import trio

from skerry.errors import DamagedError
from skerry.model.generation import Generation
from skerry.shard.format.reader import Shard
from skerry.shard.view.view import View

Priorities: TypeAlias = tuple[tuple[str, int], ...]

# Frontends differ in their priorities only while a change of config rolls out.
MAX_VIEWS = 8


@dataclass(slots=True)
class CachedView:
    """A view, with what it lacks of its generation and the shards that it was checked against."""

    view: View
    absent: frozenset[str]
    """The generation's other shards."""
    offer: Mapping[str, Shard]
    """The loaded shards with which the view was last found to agree."""


class ViewCache:
    """The views of a server, by generation and by the repository priorities that order them.

    A view is built in a thread, one at a time, and built again once its shards change.
    """

    def __init__(self) -> None:
        self._shards: Mapping[str, Shard] = {}
        self._views: dict[tuple[str, Priorities], CachedView] = {}
        self._building = trio.Lock()
        self._priorities: Priorities = ()

    def offer(self, shards: Mapping[str, Shard]) -> None:
        """Says which shards are loaded now."""
        if shards != self._shards:
            self._shards = shards

    def keep(self, generations: Collection[str]) -> None:
        """Drops the views of all other generations."""
        self._views = {key: cached for key, cached in self._views.items() if key[0] in generations}

    async def prepare(self, generation: Generation) -> None:
        """Builds the view that the next search is likely to want."""
        await self.get(generation, self._priorities)

    async def get(self, generation: Generation, priorities: Priorities) -> CachedView:
        """The view of a generation over the shards that are loaded and undamaged."""
        self._priorities = priorities
        if cached := self._fresh(generation, priorities):
            return cached
        async with self._building:
            if cached := self._fresh(generation, priorities):
                return cached
            cached = await trio.to_thread.run_sync(_build, generation, self._shards, priorities)
            self._views[generation.id, priorities] = cached
            if len(self._views) > MAX_VIEWS:
                del self._views[next(iter(self._views))]
            return cached

    def _fresh(self, generation: Generation, priorities: Priorities) -> CachedView | None:
        """The cached view, if it still has exactly the shards that a new one would have."""
        cached = self._views.get((generation.id, priorities))
        if cached is None or cached.view.generation.problems != generation.problems:
            return None
        if cached.offer is not self._shards:
            if _undamaged(generation, self._shards) != list(cached.view.shards):
                return None
            cached.offer = self._shards
        return cached


def _undamaged(generation: Generation, shards: Mapping[str, Shard]) -> list[Shard]:
    present = (shards[entry.name] for entry in generation.shards if entry.name in shards)
    return [shard for shard in present if not shard.damage]


def _build(
    generation: Generation, shards: Mapping[str, Shard], priorities: Priorities
) -> CachedView:
    """Builds a view. If that finds a shard damaged, it starts again without that shard."""
    while True:
        undamaged = _undamaged(generation, shards)
        try:
            view = View(generation, undamaged, priorities)
        except DamagedError:
            if not any(shard.damage for shard in undamaged):
                raise
        else:
            present = {shard.name for shard in undamaged}
            absent = {entry.name for entry in generation.shards} - present
            return CachedView(view, frozenset(absent), shards)
