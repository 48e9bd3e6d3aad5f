"""Bounds on streaming gRPC calls whose clients have stopped reading, or have nothing to ask.

Such a call holds a thread, a few messages, and on a shard server a search. gRPC would keep it
forever: flow control never times out, and a client's library answers pings while its program hangs.
"""

import logging
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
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
# Conversations between two requests. Each holds a thread, and its client can start another.
MOST_IDLE_CALLS = 256
IDLE_SECONDS = 60.0


class StalledCalls:
    """Cancels abandoned calls, and the longest stalled or idle ones when there are too many."""

    def __init__(self) -> None:
        self.count = 0
        """The stalled calls at the last check."""
        self.siblings = Siblings()
        """Where `count` is also written, for the server's other workers."""
        # Since when each call has waited, oldest first.
        self._waiting_since: dict[grpc.ServicerContext, float] = {}
        self._idle_since: dict[grpc.ServicerContext, float] = {}

    def waiting_for(self, call: "grpc.ServicerContext") -> AbstractContextManager[None]:
        """Marks a block in which a reply cannot go on until the client does."""
        return _listed(call, self._waiting_since)

    def idle(self, call: "grpc.ServicerContext") -> AbstractContextManager[None]:
        """Marks a block in which a conversation waits for its next request."""
        return _listed(call, self._idle_since)

    async def watch(self) -> None:
        while True:
            await trio.sleep(CHECK_SECONDS)
            self.check(time.monotonic())

    def check(self, now: float) -> None:
        waiting = self._waiting_since.copy()  # other threads change it
        stalled = {call: now - at for call, at in waiting.items() if now - at >= STALL_SECONDS}
        self.count = len(stalled)
        for call, seconds in stalled.items():
            if self.count > MOST_STALLED_CALLS or seconds >= ABANDONED_SECONDS:
                log.info("cancelled a call that was not read", extra={"seconds": round(seconds)})
                call.cancel()
                self.count -= 1
        self.siblings.stalled_calls[self.siblings.me] = self.count
        idle = self._idle_since.copy()
        for place, (call, since) in enumerate(idle.items()):
            if len(idle) - place > MOST_IDLE_CALLS or now - since >= IDLE_SECONDS:
                call.cancel()


@contextmanager
def _listed(
    call: "grpc.ServicerContext", since: dict["grpc.ServicerContext", float]
) -> Iterator[None]:
    since[call] = time.monotonic()
    try:
        yield
    finally:
        del since[call]
