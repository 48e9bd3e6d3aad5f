"""What a source holds now, in the terms in which it is compared with what the shards hold."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from skerry.model.generation import Branch

ATTRIBUTES = b".gitattributes"

FileKey = tuple[bytes, bytes]
"""A path and a stamp. Two files with the same key give the same document, branches aside.

A stamp stands for a file's content and settings: its git object id, or its size and times, and then
a digest from SettingsDigests. Stamps are stored in shards.
"""

# With a version's 24 bytes, this fills the 32 that a shard has for a stamp.
_SETTINGS_DIGEST_BYTES = 8


class File(NamedTuple):
    """A file to index. It says where the content is, so that only a worker ever holds that."""

    path: bytes
    stamp: bytes
    branches: tuple[bytes, ...] = ()
    size: int = 0
    blob: bytes = b""
    """Its git object, or empty for a file in a folder."""
    symlink: bool = False
    attributes: int = 0
    """Which of the origin's sets of .gitattributes applies."""
    skipped: str = ""
    copy: tuple[str, int] | None = None
    """A shard and a number, if that document differs only in its branches."""


@dataclass(frozen=True, slots=True)
class Origin:
    """Where a repository's files are read."""

    folder: Path
    """A plain folder, or git's folder of objects."""
    attributes: Sequence[Mapping[bytes, bytes]]
    """The content of each .gitattributes by path, for each branch in which they differ."""


@dataclass(frozen=True, slots=True)
class FileListing:
    """Every version of every file that a repository holds now, and what they say about it."""

    origin: Origin
    versions: Mapping[FileKey, tuple[bytes, ...]]
    """The branches that hold each version of each file."""
    describe: Callable[[Sequence[FileKey]], list[File]]
    """Looks up what costs too much to learn of files that have not changed."""
    branches: tuple[Branch, ...]
    found: Mapping[str, Any]
    state: bytes
    """These two become the fields of the same names in `IndexState`."""


class SettingsDigests:
    """For each path, a short digest of the settings and .gitattributes files that apply to it.

    It is part of the file's stamp, so that a change to any of them has the file indexed again.
    """

    def __init__(self, fingerprint: str, attributes: Mapping[bytes, bytes]) -> None:
        self._attributes = attributes
        at_top = digest(fingerprint.encode(), attributes.get(ATTRIBUTES, b""))
        self._by_folder = {b"": at_top[:_SETTINGS_DIGEST_BYTES]}

    def of(self, path: bytes) -> bytes:
        folder = path.rpartition(b"/")[0]
        return self._by_folder.get(folder) or self._learn(folder)

    def _learn(self, folder: bytes) -> bytes:
        """Works out the digests of a folder and of those above it, from the top down."""
        unknown = []
        while folder not in self._by_folder:
            unknown.append(folder)
            folder = folder.rpartition(b"/")[0]
        inherited = self._by_folder[folder]
        for folder in reversed(unknown):
            if own := self._attributes.get(b"%b/%b" % (folder, ATTRIBUTES)):
                inherited = digest(inherited, folder, own)[:_SETTINGS_DIGEST_BYTES]
            self._by_folder[folder] = inherited
        return inherited


def is_attributes(path: bytes) -> bool:
    return path == ATTRIBUTES or path.endswith(b"/" + ATTRIBUTES)


def digest(*parts: bytes) -> bytes:
    return hashlib.blake2b(b"\0".join(parts), digest_size=16).digest()
