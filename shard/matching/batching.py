"""Cutting a list of documents into batches that each take a few milliseconds and little memory."""

import time
from collections.abc import Iterator
from typing import Protocol

from skerry.model.arrays import Docs
from skerry.shard.view.view import View

TARGET_SECONDS = 0.005  # for one batch: other searches and cancellation wait this long
GROWTH = 6  # the most that one batch's time may scale the next, so one outlier does little harm
MIN_DOCS = 16  # with fewer, the fixed cost of the numpy and kernel calls dominates
# After an overflow the limit on bytes drops to a quarter of that batch. It recovers slowly, since
# files that are dense with matches tend to lie together.
OVERFLOW_DIVISOR = 4
RECOVERY_DIVISOR, RECOVERY_BYTES = 16, 1024
# The time of the last batch says nothing of a run of large files in the next. Even then, the
# kernel scans this much in a few times the target.
MAX_BYTES = 96 << 20
# For batches whose lines are cut. It bounds the text held for a client that stops reading.
RENDER_BYTES = 24 << 20


class DocList(Protocol):
    """Documents in some order: an array of them, or a queue that lists them on demand."""

    def __len__(self) -> int: ...
    def __getitem__(self, part: slice, /) -> Docs: ...


class AdaptiveBatcher:
    """Hands out documents in order, in batches sized so that the work on each takes TARGET_SECONDS.

        for docs in (batcher := AdaptiveBatcher(view, candidates)):
            with batcher:
                ...

    The kernel raises BufferError if a batch has too many matches to hold. The `with` block catches
    that, and the same documents come again in smaller batches, so the block must have no effects
    before its last scan. Batch sizes never change what is found.
    """

    def __init__(
        self, view: View, docs: DocList, first: int = 64, max_bytes: int = MAX_BYTES
    ) -> None:
        self._sizes, self._docs = view.size, docs
        self._count, self.max_bytes = first, max_bytes
        self._ceiling = MAX_BYTES
        self._batch = docs[:0]
        self.end = len(docs)
        """The next batch stops here at the latest. The caller may move it, past `done`."""
        self.done = 0
        """How many documents have been handed out."""

    def __iter__(self) -> Iterator[Docs]:
        while self.done < len(self._docs):
            batch = self._docs[self.done : min(self.done + self._count, self.end)]
            most = min(self.max_bytes, self._ceiling)
            fitting = self._sizes[batch].cumsum().searchsorted(most)
            self._batch = batch = batch[: max(1, fitting)]
            self.done += len(batch)
            recovered = self._ceiling // RECOVERY_DIVISOR + RECOVERY_BYTES
            self._ceiling = min(self._ceiling + recovered, MAX_BYTES)
            started = time.monotonic()
            yield batch
            factor = TARGET_SECONDS / max(time.monotonic() - started, TARGET_SECONDS / GROWTH)
            self._count = max(MIN_DOCS, int(len(batch) * max(factor, 1 / GROWTH)))

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> bool:
        if kind is not BufferError:
            return False
        self.done -= len(self._batch)
        self._ceiling = int(self._sizes[self._batch].sum()) // OVERFLOW_DIVISOR
        return True
