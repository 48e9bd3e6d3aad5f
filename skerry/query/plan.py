"""From a term to what the index and the kernel can look for.

A plan lists required literals. `(get|set)_.+Name` has two entries, `get_|set_` and `Name`. A
literal is a sequence of byte sets, so that it can ignore case or stand for `[0-9]`.

One invariant: **every match that is not empty holds one sequence of each entry.** The postings turn
the entries into candidate blocks. The kernel scans those for the first and rarest entry, the
anchor, and widens each hit over the bytes that may stand to its `left` and `right`. RE2 reads only
these windows.

A pattern that is one fixed sequence, such as a literal or `\\.rs$`, is `exact`: the kernel's hits
are its matches, and RE2 is not called. So is a choice of sequences that cannot overlap each other,
such as `(TODO|FIXME):`.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum, IntEnum
from functools import reduce
from itertools import accumulate, permutations
from math import prod
from operator import and_, or_

from skerry import _kernel
from skerry.query import byte_sets
from skerry.query.accents import in_either_form
from skerry.query.byte_sets import FOLDED, NEWLINE, Sequence
from skerry.query.nodes import Term
from skerry.query.regex import escape
from skerry.query.regex_tree import (
    Assertion,
    Char,
    Choice,
    Concat,
    Repeat,
    Tree,
    alphabet_of,
    flatten,
    min_length_of,
    read_literal,
    read_regex,
)

MAX_PRODUCT = 16  # sequences made by multiplying out alternatives, as in (get|set)(a|b)
MAX_ANCHORS = 48  # each is a pass over the block; with more, RE2 alone is as quick
MAX_REQUIRED = 6  # entries in a plan; the rarest few rule out nearly all that more would
MAX_LENGTH = 96  # of a sequence; a longer one rules out nothing more
# Literals that occur more often than this per byte are not worth checking beside the anchor.
MAX_USEFUL_FREQUENCY = 0.05
# The estimate of frequency takes text to be drawn evenly from about this many different bytes.
_COMMON_BYTES = 40
# Tie-breaks among very rare literals: prefer fewer sequences, and then longer ones.
_COST_PER_SEQUENCE, _GAIN_PER_BYTE = 1e-7, 1e-9


class Edge(IntEnum):
    """What must hold at an end of an exact match."""

    FREE = _kernel.FREE
    LINE = _kernel.LINE
    BOUNDARY = _kernel.BOUNDARY
    WORD = _kernel.WORD


class Empty(Enum):
    """Whether the pattern matches the empty string."""

    NEVER = 0
    SOMEWHERE = 1
    EVERYWHERE = 2


@dataclass(frozen=True, slots=True)
class RequiredLiterals:
    """Alternatives, one of which occurs in every match that is not empty."""

    sequences: tuple[Sequence, ...]
    left: int = 0
    """The set of bytes that a match may hold before the sequence."""
    right: int = 0
    """Likewise after it."""

    def frequency(self) -> float:
        """A rough cost per byte as an anchor: its hits, and its passes over the text."""
        hits = sum(
            prod(min(1.0, (byte_set.bit_count() + 1) / _COMMON_BYTES) for byte_set in sequence)
            for sequence in self.sequences
        )
        shortest = min(map(len, self.sequences), default=0)
        return hits + _COST_PER_SEQUENCE * len(self.sequences) - _GAIN_PER_BYTE * shortest


@dataclass(frozen=True, slots=True)
class Plan:
    """How to find a term. It prints as its required literals, after a `=` if it is exact."""

    required: tuple[RequiredLiterals, ...]
    """The anchor first."""
    alphabet: int
    """Every byte that a match may hold."""
    min_length: int
    exact: bool = False
    before: Edge = Edge.FREE
    after: Edge = Edge.FREE
    empty: Empty = Empty.NEVER

    def __str__(self) -> str:
        required = [
            "|".join(map(byte_sets.describe, literals.sequences)) for literals in self.required
        ]
        return ("=" if self.exact else "") + " & ".join(required)


def plan(term: Term) -> Plan:
    """The plan of a term. Plain text is planned directly, without a tree."""
    if not is_plain(term):
        return plan_tree(tree_of(term), term.delimited)
    text = term.pattern.encode()
    sequence = tuple([1 << b for b in text] if term.case_sensitive else [FOLDED[b] for b in text])
    return Plan((RequiredLiterals((sequence,)),), reduce(or_, sequence), len(text), exact=True)


def tree_of(term: Term) -> Tree:
    """The term's pattern as a tree, whether it is a regular expression or literal text."""
    if term.regex or not term.pattern.isascii():
        return read_regex(source_of(term), term.case_sensitive)[0]
    return read_literal(term.pattern, term.case_sensitive)


