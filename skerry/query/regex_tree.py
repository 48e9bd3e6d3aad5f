"""The shape of a regular expression that RE2 has accepted, as far as planning needs it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import TypeAlias

from skerry.errors import QueryError
from skerry.query import byte_sets
from skerry.query.byte_sets import ASCII, FOREIGN, IRREGULAR, NEWLINE, Sequence

MAX_NESTING = 64  # groups are read and planned by recursion, which Python limits
MAX_FOLDED = 256
"""Finding the cases of a letter outside ASCII takes a scan; past this many, any will do."""


@dataclass(frozen=True, slots=True)
class Char:
    """One character: a literal, a class or a dot."""

    alphabet: int
    """The set of every byte that a match may hold."""
    sequences: tuple[Sequence, ...] = ()
    """Every match is one of these. Empty if there is no short list."""
    exact: bool = False
    """Whether the sequences match nothing else."""
    literal: str = ""
    """The character, if it is a literal."""


@dataclass(frozen=True, slots=True)
class Assertion:
    """A condition on a position, which matches no text."""

    kind: str
    """`^` and `$` at line ends, `b` for a word boundary; anything else for the others."""


@dataclass(frozen=True, slots=True)
class Concat:
    items: tuple[Tree, ...]


@dataclass(frozen=True, slots=True)
class Choice:
    options: tuple[Tree, ...]


@dataclass(frozen=True, slots=True)
class Repeat:
    """From `least` to `most` repetitions. A `most` of None sets no limit."""

    child: Tree
    least: int
    most: int | None


Tree: TypeAlias = Char | Assertion | Concat | Choice | Repeat
_CONTROLS = {"a": "\a", "f": "\f", "n": "\n", "r": "\r", "t": "\t", "v": "\v"}
_QUANTIFIERS = {"*": (0, None), "+": (1, None), "?": (0, 1)}
_OCTAL = frozenset("01234567")
_MAX_MIN_LENGTH = 1 << 30  # nested repeats multiply, and the kernel takes a 32-bit length
_MAX_CHARACTER_BYTES = 4
_LONGEST_BOUNDS = 24  # the text of {least,most}: RE2 reads at most nine digits of each
# A class whose source has one of these may match characters outside ASCII.
_MAY_BE_FOREIGN = (
    "^",
    r"\p",
    r"\P",
    r"\D",
    r"\S",
    r"\W",
    r"\x",
    r"\2",
    r"\3",
    r"\4",
    r"\5",
    r"\6",
    r"\7",
)


def read_regex(pattern: str, case_sensitive: bool) -> tuple[Tree, bool]:
    """The tree, and whether the pattern spells out a capital letter."""
    reader = _Reader(pattern)
    return reader.choice({"m"} if case_sensitive else {"m", "i"}, 0), reader.capital


def read_literal(text: str, case_sensitive: bool) -> Tree:
    """The tree of literal text."""
    reader = _Reader(text)
    return Concat(tuple(reader.literal(c, not case_sensitive) for c in text))


def flatten(tree: Tree) -> list[Tree]:
    """The items of a concatenation, through any groups that only concatenate."""
    if isinstance(tree, Concat):
        return [leaf for item in tree.items for leaf in flatten(item)]
    return [tree]


def alphabet_of(tree: Tree) -> int:
    """The set of every byte that a match may hold."""
    match tree:
        case Char():
            return tree.alphabet
        case Assertion():
            return 0
        case Repeat():
            return alphabet_of(tree.child)
        case Concat(children) | Choice(children):
            return reduce(or_, map(alphabet_of, children), 0)


def min_length_of(tree: Tree) -> int:
    """A lower bound on the bytes in a match."""
    match tree:
        case Char():
            return min(map(len, tree.sequences), default=1)
        case Assertion():
            return 0
        case Repeat():
            return min(tree.least * min_length_of(tree.child), _MAX_MIN_LENGTH)
        case Concat():
            return min(sum(map(min_length_of, tree.items)), _MAX_MIN_LENGTH)
        case Choice():
            return min(map(min_length_of, tree.options))


def max_length_of(tree: Tree) -> float:
    """An upper bound on the bytes in a match, which may be infinite."""
    match tree:
        case Char():
            return _MAX_CHARACTER_BYTES if tree.alphabet & ~ASCII else 1
        case Assertion():
            return 0
        case Repeat():
            once, times = max_length_of(tree.child), math.inf if tree.most is None else tree.most
            return once * times if once and times else 0
        case Concat():
            return sum(map(max_length_of, tree.items))
        case Choice():
            return max(map(max_length_of, tree.options))


class _Reader:
    """A recursive-descent parser of RE2's syntax. It checks none: RE2 must have accepted it."""

    def __init__(self, pattern: str) -> None:
        self.pattern, self.at = pattern, 0
        self.capital = False
        self._folded: set[str] = set()

    def choice(self, flags: set[str], depth: int) -> Tree:
        """Reads alternatives up to the `)` that closes this group, or the end of the pattern."""
        if depth > MAX_NESTING:
            raise QueryError(f"the query is past the limit of {MAX_NESTING} nested groups")
        options: list[list[Tree]] = [[]]
        while (c := self._next()) not in ("", ")"):
            items = options[-1]
            if c == "|":
                options.append([])
            elif bounds := self._quantifier(c):
                self._skip("?")
                items[-1] = Repeat(items[-1], *bounds)
            elif c == "(":
                items += self._group(flags, depth)
            elif c == "\\":
                items += self._escape("i" in flags)
            else:
                items.append(self._plain(c, flags))
        trees = tuple(Concat(tuple(items)) for items in options)
        return trees[0] if len(trees) == 1 else Choice(trees)

    def literal(self, character: str, fold: bool) -> Char:
        """The node of one character, in any of its cases if `fold` is set."""
        self.capital |= character.isupper()
        if fold and character >= "\x80":
            self._folded.add(character)
            if len(self._folded) > MAX_FOLDED:
                return Char(FOREIGN | byte_sets.of(b"sSkK"))
        if (character in IRREGULAR and not fold) or "\ud800" <= character <= "\udfff":
            return Char(FOREIGN)  # the index holds the plain letter in its place
        sequences, exact = byte_sets.character_sequences(character, fold)
        alphabet = reduce(or_, (byte_set for sequence in sequences for byte_set in sequence))
        usable = () if character == "\n" else tuple(sequences)
        return Char(_with_foreign(alphabet), usable, exact, character)

    def _next(self) -> str:
        self.at += 1
        return self.pattern[self.at - 1 : self.at]

    def _skip(self, text: str) -> bool:
        found = self.pattern.startswith(text, self.at)
        if found:
            self.at += len(text)
        return found

    def _until(self, end: str) -> str:
        stop = self.pattern.find(end, self.at)
        stop = len(self.pattern) if stop < 0 else stop
        text, self.at = self.pattern[self.at : stop], stop + len(end)
        return text

    def _quantifier(self, c: str) -> tuple[int, int | None] | None:
        """The bounds of a repeat that starts with `c`. None for a `{` that is a literal."""
        if c != "{":
            return _QUANTIFIERS.get(c)
        inside, closed, _ = self.pattern[self.at : self.at + _LONGEST_BOUNDS].partition("}")
        least, comma, most = inside.partition(",")
        if not closed or not _is_count(least) or (most and not _is_count(most)):
            return None
        self.at += len(inside) + 1
        if not comma:
            return int(least), int(least)
        return int(least), int(most) if most else None

    def _group(self, flags: set[str], depth: int) -> list[Tree]:
        """Reads what follows a `(`. A bare `(?i)` gives no item, and changes `flags` in place."""
        if self._skip("?P<") or self._skip("?<"):
            self._until(">")
        elif self._skip("?"):
            inner, change = set(flags), set.add
            while (c := self._next()) not in ":)":
                change = set.discard if c == "-" else change
                change(inner, c)
            if c == ":":
                return [self.choice(inner, depth + 1)]
            flags.clear()
            flags |= inner
            return []
        return [self.choice(set(flags), depth + 1)]

    def _plain(self, c: str, flags: set[str]) -> Tree:
        if c == ".":
            return Char(FOREIGN | (ASCII if "s" in flags else ASCII & ~NEWLINE))
        if c in "^$":
            return Assertion(c if "m" in flags else "text")
        if c == "[":
            return self._bracket("i" in flags)
        return self.literal(c, "i" in flags)

    def _escape(self, fold: bool) -> list[Tree]:
        start, c = self.at - 1, self._next()
        if c in "AzbB":
            return [Assertion(c)]
        if c == "C":
            return [Char(ASCII | FOREIGN)]
        if c == "Q":
            return [self.literal(character, fold) for character in self._until(r"\E")]
        if c in "dDsSwWpP":
            self._skip_argument(c)
            return [_class(self.pattern[start : self.at], fold)]
        if c == "x":
            digits = self._until("}") if self._skip("{") else self._next() + self._next()
            c = chr(int(digits, 16))
        elif c in _OCTAL:
            while len(c) < 3 and self.pattern[self.at : self.at + 1] in _OCTAL:
                c += self._next()
            c = chr(int(c, 8))
        else:
            c = _CONTROLS.get(c, c)
        return [self.literal(c, fold)]

    def _skip_argument(self, escape: str) -> None:
        if escape in "pPx" and self._skip("{"):
            self._until("}")
        else:
            self.at += {"p": 1, "P": 1, "x": 2}.get(escape, 0)

    def _bracket(self, fold: bool) -> Char:
        """Reads a class in brackets. Only its end is sought: RE2 is asked for its members."""
        start = self.at - 1
        self._skip("^")
        first = self.at
        while self.at == first or not self._skip("]"):
            if self.pattern.startswith("[:", self.at) and self.pattern.find(":]", self.at + 2) >= 0:
                self.at += 2
                self._until(":]")
            elif self._member() and self.pattern[self.at : self.at + 2] != "-]" and self._skip("-"):
                self._member()
        return _class(self.pattern[start : self.at], fold)

    def _member(self) -> bool:
        """Read one member of a class; true if it is a character, which may start a range."""
        c = self._next()
        if c != "\\":
            self.capital |= c.isupper()
            return True
        c = self._next()
        self._skip_argument(c)
        return c not in "dDsSwWpP"


def _is_count(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 10 and (text == "0" or text[0] != "0")


def _with_foreign(members: int) -> int:
    """As an alphabet: the stand-ins for irregular letters become the bytes they need."""
    irregular = members & (byte_sets.LONG_S | byte_sets.KELVIN)
    return members ^ irregular | FOREIGN if irregular else members


def _class(source: str, fold: bool) -> Char:
    """The node of a class such as `[a-z]`, from its source."""
    members = byte_sets.class_members(source, fold)
    if not source.isascii() or any(marker in source for marker in _MAY_BE_FOREIGN):
        return Char(members & ASCII | FOREIGN)
    usable = () if members & NEWLINE else ((members,),)
    return Char(_with_foreign(members), usable, exact=True)
