"""Tools for the languages that are read by regular expressions, without a grammar."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from skerry.indexer.analysis.symbols.parser import Tag

C_COMMENT = rb"//[^\n]*|/\*(?s:.*?)(?:\*/|\Z)"
NESTING_COMMENT = rb"//[^\n]*|/\*(?:[^*/]++|/\*(?s:.*?)(?:\*/|\Z)|\*(?!/)|/)*+(?:\*/|\Z)"
"""As in Kotlin and Dart, where a comment may hold another."""
INTERPOLATION = rb"\$\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*+\})*+\}"
"""`${...}` in a string, which may itself hold quotes, and braces two deep."""

_TO_SPACES = bytes(byte if byte == ord("\n") else ord(" ") for byte in range(256))
_BRACKET = re.compile(rb"[][(){}]")
_COMMA_OR_OPENING = re.compile(rb"[,([{]")


class Found(NamedTuple):
    """A symbol whose line is not yet known."""

    name: bytes
    offset: int
    kind: int
    container: bytes = b""


def spaces(text: bytes) -> bytes:
    """As many spaces, with the line breaks kept."""
    return text.translate(_TO_SPACES)


def blank(pattern: re.Pattern[bytes], text: bytes) -> bytes:
    """The text with spaces in place of each match, so that offsets and lines stay."""
    return pattern.sub(lambda match: spaces(match[0]), text)


def after_closing(code: bytes, opening: int) -> int:
    """The offset after the bracket that closes the one at `opening`, or the end of the code."""
    depth = 0
    for bracket in _BRACKET.finditer(code, opening):
        depth += 1 if bracket[0] in b"([{" else -1
        if depth == 0:
            return bracket.end()
    return len(code)


def items(code: bytes, start: int, end: int) -> Iterator[int]:
    """Where each item of a list starts. Commas separate them, unless they are within brackets."""
    yield start
    while mark := _COMMA_OR_OPENING.search(code, start, end):
        if mark[0] == b",":
            start = mark.end()
            yield start
        else:
            start = after_closing(code, mark.start())


def with_lines(text: bytes, symbols: Iterable[Found]) -> Iterator[Tag]:
    """The symbols in the order of the text, with their lines."""
    line, counted = 1, 0
    for name, offset, kind, container in sorted(symbols, key=lambda found: found.offset):
        line += text.count(b"\n", counted, offset)
        counted = offset
        yield Tag(name, line, kind, container)
