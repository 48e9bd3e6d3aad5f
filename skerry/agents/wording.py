"""Matching files, and what a search's summary says of them, as compact text."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Protocol

from skerry.agents.scope import first_names
from skerry.text.terminal import plural, printable
from skerry.v1.repos_pb2 import RepositoryInfo
from skerry.v1.search_pb2 import FileMatch, Line, Summary

_COMMIT_DIGITS = 10


class Missing(Protocol):
    """A shard that did not answer. Each kind of reply has a message of its own for one."""

    @property
    def repos(self) -> Sequence[str]: ...

    @property
    def reason(self) -> str: ...


def name_of(file: FileMatch) -> str:
    """A file's name, in which the repository can be told from the path."""
    return f"[{printable(file.repo)}] {printable(file.path)}"


def file_entry(file: FileMatch) -> list[str]:
    """A file's name, then its lines as grep prints them: `12:` matches and `13-` is context."""
    skipped = f" (content not indexed: {file.skipped})" if file.skipped else ""
    entry = ["", name_of(file) + skipped, *map(_line, file.lines)]
    left_out = file.line_count - sum(not line.context for line in file.lines)
    if left_out > 0:
        entry.append(f"… and {plural(left_out, 'more matching line')}")
    return entry


def _line(line: Line) -> str:
    text = printable(line.text).rstrip() + (" …" if line.clipped else "")
    return f"{line.number}{'-' if line.context else ':'}{text}"


def at_commit(repo: str, branch: bytes, commit: str) -> str:
    """A repository with the version of it that was read. A plain folder has none."""
    if not commit:
        return repo
    return f"{repo} ({printable(branch)} at {commit[:_COMMIT_DIGITS]})"


def indexed_version(repo: RepositoryInfo, branch: str = "") -> str:
    """A repository with the commit of that branch, or else of its default branch."""
    named = [known for known in repo.branches if known.name == branch.encode()] or repo.branches
    return at_commit(repo.name, named[0].name, named[0].commit) if named else repo.name


def versions_of(files: Iterable[FileMatch]) -> Iterator[str]:
    """A note on the commits that these files are from."""
    versions = dict.fromkeys(
        at_commit(file.repo, file.branches[0], file.commit) for file in files if file.branches
    )
    if versions:
        yield f"From {first_names(list(versions))}."


def incomplete(complete: bool, missing: Sequence[Missing]) -> Iterator[str]:
    """A warning that results may be missing, and from which repositories."""
    if missing:
        repos = sorted({repo for shard in missing for repo in shard.repos})
        yield f"INCOMPLETE: not all of {first_names(repos)} was searched ({missing[0].reason})."
    elif not complete:
        yield "INCOMPLETE: the search ran out of time. Narrow it with repo or path."


def how_it_was_read(summary: Summary) -> Iterator[str]:
    """The reading of the query, the words that were changed, and whether the order is proven."""
    if summary.read_as:
        yield f"Read as {summary.read_as}"
    for correction in summary.corrections:
        yield f"Searched for {' or '.join(correction.found[:3])} instead of {correction.typed}."
    if summary.dropped_words:
        yield f"Dropped to find results: {' '.join(summary.dropped_words)}"
    if summary.complete and summary.file_count and not summary.exact:
        yield "The order is provisional: these were ranked before the search had ended."
