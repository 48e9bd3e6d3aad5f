"""Cutting a list of documents into pieces that each take a few milliseconds."""

import time
from collections.abc import Iterator

import numpy as np

from skerry.arrays import Docs
from skerry.shard.view import View

TARGET_SECONDS = 0.005
GROWTH = 6
# The time of the last piece says nothing of a run of large files in the next. Even then, the
# kernel scans this much in a few times the target.
MAX_BYTES = 96 << 20


class Pace:
    """The size of the pieces follows the clock. It never changes what is found."""

    def __init__(self, view: View, docs: Docs, first: int = 64, max_bytes: int = MAX_BYTES) -> None:
        self._sizes, self._docs = view.size, docs
        self._count, self.max_bytes = first, max_bytes
        self.end = len(docs)
        """The next piece stops here at the latest. The caller may move it, past `done`."""
        self.done = 0
        """How many documents have been handed out."""

    def __iter__(self) -> Iterator[Docs]:
        while self.done < len(self._docs):
            piece = self._docs[self.done : min(self.done + self._count, self.end)]
            piece = piece[: 1 + np.searchsorted(self._sizes[piece].cumsum(), self.max_bytes)]
            self.done += len(piece)
            started = time.monotonic()
            yield piece
            factor = TARGET_SECONDS / max(time.monotonic() - started, TARGET_SECONDS / GROWTH)
            self._count = max(16, int(len(piece) * max(factor, 1 / GROWTH)))
