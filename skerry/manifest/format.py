"""A manifest: one partition's shards and repositories at one moment, and its bytes.

    8 bytes   "SKERRYMF"
    4 bytes   the format version, little-endian
    n bytes   the body
    4 bytes   the CRC-32 of all that comes before, little-endian

That envelope is the same in every version, so a flipped bit in the version reads as damage and
never as a newer release. In version 1 the body is a msgpack map of the fields of `Manifest`. Each
dataclass is a map by field name. A field at its default is left out, and a reader ignores keys
that it does not know, so adding a field needs no new version. Renaming one, or changing its default
or meaning, does.
"""

import dataclasses
import struct
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, TypeVar

import msgpack

from skerry.errors import DamagedError, FormatVersionError
from skerry.model.generation import Branch, Repository

MAGIC = b"SKERRYMF"
VERSION = 1
_HEAD = struct.Struct("<8sI")
_CHECKSUM = struct.Struct("<I")

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Holding:
    """The live documents of one repository in one shard."""

    files: int = 0
    text_bytes: int = 0
    priority: int = 0
    """The repository's priority when the shard was written, which fixed its place there."""


@dataclass(frozen=True, slots=True)
class ShardRecord:
    """A shard file, and which of its documents are live."""

    name: str
    size: int
    files: int
    text_bytes: int
    """These two count dead documents too."""
    holdings: Mapping[str, Holding] = field(default_factory=dict)
    """By repository. The documents of any other repository are dead."""
    superseded: tuple[int, ...] = ()
    """The numbers of documents that were changed or deleted since the shard was written."""
    symbols: int = 0
    """Of all its documents. They decide how much memory a merge needs."""
    format: int = 1
    """The shard file's format version, so that the indexer finds old ones without opening them."""


@dataclass(frozen=True, slots=True)
class RepoRecord:
    """A repository as one partition holds it."""

    repository: Repository
    claim: int = 0
    """While a repository moves between partitions it is in both, and the higher claim counts."""
    memo: bytes = b""
    """The indexer's packed `IndexState`. Searches never read it."""


@dataclass(frozen=True, slots=True)
class Failure:
    """A source whose last indexing failed: why, and since when."""

    name: str
    """Of a repository, or of a code host's owner."""
    message: str
    since: int = 0


@dataclass(frozen=True, slots=True)
class Manifest:
    """One partition's shards and repositories at one moment."""

    partition: int = 0
    number: int = 0
    """One more than that of the partition's previous manifest."""
    published: float = 0.0
    siblings: tuple[int, ...] = ()
    """The other partitions known to exist, so that losing one whole does not go unnoticed."""
    shards: tuple[ShardRecord, ...] = ()
    repos: Mapping[str, RepoRecord] = field(default_factory=dict)
    failures: tuple[Failure, ...] = ()
    retired: Mapping[str, float] = field(default_factory=dict)
    """Shards that only older manifests name, and since when."""


def encode(manifest: Manifest) -> bytes:
    framed = _HEAD.pack(MAGIC, VERSION) + pack(manifest)
    return framed + _CHECKSUM.pack(zlib.crc32(framed))


def passes_checksum(data: bytes) -> bool:
    end = len(data) - _CHECKSUM.size
    return end >= _HEAD.size and data[end:] == _CHECKSUM.pack(zlib.crc32(data[:end]))


def decode(data: bytes, name: str) -> Manifest:
    """The manifest in these bytes.

    Raises DamagedError or FormatVersionError, with `name` in the message.
    """
    if not passes_checksum(data):
        raise DamagedError(f"{name} is truncated or fails its checksum")
    magic, version = _HEAD.unpack_from(data)
    if magic != MAGIC or version == 0:
        raise DamagedError(f"{name} is not a manifest")
    if version > VERSION:
        raise FormatVersionError(
            f"{name} has format {version}, and this release reads up to {VERSION}: upgrade Skerry"
        )
    try:
        return _manifest(unpack(data[_HEAD.size : -_CHECKSUM.size]))
    except (ValueError, TypeError, LookupError, AttributeError) as error:
        raise DamagedError(f"{name} is malformed: {error}") from None


def pack(value: object) -> bytes:
    """A value as msgpack.

    A dataclass becomes a map of the fields that are not at their defaults.
    """
    # A path that is not UTF-8 keeps its bytes.
    packed: bytes = msgpack.packb(value, default=_plain, unicode_errors="surrogateescape")
    return packed


def unpack(data: bytes) -> Any:
    return msgpack.unpackb(data, use_list=False, unicode_errors="surrogateescape")


def build(kind: type[T], plain: Mapping[str, Any], **nested: object) -> T:
    """A dataclass from its map. `nested` gives the fields that are not plain values."""
    known = _defaults(kind)  # type: ignore[arg-type]
    return kind(**{key: value for key, value in plain.items() if key in known} | nested)


def build_repository(plain: Mapping[str, Any]) -> Repository:
    branches = tuple(build(Branch, branch) for branch in plain.get("branches", ()))
    return build(Repository, plain, branches=branches)


def _manifest(plain: Mapping[str, Any]) -> Manifest:
    return build(
        Manifest,
        plain,
        shards=tuple(map(_shard, plain.get("shards", ()))),
        repos={
            name: build(RepoRecord, record, repository=build_repository(record["repository"]))
            for name, record in plain.get("repos", {}).items()
        },
        failures=tuple(build(Failure, failure) for failure in plain.get("failures", ())),
    )


def _shard(plain: Mapping[str, Any]) -> ShardRecord:
    holdings = {name: build(Holding, held) for name, held in plain.get("holdings", {}).items()}
    return build(ShardRecord, plain, holdings=holdings)


def _plain(value: object) -> dict[str, object]:
    if isinstance(value, Mapping):
        return dict(value)
    defaults = _defaults(type(value)).items()  # type: ignore[arg-type]
    return {key: held for key, default in defaults if (held := getattr(value, key)) != default}


@cache
def _defaults(kind: type) -> dict[str, object]:
    return {
        part.name: part.default_factory() if callable(part.default_factory) else part.default
        for part in dataclasses.fields(kind)
    }
