"""Where a repository keeps its files, and whether they have changed, found without running git.

What the refs and the config say is always asked of git. Their files are only compared here.
"""

import hashlib
import os
import re
from dataclasses import dataclass
from pathlib import Path

from skerry.indexer.sources.safe_files import read_regular
from skerry.indexer.sources.source import SourceError

_DIGEST_BYTES = 16
# A ref storage other than the two whose files `refs_digest` knows.
_OTHER_REF_STORAGE = re.compile(rb"refstorage\s*=(?!\s*(?:files|reftable)\s*$)", re.I | re.M)


@dataclass(frozen=True, slots=True)
class GitLayout:
    """The folders in which git keeps one repository."""

    own: Path
    """Holds HEAD."""
    common: Path
    """Holds objects and branches. A linked worktree shares it with the main one."""
    bare: bool

    def promisor_packs(self) -> list[bytes]:
        """The names of a partial clone's packs. It gains one whenever it fetches what it lacked."""
        packs = (self.common / "objects" / "pack").glob("*.promisor")
        return sorted(os.fsencode(pack.name) for pack in packs)

    def refs_digest(self, only_head: bool) -> bytes:
        """Changes whenever a ref moves: any ref, or at least the one that HEAD names.

        Where the refs are kept in a way that only git can follow, it differs at every call.
        """
        head, config = read_regular(self.own / "HEAD"), read_regular(self.common / "config")
        if not head or _OTHER_REF_STORAGE.search(config):  # a symlink reads as empty
            return os.urandom(_DIGEST_BYTES)
        digest = hashlib.blake2b(head, digest_size=_DIGEST_BYTES)
        if only_head and (commit := self._branch_tip(head.removeprefix(b"ref:").strip())):
            digest.update(commit)
        else:
            files = [self.common / "packed-refs", self.common / "reftable" / "tables.list"]
            files.append(self.own / "reftable" / "tables.list")
            for folder, _, names in os.walk(self.common / "refs"):
                files += (Path(folder, name) for name in names)
            for file in sorted(files):
                if file.is_symlink():
                    return os.urandom(_DIGEST_BYTES)
                digest.update(b"%b\0%b\0" % (bytes(file), read_regular(file)))
        digest.update(config)
        return digest.digest()

    def _branch_tip(self, ref: bytes) -> bytes:
        """Empty unless it is plainly written in the ref's own file, or in the packed refs."""
        if loose := read_regular(self.common / _path(ref)):
            return b"" if loose.startswith(b"ref:") else loose
        packed = read_regular(self.common / "packed-refs")
        end = packed.find(b" %b\n" % ref)
        return packed[packed.rfind(b"\n", 0, end) + 1 : end] if end > 0 else b""


def find_layout(folder: Path) -> GitLayout | None:
    """The layout of a checkout or bare repository at exactly this folder, or None.

    Parents are not searched.
    """
    marker = folder / ".git"
    if (pointer := read_regular(marker)).startswith(b"gitdir:"):
        marker = folder / _path(pointer.removeprefix(b"gitdir:"))
    return _at(marker, bare=False) or _at(folder, bare=True)


def require_layout(folder: Path) -> GitLayout:
    if layout := find_layout(folder):
        return layout
    raise SourceError(f"{folder} is not a git repository")


def _at(own: Path, bare: bool) -> GitLayout | None:
    if not os.path.isfile(own / "HEAD"):
        return None
    common = own / _path(read_regular(own / "commondir"))
    if os.path.isdir(common / "objects") and os.path.isdir(common / "refs"):
        return GitLayout(own, common, bare)
    return None


def _path(line: bytes) -> str:
    return os.fsdecode(line.strip().replace(b"\0", b""))
