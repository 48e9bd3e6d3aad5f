"""Questions, as the frontend hands them to the servers."""

from dataclasses import dataclass
from enum import IntFlag


class Role(IntFlag):
    """What a file is for, if it is not a part of the product."""

    NONE = 0
    TEST = 1
    EXAMPLE = 2
    DOCUMENTATION = 4


@dataclass(frozen=True, slots=True)
class QuestionTerm:
    """One thing that a question asks about. Every word that has one of its stems counts as it."""

    stems: tuple[str, ...]
    weight: float = 1.0
    """How much the question stresses it, apart from how rare it is."""
    files: int = 0
    """How many covered files hold it, once the servers have counted."""


@dataclass(frozen=True, slots=True)
class Name:
    """An identifier in a question, as typed."""

    text: str
    weight: float = 1.0
    """How much of the question it stands for, once the servers have counted."""
    files: int = 0
    """How many covered files define it, once the servers have counted."""


@dataclass(frozen=True, slots=True)
class Totals:
    """The size of what a question covers: the visible files that pass its filters."""

    files: int = 0
    files_with_words: int = 0
    words: int = 0


@dataclass(frozen=True, slots=True)
class Question:
    """What a question is searched by. A file matches if it has any of these."""

    terms: tuple[QuestionTerm, ...]
    """Once they are counted, the most telling comes first."""
    names: tuple[Name, ...] = ()
    paths: tuple[str, ...] = ()
    """Paths and file names, as typed."""
    totals: Totals = Totals()
    wanted: Role = Role.NONE
    """The files that it asks for, as `tests for redirects` does."""
