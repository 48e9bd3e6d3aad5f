"""What repository search reads of a file: a readme's opening, or its API pages.

A page is a class with its members, or the rest of a file's public symbols, with their doc comments.
Symbols carry no scope, so a member belongs to the nearest type above it.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import compress

from skerry.document import PRIVATE, Kind, Symbols, Trait
from skerry.indexer.doc_comments import REACH, doc_comment
from skerry.indexer.repo_facts import is_readme
from skerry.ranking.outline_lines import page_line, readme_lines

README_CHARACTERS = 5000
# A file that defines hundreds of names is a table of registers or messages, and its first names
# say what it is about. These caps keep outlines at about 1% of the text.
MOST_SYMBOLS = 100
MOST_VALUES = 8
"""Of those, fields, variables and constants."""

_NOT_API_TRAITS = Trait.GENERATED | Trait.VENDORED | Trait.TEST
_NOT_API_FOLDER = re.compile(rb"(?:^|/)(?:internal|examples?|samples?|bench(?:es|marks?))/")
_MEMBERS = frozenset({Kind.METHOD, Kind.FIELD})
_VALUES = frozenset({Kind.FIELD, Kind.VARIABLE, Kind.CONSTANT})
_PRIVATE_TYPE = Kind.TYPE | PRIVATE
_WANTED = bytes(Kind.FIELD <= kind <= Kind.TYPE or kind == _PRIVATE_TYPE for kind in range(256))


@dataclass(slots=True)
class _Page:
    line: int
    title: bytes
    symbols: list[tuple[int, bytes]] = field(default_factory=list)


def outline(path: bytes, language: str, content: bytes, symbols: Symbols, traits: int) -> bytes:
    if is_readme(path):
        opening = content[: 4 * README_CHARACTERS].decode(errors="ignore")
        return readme_lines(opening[:README_CHARACTERS])
    if traits & _NOT_API_TRAITS or _NOT_API_FOLDER.search(path):
        return b""
    pages = [page for page in _pages(symbols) if page.symbols]
    if not pages:
        return b""
    lines = content.split(b"\n", max(page.symbols[-1][0] for page in pages) + REACH)
    return b"".join(_written(page, lines, language) for page in pages)


def _public(symbols: Symbols) -> Iterator[tuple[int, int, bytes]]:
    """Public symbols in file order, and the private types whose members must be left out."""
    wanted = symbols.kinds.translate(_WANTED)
    rows = zip(symbols.lines, symbols.kinds, symbols.names, strict=True)
    return iter(sorted(compress(rows, wanted), key=lambda row: (row[0], -row[1])))


def _pages(symbols: Symbols) -> list[_Page]:
    own = _Page(1, b"")
    pages = [own]
    enclosing: _Page | None = own
    kept = values = 0
    for line, kind, name in _public(symbols):
        if kind == _PRIVATE_TYPE:
            enclosing = None
            continue
        if kind == Kind.TYPE:
            enclosing = _Page(line, name)
            pages.append(enclosing)
        page = enclosing if kind == Kind.TYPE or kind in _MEMBERS else own
        if page is None or (kind in _VALUES and (values := values + 1) > MOST_VALUES):
            continue
        page.symbols.append((line, name))
        if (kept := kept + 1) == MOST_SYMBOLS:
            break
    return pages


def _written(page: _Page, lines: list[bytes], language: str) -> bytes:
    pieces = []
    for line, name in page.symbols:
        pieces += (name, doc_comment(lines, line - 1, language))
    text = b" ".join(pieces).decode(errors="ignore")
    return page_line(page.symbols[0][0], page.title.decode(errors="ignore"), text)
