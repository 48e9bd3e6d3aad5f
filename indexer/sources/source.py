"""A source: where one repository comes from, and what is remembered of it between runs."""

import dataclasses
import errno
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from skerry.config.files import FileRule, FileSettings
from skerry.errors import SkerryError
from skerry.manifest.format import RepoRecord, build, pack, unpack

if TYPE_CHECKING:
    from skerry.indexer.sources.hosts.tokens import Login


class SourceError(SkerryError):
    """One repository cannot be read. The others go on."""


@contextmanager
def reading_source() -> Iterator[None]:
    """Blames an error of the system on the source, unless it would strike any other as well."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise
        raise SourceError(str(error)) from None


@dataclass(frozen=True, slots=True)
class Source:
    """Where one repository is read from, and with which settings.

    The field names are stored keys.
    """

    name: str
    location: str
    """An absolute path, or a URL without credentials."""
    branches: tuple[str, ...] = ("HEAD",)
    tags: tuple[str, ...] = ()
    declared: Mapping[str, Any] = field(default_factory=dict)
    """Fields of `Repository`, as the config or the code host gives them."""
    files: FileSettings = field(default_factory=FileSettings)
    split: bool = False
    """Whether checkouts inside this folder are repositories of their own."""
    configured: bool = False
    """Whether skerry.toml lists it, itself or through a code host."""
    credentials: "Login | None" = field(default=None, repr=False, compare=False)
    """How git signs in to fetch it. Never stored."""

    @property
    def is_remote(self) -> bool:
        return not self.location.startswith("/")

    @property
    def priority(self) -> int:
        return int(self.declared.get("stars", 0) + self.declared.get("boost", 0))


@dataclass(frozen=True, slots=True)
class IndexState:
    """What the manifest keeps for the indexer about one repository, packed in `RepoRecord.memo`.

    The field names are stored keys.
    """

    source: Source
    found: Mapping[str, Any] = field(default_factory=dict)
    """Fields of `Repository`, as its own files and commits give them."""
    state: bytes = b""
    """A digest of what was indexed, and with which settings."""
    hint: bytes = b""
    """For git, a digest of the files that hold its refs. While it holds, git need not be run."""
    revision: int = 0
    """The revision of the analysis that its documents are up to: see analysis/revisions.py."""

    def packed(self) -> bytes:
        source = dataclasses.replace(self.source, credentials=None)
        return pack(dataclasses.replace(self, source=source))

    @classmethod
    def of(cls, record: RepoRecord) -> "IndexState":
        plain = unpack(record.memo)
        files = plain["source"].get("files", {})
        rules = tuple(build(FileRule, rule) for rule in files.get("rule", ()))
        source = build(Source, plain["source"], files=build(FileSettings, files, rule=rules))
        return build(cls, plain, source=source)
