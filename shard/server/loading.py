"""Opens shard files, and notices when they change under their mappings. Every call blocks."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from skerry.errors import DamagedError, SkerryError, UnavailableError
from skerry.manifest import shard_key
from skerry.model.generation import ShardEntry
from skerry.shard.format.reader import Shard
from skerry.storage import Store


class Stamp(NamedTuple):
    """What `stat` says of a file. If it changes, the file was replaced or overwritten."""

    inode: int
    size: int
    modified: int


@dataclass(frozen=True, slots=True)
class Loaded:
    """An open shard, with its file's stamp at the time of opening."""

    shard: Shard
    path: Path
    stamp: Stamp | None


@dataclass(frozen=True, slots=True)
class Fault:
    """Why a shard could not be loaded."""

    reason: str
    damaged: bool = False
    """The bytes were bad, so no later copy is trusted before it is checked whole."""
    store_down: bool = False


def load(store: Store, entry: ShardEntry, distrust: bool) -> Loaded | Fault:
    """Fetches and opens a shard. With `distrust`, after damage, all its checksums are verified."""
    key = shard_key(entry.name)
    try:
        path = store.local_path(key, verify=lambda copy: Shard(copy, entry.name).verify())
        stamp = stamp_of(path)
        shard = Shard(path, entry.name, on_demand=True)
        if stamp and stamp.size != entry.size:
            raise DamagedError(f"the shard has {stamp.size} bytes, not {entry.size}")
        if distrust:
            shard.verify()
        return Loaded(shard, path, stamp)
    except FileNotFoundError:
        return Fault("the shard's file is missing", distrust)
    except OSError as error:
        return Fault(f"the shard cannot be read: {error.strerror or error}", distrust)
    except UnavailableError as error:
        return Fault(str(error), distrust, store_down=True)
    except SkerryError as error:
        return Fault(str(error), damaged=True)


def stamp_of(path: Path) -> Stamp | None:
    try:
        facts = os.stat(path)
    except OSError:
        return None
    return Stamp(facts.st_ino, facts.st_size, facts.st_mtime_ns)