def source_of(term: Term) -> str:
    """The term as a regular expression for RE2. Its letters match composed and decomposed."""
    return in_either_form(term.pattern if term.regex else escape(term.pattern))


def is_plain(term: Term) -> bool:
    """Whether the term is ASCII text within one line, which needs no planning and no RE2."""
    if term.regex or term.delimited:
        return False
    text = term.pattern
    return text.isascii() and text != "" and "\n" not in text


def plan_tree(tree: Tree, needs_re2: bool = False) -> Plan:
    """The plan of a pattern's tree. If no literal is rarer, its first byte is the anchor.

    With `needs_re2` it is never exact, for a term that asks more of a match than its tree says.
    """
    items, alphabet, min_length = flatten(tree), alphabet_of(tree), min_length_of(tree)
    if not needs_re2 and (fixed := _exact_plan(items, alphabet)):
        return fixed
    starts = RequiredLiterals(((first,),) if (first := _first_bytes(tree)) else (), 0, alphabet)
    found = sorted(dict.fromkeys(_required_literals(tree)), key=RequiredLiterals.frequency)
    anchor = min([*found[:1], starts], key=RequiredLiterals.frequency)
    others = {
        literals.sequences: literals
        for literals in found
        if literals.frequency() < MAX_USEFUL_FREQUENCY
    }
    others.pop(anchor.sequences, None)
    empty = Empty.SOMEWHERE if min_length == 0 else Empty.NEVER
    if _always_empty(tree):
        empty = Empty.EVERYWHERE
    return Plan((anchor, *others.values())[:MAX_REQUIRED], alphabet, min_length, empty=empty)


def _exact_plan(items: list[Tree], alphabet: int) -> Plan | None:
    """The plan of fixed sequences, perhaps between line or word edges; else None."""
    before = _edge(items[0], "^") if items else Edge.FREE
    if before is not Edge.FREE:
        items = items[1:]
    after = _edge(items[-1], "$") if items else Edge.FREE
    if after is not Edge.FREE:
        items = items[:-1]
    sequences = _one_sequence(items) or _separate_sequences(items)
    if not sequences:
        return None
    required, shortest = (RequiredLiterals(sequences),), min(map(len, sequences))
    return Plan(required, alphabet, shortest, exact=True, before=before, after=after)


def _one_sequence(items: list[Tree]) -> tuple[Sequence] | None:
    """The sequence that the items spell, if they have no choice."""
    sequence: list[int] = []
    for item in items:
        fixed = isinstance(item, Repeat) and item.least == item.most
        char, times = (item.child, item.least) if isinstance(item, Repeat) and fixed else (item, 1)
        if not (isinstance(char, Char) and char.exact and len(char.sequences) == 1):
            return None
        sequence += char.sequences[0] * times
    return (tuple(sequence),) if sequence else None


def _separate_sequences(items: list[Tree]) -> tuple[Sequence, ...] | None:
    """The sequences that the items spell, if a hit of one never shares a byte with another's.

    Only then is every hit a match, whichever option RE2 would have tried first.
    """
    if not all(map(_is_choice_of_text, items)):
        return None
    sequences = sequences_of(Concat(tuple(items)))
    if not sequences or not all(sequences) or len(sequences) > MAX_PRODUCT:
        return None
    for first, second in permutations(sequences, 2):
        if any(all(map(and_, first[start:], second)) for start in range(len(first))):
            return None
    return tuple(sequences)


def _is_choice_of_text(tree: Tree) -> bool:
    """Whether the tree has only choices and single bytes that the kernel can decide."""
    match tree:
        case Char():
            return tree.exact and len(tree.sequences) == 1 and len(tree.sequences[0]) == 1
        case Concat(children) | Choice(children):
            return all(map(_is_choice_of_text, children))
    return False


def _edge(item: Tree, line_assertion: str) -> Edge:
    """The edge that an item at one end of a pattern asks for, if the kernel can check it."""
    if isinstance(item, Assertion):
        return {line_assertion: Edge.LINE, "b": Edge.BOUNDARY}.get(item.kind, Edge.FREE)
    return Edge.FREE


def _always_empty(tree: Tree) -> bool:
    """Whether the empty string matches at every position, with no assertion to satisfy."""
    match tree:
        case Char() | Assertion():
            return False
        case Repeat():
            return tree.least == 0 or _always_empty(tree.child)
        case Concat():
            return all(map(_always_empty, tree.items))
        case Choice():
            return any(map(_always_empty, tree.options))


