"""What a named thing is worth: a definition over a declaration, a public one over a private one."""

import numpy as np

from skerry.model.arrays import Ranks
from skerry.model.document import Kind

LABELS = (
    "none",
    "other",
    "declaration",
    "field",
    "private",
    "variable or constant",
    "method",
    "file name",
    "type or function",
)
FILE_NAME = LABELS.index("file name") + 1

_LESSER = {Kind.OTHER: "other", Kind.DECLARATION: "declaration", Kind.FIELD: "field"}
_PUBLIC = {
    Kind.VARIABLE: "variable or constant",
    Kind.CONSTANT: "variable or constant",
    Kind.METHOD: "method",
    Kind.FUNCTION: "type or function",
    Kind.TYPE: "type or function",
}


def _best_of_each_set() -> Ranks:
    """The rank of the best kind in every set of kinds. Each kind's bit doubles the table."""
    table = np.ones(1, np.int64)
    for private in (False, True):
        for kind in Kind:
            label = _LESSER.get(kind) or ("private" if private else _PUBLIC[kind])
            table = np.concatenate((table, np.maximum(table, LABELS.index(label) + 1)))
    return table


_BEST = _best_of_each_set().astype(np.uint8)  # small, to stay in the cache


def best_kind(bits: Ranks) -> Ranks:
    """The rank of the best kind in each set: its place in LABELS, from 1.

    A set is the low 16 bits. A kind's bit is Kind - 1, plus 8 if it is private.
    """
    best: Ranks = _BEST[bits & 0xFFFF].astype(np.int64)
    return best
