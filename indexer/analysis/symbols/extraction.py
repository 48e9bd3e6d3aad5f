"""Chooses a parser for each document, runs it, and reads its tags into columns."""

import atexit
import logging
import os
import re
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import compress

from skerry.config.files import FileSettings
from skerry.errors import ConfigError
from skerry.indexer.analysis.symbols.conventions import CONVENTIONS
from skerry.indexer.analysis.symbols.ctags import Ctags, find_ctags
from skerry.indexer.analysis.symbols.ctags_input import ParserInput, prepare
from skerry.indexer.analysis.symbols.ctags_kinds import kind_of
from skerry.indexer.analysis.symbols.tagger import Tagger
from skerry.indexer.analysis.traits import is_minified
from skerry.model.document import Document, Kind, Symbols

# The keys of `grammars.GRAMMARS`, repeated so that only the child process loads tree-sitter.
_TREE_SITTER_LANGUAGES = frozenset(
    "C C# C++ Go Java JavaScript PHP Python Ruby Rust TSX TypeScript".split()  # noqa: SIM905
)
# Ctags is several times faster, but in these it loses arrow functions, generic methods, records
# and enums, or all that follows a construct it does not know.
_BETTER_IN_TREE_SITTER = frozenset({"C#", "JavaScript", "PHP", "TSX", "TypeScript"})
# In these, only files with newer syntax need it. Each pattern starts with a literal, for speed.
_NEWER_SYNTAX = {
    "Go": [re.compile(rb"\n(?:type|func) \w+\[")],
    "Java": [
        re.compile(rb'"""'),
        re.compile(rb"record [A-Z]\w*[(<]"),
        re.compile(rb"sealed (?:\w+ ){0,3}(?:class|interface) "),
    ],
    "Python": [re.compile(rb"\ntype \w+(?: =|\[)")],
}

_NO_SYMBOLS = Symbols()
_MACRO = bytes([Kind.CONSTANT])
_lock = threading.Lock()
_log = logging.getLogger(__name__)


class _Kinds(dict[bytes, int]):
    """The kind for each description of a tag, worked out on first sight."""

    def __init__(self, read: Callable[[bytes], int]) -> None:
        self._read = read

    def __missing__(self, description: bytes) -> int:
        self[description] = kind = int(self._read(description))
        return kind


def extractor_name(settings: FileSettings) -> str:
    """What finds most symbols under these settings: "ctags", "tree-sitter" or "none"."""
    if settings.symbols in ("none", "tree-sitter"):
        return settings.symbols
    if _ctags(os.environ.get("PATH"), os.getpid()) is not None:
        return "ctags"
    if settings.symbols == "ctags":
        raise ConfigError(
            'files.symbols is "ctags", but there is no working Universal Ctags on the PATH;'
            ' install it, or use "auto"'
        )
    return "tree-sitter"


def extract(documents: Sequence[Document], settings: FileSettings) -> list[Symbols]:
    """The symbols of each document, in order. Minified files and unknown languages have none."""
    extractor = extractor_name(settings)
    if extractor == "none":
        return [_NO_SYMBOLS] * len(documents)
    ctags = _ctags(os.environ.get("PATH"), os.getpid()) if extractor == "ctags" else None
    for_ctags, for_tree_sitter = {}, {}
    for number, document in enumerate(documents):
        if is_minified(document.path, document.content):
            continue
        in_ctags = ctags is not None and document.language in ctags.parsers
        if in_ctags and (settings.symbols == "ctags" or not _needs_tree_sitter(document)):
            for_ctags[number] = document
        elif document.language in _TREE_SITTER_LANGUAGES:
            for_tree_sitter[number] = document
    found: dict[int, Symbols] = {}
    with _lock:
        if ctags is not None:
            found |= _by_ctags(ctags, for_ctags)
        found |= _by_tree_sitter(_tree_sitter(os.getpid()), for_tree_sitter)
    return [found.get(number, _NO_SYMBOLS) for number in range(len(documents))]


def _by_ctags(ctags: Ctags, documents: Mapping[int, Document]) -> Iterator[tuple[int, Symbols]]:
    inputs = [prepare(document.language, document.content) for document in documents.values()]
    parsers = [ctags.parsers[document.language] for document in documents.values()]
    jobs = [(parser, given.text) for parser, given in zip(parsers, inputs, strict=True)]
    for tags, (number, document), parser, given in zip(
        ctags.tagger.run(jobs), documents.items(), parsers, inputs, strict=True
    ):
        yield number, _read(tags, _ctags_kinds(parser), document, given)


def _by_tree_sitter(
    tagger: Tagger, documents: Mapping[int, Document]
) -> Iterator[tuple[int, Symbols]]:
    jobs = [(document.language, document.content) for document in documents.values()]
    kinds = _Kinds(int)
    for tags, (number, document) in zip(tagger.run(jobs), documents.items(), strict=True):
        yield number, _read(tags, kinds, document, ParserInput(document.content))


def _needs_tree_sitter(document: Document) -> bool:
    if markers := _NEWER_SYNTAX.get(document.language):
        return any(marker.search(document.content) for marker in markers)
    return document.language in _BETTER_IN_TREE_SITTER


def _read(
    tags: bytes | None, kind_of_tag: _Kinds, document: Document, given: ParserInput
) -> Symbols:
    """Turns a parser's output into columns.

    Each tag is three lines: name, line number and description.
    """
    if tags is None:
        where = f"{document.repo}/{document.path.decode(errors='replace')}"
        _log.warning("%r is indexed without symbols: its parser hung or crashed", where)
        return _NO_SYMBOLS
    cells = tags.split(b"\n")
    names = cells[0:-1:3]
    try:
        lines = list(map(int, cells[1::3]))
        if given.line_numbers:
            lines = list(map(given.line_numbers.__getitem__, lines))
        kinds = bytearray(map(kind_of_tag.__getitem__, cells[2::3]))
    except (ValueError, IndexError):  # a name held a line break, which put the columns out of step
        return _NO_SYMBOLS
    if len(kinds) != len(names):
        return _NO_SYMBOLS
    names += given.macros
    lines += given.macro_lines
    kinds += _MACRO * len(given.macros)
    if convention := CONVENTIONS.get(document.language):
        convention(document, names, lines, kinds)
    if 0 in kinds:
        names, lines = list(compress(names, kinds)), list(compress(lines, kinds))
    return Symbols(names, lines, bytes(kinds).replace(b"\0", b""))


@cache
def _ctags_kinds(parser: str) -> _Kinds:
    return _Kinds(partial(kind_of, parser))


@cache
def _ctags(search_path: str | None, process: int) -> Ctags | None:
    """The arguments are the cache's key: a forked worker must not share its parent's child."""
    ctags = find_ctags()
    if ctags is not None:
        atexit.register(ctags.tagger.close)
    return ctags


@cache
def _tree_sitter(process: int) -> Tagger:
    module = "skerry.indexer.analysis.symbols.syntax"
    tagger = Tagger(
        lambda end_mark: [sys.executable, "-P", "-m", module, end_mark],
        {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
    )
    atexit.register(tagger.close)
    return tagger
