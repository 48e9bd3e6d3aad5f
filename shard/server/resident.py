"""Keeps a server's postings, names and paths in memory, while text comes and goes.

They are a quarter of an index, and every search reads a little of them in many places. Nothing is
locked in memory: that needs a privilege, and would end a process that has too little. They are
read in at the start and then marked as used, so that the system evicts text first.
"""

import time
from collections.abc import Callable, Iterable
from weakref import WeakSet

import trio

from skerry import _kernel
from skerry.shard.format.reader import Shard

TICK_SECONDS = 0.2
MIN_PAUSE_SECONDS = 1.0
# A pause is this many times as long as the pass before it. So where memory is too small for them,
# reading them again and again takes only a small share of the disk's time.
PAUSE_FACTOR = 20


async def keep_resident(shards: Callable[[], Iterable[Shard]]) -> None:
    """Loads the tables of each new shard, and of all again while the disk is read. Runs forever."""
    loaded: WeakSet[Shard] = WeakSet()
    reads, refresh_at = _kernel.count_reads(), 0.0

    def load(due: list[Shard]) -> None:
        while due:
            shard = due.pop()
            shard.load_tables()
            loaded.add(shard)

    while True:
        start = time.monotonic()
        refresh = start >= refresh_at and _kernel.count_reads() != reads
        if due := [shard for shard in shards() if refresh or shard not in loaded]:
            await trio.to_thread.run_sync(load, due, abandon_on_cancel=True)
        if refresh:
            end, reads = time.monotonic(), _kernel.count_reads()
            refresh_at = end + max(MIN_PAUSE_SECONDS, PAUSE_FACTOR * (end - start))
        await trio.sleep(TICK_SECONDS)
