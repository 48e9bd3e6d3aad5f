"""Which files a search pins and hides, from the request and from the rules in config."""

import re
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Literal

from skerry.errors import RequestError
from skerry.query.nodes import Files

MAX_HITS = 1000
"""Pinned, and hidden, in one list: each is looked up on every server for every search."""
MAX_NAME_LENGTH = 4096
MAX_REPOSITORY_DEPTH = 32
"""Parts of a repository's name. It bounds the work for a name that is all slashes."""

_WORD = re.compile(r"[^\W_]+")


@dataclass(frozen=True, slots=True)
class NormalQuery:
    """A query without its letter case and spacing, worked out once for any number of rules."""

    terms: tuple[str, ...]
    words: frozenset[str]

    @classmethod
    def of(cls, query: str) -> "NormalQuery":
        folded = query.casefold()
        return cls(tuple(folded.split()), frozenset(_WORD.findall(folded)))


@dataclass(frozen=True)
class CurationRule:
    """One [[ranking.curation]] table."""

    query: str
    match: Literal["exact", "contains"] = "exact"
    pinned_hits: tuple[str, ...] = ()
    hidden_hits: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not (self.normal_query.words if self.match == "contains" else self.normal_query.terms):
            raise ValueError("query must hold a word")
        if not [*read_pins(self.pinned_hits), *read_hidden(self.hidden_hits)]:
            raise ValueError("the rule needs pinnedHits or hiddenHits")

    @cached_property
    def normal_query(self) -> NormalQuery:
        return NormalQuery.of(self.query)

    def applies(self, query: NormalQuery) -> bool:
        if self.match == "exact":
            return self.normal_query.terms == query.terms
        return self.normal_query.words <= query.words


@dataclass(frozen=True, slots=True)
class Curation:
    """The files that one search pins and hides, named REPO/PATH."""

    pins: tuple[tuple[str, int], ...] = ()
    """Each file once, with its position from 1. None of them is hidden."""
    hidden: frozenset[str] = frozenset()


def curate(
    query: str, pinned: Sequence[str], hidden: Sequence[str], rules: Iterable[CurationRule]
) -> Curation:
    """Combines the request's pins and hidden files with those of the rules that apply.

    Hidden wins over pinned, the request over rules, and an earlier rule over a later one.
    """
    pins, gone = read_pins(pinned), read_hidden(hidden)
    normal_query = NormalQuery.of(query)
    for rule in rules:
        if rule.applies(normal_query):
            pins += read_pins(rule.pinned_hits)
            gone += read_hidden(rule.hidden_hits)
    positions: dict[str, int] = {}
    for name, position in pins:
        positions.setdefault(name, position)
    for name in gone:
        positions.pop(name, None)
    return Curation(tuple(positions.items()), frozenset(gone))


def read_pins(entries: Sequence[str]) -> list[tuple[str, int]]:
    """Reads REPO/PATH:POSITION entries. Raises RequestError."""
    _check_size("pinned_hits", entries)
    pins = []
    for entry in entries:
        name, _, position = entry.rpartition(":")
        if not (_is_name(name) and re.fullmatch("[1-9][0-9]{0,8}", position)):
            raise RequestError(
                f"pinned_hits: {entry!r} is not REPO/PATH:POSITION with a position from 1"
            )
        pins.append((name, int(position)))
    return pins


def read_hidden(entries: Sequence[str]) -> list[str]:
    """Checks REPO/PATH entries. Raises RequestError."""
    _check_size("hidden_hits", entries)
    for entry in entries:
        if not _is_name(entry):
            raise RequestError(f"hidden_hits: {entry!r} is not REPO/PATH")
    return list(entries)


def files_named(names: Iterable[str], repositories: Container[str]) -> Files:
    """The filter for those files. Both halves of a name may hold slashes, so any may divide it."""
    return Files(
        frozenset(
            (name[: slash.start()], name[slash.end() :].encode())
            for name in names
            for slash in islice(re.finditer("/", name), MAX_REPOSITORY_DEPTH)
            if name[: slash.start()] in repositories
        )
    )


def _is_name(name: str) -> bool:
    return "/" in name.strip("/")


def _check_size(option: str, entries: Sequence[str]) -> None:
    if len(entries) > MAX_HITS or any(len(entry) > MAX_NAME_LENGTH for entry in entries):
        raise RequestError(
            f"{option} is past the limit of {MAX_HITS} files of {MAX_NAME_LENGTH} characters each"
        )