def _first_bytes(tree: Tree) -> int:
    """The set of bytes with which a match that is not empty may start."""
    match tree:
        case Char():
            return tree.alphabet
        case Assertion():
            return 0
        case Repeat():
            return _first_bytes(tree.child)
        case Choice():
            return reduce(or_, map(_first_bytes, tree.options))
        case Concat():
            first = 0
            for item in tree.items:
                first |= _first_bytes(item)
                if min_length_of(item):
                    break
            return first


def _product(heads: list[Sequence], tails: list[Sequence]) -> list[Sequence] | None:
    """Each head followed by each tail, or None if that makes too many or too long sequences."""
    if heads == [()]:
        return tails
    if len(heads) * len(tails) > max(MAX_PRODUCT, len(heads)):
        return None
    if max(map(len, heads)) + max(map(len, tails)) > MAX_LENGTH:
        return None
    return [head + tail for head in heads for tail in tails]


def sequences_of(tree: Tree) -> list[Sequence] | None:
    """A short list of sequences such that every match is one of them, if there is such a list."""
    match tree:
        case Char():
            return list(tree.sequences) or None
        case Assertion():
            return [()]
        case Choice():
            options = [sequences_of(option) for option in tree.options]
            joined = [sequence for option in options for sequence in option or ()]
            return joined if all(options) and len(joined) <= MAX_ANCHORS else None
        case Repeat(child, 0, 1):
            once = sequences_of(child)
            return once and [*once, ()]
        case Repeat():
            once = sequences_of(tree.child) if tree.least == tree.most else None
            parts = [once] * (tree.least if once else 1)
        case Concat():
            parts = [sequences_of(item) for item in tree.items]
    result: list[Sequence] | None = [()]
    for part in parts:
        result = _product(result, part) if result and part else None
    return result


def _required_literals(tree: Tree) -> list[RequiredLiterals]:
    """Every entry that a plan could require, in the order of the pattern.

    It walks the items of the concatenation and multiplies their sequences into a run. An item with
    no short list of sequences, or a run that grows too large, closes the run as one entry.
    """
    items = flatten(tree)
    alphabets = [alphabet_of(item) for item in items]
    before = list(accumulate(alphabets, or_, initial=0))
    after = list(accumulate(reversed(alphabets), or_, initial=0))[::-1]
    required: list[RequiredLiterals] = []
    run: list[Sequence] = [()]
    left = 0

    def extend(part: list[Sequence], index: int, inside: int) -> None:
        nonlocal run, left
        longer = _product(run, part)
        if longer is None:
            close(after[index], before[index] | inside)
        run = longer or part

    def close(right: int, next_left: int) -> None:
        nonlocal run, left
        if all(run) and len(run) <= MAX_ANCHORS:
            required.append(RequiredLiterals(tuple(dict.fromkeys(run)), left, right))
        run, left = [()], next_left

    for index, item in enumerate(items):
        if part := sequences_of(item):
            extend(part, index, 0)
        elif isinstance(item, Repeat) and item.least and (once := sequences_of(item.child)):
            # The first repetitions follow what came before, and the last lead into what is next.
            for _ in range(min(item.least, MAX_LENGTH)):
                extend(once, index, alphabets[index])
            close(after[index], before[index + 1])
            for _ in range(min(item.least, MAX_LENGTH)):
                extend(once, index, alphabets[index])
        else:
            close(after[index], before[index + 1])
            required += [
                replace(
                    literals,
                    left=literals.left | before[index],
                    right=literals.right | after[index + 1],
                )
                for literals in _inner_literals(item)
            ]
    close(0, 0)
    return required


def _inner_literals(tree: Tree) -> list[RequiredLiterals]:
    """The entries required inside a repeat or a choice that cannot be spelled out whole."""
    if isinstance(tree, Repeat) and tree.least:
        alphabet = alphabet_of(tree)
        return [replace(literals, right=alphabet) for literals in _required_literals(tree.child)]
    if not isinstance(tree, Choice):
        return []
    options = [
        sorted(_required_literals(option), key=RequiredLiterals.frequency)
        for option in tree.options
    ]
    if not all(options):
        return []
    # Each option's rarest entry, and each option's second rarest where it has one.
    picks = [[required[min(rank, len(required) - 1)] for required in options] for rank in (0, 1)]
    joined = [
        RequiredLiterals(
            tuple(dict.fromkeys(sequence for literals in pick for sequence in literals.sequences)),
            reduce(or_, (literals.left for literals in pick)),
            reduce(or_, (literals.right for literals in pick)),
        )
        for pick in picks
    ]
    return [literals for literals in joined if len(literals.sequences) <= MAX_ANCHORS]


def spans_lines(plan: Plan) -> bool:
    """Whether a match may hold a line break."""
    return bool(plan.alphabet & NEWLINE)
