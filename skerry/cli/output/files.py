"""A matching file as text: under a heading for people, or as grep's lines for programs."""

import posixpath
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from skerry.cli.output.explanation import explain
from skerry.cli.output.links import Links
from skerry.client.hits import pairs
from skerry.text.terminal import plural, printable
from skerry.v1.search_pb2 import FileMatch, Line

# SGR codes from the terminal's own palette, so that they suit light and dark themes.
_REPO, _PATH, _NUMBER, _MATCH, _FAINT = "35", "1;35", "32", "1;31", "2"
_BRANCHES_SHOWN = 3


class Here(NamedTuple):
    """The current folder: its repository, and its path there, which is empty at the top."""

    repo: str
    folder: bytes


class _Row(NamedTuple):
    """A line to print, or with no `line` a gap between stretches of context."""

    line: Line | None
    text: str = ""
    start: int | None = None
    """Where in the line's text the match starts that the row stands for."""


@dataclass(frozen=True, slots=True)
class Layout:
    """How the flags ask for files to be printed."""

    show: Literal["lines", "matches", "names", "counts"] = "lines"
    heading: bool = False
    colour: bool = False
    branch: bool = False
    """Put the file's first branch before its name."""
    before: int | None = None
    """Context lines to keep before a match; None keeps all that the server sent."""
    after: int | None = None
    column: bool = False
    line_per_match: bool = False
    """Print a line again for each of its matches."""
    here: Here | None = None
    """Paths are relative to this."""
    links: Links | None = None
    read: Callable[[str, bytes, bytes], str] | None = None
    """Gives a file's text by repository, path and branch, to place a clipped line's columns."""

    @property
    def groups_files(self) -> bool:
        return self.heading and self.show in ("lines", "matches")

    def paint(self, code: str, text: str) -> str:
        return f"\x1b[{code}m{text}\x1b[0m" if self.colour and text else text

    def link(self, text: str, file: FileMatch, line: Line | None = None) -> str:
        """The text as a link to the line, by default the first that matches, if links are on."""
        if self.links is None:
            return text
        line = line or next((one for one in file.lines if not one.context), None)
        return self.links.around(text, file, line.number if line else 1)


def branch_prefix(file: FileMatch, layout: Layout) -> str:
    """`BRANCH:` before a file's name, as in git grep, if the layout asks for it.

    A plain folder has no branch, but keeps the colon: columns stay in place.
    """
    return printable(b"".join(file.branches[:1])) + ":" if layout.branch else ""


def name_of(file: FileMatch, layout: Layout) -> tuple[bytes, bytes]:
    """A file's printed name, as what comes first and an end of its path."""
    here = layout.here
    if here is None or here.repo != file.repo:
        return file.repo.encode() + b"/", file.path
    relative = posixpath.relpath(b"/" + file.path, b"/" + here.folder)
    way_up = b"../" * relative.split(b"/").count(b"..")
    return way_up, relative.removeprefix(way_up)


def render(file: FileMatch, layout: Layout) -> str:
    """All that is printed for one file."""
    first, path = name_of(file, layout)
    hidden = len(file.path) - len(path)
    ranges = [max(0, offset - hidden) for offset in file.path_ranges]
    name = branch_prefix(file, layout) + layout.paint(_REPO, printable(first))
    name += _highlighted(path, ranges, layout, _PATH)
    if layout.show == "names":
        rows = [layout.link(name, file)]
    elif layout.show == "counts":
        rows = [f"{layout.link(name, file)}:{file.line_count}"]
    elif layout.heading:
        rows = _under_heading(layout.link(name, file), file, layout)
    else:
        rows = _like_grep(name, file, layout)
    if file.details:
        rows += [layout.paint(_FAINT, f"    {row}") for row in explain(file)]
    return "".join([f"{row}\n" for row in rows])


def lines_left_out(file: FileMatch) -> int:
    """The matching lines that `max_lines` kept out of the reply."""
    lines = file.lines
    if not lines:
        return 0
    return max(0, file.line_count - sum([not line.context for line in lines]))


def _like_grep(name: str, file: FileMatch, layout: Layout) -> list[str]:
    rows = []
    for line, column, text in _with_columns(file, layout):
        if line is None:
            rows.append("--")
        else:
            separator = "-" if line.context else ":"
            if line.cell and layout.show == "lines":
                text = layout.paint(_FAINT, f"[cell {line.cell}] ") + text
            place = f"{name}{separator}{layout.paint(_NUMBER, str(line.number))}"
            rows.append(f"{layout.link(place, file, line)}{separator}{column}{text}")
    return rows or [layout.link(name, file)]


