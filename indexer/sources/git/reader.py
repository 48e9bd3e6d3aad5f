"""Reads a repository without letting it run programs or fetch.

A repository's own config can name programs (core.fsmonitor, a promisor remote's ssh command), and
a list of settings to override is never complete. So objects are read through an empty repository
of our own that borrows the other's object folder, and git never sees the other's config. Only
its refs and its origin's URL need the real one, and they touch no object, index or remote.
"""

import os
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple

from skerry.indexer.sources.git.layout import GitLayout
from skerry.indexer.sources.git.version import git_program, missing_git
from skerry.indexer.sources.source import SourceError

# Requests written before their answers are read. They must fit the smallest pipe, of 4 KiB.
_WINDOW = 48
# A config can include a FIFO, which would hold git for ever.
_REFS_SECONDS = 120
# Some three million paths. A few nested trees can name billions.
_LISTING_BYTES = 400 << 20
# Mapped packs count towards a process's memory.
_SETTINGS = ("core.fsmonitor=false", "core.packedGitLimit=256m", "core.packedGitWindowSize=32m")


class Commit(NamedTuple):
    """A commit's id, the id of its tree, and its time in seconds since 1970."""

    id: bytes
    tree: bytes
    time: int


def list_refs(layout: GitLayout) -> tuple[dict[bytes, bytes], bytes | None]:
    """Object ids by full ref name, and the ref that HEAD stands for. Detached, that is `HEAD`."""
    listing = _ask(
        layout.own,
        "for-each-ref",
        "--format=%(HEAD)%(objectname) %(refname)",
        *("refs/heads", "refs/tags", "refs/remotes/origin"),
    )
    refs, head = {}, None
    for line in listing.split(b"\n")[:-1]:
        object_id, name = line[1:].split(b" ", 1)
        refs[name] = object_id
        if line.startswith(b"*"):
            head = name
    if head is None and (found := _ask(layout.own, "rev-parse", "--revs-only", "HEAD").strip()):
        head, refs[b"HEAD"] = b"HEAD", found
    return refs, head


def origin_url(layout: GitLayout) -> str:
    """The URL that the repository was cloned from, if any."""
    for setting in _ask(layout.own, "config", "--list", "--null").split(b"\0"):
        key, _, value = setting.partition(b"\n")
        if key == b"remote.origin.url":  # the first is fetched from, any others only pushed to
            return os.fsdecode(value)
    return ""


def _ask(git_dir: Path, *arguments: str) -> bytes:
    with started_git(git_dir, arguments) as git:
        try:
            output, errors = git.communicate(timeout=_REFS_SECONDS)
        except subprocess.TimeoutExpired:
            raise SourceError(f"git {arguments[0]} gave no answer in {_REFS_SECONDS} s") from None
    # A ref that git cannot read is only a warning to it, but would look like a deleted branch.
    if git.returncode or b"ignoring broken ref refs/heads/" in errors:
        raise git_error(errors)
    return output


class ObjectReader:
    """The objects of one repository. Ids are in hexadecimal."""

    def __init__(self, git_dir: Path, objects: Path, batch: "subprocess.Popen[bytes]") -> None:
        self._git_dir, self._objects, self._batch = git_dir, objects, batch
        self._sizes: dict[bytes, int | None] = {}

    def read(self, ids: Sequence[bytes]) -> Iterator[bytes | None]:
        """Each object's content, or None if it is not there. Read to the end."""
        return (found and found[1] for found in self._fetch(ids))

    def commits(self, ids: Sequence[bytes]) -> list[Commit | None]:
        """The commit behind each id, through any tags; None for a tag of something else."""
        return [found and _commit(*found) for found in self._fetch([i + b"^{commit}" for i in ids])]

    def sizes(self, ids: Sequence[bytes]) -> list[int | None]:
        """Each object's size, or None if it is not there."""
        if unknown := [i for i in ids if i not in self._sizes]:
            check = ("cat-file", "--batch-check=%(objectsize)", "--buffer")
            with started_git(self._git_dir, check, self._objects) as git:
                output, errors = git.communicate(b"\n".join(unknown) + b"\n")
            if git.returncode:
                raise git_error(errors)
            self._sizes.update(zip(unknown, map(_size, output.splitlines()), strict=True))
        return [self._sizes[i] for i in ids]

    def files(self, tree: bytes, with_sizes: bool) -> Iterator[tuple[bytes, bytes, bytes]]:
        """Each file's path, mode and id. Sizes cost much more than the listing, but if all will be
        asked for, learning them now saves starting git again."""
        flags = ("-r", "-z", "-l") if with_sizes else ("-r", "-z")
        for record in self._listing("ls-tree", *flags, tree).split(b"\0")[:-1]:
            about, _, path = record.partition(b"\t")
            fields = about.split()
            if with_sizes:
                self._sizes[fields[2]] = _size(fields[3])
            yield path, fields[0], fields[2]

    def changes(self, old: bytes, new: bytes) -> Iterator[tuple[bytes, bytes, bytes]]:
        """The same for the files in which two trees differ. A mode of zeros is a deletion."""
        flags = ("-r", "-z", "--no-renames", "--no-abbrev", "--ignore-submodules=none")
        parts = self._listing("diff-tree", *flags, old, new).split(b"\0")
        for about, path in zip(parts[:-1:2], parts[1::2], strict=True):
            _, mode, _, object_id, _ = about.split()
            yield path, mode, object_id

    def _listing(self, *arguments: str | bytes) -> bytes:
        with started_git(self._git_dir, arguments, self._objects, quiet=True) as git:
            output = _pipe(git.stdout).read(_LISTING_BYTES)
            if len(output) == _LISTING_BYTES:
                raise SourceError("the tree holds more files than one repository may")
            if git.wait():
                raise SourceError(f"git {arguments[0]!s} failed: a tree is missing or corrupt")
        return output

    def _fetch(self, names: Sequence[bytes]) -> Iterator[tuple[bytes, bytes] | None]:
        """Each object's type and content from `git cat-file --batch`, or None if it is missing."""
        requests, answers = _pipe(self._batch.stdin), _pipe(self._batch.stdout)
        for start in range(0, len(names), _WINDOW):
            window = names[start : start + _WINDOW]
            with suppress(BrokenPipeError):
                requests.write(b"\n".join(window) + b"\n")
                requests.flush()
            for name in window:
                header = answers.readline().split()
                if header[1:] == [b"missing"]:
                    yield None
                    continue
                content = answers.read(int(header[2])) if len(header) == 3 else b""
                if answers.read(1) != b"\n":
                    raise SourceError(f"git cannot read the object {name.decode()}: it is corrupt")
                yield header[0], content


