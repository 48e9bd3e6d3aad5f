"""The query tree. Every node is true or false of a document."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

Where: TypeAlias = Literal["any", "content", "path", "symbol"]


@dataclass(frozen=True, slots=True)
class Term:
    """Text to find. `any` looks in both the path and the content."""

    pattern: str
    where: Where = "any"
    regex: bool = False
    """RE2 syntax, with ^ and $ at line ends; else plain text."""
    case_sensitive: bool = False
    whole_words: bool = False
    """The pattern is words with a space between them, to be found in a row as in keyword mode."""
    delimited: bool = False
    """No letter, digit or underscore of any script may touch a match, as with grep's -w."""


@dataclass(frozen=True, slots=True)
class And:
    children: tuple[Node, ...]


@dataclass(frozen=True, slots=True)
class Or:
    children: tuple[Node, ...]


@dataclass(frozen=True, slots=True)
class Tiers:
    """True where any child is. Files rank by the first child that is true, before all other rules.

    Its terms do not rank otherwise. If that child has lines to show, a file shows only those.
    Mode auto writes it, at most once in a query and never under a negation or an `or`.
    """

    children: tuple[Node, ...]


@dataclass(frozen=True, slots=True)
class Defines:
    """The file has a symbol of this name, with every qualifier in its container or its path."""

    name: str
    qualifiers: tuple[str, ...]
    """Outermost first, and at least one."""
    directly: bool
    """It is a definition right inside the last qualifier, and not just somewhere under it."""
    case_sensitive: bool = False


@dataclass(frozen=True, slots=True)
class Not:
    child: Node


@dataclass(frozen=True, slots=True)
class Const:
    value: bool


@dataclass(frozen=True, slots=True)
class NamesOnly:
    """`type:filename`: true where the child is, but shows none of its lines."""

    child: Node


@dataclass(frozen=True, slots=True)
class RepoWith:
    """`type:repo`: the repositories where the child matches. The frontend resolves it."""

    child: Node


@dataclass(frozen=True, slots=True)
class Repo:
    pattern: str
    """A regular expression on the name."""


@dataclass(frozen=True, slots=True)
class RepoSet:
    names: frozenset[str]


@dataclass(frozen=True, slots=True)
class RepoFlag:
    flag: Literal["fork", "archived", "public"]
    value: bool


@dataclass(frozen=True, slots=True)
class Meta:
    key: str
    pattern: str
    """A regular expression on the value."""


@dataclass(frozen=True, slots=True)
class Compare:
    """`stars:>100`. False where the value is missing."""

    field: str
    """stars, forks, size, updated, or meta.KEY."""
    operator: Literal["<", "<=", "=", ">=", ">"]
    value: float


@dataclass(frozen=True, slots=True)
class Language:
    name: str
    """As in Document.language."""


@dataclass(frozen=True, slots=True)
class OnBranch:
    """A branch whose name holds `name`, or equals it if `exact`. branches.py has other forms."""

    name: bytes
    exact: bool = False


@dataclass(frozen=True, slots=True)
class Files:
    """Particular files, as (repository, path). A repository of "" stands for any."""

    files: frozenset[tuple[str, bytes]]


Filter: TypeAlias = Const | Repo | RepoSet | RepoFlag | Meta | Compare | Language | OnBranch | Files
Node: TypeAlias = Term | Defines | And | Or | Tiers | Not | NamesOnly | RepoWith | Filter
