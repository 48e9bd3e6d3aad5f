"""A document: one version of one file, as the indexer hands it to the shard writer."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum, IntFlag


class Kind(IntEnum):
    """What a symbol names. The numbers are stored in shards and sent as `Line.symbol_kind`."""

    OTHER = 1  # a heading, label, key, or anything else that is not code
    DECLARATION = 2  # names something defined elsewhere: a prototype, import or package clause
    FIELD = 3
    VARIABLE = 4
    CONSTANT = 5  # also macros and enumerators
    METHOD = 6
    FUNCTION = 7
    TYPE = 8  # class, struct, interface, trait, enum, typedef


PRIVATE = 0x10
"""Added to a kind when the symbol is not visible outside its file, class or package."""


class Trait(IntFlag):
    """What is known about a file as a whole. The bits are stored in shards."""

    GENERATED = 1
    VENDORED = 2
    TEST = 4
    LISTING = 8  # mostly lists other files: a re-exporting __init__.py, a table of contents
    NOTEBOOK = 16  # its content is a notebook's cells: see notebooks.py


@dataclass(frozen=True, slots=True)
class Symbols:
    """A file's symbols as parallel columns, in any order.

    The shard writer finds each name on its line, or drops it.
    """

    names: Sequence[bytes] = ()
    lines: Sequence[int] = ()
    """From 1."""
    kinds: bytes = b""
    """One byte each: a Kind, plus PRIVATE."""
    containers: Sequence[bytes] = ()
    """What each is a member of: packages, types and functions, outermost first, joined by dots in
    every language. The column is empty if no symbol has a container."""


def qualified(container: bytes, name: bytes) -> bytes:
    """A symbol's full name, which is also the container of its members."""
    return container + b"." + name if container else name


@dataclass(frozen=True, slots=True)
class Document:
    """One version of one file, with all that the index stores about it."""

    repo: str
    path: bytes
    content: bytes = b""
    """Valid UTF-8 with `\\n` line ends and no byte-order mark. Empty if skipped."""
    branches: tuple[bytes, ...] = ()
    """The branches that hold this version, default branch first. Empty for a plain folder."""
    language: str = ""
    traits: int = 0
    """Trait bits."""
    symbols: Symbols = Symbols()
    skipped: str = ""
    """Why the content is not indexed, if it is not."""
    summary: bytes = b""
    """What repository search reads of this file: a readme's opening, or its public API."""
    stamp: bytes = b""
    """Up to 32 bytes by which the indexer tells that the source is unchanged."""
