"""Keyword queries, as the frontend hands them to the servers."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Keywords:
    words: tuple[str, ...]
