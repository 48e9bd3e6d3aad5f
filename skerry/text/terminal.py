"""Text for a terminal: other people's made safe, and tables, sizes and counts made readable."""

import re
from collections.abc import Sequence

# C0 and C1 controls move the cursor or start escape sequences; the bidirectional controls reorder
# what is shown; lone surrogates stand for bytes that are not UTF-8. A tab is harmless.
_UNSAFE = re.compile("[\0-\x08\n-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str | bytes) -> str:
    """The text on one line, with anything a terminal would act on written as an escape."""
    if isinstance(text, bytes):
        text = text.decode(errors="surrogateescape")
    return _UNSAFE.sub(_escape, text)


def _escape(match: re.Match[str]) -> str:
    character = match[0]
    if "\udc80" <= character <= "\udcff":
        return f"\\x{ord(character) - 0xDC00:02x}"
    return character.encode("unicode_escape").decode()


def columns(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """A table whose first `left` columns are flush left, and the others flush right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    formats = [f"{'<' if index < left else '>'}{width}" for index, width in enumerate(widths)]
    return "\n".join("  ".join(map(format, row, formats)).rstrip() for row in cells)


def byte_size(size: float) -> str:
    """A size in decimal units, such as `1.34 GB`."""
    for unit in ("B", "kB", "MB", "GB"):
        if size < 999.5:  # any more would round to 1000
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.2f} TB"


def plural(count: int, noun: str) -> str:
    """A count with its noun, such as `1 file` or `1,200 repositories`."""
    several = noun.removesuffix("y") + ("ies" if noun.endswith("y") else "s")
    return f"{count:,} {noun if count == 1 else several}"
