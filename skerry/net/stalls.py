"""Bounds on streaming gRPC calls whose clients have stopped reading.

Such a call holds a thread, a few messages, and on a shard server a search. gRPC would keep it
forever: flow control never times out, and a client's library answers pings while its program hangs.
"""

import logging
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING

import trio

from skerry.siblings import Siblings

if TYPE_CHECKING:
    import grpc  # slow to import, and an index in this process needs only the constants

log = logging.getLogger(__name__)

STALL_SECONDS = 2.0
"""A client that takes no part of its reply for this long counts as stalled, on any protocol."""

CHECK_SECONDS = 0.25
"""How often replies are checked for stalls."""

# Twice what one frontend can hold on a shard server by default: 64 running and 64 set aside.
MOST_STALLED_CALLS = 256
# Ample for a person in a pager. A stalled search keeps its generation's shards from being released.
ABANDONED_SECONDS = 3600.0


class StalledCalls:
    """Cancels abandoned calls, and the longest stalled ones when there are too many."""

    def __init__(self) -> None:
        self.count = 0
        """The stalled calls at the last check."""
        self.siblings = Siblings()
        """Where `count` is also written, for the server's other workers."""
        self._sending_since: dict[grpc.ServicerContext, float] = {}  # oldest first

    def timed(self, messages: Iterator[bytes], context: "grpc.ServicerContext") -> Iterator[bytes]:
        """Passes a call's messages on. grpcio's thread asks for the next when the last has left."""
        for message in messages:
            self._sending_since[context] = time.monotonic()
            try:
                yield message
            finally:
                del self._sending_since[context]

    async def watch(self) -> None:
        while True:
            await trio.sleep(CHECK_SECONDS)
            self.check(time.monotonic())

    def check(self, now: float) -> None:
        sending = self._sending_since.copy()  # other threads change it
        stalled = {call: now - at for call, at in sending.items() if now - at >= STALL_SECONDS}
        self.count = len(stalled)
        for call, seconds in stalled.items():
            if self.count > MOST_STALLED_CALLS or seconds >= ABANDONED_SECONDS:
                log.info("cancelled a call that was not read", extra={"seconds": round(seconds)})
                call.cancel()
                self.count -= 1
        self.siblings.stalled_calls[self.siblings.me] = self.count
