"""What repository search reads of a file: a readme's opening, or its API pages.

A page is a class with its members, or the rest of a file's public symbols, with their doc comments.
A member belongs to the nearest type above it.
"""

import re
from itertools import compress
from operator import itemgetter

from skerry.indexer.analysis.doc_comments import LONGEST_SIGNATURE, first_paragraphs
from skerry.indexer.analysis.repo_facts import is_readme
from skerry.model.document import PRIVATE, Kind, Symbols, Trait
from skerry.ranking.repos.summary_lines import page_line, readme_lines

README_CHARACTERS = 5000
_MOST_UTF8_BYTES = 4  # for one character
# A file that defines hundreds of names is a table of registers or messages, and its first names
# say what it is about. These caps keep summaries at about 1% of the text.
MOST_SYMBOLS = 100
MOST_VALUES = 8
"""Of those, fields, variables and constants."""

_NOT_API_TRAITS = int(Trait.GENERATED | Trait.VENDORED | Trait.TEST)
_NOT_API_FOLDER = re.compile(rb"/(?:internal|examples?|samples?|bench(?:es|marks?))/")

_TYPE, _PRIVATE_TYPE = int(Kind.TYPE), Kind.TYPE | PRIVATE
_MEMBERS = frozenset({Kind.METHOD, Kind.FIELD})
_VALUES = frozenset({Kind.FIELD, Kind.VARIABLE, Kind.CONSTANT})
# Tables for `bytes.translate`: 1 for each kind of symbol that a summary needs, 0 for the others.
_WANTED = bytes(Kind.FIELD <= kind <= Kind.TYPE or kind == _PRIVATE_TYPE for kind in range(256))
# C has no classes and documents its prototypes. Its macros and fields are mostly not an API.
_WANTED_IN_C = bytes(kind in (Kind.DECLARATION, Kind.FUNCTION, Kind.TYPE) for kind in range(256))

_Symbol = tuple[int, int, bytes]
"""Line, kind and name."""


def summary(path: bytes, language: str, content: bytes, symbols: Symbols, traits: int) -> bytes:
    """A file's `Document.summary`.

    Empty unless it is the readme or defines part of a public API.
    """
    if is_readme(path):
        opening = content[: _MOST_UTF8_BYTES * README_CHARACTERS].decode(errors="ignore")
        return readme_lines(opening[:README_CHARACTERS])
    if int(traits) & _NOT_API_TRAITS or _NOT_API_FOLDER.search(b"/" + path):
        return b""
    wanted = symbols.kinds.translate(_WANTED_IN_C if language == "C" else _WANTED)
    if 1 not in wanted:
        return b""
    columns = (symbols.lines, symbols.kinds, symbols.names)
    # By line alone: a class written on one line comes before its members, as it was found.
    public = sorted(zip(*(compress(c, wanted) for c in columns), strict=True), key=itemgetter(0))
    pages = [(b"", public[:MOST_SYMBOLS])] if language == "C" else _pages(public)
    if not pages:
        return b""
    lines = content.split(b"\n", max(members[-1][0] for _, members in pages) + LONGEST_SIGNATURE)
    return b"".join([_written(title, members, lines, language) for title, members in pages])


def _pages(public: list[_Symbol]) -> list[tuple[bytes, list[_Symbol]]]:
    """Groups symbols into pages, each with its title.

    The page of those outside any type has none.
    """
    own: list[_Symbol] = []
    pages = [(b"", own)]
    enclosing: list[_Symbol] | None = own
    kept = values = 0
    for symbol in public:
        _, kind, name = symbol
        if kind == _PRIVATE_TYPE:
            enclosing = None
            continue
        if kind == _TYPE:
            enclosing = []
            pages.append((name, enclosing))
        page = enclosing if kind == _TYPE or kind in _MEMBERS else own
        if page is None:
            continue
        if kind in _VALUES:
            values += 1
            if values > MOST_VALUES:
                continue
        page.append(symbol)
        kept += 1
        if kept == MOST_SYMBOLS:
            break
    return [page for page in pages if page[1]]


def _written(title: bytes, members: list[_Symbol], lines: list[bytes], language: str) -> bytes:
    starts, _, names = zip(*members, strict=True)
    text = b" ".join([*names, first_paragraphs(lines, starts, language)])
    return page_line(starts[0], title.decode(errors="ignore"), text.decode(errors="ignore"))
