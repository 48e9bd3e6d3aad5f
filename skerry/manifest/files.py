"""Manifests in a store: their names, and reading and writing them.

A manifest is never changed, so its name stands for its content. It is stored twice, because it is
small and is the only record of which repositories there are. Either file is enough.
"""

import re
from dataclasses import dataclass

from skerry.errors import DamagedError, NotFoundError
from skerry.manifest.format import Manifest, decode, encode, passes_checksum
from skerry.storage import Store

_FOLDER = "manifests"
_SUFFIXES = (".manifest", ".copy")
_NAME = re.compile(r"(0|[1-9][0-9]{0,8})-([1-9][0-9]{0,17})-([1-9][0-9]{0,17})")


@dataclass(frozen=True, slots=True, order=True)
class ManifestName:
    """The name of a manifest, `PARTITION-NUMBER-MILLISECONDS`.

    Within a partition, newer sorts later.
    """

    partition: int
    number: int
    milliseconds: int
    """When it was published. An index that is deleted and built again never repeats a name."""

    @classmethod
    def of(cls, manifest: Manifest) -> "ManifestName":
        return cls(manifest.partition, manifest.number, int(manifest.published * 1000))

    @classmethod
    def parse(cls, text: str) -> "ManifestName | None":
        match = _NAME.fullmatch(text)
        return cls(*map(int, match.groups())) if match else None

    def __str__(self) -> str:
        return f"{self.partition}-{self.number}-{self.milliseconds}"

    @property
    def keys(self) -> list[str]:
        return [f"{_FOLDER}/{self}{suffix}" for suffix in _SUFFIXES]


def list_manifests(store: Store) -> dict[int, list[ManifestName]]:
    """Each partition's manifests, newest first."""
    stems = {
        item.key[len(_FOLDER) + 1 : item.key.rindex(".")]
        for item in store.list(_FOLDER)
        if item.key.endswith(_SUFFIXES)
    }
    partitions: dict[int, list[ManifestName]] = {}
    for name in sorted(filter(None, map(ManifestName.parse, stems))):
        partitions.setdefault(name.partition, []).insert(0, name)
    return partitions


def write_manifest(store: Store, manifest: Manifest) -> None:
    data = encode(manifest)
    for key in ManifestName.of(manifest).keys:
        store.write(key, data)


def read_manifest(store: Store, name: ManifestName) -> Manifest:
    """Reads whichever of the two files is sound.

    Raises DamagedError if neither is, and NotFoundError if both are gone.
    """
    error: Exception = NotFoundError(f"manifest {name} is no longer in {store.root}")
    for key in name.keys:
        try:
            return _read_file(store, name, key)
        except FileNotFoundError:
            continue
        except DamagedError as damage:
            error = damage
    raise error


def read_or_older(store: Store, name: ManifestName) -> tuple[Manifest, str]:
    """That manifest; or if it is damaged, the newest sound one before it, and the problem."""
    try:
        return read_manifest(store, name), ""
    except DamagedError as error:
        problem = str(error)
    for older in list_manifests(store).get(name.partition, ()):
        try:
            if older < name:
                return read_manifest(store, older), problem
        except (DamagedError, NotFoundError):
            continue
    return Manifest(name.partition), problem


def is_intact(store: Store, name: ManifestName) -> bool:
    """For a manifest that has been read: whether both files are still sound. Parses nothing."""
    try:
        first, second = (store.read(key) for key in name.keys)
    except FileNotFoundError:
        return False
    return first == second and passes_checksum(first)


def manifest_damage(store: Store, name: ManifestName) -> dict[str, str]:
    """What is wrong with each of the manifest's files that is not sound, by key."""
    damage = {}
    for key in name.keys:
        try:
            _read_file(store, name, key)
        except FileNotFoundError:
            damage[key] = f"{key} is missing"
        except DamagedError as error:
            damage[key] = str(error)
    return damage


def _read_file(store: Store, name: ManifestName, key: str) -> Manifest:
    manifest = decode(store.read(key), key)
    if ManifestName.of(manifest) != name:
        raise DamagedError(f"{key} holds another manifest")
    return manifest
