"""Counts a checkout's uncommitted edits, which the index leaves out.

`git status` would run the programs that the checkout's config names: fsmonitor, clean filters,
and those of its submodules. So it runs in a throwaway repository that has only the checkout's
commit, index file and excludes, and borrows its objects.
"""

import os
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from skerry.indexer.sources.git.layout import GitLayout, find_layout
from skerry.indexer.sources.git.reader import list_refs, started_git
from skerry.indexer.sources.safe_files import read_regular
from skerry.indexer.sources.source import SourceError

_SHA256_CONFIG = "[core]\nrepositoryFormatVersion = 1\n[extensions]\nobjectFormat = sha256\n"
_SHA256_DIGITS = 64


class Edits(NamedTuple):
    """How a working tree differs from its commit."""

    changed: int
    """Files that were modified, added or deleted, staged or not."""
    untracked: int
    """Files and whole folders that git neither knows nor ignores."""


def last_used(folder: Path) -> float:
    """When git last wrote the checkout's index file. 0 if the folder is no checkout."""
    layout = find_layout(folder)
    try:
        return (layout.own / "index").stat().st_mtime if layout and not layout.bare else 0
    except OSError:
        return 0


def uncommitted_edits(folder: Path, seconds: float) -> Edits | None:
    """None if the folder is no checkout with a commit, or git cannot tell within that time."""
    layout = find_layout(folder)
    if layout is None or layout.bare:
        return None
    try:
        refs, head = list_refs(layout)
        if head is None:
            return None
        with tempfile.TemporaryDirectory(prefix="skerry-") as git_dir:
            _imitate(layout, refs[head], Path(git_dir))
            entries = _status(Path(git_dir), layout, folder, seconds)
    except (SourceError, OSError, subprocess.TimeoutExpired):
        return None
    untracked = sum(entry.startswith(b"??") for entry in entries)
    return Edits(len(entries) - untracked, untracked)


def _imitate(layout: GitLayout, commit: bytes, git_dir: Path) -> None:
    """Makes an empty folder a repository at this commit, with the checkout's staged state."""
    (git_dir / "refs").mkdir()
    (git_dir / "info").mkdir()
    (git_dir / "HEAD").write_bytes(commit + b"\n")
    (git_dir / "config").write_text(_SHA256_CONFIG if len(commit) == _SHA256_DIGITS else "")
    (git_dir / "info" / "exclude").write_bytes(read_regular(layout.common / "info" / "exclude"))
    for file in (layout.own / "index", *layout.own.glob("sharedindex.*")):
        (git_dir / file.name).symlink_to(file.absolute())


def _status(git_dir: Path, layout: GitLayout, folder: Path, seconds: float) -> list[bytes]:
    config_home = os.environ.get("XDG_CONFIG_HOME") or os.path.expanduser("~/.config")
    arguments = (
        *("-c", "core.fileMode=false"),  # a search cannot see modes
        *("-c", "core.autocrlf=input"),  # nor line ends
        *("-c", f"core.excludesFile={config_home}/git/ignore"),
        "--no-optional-locks",  # or it would write the index file
        f"--work-tree={folder}",
        *("status", "--porcelain", "-z", "--no-renames", "--ignore-submodules=all"),
    )
    with started_git(git_dir, arguments, layout.common / "objects", quiet=True) as git:
        output, _ = git.communicate(timeout=seconds)
    if git.returncode:
        raise SourceError("git status failed")
    return output.split(b"\0")[:-1]
