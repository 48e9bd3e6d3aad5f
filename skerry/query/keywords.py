"""Keyword queries, as the frontend hands them to the servers."""

from dataclasses import dataclass

FIELDS = ("name", "symbols", "path", "content")


@dataclass(frozen=True, slots=True)
class Word:
    typed: str
    typos: int = 0
    """The most that its length allows."""
    prefix: bool = False
    synonyms: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class SearchedField:
    name: str
    weight: int
    typos: int


@dataclass(frozen=True, slots=True)
class Relaxation:
    """How forgiving one attempt is. Each round finds all that the rounds before it find."""

    typos: int
    """In all the words together."""
    required: tuple[tuple[int, ...], ...]
    """A file must hold all the words of one of these sets."""


@dataclass(frozen=True, slots=True)
class Statistics:
    """For BM25, over every file that the caller may see."""

    files: int = 0
    files_with_words: int = 0
    total_words: int = 0
    files_with: tuple[int, ...] = ()
    """For each word of the query."""


@dataclass(frozen=True, slots=True)
class Keywords:
    words: tuple[Word, ...]
    fields: tuple[SearchedField, ...]
    relaxation: Relaxation
    phrases: tuple[tuple[int, int], ...] = ()
    """The first and last index of words that must stand in a row."""
    shown: bool = True
    """Whether the words' lines are shown."""
    statistics: Statistics = Statistics()


@dataclass(frozen=True, slots=True)
class Probe:
    """The one question before a keyword search: how many files does each round find?"""

    keywords: Keywords
    relaxations: tuple[tuple[Relaxation, int], ...]
    """Each with the count at which a server may stop, and skip the rounds after it."""
    statistics: bool
