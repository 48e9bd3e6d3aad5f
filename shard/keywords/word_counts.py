"""Reading a view's postings with counts. Shards in format 1 have none."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skerry import _kernel
from skerry.model.arrays import Mask
from skerry.model.word_fields import WordField
from skerry.shard.view.memo import MemoKey
from skerry.shard.view.view import View

MAX_COUNT = 255
"""A count is a byte, so this one stands for any larger too."""


@dataclass(frozen=True, slots=True)
class CountTables:
    """The postings with counts of all a view's shards."""

    tables: list[Any]
    """By shard, as the kernel takes them."""
    stored: Mask
    """By shard: whether it has any."""


_TABLES = MemoKey[CountTables]()


def count_tables(view: View) -> CountTables:
    """Made on first use, and kept with the view."""
    if (found := view.memo.get(_TABLES)) is None:
        bases = np.cumsum([0, *map(len, view.shards)])
        position = np.full(bases[-1], -1, np.int32)
        position[bases[view.shard] + view.number] = np.arange(len(view))
        positions = zip(view.shards, np.split(position, bases[1:-1]), strict=False)
        tables = [shard.word_counts and (*shard.word_counts, own) for shard, own in positions]
        found = CountTables(tables, np.array(list(map(bool, tables)), np.bool_))
        view.memo[_TABLES] = found
    return found


def is_listed(word: str) -> bool:
    """Whether vocabularies hold such a word, in one spelling whatever its letter case."""
    return word.isascii() and word[:1].isalpha() and len(word) <= _kernel.MAX_STORED_WORD


def content_counts(
    view: View, words: Iterable[str], shards: Mask, among: Mask
) -> NDArray[np.uint8]:
    """By document: how often its content holds these listed words, which are in lower case.

    It is 0 outside `among` and `shards`, and in a shard that has no postings with counts.
    """
    postings, vocabularies = count_tables(view), [shard.vocabulary for shard in view.shards]
    found = (_kernel.words_with_prefix(vocabularies, word.encode(), len(word))[1] for word in words)
    places = np.frombuffer(b"".join(found), np.uint32).reshape(-1, 2)
    places = places[(shards & postings.stored)[places[:, 0]]]
    rows = np.full((len(places), 3), 1 << WordField.CONTENT, np.uint32)
    rows[:, :2] = places[np.argsort(places[:, 0], kind="stable")]
    docs, values = _kernel.count_words(postings.tables, rows, among)
    counts = np.zeros(len(view), np.uint8)
    counts[np.frombuffer(docs, np.uint32)] = np.frombuffer(values, np.uint32)
    return counts
