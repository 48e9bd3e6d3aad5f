"""A built-in parser: what finds one language's symbols without ctags."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

NO_GRAMMAR = b"\0"
"""Starts the parsers' answer where it is no tags, but the reason why a grammar does not load."""


class Tag(NamedTuple):
    """One symbol, as a parser reports it."""

    name: bytes
    line: int
    """From 1."""
    kind: int
    """A Kind, plus PRIVATE."""
    container: bytes = b""


@dataclass(frozen=True, slots=True)
class Parser:
    """How one language's symbols are found. The files under `languages/` list these."""

    language: str
    """Its name in languages.tsv."""
    tags: Callable[[bytes], Iterable[Tag]]
    """A text's symbols, in order. It runs in a child process, which may crash or hang."""
    megabytes_per_second: float
    """Roughly, on one core. The indexer shares out work by it."""
    beats_ctags: Callable[[bytes], object] = lambda text: True
    """Whether it reads this text even where ctags could."""


def never(text: bytes) -> bool:
    """The `beats_ctags` of a language in which ctags is as right, and faster."""
    return False
