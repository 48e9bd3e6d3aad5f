"""Cutting a list of documents into pieces that each take a few milliseconds and little memory."""

import time
from collections.abc import Iterator

from skerry.model.arrays import Docs
from skerry.shard.view.view import View

TARGET_SECONDS = 0.005
GROWTH = 6
# The time of the last piece says nothing of a run of large files in the next. Even then, the
# kernel scans this much in a few times the target.
MAX_BYTES = 96 << 20
# For pieces whose lines are cut. It bounds the text held for a client that stops reading.
RENDER_BYTES = 24 << 20


class AdaptiveBatcher:
    """The size of the pieces follows the clock. It never changes what is found.

    Nobody knows beforehand how dense the matches are, so the kernel gives up on a piece that has
    too many to hold. Work on a piece goes in a `with batcher:` block, which then hands it out again
    in smaller parts.
    """

    def __init__(self, view: View, docs: Docs, first: int = 64, max_bytes: int = MAX_BYTES) -> None:
        self._sizes, self._docs = view.size, docs
        self._count, self.max_bytes = first, max_bytes
        self._ceiling = MAX_BYTES
        self._piece = docs[:0]
        self.end = len(docs)
        """The next piece stops here at the latest. The caller may move it, past `done`."""
        self.done = 0
        """How many documents have been handed out."""

    def __iter__(self) -> Iterator[Docs]:
        while self.done < len(self._docs):
            piece = self._docs[self.done : min(self.done + self._count, self.end)]
            most = min(self.max_bytes, self._ceiling)
            self._piece = piece = piece[: max(1, self._sizes[piece].cumsum().searchsorted(most))]
            self.done += len(piece)
            self._ceiling = min(self._ceiling + self._ceiling // 16 + 1024, MAX_BYTES)
            started = time.monotonic()
            yield piece
            factor = TARGET_SECONDS / max(time.monotonic() - started, TARGET_SECONDS / GROWTH)
            self._count = max(16, int(len(piece) * max(factor, 1 / GROWTH)))

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> bool:
        if kind is not BufferError:
            return False
        self.done -= len(self._piece)
        self._ceiling = int(self._sizes[self._piece].sum()) // 4
        return True
