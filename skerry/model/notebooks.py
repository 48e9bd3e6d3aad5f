"""The text that stands for a Jupyter notebook in the index: its cells, each under a mark.

    # %% [1]
    Load the rows.
    # %% [2]
    rows = read_csv("rows.csv")

Cells count from 1, empty ones too. A mark has no word, so that no search for one finds it.
"""

import re
from bisect import bisect_right

PATH = re.compile(rb"(?i)\.ipynb$")
_MARK = re.compile(rb"^# %% \[(\d+)\]$", re.MULTILINE)


def is_notebook(path: bytes) -> bool:
    """By its name: many repositories tell Linguist that their notebooks are Python."""
    return path[-6:].lower() == b".ipynb"


def marked_cell(number: int, source: bytes) -> bytes:
    """A cell's part of the text. A line of its own that looks like a mark gains a space."""
    return b"# %%%% [%d]\n%b\n" % (number, _MARK.sub(rb"\g<0> ", source.removesuffix(b"\n")))


class Cells:
    """Says in which cell each line of a notebook's text lies."""

    def __init__(self, text: bytes) -> None:
        self._lines: list[int] = []
        """The line of each mark."""
        self._numbers: list[int] = []
        line, position = 1, 0
        for mark in _MARK.finditer(text):
            line += text.count(b"\n", position, mark.start())
            position = mark.start()
            self._lines.append(line)
            self._numbers.append(int(mark[1]))

    def place(self, line: int) -> tuple[int, int]:
        """A line's cell, and its number within it. The mark is line 0."""
        index = bisect_right(self._lines, line) - 1
        return (self._numbers[index], line - self._lines[index]) if index >= 0 else (0, 0)


def link_to_notebook(link_template: str) -> str:
    """A repository's link template, changed to open a notebook as its code host draws it.

    The host knows nothing of the text's lines. So the line goes, and with it the request for the
    source that lines need.
    """
    address, _, query = link_template.partition("#")[0].partition("?")
    kept = [
        part
        for part in query.split("&")
        if part not in ("", "plain=1", "display=source") and "{line}" not in part
    ]
    return f"{address}?{'&'.join(kept)}" if kept else address
