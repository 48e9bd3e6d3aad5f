"""Keyword queries, as the frontend hands them to the servers."""

from dataclasses import dataclass

FIELDS = ("name", "symbols", "path", "content")


@dataclass(frozen=True, slots=True)
class Word:
    """One word of the query, and the other forms that count as it."""

    typed: str
    typos: int = 0
    """The most that its length allows."""
    prefix: bool = False
    """Whether longer words that start with it count, as for a word still being typed."""
    synonyms: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class SearchedField:
    """One entry of `query_by`, with its weight and the typos that it allows in a word."""

    name: str
    weight: int
    typos: int


@dataclass(frozen=True, slots=True)
class Relaxation:
    """How loosely the words must match: how many typos are allowed, and which words may be absent.

    A query has a series of these, and each finds all that the ones before it find.
    """

    typos: int
    """In all the words together."""
    required: tuple[tuple[int, ...], ...]
    """A file must hold all the words of one of these sets."""


@dataclass(frozen=True, slots=True)
class Statistics:
    """BM25's statistics, over every file that the caller may see."""

    files: int = 0
    files_with_words: int = 0
    total_words: int = 0
    files_with: tuple[int, ...] = ()
    """For each word of the query."""


@dataclass(frozen=True, slots=True)
class Keywords:
    """The words of a query, where they are sought, and the relaxation under which they match."""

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
    """The one question before a keyword search: how many files does each relaxation find?"""

    keywords: Keywords
    relaxations: tuple[tuple[Relaxation, int], ...]
    """Each with the count at which a server may stop, and skip the relaxations after it."""
    statistics: bool
