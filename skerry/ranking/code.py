"""The match rules of the `code` profile, the default for patterns and literals."""

from collections.abc import Callable, Sequence
from functools import cache, reduce
from typing import TypeVar

import numpy as np

from skerry.arrays import Marks, Mask, Ranks
from skerry.document import Kind
from skerry.ranking import marks as m
from skerry.ranking.ladder import Facts, Rule

E = TypeVar("E")


class Evidence:
    """The marks of each term of the query, for the same documents."""

    def __init__(self, terms: Sequence[Marks], documents: int) -> None:
        self.terms = [marks.view(np.int64) for marks in terms]
        self.any: Ranks = (
            reduce(np.bitwise_or, self.terms) if terms else np.zeros(documents, np.int64)
        )

    def count(self, bits: int) -> Ranks:
        """How many terms have any of these marks."""
        count = np.zeros(len(self.any), np.int64)
        for marks in self.terms:
            count += marks & bits != 0
        return count


def _levels(*levels: int) -> Ranks:
    """A table from the low marks to a rank: the last level with a bit in them, from 2; else 1."""
    low = np.arange(1 << 13)
    table = np.ones(len(low), np.int64)
    for rank, bits in enumerate(levels, 2):
        table[low & bits != 0] = rank
    return table


def _by_level(name: str, fact: str, none: str, **levels: int) -> Rule[Evidence]:
    table, labels = _levels(*levels.values()), [none, *levels]
    return Rule(
        name,
        len(labels),
        lambda evidence: table[evidence.any & len(table) - 1],
        lambda rank: {fact: labels[rank - 1]},
    )


SYMBOL = _by_level(
    "symbol", "matchType", "none", overlap=m.OVERLAP, edge=m.EDGE, whole=m.WHOLE | m.SPELLED
)
WORD = _by_level("word", "matchType", "inside", edge=m.WORD_EDGE, whole=m.WORD_WHOLE)
CASE = _by_level("case", "letterCase", "other", asTyped=m.SAME_CASE)
FILE_NAME = _by_level("fileName", "matchType", "none", whole=m.BASE | m.BASE_SPELLED)

_KINDS = ("none", "other", "declaration", "member", "private definition", "file name", "definition")


def _kind_table() -> Ranks:
    """From the 16 kind bits to the best kind's rank."""
    bits = np.arange(1 << 16)
    table = np.ones(len(bits), np.int64)
    for kind in Kind:
        for private in (0, 8):
            lesser = {Kind.OTHER: "other", Kind.DECLARATION: "declaration", Kind.FIELD: "member"}
            label = lesser.get(kind, "private definition" if private else "definition")
            rank = _KINDS.index(label) + 1
            table = np.maximum(table, (bits >> (kind - 1 + private) & 1) * rank)
    return table


_KIND_TABLE = _kind_table()


def kind_rule(read: Callable[[E], tuple[Ranks, Mask]]) -> Rule[E]:
    """`read` gives the kind bits of the symbols that the query names, and if it names the file."""

    def rank(evidence: E) -> Ranks:
        kinds, named = read(evidence)
        return np.maximum(_KIND_TABLE[kinds & 0xFFFF], named * (_KINDS.index("file name") + 1))

    return Rule("kind", len(_KINDS), rank, lambda rank: {"kind": _KINDS[rank - 1]})


def _named(evidence: Evidence) -> tuple[Ranks, Mask]:
    kinds = evidence.any >> m.WHOLE_KINDS | evidence.any >> m.SPELLED_KINDS
    return kinds, evidence.any & (m.BASE | m.BASE_SPELLED) != 0


KIND = kind_rule(_named)


def _parts(terms: int) -> Rule[Evidence]:
    def facts(rank: int) -> Facts:
        return {"matchingParts": rank - 1, "maxMatchingParts": terms}

    return Rule("parts", terms + 1, lambda evidence: evidence.count(m.FOUND) + 1, facts)


@cache
def rules(terms: int) -> tuple[Rule[Evidence], ...]:
    """For a query with this many ranking terms."""
    return (SYMBOL, KIND, WORD, _parts(terms))
