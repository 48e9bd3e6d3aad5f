"""Plain folders: their files, and the checkouts inside them."""

import os
import stat
import struct
import time
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from skerry.indexer.analysis.reading import why_unreadable
from skerry.indexer.analysis.repo_facts import derive_facts
from skerry.indexer.sources import privacy
from skerry.indexer.sources.git.layout import find_layout
from skerry.indexer.sources.gitignore import IgnoreRules, inherited_ignore, read_ignore
from skerry.indexer.sources.listing import (
    File,
    FileKey,
    FileListing,
    Origin,
    SettingsDigests,
    digest,
    is_attributes,
)
from skerry.indexer.sources.safe_files import read_regular
from skerry.indexer.sources.source import Source, SourceError, reading_source

_BOOKKEEPING = {b".git", b".hg", b".svn", b".jj"}
# A file's size, its modified time XOR its inode, and its changed time.
_STAMP = struct.Struct("<QQQ")
_64_BITS = 2**64 - 1
# The stamps of files whose content is not read. No file has such a size.
_UNREADABLE, _PRIVATE = bytes(_STAMP.size), _STAMP.pack(_64_BITS, 0, 0)
# How far file times move at a step: a kernel tick, or two seconds where they have no fraction.
_FINE_TICK, _COARSE_TICK = 0.02, 2.0


@dataclass(frozen=True, slots=True)
class _Folder:
    """One folder that `_walk` visited: its files, or that it is a checkout, or why it is
    unreadable."""

    path: bytes
    files: Sequence["os.DirEntry[bytes]"] = ()
    is_checkout: bool = False
    error: str = ""


@reading_source()
def find_checkouts(folder: Path, excluded: Collection[Path]) -> tuple[list[Path], bool]:
    """The git repositories below a folder, relative to it, and whether any file is outside them."""
    top = _real(folder)
    checkouts, has_files = [], False
    for found in _walk(top, excluded, split=True):
        has_files = has_files or bool(found.files)
        if found.is_checkout:
            checkouts.append(Path(os.fsdecode(os.path.relpath(found.path, top))))
    return sorted(checkouts), has_files


@reading_source()
def is_empty(folder: Path, excluded: Collection[Path] = ()) -> bool:
    """Whether a folder holds no file at any depth, like the mount point of an absent disk."""
    walk = _walk(_real(folder), excluded, split=True)
    return not any(found.files or found.is_checkout for found in walk)


def list_folder(
    source: Source, excluded: Collection[Path], fingerprint: str, known_state: bytes
) -> FileListing | None:
    """The files of a source that is a plain folder, or None if it is in the known state."""
    top = _real(Path(source.location))
    is_private = privacy.Privacy(source.files, source.name).is_private
    prefix = os.path.join(top, b"")
    stamps: dict[bytes, bytes] = {}
    skipped: dict[bytes, str] = {}
    newest = 0
    for found in _walk(top, excluded, source.split):
        if found.error:
            path = found.path[len(prefix) :]
            stamps[path], skipped[path] = _UNREADABLE, found.error
        for entry in found.files:
            path = entry.path[len(prefix) :]
            try:
                status = entry.stat(follow_symlinks=False)
            except FileNotFoundError:
                continue
            except OSError as error:
                stamps[path], skipped[path] = _UNREADABLE, why_unreadable(error)
                continue
            if is_private(path, status.st_mode):
                stamps[path], skipped[path] = _PRIVATE, privacy.REASON
                continue
            # A program can set the modified time back, but not the changed time.
            size = status.st_size if stat.S_ISREG(status.st_mode) else 0
            times = status.st_mtime_ns ^ status.st_ino, status.st_ctime_ns
            stamps[path] = _STAMP.pack(size, times[0] & _64_BITS, times[1] & _64_BITS)
            newest = max(newest, status.st_ctime_ns)
    state = digest(fingerprint.encode(), *sorted(path + stamp for path, stamp in stamps.items()))
    if state == known_state:
        return None
    _wait_out_tick(newest)

    def describe(keys: Sequence[FileKey]) -> list[File]:
        return [
            File(path, stamp, skipped=skipped[path])
            if path in skipped
            else File(path, stamp, size=_STAMP.unpack_from(stamp)[0])
            for path, stamp in keys
        ]

    attributes = {path: read_regular(prefix + path) for path in stamps if is_attributes(path)}
    settings_digests = SettingsDigests(fingerprint, attributes)
    about = derive_facts(
        stamps, lambda path: b"" if path in skipped else read_regular(prefix + path)
    )
    return FileListing(
        origin=Origin(Path(os.fsdecode(top)), [attributes]),
        versions={(path, stamp + settings_digests.of(path)): () for path, stamp in stamps.items()},
        describe=describe,
        branches=(),
        found={"description": about.description, "quality": about.quality},
        state=state,
    )


def _wait_out_tick(changed_ns: int) -> None:
    """Waits until another write could not be given the same time.

    Otherwise a file might be read, then written again within the tick, and look unchanged for ever.
    """
    tick = _FINE_TICK if changed_ns % 10**9 else _COARSE_TICK
    time.sleep(max(0.0, min(tick, changed_ns / 1e9 + tick - time.time())))


def _walk(top: bytes, excluded: Collection[Path], split: bool) -> Iterator[_Folder]:
    """Visits `top` and the folders below it that are neither ignored nor excluded.

    With `split`, it does not enter checkouts.
    """
    left_out = set(map(_real, excluded))
    pending: list[tuple[bytes, IgnoreRules | None]] = [(top, inherited_ignore(top))]
    while pending:
        path, ignore = pending.pop()
        try:
            with os.scandir(path) as scan:
                entries = list(scan)
        except OSError as error:
            if path == top:
                raise SourceError(f"{os.fsdecode(top)}: {error.strerror}") from None
            if not isinstance(error, FileNotFoundError):
                yield _Folder(path, error=why_unreadable(error))
            continue
        names = {entry.name for entry in entries}
        maybe_checkout = split and path != top and not names.isdisjoint((b".git", b"HEAD"))
        if maybe_checkout and find_layout(Path(os.fsdecode(path))):
            yield _Folder(path, is_checkout=True)
            continue
        if b".gitignore" in names:
            ignore = read_ignore(path, ignore)
        files = []
        for entry in entries:
            is_folder = entry.is_dir(follow_symlinks=False)
            if entry.name in _BOOKKEEPING or (ignore and ignore.ignores(entry.path, is_folder)):
                continue
            if not is_folder:
                files.append(entry)
            elif entry.path not in left_out:
                pending.append((entry.path, ignore))
        yield _Folder(path, files)


def _real(folder: Path) -> bytes:
    return os.path.realpath(bytes(folder))
