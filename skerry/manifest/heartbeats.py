"""Heartbeats: a small file for each partition that says when its indexer last had a good round.

A manifest cannot say so, because a round that finds no change publishes none. A heartbeat is no
part of a generation, and an index without any is whole.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from skerry.manifest.format import build, pack, unpack
from skerry.storage import Store

# A watcher is overdue once this many rounds should have ended, and no sooner than the minimum,
# since a round with much to index takes longer than the one before it.
_ROUNDS_MISSED = 3
_LEAST_OVERDUE_SECONDS = 600.0


@dataclass(frozen=True, slots=True)
class Heartbeat:
    """How a partition's indexer last fared. The field names are stored keys."""

    last_good_round: float = 0.0
    """When it ended, in seconds since 1970."""
    period: float = 0.0
    """A watcher's seconds from the end of one round to the end of the next. 0 for a single run."""
    problem: str = ""
    """Why the latest round failed, if it did and this could still be written."""

    def is_overdue(self, now: float) -> bool:
        """Whether a watcher should long have had another good round."""
        allowed = max(_ROUNDS_MISSED * self.period, _LEAST_OVERDUE_SECONDS)
        return self.period > 0 and now - self.last_good_round > allowed


def heartbeat_key(partition: int) -> str:
    return f"locks/partition-{partition}.heartbeat"


def write_heartbeat(store: Store, partition: int, heartbeat: Heartbeat) -> None:
    store.write(heartbeat_key(partition), pack(heartbeat))


def read_heartbeat(store: Store, partition: int) -> Heartbeat | None:
    """A partition's heartbeat, or None if it is missing or damaged.

    The next good round writes it anew.
    """
    try:
        found = build(Heartbeat, unpack(store.read(heartbeat_key(partition))))
        sound = 0 < found.last_good_round < math.inf and 0 <= found.period < math.inf
    except (FileNotFoundError, ValueError, TypeError, AttributeError):
        return None
    return found if sound and isinstance(found.problem, str) else None


def read_heartbeats(store: Store, partitions: Iterable[int]) -> dict[int, Heartbeat]:
    """By partition, for those that have one."""
    return {index: found for index in partitions if (found := read_heartbeat(store, index))}
