"""Cuts the files that wait to be indexed into shards.

Files queue in the order of their repositories, and a shard takes the next so many bytes, so small
repositories share one and large ones span several. With shards of equal size, one worker would
finish the last alone. So near the end each takes only an equal part of the time
that is left, which is a small shard where the language is slow to parse.
"""

import dataclasses
from collections import deque

from skerry.indexer.jobs.building import FileGroup

# In microseconds. Smaller shards would cost every search more than they save once.
_LEAST_COST = 300_000


class Backlog:
    """The queue of files that wait for a BuildJob. `weight` is their total weight."""

    def __init__(self, shard_bytes: int, workers: int) -> None:
        self.weight = self._cost = 0
        self._shard_bytes, self._workers = shard_bytes, workers
        self._groups: deque[tuple[FileGroup, int]] = deque()
        """Each with the position of its first file that still waits."""

    def add(self, file_group: FileGroup) -> None:
        self._groups.append((file_group, 0))
        self.weight += sum(file_group.weights)
        self._cost += sum(file_group.costs)

    def take(self, ending: bool, nearly_ending: bool = False) -> list[FileGroup]:
        """Removes and returns the files of the next shard.

        Unless `ending`, it waits for a full shard's worth, since more files may yet come. If
        `nearly_ending`, those may be few, so it still takes no more than one worker's part.
        """
        room = self._shard_bytes
        if not ending and self.weight < room:
            return []
        budget = max(self._cost // self._workers, _LEAST_COST)
        if not (ending or nearly_ending) or self._cost - budget < budget // 2:
            budget = self._cost  # a full shard, or the rest would be too small for one of its own
        taken: list[FileGroup] = []
        while self._groups:
            file_group, start = self._groups[0]
            weights, costs, end = file_group.weights, file_group.costs, start
            if not taken:  # a file heavier than a shard gets one to itself
                room = max(room, weights[start])
            while end < len(weights) and weights[end] <= room and budget > 0:
                room -= weights[end]
                budget -= costs[end]
                end += 1
            if end > start:
                taken.append(_part(file_group, slice(start, end)))
                self.weight -= sum(taken[-1].weights)
                self._cost -= sum(taken[-1].costs)
            if end < len(file_group.files):
                self._groups[0] = file_group, end
                break
            self._groups.popleft()
        return taken


def _part(whole: FileGroup, part: slice) -> FileGroup:
    return dataclasses.replace(
        whole, files=whole.files[part], weights=whole.weights[part], costs=whole.costs[part]
    )
