"""A query's text as the parts that a hint can name, change or leave out."""

import re
from collections.abc import Iterable

from skerry.query.auto.filters import read_filter
from skerry.query.tokens import field_at
from skerry.text.terminal import printable

LONGEST_QUERY = 1000
"""In characters. Longer text was pasted and not composed, so it is not taken apart."""

_LONGEST_SHOWN = 60
_PART = re.compile(r'(?:"(?:\\.|[^"\\])*+"|\\.|\S)+', re.DOTALL)
_NOT_FILTERS = ("", "content", "regex", "sym", "case", "type")


def parts_of(text: str) -> list[str]:
    """What stands between white space, with quoted text kept whole. Nothing for a long query."""
    return _PART.findall(text) if len(text) <= LONGEST_QUERY else []


def joined(parts: Iterable[str]) -> str:
    """The query of these parts, some of which may have been emptied."""
    return " ".join(filter(None, parts))


def replaced(parts: list[str], old: str, new: str) -> str:
    """The query with another part in the place of one, or without it if `new` is empty."""
    return joined(new if part == old else part for part in parts)


def field_and_value(part: str) -> tuple[str, str]:
    """The full name of the part's field in pattern mode, if it has one, and what follows it."""
    field, start = field_at(part, 0)
    return field, part[start:]


def is_filter(part: str, mode: str) -> bool:
    """Whether the mode reads this part as one whole filter, which may be negated."""
    if mode == "literal" or part.count("(") != part.count(")"):
        return False
    if mode in ("auto", "question"):
        return read_filter(part) is not None
    return field_and_value(part.removeprefix("-"))[0] not in _NOT_FILTERS


def shown(text: str) -> str:
    """Someone's text within a hint: marked off, short and on one line."""
    short = text if len(text) <= _LONGEST_SHOWN else text[: _LONGEST_SHOWN - 3] + "..."
    return whole(short)


def whole(text: str) -> str:
    """Like `shown`, but uncut: a client that made a filter may look for it, to name it better."""
    return f"`{printable(text)}`"


def listed(texts: Iterable[str], conjunction: str = "and") -> str:
    """Several texts as a sentence lists them."""
    *others, last = map(whole, texts)
    return f"{', '.join(others)} {conjunction} {last}" if others else last
