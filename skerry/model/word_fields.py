"""The parts of a document in which words are counted."""

from enum import IntEnum
from itertools import compress

from skerry.model.document import PRIVATE, Kind

# For `bytes.translate`: 1 for each kind of symbol whose name says what a file does.
_IS_DEFINITION = bytes(
    kind & ~PRIVATE in (Kind.METHOD, Kind.FUNCTION, Kind.TYPE) for kind in range(256)
)


class WordField(IntEnum):
    """A part of a document whose words have postings with counts. Shards store these numbers."""

    CONTENT = 0
    NAME = 1
    """The file's name, without its last extension."""
    FOLDERS = 2
    DEFINITIONS = 3
    """The names of its types, functions and methods."""


def path_fields(path: bytes) -> tuple[bytes, bytes]:
    """A path's name and folders: `a/b/c.py` gives c and a/b."""
    folders, _, base = path.rpartition(b"/")
    return base.rpartition(b".")[0] or base, folders


def is_definition(kinds: bytes) -> bytes:
    """For each of these kinds of symbol, 1 if its name is in the field DEFINITIONS, or else 0."""
    return kinds.translate(_IS_DEFINITION)


def definitions_field(names: bytes, kinds: bytes) -> bytes:
    """The field DEFINITIONS, given the names of all symbols, a line each."""
    wanted = is_definition(kinds)
    return b"\n".join(compress(names.split(b"\n"), wanted)) if 1 in wanted else b""
