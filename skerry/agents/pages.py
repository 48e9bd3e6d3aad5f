"""Fitting a list of results into a reply of limited length, and the cursor to the rest."""

import re
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from skerry.agents.calls import Call, MistakeError
from skerry.text.terminal import printable

LONGEST_NOTE = 500
_CURSOR = re.compile(r"(\d{1,6})\.([0-9a-f]{4})\.([\w.+-]{0,200})", re.ASCII)
_HEADING_CHARS = 100
"""Kept free for the line that counts the results."""


@dataclass(frozen=True, slots=True)
class Cursor:
    """Where a page starts: after `offset` results, in one generation of the index.

    It holds all of its state, so any frontend can give the next page.
    """

    offset: int = 0
    generation: str = ""

    @staticmethod
    def of(call: Call) -> "Cursor":
        """Where this call's page starts. Raises MistakeError for another call's cursor."""
        if not call.cursor:
            return Cursor()
        parts = _CURSOR.fullmatch(call.cursor)
        if parts is None or parts[2] != _fingerprint(call):
            raise MistakeError(
                "This cursor is not from a reply to these arguments.", replace(call, cursor="")
            )
        return Cursor(int(parts[1]), parts[3])

    def text_for(self, call: Call) -> str:
        return f"{self.offset}.{_fingerprint(call)}.{self.generation}"


def _fingerprint(call: Call) -> str:
    """A checksum of the arguments that decide the results and their order."""
    of_the_layout = ("cursor", "limit", "max_chars", "max_lines", "context", "files_only")
    deciding = [item for item in call.given().items() if item[0] not in of_the_layout]
    return f"{zlib.crc32(repr((call.tool, deciding)).encode()) & 0xFFFF:04x}"


@dataclass(frozen=True, slots=True)
class Page:
    """The results that were fetched for a call, before they are cut to its `max_chars`."""

    things: str
    """What the results are, such as "Files"."""
    entries: Sequence[Sequence[str]]
    """Each result's lines."""
    start: Cursor
    total: int
    """The results on all pages."""
    total_is_exact: bool = True
    notes: Sequence[str] = ()
    """What the agent must know to trust the results, most important first."""

    def text(self, call: Call) -> str:
        """The reply: a count, the notes, as many whole results as fit, and the cursor."""
        notes = fitted_notes(self.notes, call.max_chars // 3)
        room = call.max_chars - _HEADING_CHARS - length(notes) - len(self._more(call, 10**6))
        body: list[str] = []
        shown = 0
        for entry in self.entries:
            if length(entry) > room:
                if not shown:
                    body, shown = _start_of(entry, room), 1
                break
            body += entry
            room -= length(entry)
            shown += 1
        end = self.start.offset + shown
        has_more = shown and (end < self.total or not self.total_is_exact)
        more = [self._more(call, end)] if has_more else []
        return "\n".join([self._heading(end), *notes, *body, *more])

    def _heading(self, end: int) -> str:
        if not self.entries:
            return f"No {'more ' if self.start.offset else ''}{self.things.lower()} found."
        total = f"{'' if self.total_is_exact else 'at least '}{self.total}"
        return f"{self.things} {self.start.offset + 1}-{end} of {total}."

    def _more(self, call: Call, end: int) -> str:
        cursor = Cursor(end, self.start.generation).text_for(call)
        return f'\nFor more, call again with the same arguments and cursor="{cursor}"'


def length(lines: Iterable[str]) -> int:
    """The characters that these lines take, with their line ends."""
    return sum(len(line) + 1 for line in lines)


def clipped(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def fitted_notes(notes: Iterable[str], room: int) -> list[str]:
    """The notes that fit, each on one line."""
    lines: list[str] = []
    for note in notes:
        line = clipped(printable(note), LONGEST_NOTE)
        if length([*lines, line]) <= room:
            lines.append(line)
    return lines


def _start_of(entry: Sequence[str], room: int) -> list[str]:
    """As much as fits of a result that is longer than a whole page."""
    cut = "… cut here; raise max_chars, or use read_file"
    room -= len(cut) + 1
    lines: list[str] = []
    for line in entry:
        if len(line) >= room and lines:
            break
        lines.append(clipped(line, room - 1))
        room -= len(lines[-1]) + 1
    return [*lines, cut]
