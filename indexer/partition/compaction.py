"""Which shards are worth writing again.

Every change adds a small shard and leaves dead documents in old ones. Shards are merged only with
others of about their size, so a byte is copied a few times in its life and not at every change.
"""

from collections.abc import Iterable, Mapping, Sequence

from skerry.indexer.jobs.building import MOST_SYMBOLS
from skerry.indexer.jobs.diff import FILE_WEIGHT
from skerry.manifest.format import ShardRecord

# Shards of one size class are merged once there are this many. A first run, which divides its last
# files among the workers, ends with fewer.
_MERGE_FACTOR = 8
# The upper limits of the two size classes, as fractions of a full shard.
_TINY, _SMALL = 1 / 32, 1 / 2
# A shard is rewritten once this fraction is dead. Dead documents cost disk, and time in every scan.
_MOST_DEAD = 1 / 4


def plan_merges(
    shards: Sequence[ShardRecord], priorities: Mapping[str, int], shard_bytes: int, thorough: bool
) -> list[list[ShardRecord]]:
    """Chooses groups of shards that should each be rewritten as one.

    A shard is chosen if too much of it is dead, or if there are many of its size. Planning again
    after the merges ends with no groups. A change of priorities causes a rewrite only when
    `thorough`, since searches are right in any order on disk.
    """
    most_dead = 0 if thorough else _MOST_DEAD
    stale = {
        shard.name
        for shard in shards
        if _live(shard) < (1 - most_dead) * _weight(shard.files, shard.text_bytes)
        or (thorough and _out_of_order(shard, priorities))
    }
    small = [shard for shard in shards if _live(shard) < _SMALL * shard_bytes]
    tiny = [shard for shard in small if _live(shard) < _TINY * shard_bytes]
    if thorough or len(small) - len(tiny) >= _MERGE_FACTOR:
        mergeable = small
    else:
        mergeable = tiny if len(tiny) >= _MERGE_FACTOR or stale else []
    chosen = stale | {shard.name for shard in mergeable}

    groups: list[list[ShardRecord]] = []
    room = symbols = 0
    in_order = sorted(shards, key=lambda shard: -max(priorities[name] for name in shard.holdings))
    for shard in in_order:
        if shard.name in chosen:
            if _live(shard) > room or symbols + shard.symbols > MOST_SYMBOLS:
                groups.append([])
                room, symbols = shard_bytes, 0
            groups[-1].append(shard)
            room -= _live(shard)
            symbols += shard.symbols
    return [group for group in groups if len(group) > 1 or group[0].name in stale]


def _weight(files: int, text_bytes: int) -> int:
    return files * FILE_WEIGHT + text_bytes


def _live(shard: ShardRecord) -> int:
    """The weight of a shard's live documents."""
    return sum(_weight(held.files, held.text_bytes) for held in shard.holdings.values())


def _out_of_order(shard: ShardRecord, priorities: Mapping[str, int]) -> bool:
    """Whether today's priorities order the shard's repositories differently than it stores them."""
    then = {name: held.priority for name, held in shard.holdings.items()}
    return _ranked(then, then) != _ranked(then, priorities)


def _ranked(names: Iterable[str], priorities: Mapping[str, int]) -> list[str]:
    return sorted(names, key=lambda name: (-priorities[name], name))
