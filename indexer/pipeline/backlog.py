"""Cuts the files that wait to be indexed into shards.

Files queue in the order of their repositories, and a shard takes the next so many bytes, so small
repositories share one and large ones span several. With shards of equal size, one worker would
finish the last alone. So near the end each takes only an equal part of what is left.
"""

import dataclasses
from collections import deque

from skerry.indexer.jobs.building import FileGroup

# Under a second's work. Smaller shards would cost every search more than they save once.
_SMALLEST_SHARD = 8 << 20


class Backlog:
    """The queue of files that wait for a BuildJob. `weight` is their total weight."""

    def __init__(self, shard_bytes: int, workers: int) -> None:
        self.weight = 0
        self._shard_bytes, self._workers = shard_bytes, workers
        self._groups: deque[tuple[FileGroup, int]] = deque()
        """Each with the position of its first file that still waits."""

    def add(self, file_group: FileGroup) -> None:
        self._groups.append((file_group, 0))
        self.weight += sum(file_group.weights)

    def take(self, ending: bool) -> list[FileGroup]:
        """Removes and returns the files of the next shard.

        Unless `ending`, it returns a full shard or nothing, since more files may yet come.
        """
        room = self._shard_bytes
        if ending:
            per_worker = max(self.weight // self._workers, _SMALLEST_SHARD)
            if self.weight - per_worker < per_worker // 2:
                per_worker = self.weight  # the rest would be too small for a shard of its own
            room = min(room, per_worker)
        elif self.weight < room:
            return []
        taken: list[FileGroup] = []
        while self._groups:
            file_group, start = self._groups[0]
            end = start
            if not taken:  # a file heavier than a shard gets one to itself
                room = max(room, file_group.weights[start])
            while end < len(file_group.files) and file_group.weights[end] <= room:
                room -= file_group.weights[end]
                self.weight -= file_group.weights[end]
                end += 1
            if end > start:
                files, weights = file_group.files[start:end], file_group.weights[start:end]
                taken.append(dataclasses.replace(file_group, files=files, weights=weights))
            if end < len(file_group.files):
                self._groups[0] = file_group, end
                break
            self._groups.popleft()
        return taken
