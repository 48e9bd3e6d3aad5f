"""What a question covers: the files that pass its filters and that the caller may see.

Its statistics are taken over these, so `repo:api` ranks as an index of that repository alone would.
"""

from dataclasses import dataclass

import numpy as np

from skerry.cluster.exchange import Scope
from skerry.model.arrays import Mask, Sliced
from skerry.query.nodes import And, NamesOnly, Node, Not, Or, Term
from skerry.query.parse import all_of
from skerry.query.question import Totals
from skerry.shard.keywords.phrase import compile_phrase
from skerry.shard.matching.tree import Matcher
from skerry.shard.view.memo import MemoKey
from skerry.shard.view.view import View

MAX_KEPT = 16  # coverages for each view, at a byte for each document


@dataclass(frozen=True, slots=True, eq=False)
class Coverage:
    """The documents of a view that a question covers."""

    mask: Mask
    shards: Mask
    """Those that hold any of them."""
    totals: Totals


def split(node: Node) -> tuple[Node, list[Node]]:
    """A query's filters, and its conditions on content, which could be known only by reading."""
    parts = _conjuncts(node)
    conditions = [part for part in parts if _reads_content(part)]
    return all_of([part for part in parts if not _reads_content(part)]), conditions


_KEPT = MemoKey[dict[tuple[Node, Scope], Coverage]]()


def coverage(view: View, node: Node, scope: Scope) -> Sliced[Coverage]:
    """What a query covers. The last few are kept with the view."""
    filters, _ = split(node)
    kept = view.memo.setdefault(_KEPT, {})
    if found := kept.get((filters, scope)):
        return found
    mask = yield from Matcher(view, filters, scope, compile_phrase).everything()
    words = view.words[mask]
    totals = Totals(len(words), int(np.count_nonzero(words)), int(words.sum()))
    if len(kept) >= MAX_KEPT:
        kept.clear()
    found = kept[filters, scope] = Coverage(mask, np.frombuffer(view.holders(mask), bool), totals)
    return found


def shows_lines(node: Node) -> bool:
    """False for a query with `type:filename`."""
    return not any(isinstance(part, NamesOnly) for part in _conjuncts(node))


def _conjuncts(node: Node) -> list[Node]:
    if isinstance(node, And):
        return [part for child in node.children for part in _conjuncts(child)]
    if isinstance(node, NamesOnly):
        return list(map(NamesOnly, _conjuncts(node.child)))
    return [node]


def _reads_content(node: Node) -> bool:
    match node:
        case And() | Or():
            return any(map(_reads_content, node.children))
        case Not() | NamesOnly():
            return _reads_content(node.child)
    return isinstance(node, Term) and node.where != "path"
