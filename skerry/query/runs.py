"""The runs of identifier bytes between a pattern's punctuation: `def` and `run` in `def run(`.

Symbols start and end where identifiers do, so a match can reach past the end of a symbol only if
that symbol holds one of these runs. Looking them up in the symbols' postings therefore bounds which
files can rank as definitions.
"""

from dataclasses import dataclass
from itertools import groupby

from skerry.query.byte_sets import IDENTIFIER, Sequence
from skerry.query.plan import MAX_ANCHORS, sequences_of
from skerry.query.regex_tree import (
    Assertion,
    Choice,
    Concat,
    Repeat,
    Tree,
    alphabet_of,
    flatten,
    min_length_of,
)

_MAX_REPETITIONS = 4  # of a repeat that is spelled out, as in \d{1,3}
_OPENERS, _CLOSERS = (Assertion("^"), Assertion("b")), (Assertion("$"), Assertion("b"))


@dataclass(frozen=True, slots=True)
class Run:
    """One run of identifier bytes in a match."""

    sequence: Sequence
    opens: bool
    """Whether it starts an identifier: no ASCII letter, digit or _ can come just before it."""
    closes: bool
    """Whether it ends one."""


def runs_of(tree: Tree) -> list[Run] | None:
    """Every run of every match is one of these. None if there is no short list."""
    every = flatten(tree)
    items = [(item, alphabet) for item in every if (alphabet := alphabet_of(item))]
    if any(alphabet & IDENTIFIER and alphabet & ~IDENTIFIER for _, alphabet in items):
        return None
    groups = [
        (in_identifier, Concat(tuple(_spelled_out(item) for item, _ in group)))
        for in_identifier, group in groupby(items, lambda pair: bool(pair[1] & IDENTIFIER))
    ]
    runs: list[Run] = []
    for place, (in_identifier, group) in enumerate(groups):
        if not in_identifier:
            if not min_length_of(group):  # its neighbours may run together
                return None
        elif sequences := sequences_of(group):
            opens = place > 0 or every[0] in _OPENERS
            closes = place < len(groups) - 1 or every[-1] in _CLOSERS
            runs += [Run(sequence, opens, closes) for sequence in sequences if sequence]
        else:
            return None
    runs = list(dict.fromkeys(runs))
    return runs if len(runs) <= MAX_ANCHORS else None


def _spelled_out(item: Tree) -> Tree:
    """A short repeat as a choice of fixed counts, whose sequences can be listed."""
    if isinstance(item, Repeat) and item.most and item.least < item.most <= _MAX_REPETITIONS:
        return Choice(tuple(Repeat(item.child, n, n) for n in range(item.least, item.most + 1)))
    return item
