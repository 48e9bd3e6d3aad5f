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
class Held:
    view: View
    absent: frozenset[str]
    """The generation's other shards."""
    offer: Mapping[str, Shard]
    """The loaded shards with which the view was last found to agree."""


class ViewCache:
    def __init__(self) -> None:
        self._shards: Mapping[str, Shard] = {}
        self._held: dict[tuple[str, Priorities], Held] = {}
        self._building = trio.Lock()
        self._priorities: Priorities = ()

    def offer(self, shards: Mapping[str, Shard]) -> None:
        """Says which shards are loaded now."""
        if shards != self._shards:
            self._shards = shards

    def keep(self, generations: Collection[str]) -> None:
        self._held = {key: held for key, held in self._held.items() if key[0] in generations}

    async def prepare(self, generation: Generation) -> None:
        """Builds the view that the next search is likely to want."""
        await self.get(generation, self._priorities)

    async def get(self, generation: Generation, priorities: Priorities) -> Held:
        self._priorities = priorities
        if held := self._fresh(generation, priorities):
            return held
        async with self._building:
            if held := self._fresh(generation, priorities):
                return held
            held = await trio.to_thread.run_sync(_build, generation, self._shards, priorities)
            self._held[generation.id, priorities] = held
            if len(self._held) > MAX_VIEWS:
                del self._held[next(iter(self._held))]
            return held

    def _fresh(self, generation: Generation, priorities: Priorities) -> Held | None:
        held = self._held.get((generation.id, priorities))
        if held is None or held.view.generation.problems != generation.problems:
            return None
        if held.offer is not self._shards:
            if _sound(generation, self._shards) != list(held.view.shards):
                return None
            held.offer = self._shards
        return held


def _sound(generation: Generation, shards: Mapping[str, Shard]) -> list[Shard]:
    present = (shards[entry.name] for entry in generation.shards if entry.name in shards)
    return [shard for shard in present if not shard.damage]


def _build(generation: Generation, shards: Mapping[str, Shard], priorities: Priorities) -> Held:
    while True:
        sound = _sound(generation, shards)
        try:
            view = View(generation, sound, priorities)
        except DamagedError:
            if not any(shard.damage for shard in sound):
                raise
        else:
            absent = {entry.name for entry in generation.shards} - {shard.name for shard in sound}
            return Held(view, frozenset(absent), shards)
