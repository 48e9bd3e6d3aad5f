"""What a search gives a Python program."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from skerry.api.json_lines import details_object
from skerry.v1.search_pb2 import FileMatch


@dataclass(frozen=True, slots=True)
class Line:
    """A line of a hit: one that matches, or one beside it."""

    number: int
    """From 1."""
    text: str
    ranges: tuple[tuple[int, int], ...]
    """The matches, as half-open byte offsets into the UTF-8 of `text`."""
    context: bool
    """A neighbour of a matching line."""
    clipped: bool
    """`text` is a part of a longer line."""
    cell: int = 0
    """In a notebook, the line's cell, from 1."""
    cell_line: int = 0
    """Its number within that cell."""

    @property
    def matches(self) -> list[str]:
        encoded = self.text.encode()
        return [encoded[start:end].decode(errors="replace") for start, end in self.ranges]


@dataclass(frozen=True, slots=True, repr=False)
class Hit:
    """A matching file. In its path and branches, bytes that are not UTF-8 are surrogate escapes."""

    message: FileMatch
    """Everything that the server said about the file."""
    ranked: bool
    """The file is part of the ranked batch."""

    @property
    def repo(self) -> str:
        return self.message.repo

    @property
    def path(self) -> str:
        return self.message.path.decode(errors="surrogateescape")

    @property
    def score(self) -> float:
        return self.message.score

    @property
    def branches(self) -> list[str]:
        return [name.decode(errors="surrogateescape") for name in self.message.branches]

    @property
    def lines(self) -> list[Line]:
        return [
            Line(
                line.number,
                line.text.decode(errors="replace"),
                pairs(line.ranges),
                line.context,
                line.clipped,
                line.cell,
                line.cell_line,
            )
            for line in self.message.lines
        ]

    @property
    def details(self) -> dict[str, dict[str, Any]]:
        """With `explain=True`: what each rule gave the file."""
        return details_object(self.message.details)

    def __repr__(self) -> str:
        return f"Hit(repo={self.repo!r}, path={self.path!r}, score={self.score:.4f})"


def pairs(offsets: Sequence[int]) -> tuple[tuple[int, int], ...]:
    """The API's flat list of starts and ends, as (start, end) pairs."""
    return tuple(zip(offsets[::2], offsets[1::2], strict=True))