@contextmanager
def open_objects(objects: Path, id_length: int, scratch: Path) -> Iterator[ObjectReader]:
    git_dir = _empty_repository(scratch, "sha256" if id_length == 64 else "sha1")
    with started_git(git_dir, ("cat-file", "--batch"), objects, quiet=True) as batch:
        yield ObjectReader(git_dir, objects, batch)


def git_error(errors: bytes) -> SourceError:
    """The line of git's complaints that says most."""
    lines = [line.strip() for line in errors.decode(errors="replace").splitlines()]
    lines = [line for line in lines if line and not line.startswith("hint:")]
    fatal = [line for line in lines if line.startswith("fatal:") and "from remote" not in line]
    return SourceError(f"git: {(fatal or lines or ['failed'])[0].removeprefix('fatal: ')[:500]}")


def _commit(commit_id: bytes, content: bytes) -> Commit:
    headers = content.partition(b"\n\n")[0].split(b"\n")
    committer = next((line for line in headers if line.startswith(b"committer ")), b"")
    seconds = (committer.rpartition(b">")[2].split() or [b""])[0]
    time = int(seconds) if seconds.isdigit() and len(seconds) < 12 else 0
    # Git has parsed this commit to find it, so its first line is a tree's id and never an option.
    return Commit(commit_id, headers[0].removeprefix(b"tree "), time)


def _size(text: bytes) -> int | None:
    return int(text) if text.isdigit() else None


def _empty_repository(scratch: Path, object_format: str) -> Path:
    folder = scratch / f"git-{os.getpid()}-{object_format}"
    if not folder.exists():
        scratch.mkdir(parents=True, exist_ok=True)
        unfinished = Path(tempfile.mkdtemp(dir=scratch))
        _ask(unfinished, "init", "--bare", "--template=", f"--object-format={object_format}")
        try:
            unfinished.rename(folder)
        except OSError:
            if not folder.exists():  # or else another thread was first
                raise
    return folder


@contextmanager
def started_git(
    git_dir: Path,
    arguments: Sequence[str | bytes],
    objects: Path | None = None,
    quiet: bool = False,
) -> Iterator["subprocess.Popen[bytes]"]:
    """A running git that reads no system or user config and cannot reach the network."""
    environment = {
        "PATH": os.environ.get("PATH", os.defpath),
        "LC_ALL": "C",
        "GIT_CONFIG_NOSYSTEM": "1",
        "GIT_ALLOW_PROTOCOL": "",
        "GIT_NO_LAZY_FETCH": "1",
        "GIT_DIR": str(git_dir),
    }
    if objects:
        environment["GIT_OBJECT_DIRECTORY"] = str(objects)
    settings = [part for setting in _SETTINGS for part in ("-c", setting)]
    try:
        git = subprocess.Popen(
            [git_program(), "--no-pager", *settings, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL if quiet else subprocess.PIPE,
            env=environment,
            cwd="/",
        )
    except FileNotFoundError:
        raise missing_git() from None
    with suppress(BrokenPipeError), git:
        try:
            yield git
        finally:
            git.kill()


def _pipe(stream: IO[bytes] | None) -> IO[bytes]:
    assert stream is not None
    return stream
