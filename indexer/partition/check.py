"""Verifies the files of an index."""

from collections.abc import Iterator
from dataclasses import dataclass

from skerry.errors import DamagedError
from skerry.manifest import shard_key
from skerry.manifest.files import manifest_damage
from skerry.manifest.format import ShardRecord
from skerry.manifest.generations import load_manifests, parse_id
from skerry.shard.format.reader import Shard
from skerry.storage import Store


@dataclass(frozen=True, slots=True)
class FileCheck:
    """The result of verifying one file of the index. `problem` is empty if it is sound."""

    key: str
    size: int = 0
    problem: str = ""
    repos: tuple[str, ...] = ()
    """Those that have files in it."""


def check_index(store: Store) -> Iterator[FileCheck]:
    """Verifies each manifest and shard file of the current generation."""
    id, manifests, problems = load_manifests(store)
    reported = set()
    for name in parse_id(id):
        damage = manifest_damage(store, name)
        reported |= set(damage.values())
        yield from (FileCheck(key, problem=damage.get(key, "")) for key in name.keys)
    yield from (FileCheck("manifests", problem=text) for text in problems if text not in reported)
    for manifest in manifests:
        for shard in manifest.shards:
            problem = shard_damage(store, shard)
            yield FileCheck(
                shard_key(shard.name), shard.size, problem, tuple(sorted(shard.holdings))
            )


def shard_damage(store: Store, record: ShardRecord) -> str:
    """What is wrong with a shard, or "" if nothing is.

    Reads the store's own file, never a cached copy.
    """
    key = shard_key(record.name)
    store.evict(key)
    try:
        path = store.local_path(key)
        size = path.stat().st_size
        if size != record.size:
            return f"{key} has {size} bytes, not {record.size}"
        shard = Shard(path, record.name)
        shard.verify()
        if len(shard) != record.files:
            return f"{key} holds another shard"
    except FileNotFoundError:
        return f"{key} is missing"
    except DamagedError as error:
        return str(error)
    finally:
        store.evict(key)
    return ""
