"""A partition: the repositories of one indexer, its manifests and its shard files."""

import hashlib
import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from skerry.errors import NotFoundError
from skerry.manifest import shard_key
from skerry.manifest.files import (
    ManifestName,
    is_intact,
    list_manifests,
    read_or_older,
    write_manifest,
)
from skerry.manifest.format import Manifest, ShardRecord
from skerry.manifest.generations import SHARDS
from skerry.storage import Store


def newest_manifests(store: Store, but: int | None = None) -> list[Manifest]:
    """The newest manifest of every partition except `but`. Empty if there is no index yet."""
    if not os.path.isdir(store.root) and "://" not in store.root:
        return []
    while True:
        listed = list_manifests(store)
        try:
            return [read_or_older(store, names[0])[0] for at, names in listed.items() if at != but]
        except NotFoundError:
            if list_manifests(store) == listed:
                raise


class Partition:
    """The one writer of a partition. Its methods block."""

    def __init__(self, store: Store, index: int, scratch: Path) -> None:
        self.store, self.index, self.scratch = store, index, scratch
        self.problem = ""
        """Why the newest manifest could not be taken up, until another is published."""
        self.manifest = Manifest(index)
        self.written: set[str] = set()
        """The shards that this process has stored."""
        self._sound = False
        """Whether the store holds `manifest` as the newest, in both of its files."""
        self._collected = False
        """Whether the store holds only `manifest` and its shards, with nothing to collect."""
        self._mirrors = store.local_folder / "mirrors" / str(index)
        self._own_shard = re.compile(rf"{SHARDS}/({index}-[0-9a-f]{{20}}\.shard)")
        if names := list_manifests(store).get(index):
            manifest, self.problem = read_or_older(store, names[0])
            self.manifest = replace(manifest, number=names[0].number)
            self.check_manifest()
        elif any(index in other.siblings for other in newest_manifests(store)):
            self.problem = f"partition {index} has no manifest"
        if self.problem:
            # Servers may still hold the lost manifest, and need its shards for a while.
            unnamed = self._stored().keys() - {shard.name for shard in self.manifest.shards}
            self.manifest = replace(self.manifest, retired=dict.fromkeys(unnamed, time.time()))

    def mirror(self, repo: str) -> Path:
        """The folder for the local mirror of a remote repository."""
        return self._mirrors / _mirror_name(repo)

    def check_manifest(self) -> None:
        """If a file of the manifest is damaged, the next `publish` writes even an equal one."""
        self._sound = not self.problem and is_intact(self.store, ManifestName.of(self.manifest))

    def store_shard(self, name: str) -> None:
        """Moves a shard from the scratch folder into the store. No search sees it yet."""
        self._collected = False
        self.store.publish(shard_key(name), self.scratch / name)
        self.written.add(name)

    def publish(self, manifest: Manifest) -> None:
        """Makes `manifest` the newest, unless it says nothing new."""
        old, listed = self.manifest, list_manifests(self.store)
        manifest = replace(
            manifest, siblings=tuple(sorted({*old.siblings, *listed} - {self.index}))
        )
        if self._sound and manifest == old:
            return
        now = time.time()
        live = {shard.name for shard in manifest.shards}
        retired = {**manifest.retired, **{shard.name: now for shard in old.shards}}
        stored = self._stored()
        # A failed attempt may have left a manifest that readers already use.
        numbers = [name.number for name in listed.get(self.index, ())]
        new = replace(
            manifest,
            number=max([old.number, *numbers]) + 1,
            published=now,
            retired={n: at for n, at in retired.items() if n not in live and n in stored},
        )
        self._sound = self._collected = False
        write_manifest(self.store, new)
        self.manifest, self._sound, self.problem = new, True, ""

    def collect(self, keep_seconds: float) -> None:
        """Deletes the manifests, shards and mirrors that no search can need any more.

        What was replaced in the last `keep_seconds` stays. Do not call it between `store_shard` and
        `publish`, when a new shard looks like garbage.
        """
        if self._collected:
            self._collect_mirrors()
            return
        names = list_manifests(self.store).get(self.index, [])
        if names and names[0] != ManifestName.of(self.manifest):
            return  # the newest is one that this process could not read, or failed to finish
        horizon = time.time() - keep_seconds
        for newer, name in pairwise(names):
            if newer.milliseconds / 1000 <= horizon:
                for key in name.keys:
                    self.store.delete(key)
        needed = {shard.name for shard in self.manifest.shards}
        needed |= {name for name, since in self.manifest.retired.items() if since > horizon}
        for shard in self._stored().keys() - needed:
            self.store.delete(shard_key(shard))
            self.store.evict(shard_key(shard))
        self._collected = len(names) == 1 and len(needed) == len(self.manifest.shards)
        self._collect_mirrors()

    def _collect_mirrors(self) -> None:
        repos = [*self.manifest.repos, *(failure.name for failure in self.manifest.failures)]
        with suppress(FileNotFoundError):
            for mirror in set(os.listdir(self._mirrors)) - set(map(_mirror_name, repos)):
                shutil.rmtree(self._mirrors / mirror, ignore_errors=True)

    def missing_or_resized(self) -> list[ShardRecord]:
        """The shards that are missing or have the wrong size. Costs one listing."""
        shards, sizes = self.manifest.shards, self._stored()
        return [shard for shard in shards if sizes.get(shard.name) != shard.size]

    def _stored(self) -> dict[str, int]:
        """The size of each of this partition's shard files in the store, by name."""
        found = ((self._own_shard.fullmatch(item.key), item) for item in self.store.list(SHARDS))
        return {match[1]: item.size for match, item in found if match}


@contextmanager
def open_partition(store: Store, index: int, take_over: bool = True) -> Iterator[Partition]:
    """Locks a partition for writing. Raises LockedError if another process writes it."""
    with store.lock(f"partition-{index}", take_over) as scratch:
        yield Partition(store, index, scratch)


def _mirror_name(repo: str) -> str:
    return hashlib.sha256(repo.encode()).hexdigest()[:24] + ".git"
