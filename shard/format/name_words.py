"""The section `doc.name_words`, which a reader works out itself for a shard of format 1."""

from skerry import _kernel
from skerry.model.word_fields import path_fields


def count_name_words(paths: list[bytes]) -> bytes:
    """For each path a byte: how many words the file's name has, from 1 to 255."""
    counts = (len(_kernel.split_words(path_fields(path)[0])) for path in paths)
    return bytes(min(count, 255) or 1 for count in counts)
