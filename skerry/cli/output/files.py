"""A matching file as text: under a heading for people, or as grep's lines for programs."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from skerry.cli.output.explanation import explain
from skerry.client.hits import pairs
from skerry.text.terminal import plural, printable
from skerry.v1.search_pb2 import FileMatch, Line

# SGR codes from the terminal's own palette, so that they suit light and dark themes.
_REPO, _PATH, _NUMBER, _MATCH, _FAINT = "35", "1;35", "32", "1;31", "2"
_BRANCHES_SHOWN = 3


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

    @property
    def groups_files(self) -> bool:
        return self.heading and self.show in ("lines", "matches")

    def paint(self, code: str, text: str) -> str:
        return f"\x1b[{code}m{text}\x1b[0m" if self.colour and text else text


def branch_prefix(file: FileMatch, layout: Layout) -> str:
    """`BRANCH:` before a file's name, as in git grep, if the layout asks for it.

    A plain folder has no branch, but keeps the colon: columns stay in place.
    """
    return printable(b"".join(file.branches[:1])) + ":" if layout.branch else ""


def render(file: FileMatch, layout: Layout) -> str:
    """All that is printed for one file."""
    name = branch_prefix(file, layout) + layout.paint(_REPO, printable(file.repo) + "/")
    name += _highlighted(file.path, file.path_ranges, layout, _PATH)
    if layout.show == "names":
        rows = [name]
    elif layout.show == "counts":
        rows = [f"{name}:{file.line_count}"]
    elif layout.heading:
        rows = _under_heading(name, file, layout)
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
    for line, text in _rows(file, layout):
        if line is None:
            rows.append("--")
        else:
            separator = "-" if line.context else ":"
            if line.cell and layout.show == "lines":
                text = layout.paint(_FAINT, f"[cell {line.cell}] ") + text
            rows.append(
                f"{name}{separator}{layout.paint(_NUMBER, str(line.number))}{separator}{text}"
            )
    return rows or [name]


def _under_heading(name: str, file: FileMatch, layout: Layout) -> list[str]:
    remarks = _remarks(file)
    rows = [f"{name}  {layout.paint(_FAINT, remarks)}" if remarks else name]
    width = max(4, len(str(file.lines[-1].number))) if file.lines else 0
    cell = 0
    for line, text in _rows(file, layout):
        if line is None:
            rows.append(layout.paint(_FAINT, "--".rjust(width)))
            continue
        if line.cell != cell:
            cell = line.cell
            rows.append(layout.paint(_FAINT, f"{'':{width}}  cell {cell}"))
        code, separator = (_FAINT, "-") if line.context else (_NUMBER, ":")
        clipped = layout.paint(_FAINT, " [clipped]") if line.clipped else ""
        rows.append(f"{layout.paint(code, f'{line.number:{width}}{separator}')} {text}{clipped}")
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


def _rows(file: FileMatch, layout: Layout) -> list[tuple[Line | None, str]]:
    """Each line to show with its text; None stands for a gap between stretches of context."""
    lines = file.lines[:]
    if layout.show == "matches":
        return [
            (line, layout.paint(_MATCH, printable(line.text[start:end])))
            for line in lines
            for start, end in pairs(line.ranges)
            if start < end
        ]
    if not any(line.context for line in lines):
        return [(line, _highlighted(line.text, line.ranges, layout)) for line in lines]
    rows: list[tuple[Line | None, str]] = []
    previous = None
    for line in _within_context(lines, layout):
        if previous is not None and line.number > previous + 1:
            rows.append((None, ""))
        rows.append((line, _highlighted(line.text, line.ranges, layout)))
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
