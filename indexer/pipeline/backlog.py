"""Cuts the files that wait to be indexed into shards.

Files queue in the order of their repositories, and a shard takes the next so many bytes, so small
repositories share one and large ones span several. With shards of equal size, one worker would
finish the last alone. So near the end each takes only its share of what is left.
"""

import dataclasses
from collections import deque

from skerry.indexer.jobs.building import Piece

# Under a second's work. Smaller shards would cost every search more than they save once.
_SMALLEST_SHARE = 8 << 20


class Backlog:
    def __init__(self, shard_bytes: int, workers: int) -> None:
        self.weight = 0
        self._shard_bytes, self._workers = shard_bytes, workers
        self._pieces: deque[tuple[Piece, int]] = deque()
        """Each with the position of its first file that still waits."""

    def add(self, piece: Piece) -> None:
        self._pieces.append((piece, 0))
        self.weight += sum(piece.weights)

    def take(self, ending: bool) -> list[Piece]:
        """The next shard. Unless `ending`, only a full one: more files may yet come."""
        room = self._shard_bytes
        if ending:
            share = max(self.weight // self._workers, _SMALLEST_SHARE)
            room = min(room, self.weight if self.weight - share < share // 2 else share)
        elif self.weight < room:
            return []
        taken: list[Piece] = []
        while self._pieces:
            piece, start = self._pieces[0]
            end = start
            if not taken:  # a file heavier than a shard gets one to itself
                room = max(room, piece.weights[start])
            while end < len(piece.files) and piece.weights[end] <= room:
                room -= piece.weights[end]
                self.weight -= piece.weights[end]
                end += 1
            if end > start:
                files, weights = piece.files[start:end], piece.weights[start:end]
                taken.append(dataclasses.replace(piece, files=files, weights=weights))
            if end < len(piece.files):
                self._pieces[0] = piece, end
                break
            self._pieces.popleft()
        return taken
