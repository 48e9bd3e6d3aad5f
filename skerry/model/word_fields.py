"""The parts of a document in which words are counted."""

from enum import IntEnum

NEAR_FOLDERS = 2


class WordField(IntEnum):
    """A part of a document whose words have postings with counts. Shards store these numbers."""

    CONTENT = 0
    NAME = 1
    """The file's name, without its last extension."""
    NEAR_FOLDERS = 2
    """The last two folders of its path."""
    FAR_FOLDERS = 3


def path_fields(path: bytes) -> tuple[bytes, bytes, bytes]:
    """A path's name, near folders and far folders: `a/b/c/d.py` gives d, b/c and a."""
    *folders, base = path.split(b"/")
    name = base.rpartition(b".")[0] or base
    return name, b"/".join(folders[-NEAR_FOLDERS:]), b"/".join(folders[:-NEAR_FOLDERS])