def _under_heading(name: str, file: FileMatch, layout: Layout) -> list[str]:
    remarks = _remarks(file)
    rows = [f"{name}  {layout.paint(_FAINT, remarks)}" if remarks else name]
    width = max(4, len(str(file.lines[-1].number))) if file.lines else 0
    cell = 0
    for line, column, text in _with_columns(file, layout):
        if line is None:
            rows.append(layout.paint(_FAINT, "--".rjust(width)))
            continue
        if line.cell != cell:
            cell = line.cell
            rows.append(layout.paint(_FAINT, f"{'':{width}}  cell {cell}"))
        code, separator = (_FAINT, "-") if line.context else (_NUMBER, ":")
        clipped = layout.paint(_FAINT, " [clipped]") if line.clipped else ""
        number = layout.link(layout.paint(code, f"{line.number:{width}}{separator}"), file, line)
        rows.append(f"{number}{column} {text}{clipped}")
    if more := lines_left_out(file):
        rows.append(layout.paint(_FAINT, f"{'':{width}}  and {plural(more, 'more matching line')}"))
    return rows


def _remarks(file: FileMatch) -> str:
    remarks = [printable(name) for name in file.branches[:_BRANCHES_SHOWN]]
    if len(file.branches) > _BRANCHES_SHOWN:
        remarks.append(f"+{len(file.branches) - _BRANCHES_SHOWN}")
    if file.pinned:
        remarks.append("(pinned)")
    if file.skipped:
        remarks.append(f"(not searched: {printable(file.skipped)})")
    return " ".join(remarks)


def _with_columns(file: FileMatch, layout: Layout) -> list[tuple[Line | None, str, str]]:
    """Each line to show, its `COLUMN:` if wanted, and its text. Columns count bytes from 1."""
    rows = _rows(file, layout)
    if not layout.column:
        return [(line, "", text) for line, text, _ in rows]
    content = b""
    if layout.read and any(line.clipped for line in file.lines):
        content = layout.read(file.repo, file.path, b"".join(file.branches[:1])).encode()
    with_columns = []
    for line, text, start in rows:
        column = ""
        if line is not None and not line.context:
            if start is None:
                start = line.ranges[0] if line.ranges else 0
            if line.clipped and content:
                start += line.offset - (content.rfind(b"\n", 0, line.offset) + 1)
            column = f"{start + 1}:"
        with_columns.append((line, column, text))
    return with_columns


def _rows(file: FileMatch, layout: Layout) -> list[_Row]:
    lines = file.lines[:]
    if layout.show == "matches":
        return [
            _Row(line, layout.paint(_MATCH, printable(line.text[start:end])), start)
            for line in lines
            for start, end in pairs(line.ranges)
            if start < end
        ]
    has_context = any(line.context for line in lines)
    rows = []
    previous = None
    for line in _within_context(lines, layout) if has_context else lines:
        if has_context and previous is not None and line.number > previous + 1:
            rows.append(_Row(None))
        text = _highlighted(line.text, line.ranges, layout)
        if layout.line_per_match and line.ranges:
            rows += [_Row(line, text, start) for start in line.ranges[::2]]
        else:
            rows.append(_Row(line, text))
        previous = line.number
    return rows


def _within_context(lines: list[Line], layout: Layout) -> list[Line]:
    """The lines that -A and -B ask for, of those that the server sent.

    It sends as much context before a match as after it.
    """
    before, after = layout.before, layout.after
    if before is None or after is None:
        return lines
    matching = [line.number for line in lines if not line.context]

    def is_near(line: Line) -> bool:
        first = bisect_left(matching, line.number - after)
        return first < len(matching) and matching[first] <= line.number + before

    return list(filter(is_near, lines))


def _highlighted(
    text: bytes, ranges: Sequence[int], layout: Layout, plain: str | None = None
) -> str:
    """The text with its ranges coloured as matches, and the rest in the colour `plain`."""
    if not layout.colour:
        return printable(text)
    parts = []
    done = 0
    for start, end in (*pairs(ranges), (len(text), len(text))):
        between = printable(text[done:start])
        parts.append(between if plain is None else layout.paint(plain, between))
        parts.append(layout.paint(_MATCH, printable(text[max(start, done) : end])))
        done = max(done, end)
    return "".join(parts)
