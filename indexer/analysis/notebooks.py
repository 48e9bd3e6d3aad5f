"""Reads a Jupyter notebook's JSON into its cells' text. Outputs and images are left out."""

import json
import re
from dataclasses import dataclass
from typing import Any

from skerry.model import languages
from skerry.model.notebooks import marked_cell

# Plots make a notebook large, so `maxBytes` is a limit on its cells. This one, on the file, bounds
# the memory that reading it takes. GitHub accepts no file over 100 MiB.
LARGEST_FILE = 128 << 20

_EMBEDDED_IMAGE = re.compile(rb"(data:[\w/+.-]+;base64,)[A-Za-z0-9+/=]{100,}")
_NOT_A_LINE_END = re.compile(rb"[^\n]+")
# IPython's own lines, such as `%matplotlib inline` and `!pip install`, are no Python.
_MAGIC_LINE = re.compile(rb"^(?:%%?[a-zA-Z]|![^=]).*", re.MULTILINE)
# A cell that starts with `%%` is in another language, except for those that only wrap Python.
_FOREIGN_CELL = re.compile(rb"\s*%%(?!(?:time|timeit|capture|prun|debug)\b)[a-zA-Z]")


@dataclass(frozen=True, slots=True)
class Notebook:
    """A notebook as it is indexed."""

    text: bytes
    """All its cells: see skerry/model/notebooks.py."""
    code: bytes
    """The same lines for a parser: those that are no code are blank."""
    language: str
    """Of its code, or "" if it is not known."""


def read_notebook(content: bytes) -> Notebook | None:
    """The notebook in a file of format 3 or 4. None if it is none, as in a merge conflict."""
    try:
        notebook = json.loads(content)
        sheets = notebook.get("worksheets", [notebook])
        cells = [cell for sheet in sheets for cell in sheet["cells"]]
        sources = [(_source(cell), cell.get("cell_type") == "code") for cell in cells]
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return None
    text, code = [], []
    for number, (source, is_code) in enumerate(sources, 1):
        if not source.strip():
            continue
        text.append(marked_cell(number, source))
        lines = text[-1][text[-1].index(b"\n") :]
        hidden = _MAGIC_LINE if is_code and not _FOREIGN_CELL.match(source) else _NOT_A_LINE_END
        code.append(hidden.sub(b"", lines))
    return Notebook(b"".join(text), b"".join(code), _language(notebook.get("metadata")))


def _source(cell: dict[str, Any]) -> bytes:
    """A cell's source, which is a string or a list of lines, as an indexed text must be."""
    source = "".join(cell.get("source") or cell.get("input") or "").encode(errors="replace")
    return _EMBEDDED_IMAGE.sub(rb"\1", source.replace(b"\r\n", b"\n").replace(b"\0", b""))


def _language(metadata: Any) -> str:
    """The kernel's language. A notebook that names none is almost always Python."""
    for section, key in (("kernelspec", "language"), ("language_info", "name")):
        try:
            return languages.canonical(metadata[section][key]) or ""
        except (TypeError, KeyError, AttributeError):
            continue
    return "Python"
