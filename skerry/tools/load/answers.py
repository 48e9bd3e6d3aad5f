"""The right answer to a query, and what is wrong with a reply that should have matched it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from skerry.text.terminal import printable
from skerry.v1.search_pb2 import FileMatch, Summary

TOP = 10
"""How many files of the first page are compared for the overlap."""


class FileId(NamedTuple):
    """What tells one version of a file from every other in a reply."""

    repo: str
    path: bytes
    branch: bytes = b""

    @classmethod
    def of(cls, file: FileMatch) -> "FileId":
        return cls(file.repo, file.path, file.branches[0] if file.branches else b"")

    def __str__(self) -> str:
        return f"{printable(self.repo)}/{printable(self.path)}"


class LineDigest(NamedTuple):
    """A file's matching lines, in a few bytes however many there are."""

    lines: int
    digest: int | None = None
    """None if `max_lines` left some out."""

    @classmethod
    def of(cls, file: FileMatch) -> "LineDigest":
        lines = tuple([(line.number, line.text) for line in file.lines if not line.context])
        return cls(file.line_count, hash(lines) if len(lines) >= file.line_count else None)

    def agrees_with(self, other: "LineDigest") -> bool:
        comparable = self.digest is not None and other.digest is not None
        return self.lines == other.lines and (not comparable or self.digest == other.digest)


@dataclass(frozen=True, slots=True)
class ExpectedReply:
    """What a healthy server gave for a query, with no time limit."""

    top: tuple[FileId, ...]
    """The start of the exhaustive ranking."""
    files: Mapping[FileId, LineDigest] | None = None
    """Every matching file, if replies are to be checked."""
    rewording: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class ReceivedReply:
    """One reply, read to its end."""

    files: Sequence[tuple[FileId, LineDigest]]
    ranked: int
    """How many of the files were in the ranked batch."""
    summary: Summary


def rewording(summary: Summary) -> tuple[str, ...]:
    """The words that a keyword search put in as corrections, or dropped."""
    found = (word for correction in summary.corrections for word in correction.found)
    return (*found, *summary.dropped_words)


def overlap(answer: ExpectedReply, first: Sequence[FileId]) -> float | None:
    """The share of the true top ten among a reply's first ten files; None if nothing matches."""
    top = set(answer.top[:TOP])
    return len(top.intersection(first[:TOP])) / len(top) if top else None


def duplicate(reply: ReceivedReply) -> str:
    """Which file came more than once, if any did."""
    for file, times in Counter(file for file, _ in reply.files).most_common(1):
        if times > 1:
            return f"{file} came {times} times"
    return ""


def mistake(answer: ExpectedReply, reply: ReceivedReply, limit: int | None) -> str:
    """The first promise that a reply breaks, if any. `limit` is None for all files."""
    if answer.files is None:
        return ""
    if not reply.summary.complete and rewording(reply.summary) != answer.rewording:
        return ""  # Without the lost shards' words, another correction can be the right one.
    return next(_mistakes(answer.top, answer.files, reply, limit), "")


def _mistakes(
    top: Sequence[FileId],
    right: Mapping[FileId, LineDigest],
    reply: ReceivedReply,
    limit: int | None,
) -> Iterator[str]:
    """Each way in which a reply differs from the true `top` and the `right` files."""
    for file, matches in reply.files:
        if file not in right:
            yield f"{file} does not match"
        elif not matches.agrees_with(right[file]):
            yield f"{file} has the wrong lines"
    order = [file for file, _ in reply.files]
    came = set(order)
    summary = reply.summary
    if limit is not None and len(came) > limit:
        yield f"{len(came)} files came for a limit of {limit}"
    if (limit is None or len(came) < limit) and "timeout" not in summary.limits_hit:
        named = {repo for missing in summary.missing for repo in missing.repos}
        for file in right:
            if file not in came and (summary.complete or file.repo not in named):
                yield f"{file} is absent, and the reply does not say that it may be"
    if summary.complete and summary.exact and order[: reply.ranked][: len(top)] != list(top):
        yield "the reply says exact, but its ranked batch is not the top of the ranking"
