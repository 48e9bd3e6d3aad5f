"""Chooses a parser for each document, runs it, and reads its tags into columns."""

import atexit
import logging
import math
import os
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import compress

from skerry.config.files import FileSettings
from skerry.errors import ConfigError
from skerry.indexer.analysis.symbols.conventions import CONVENTIONS
from skerry.indexer.analysis.symbols.ctags import Ctags, find_ctags
from skerry.indexer.analysis.symbols.ctags_input import SKELETON_LANGUAGES, ParserInput, prepare
from skerry.indexer.analysis.symbols.ctags_kinds import kind_of
from skerry.indexer.analysis.symbols.ctags_scopes import containers_of
from skerry.indexer.analysis.symbols.languages import built_in_parsers
from skerry.indexer.analysis.symbols.parser import NO_GRAMMAR
from skerry.indexer.analysis.symbols.tagger import Failure, Tagger
from skerry.indexer.analysis.traits import is_minified
from skerry.model.document import Document, Kind, Symbols

# Roughly, on one core. C and Java are faster, since ctags reads only their skeletons.
_CTAGS_MEGABYTES_PER_SECOND = 12.0
_CTAGS_SKELETON_MEGABYTES_PER_SECOND = 40.0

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


def megabytes_per_second(language: str, settings: FileSettings) -> float:
    """Roughly how fast one core finds a language's symbols. Infinite if none are looked for."""
    if settings.symbols == "none":
        return math.inf
    if _is_for_ctags(language, b"", settings, _chosen_ctags(settings)):
        is_skeleton = language in SKELETON_LANGUAGES
        return _CTAGS_SKELETON_MEGABYTES_PER_SECOND if is_skeleton else _CTAGS_MEGABYTES_PER_SECOND
    parser = built_in_parsers().get(language)
    return parser.megabytes_per_second if parser else math.inf


def extract(documents: Sequence[Document], settings: FileSettings) -> list[Symbols]:
    """The symbols of each document, in order. Minified files and unknown languages have none."""
    if settings.symbols == "none":
        return [_NO_SYMBOLS] * len(documents)
    ctags = _chosen_ctags(settings)
    for_ctags, for_built_in = {}, {}
    for number, document in enumerate(documents):
        if is_minified(document.path, document.content):
            continue
        if _is_for_ctags(document.language, document.content, settings, ctags):
            for_ctags[number] = document
        elif document.language in built_in_parsers():
            for_built_in[number] = document
    found: dict[int, Symbols] = {}
    with _lock:
        if ctags is not None:
            found |= _by_ctags(ctags, for_ctags)
        found |= _by_built_in(_built_in(os.getpid()), for_built_in)
    return [found.get(number, _NO_SYMBOLS) for number in range(len(documents))]


def _chosen_ctags(settings: FileSettings) -> Ctags | None:
    is_chosen = extractor_name(settings) == "ctags"
    return _ctags(os.environ.get("PATH"), os.getpid()) if is_chosen else None


def _is_for_ctags(language: str, text: bytes, settings: FileSettings, ctags: Ctags | None) -> bool:
    if ctags is None or language not in ctags.parsers:
        return False
    built_in = built_in_parsers().get(language)
    return settings.symbols == "ctags" or built_in is None or not built_in.beats_ctags(text)


def _by_ctags(ctags: Ctags, documents: Mapping[int, Document]) -> Iterator[tuple[int, Symbols]]:
    inputs = [prepare(document.language, document.content) for document in documents.values()]
    parsers = [ctags.parsers[document.language] for document in documents.values()]
    jobs = [(parser, given.text) for parser, given in zip(parsers, inputs, strict=True)]
    for tags, (number, document), parser, given in zip(
        ctags.tagger.run(jobs), documents.items(), parsers, inputs, strict=True
    ):
        yield number, _read(tags, _ctags_kinds(parser), document, given, parser)


def _by_built_in(
    tagger: Tagger, documents: Mapping[int, Document]
) -> Iterator[tuple[int, Symbols]]:
    jobs = [(document.language, document.content) for document in documents.values()]
    kinds = _Kinds(int)
    for tags, (number, document) in zip(tagger.run(jobs), documents.items(), strict=True):
        if isinstance(tags, bytes) and tags.startswith(NO_GRAMMAR):
            _warn_once_of_grammar(document.language, tags.removeprefix(NO_GRAMMAR).decode())
        else:
            yield number, _read(tags, kinds, document, ParserInput(document.content))


@cache
def _warn_once_of_grammar(language: str, cause: str) -> None:
    _log.warning(
        "%s files are indexed without symbols: %s; reinstall Skerry,"
        " then remove their repositories from the index and add them again",
        language,
        cause,
    )


def _read(
    tags: bytes | Failure,
    kind_of_tag: _Kinds,
    document: Document,
    given: ParserInput,
    ctags_parser: str = "",
) -> Symbols:
    """Turns a parser's output into columns.

    Each tag is four lines: name, line number, description and container.
    """
    if isinstance(tags, Failure):
        where = f"{document.repo}/{document.path.decode(errors='replace')}"
        _log.warning("%r is indexed without symbols: its parser %s", where, tags.cause)
        return _NO_SYMBOLS
    cells = tags.split(b"\n")
    names = cells[0:-1:4]
    try:
        lines = list(map(int, cells[1::4]))
        if given.line_numbers:
            lines = list(map(given.line_numbers.__getitem__, lines))
        kinds = bytearray(map(kind_of_tag.__getitem__, cells[2::4]))
    except (ValueError, IndexError):  # a name held a line break, which put the columns out of step
        return _NO_SYMBOLS
    containers = cells[3::4]
    if len(containers) != len(names):
        return _NO_SYMBOLS
    if ctags_parser:
        scoped = Symbols(names, lines, bytes(kinds), containers)
        containers = containers_of(ctags_parser, scoped, given.text)
    containers = containers + [b""] * len(given.macros) if any(containers) else []
    names += given.macros
    lines += given.macro_lines
    kinds += _MACRO * len(given.macros)
    if convention := CONVENTIONS.get(document.language):
        convention(document, names, lines, kinds)
    if 0 in kinds:
        names, lines = list(compress(names, kinds)), list(compress(lines, kinds))
        containers = list(compress(containers, kinds))
    return Symbols(names, lines, bytes(kinds).replace(b"\0", b""), containers or ())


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
def _built_in(process: int) -> Tagger:
    module = "skerry.indexer.analysis.symbols.syntax"
    tagger = Tagger(
        lambda end_mark: [sys.executable, "-P", "-m", module, end_mark],
        {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
    )
    atexit.register(tagger.close)
    return tagger
