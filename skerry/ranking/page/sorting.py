"""Reads `sort_by` and turns it into the order that servers sort by."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from skerry.errors import QueryError, RequestError, suggestion
from skerry.query.nodes import Node
from skerry.query.parse import parse

MAX_KEYS = 3
MAX_CASES = 64
"""Each filter of an `_eval` is a search of its own on every server."""
MAX_SORT_LENGTH = 16 * 1024

TEXT_MATCH = "_text_match"
META = "meta."
COLUMNS = ("stars", "forks", "size", "path", "repo", "updated")
FIELDS = (TEXT_MATCH, *COLUMNS, f"{META}KEY", "_eval(FILTER)")

_BUCKETS = re.compile(r"\s*(buckets|bucket_size)\s*:\s*([0-9]{1,9})\s*")
_CASE = re.compile(r"\((.*)\)\s*:\s*(-?[0-9]{1,18})", re.DOTALL)


@dataclass(frozen=True, slots=True)
class SortKey:
    """One key of the order."""

    field: str
    """`_score` (all rules), `_text_match` (the match rules alone), `_eval`, or a column."""
    descending: bool = True
    cases: tuple[tuple[Node, int], ...] = ()
    """For `_eval`: filters and their values."""
    overrides: tuple[tuple[str, int], ...] = ()
    """For `stars` and `forks`: where the frontend's config differs from the manifest."""


BY_SCORE = (SortKey("_score"),)


@dataclass(frozen=True, slots=True)
class Buckets:
    """Cuts the top of the order into blocks whose files count as equally good matches."""

    number: int
    is_size: bool
    """Whether `number` is the size of a block, rather than how many there are."""


@dataclass(frozen=True, slots=True)
class Sort:
    """A whole `sort_by`: the keys that servers sort by, and the buckets for the frontend."""

    order: tuple[SortKey, ...] = BY_SCORE
    buckets: Buckets | None = None
    within_block: tuple[int, ...] = ()
    """The places in `order` of the keys that order a block."""


@lru_cache(maxsize=256)
def parse_sort(sort_by: str, default_field: str = "") -> Sort:
    """Reads `sort_by`. Ties go by text match, then the default field, then the whole score."""
    if not sort_by.strip() and not default_field.strip():
        return Sort()
    if len(sort_by) + len(default_field) > MAX_SORT_LENGTH:
        raise RequestError(f"sort_by is longer than the limit of {MAX_SORT_LENGTH} characters")
    asked = [_key(text, "sort_by") for text in _split(sort_by)] if sort_by.strip() else []
    if len(asked) > MAX_KEYS:
        raise RequestError(f"sort_by has {len(asked)} keys; the most is {MAX_KEYS}")
    keys = [key for key, _ in asked]
    fields = [key.field for key in keys]
    for name in fields:
        if fields.count(name) > 1:
            raise RequestError(f"sort_by names {name!r} twice")
    if default_field.strip() and (fallback := _default_key(default_field)).field not in fields:
        keys += [fallback] if TEXT_MATCH in fields else [SortKey(TEXT_MATCH), fallback]
    buckets = next((buckets for _, buckets in asked if buckets), None)
    others = tuple(place for place, key in enumerate(keys) if key.field != TEXT_MATCH)
    return Sort((*keys, *BY_SCORE), buckets, others if buckets else ())


def _default_key(text: str) -> SortKey:
    directed = text if ":" in text else f"{text}:desc"
    name = directed.rpartition(":")[0].strip()
    if not _is_column(name):
        raise _unknown(name, "default_sorting_field", (*COLUMNS, f"{META}KEY"))
    return _key(directed, "default_sorting_field")[0]


def _key(text: str, option: str) -> tuple[SortKey, Buckets | None]:
    """Reads one FIELD:DIRECTION. `option` is the name to blame in an error."""
    head, colon, direction = (part.strip() for part in text.rpartition(":"))
    if not colon or direction.endswith(")"):
        head, direction = text.strip(), ""
    name, bracket, argument = head.partition("(")
    name = name.strip()
    if name not in (TEXT_MATCH, "_eval") and not _is_column(name):
        raise _unknown(name, option, FIELDS)
    if direction.lower() not in ("asc", "desc"):
        raise RequestError(f"{option}: {text.strip()!r} must end with :asc or :desc")
    descending = direction.lower() == "desc"
    if bracket and not argument.endswith(")"):
        raise RequestError(f"{option}: unexpected text after the brackets in {head!r}")
    if name == "_eval":
        inside = argument[:-1].strip()
        return SortKey(f"_eval({inside})", descending, _cases(inside)), None
    if bracket and name != TEXT_MATCH:
        raise RequestError(f"{option}: {name!r} takes no brackets; only _text_match and _eval do")
    return SortKey(name, descending), _buckets(argument[:-1]) if bracket else None


def _is_column(name: str) -> bool:
    return name in COLUMNS or (name.startswith(META) and name != META)


def _unknown(name: str, option: str, known: tuple[str, ...]) -> RequestError:
    choices = ", ".join(known)
    return RequestError(
        f"{option}: unknown field {name!r} (choose from {choices}){suggestion(name, known)}"
    )


def _buckets(argument: str) -> Buckets:
    found = _BUCKETS.fullmatch(argument)
    if not found or not int(found[2]):
        raise RequestError(
            f"sort_by: _text_match takes buckets: N or bucket_size: N, from 1, not {argument!r}"
        )
    return Buckets(int(found[2]), is_size=found[1] == "bucket_size")


def _cases(argument: str) -> tuple[tuple[Node, int], ...]:
    """Reads the inside of `_eval(...)`: one filter, worth 1, or a list of filters with values."""
    if not (argument.startswith("[") and argument[1:].lstrip().startswith("(")):
        return ((_filter(argument), 1),)
    cases = []
    for text in _split(argument[1:].removesuffix("]")):
        found = _CASE.fullmatch(text.strip())
        if not found or not argument.endswith("]"):
            raise RequestError(
                f"sort_by: _eval takes a list like [(FILTER):3, (FILTER):2], not {argument!r}"
            )
        cases.append((_filter(found[1]), int(found[2])))
        if len(cases) > MAX_CASES:
            raise RequestError(f"sort_by: _eval has more than the limit of {MAX_CASES} filters")
    return tuple(cases)


def _filter(text: str) -> Node:
    if not text.strip():
        raise RequestError("sort_by: _eval needs a filter, as in _eval(lang:go):desc")
    try:
        return parse(text)
    except QueryError as error:
        raise QueryError(f"sort_by: in the filter {text!r}: {error}") from None


def _split(text: str) -> Iterator[str]:
    """The parts between the commas that are outside brackets, quotes and character classes."""
    depth = start = 0
    closer = ""
    characters = enumerate(text)
    for at, character in characters:
        if character == "\\":
            next(characters, None)
        elif closer:
            closer = "" if character == closer else closer
        elif character == '"':
            closer = '"'
        elif character == "[" and not text[:at].rstrip().endswith("_eval("):
            closer = "]"
        elif character in "()":
            depth += 1 if character == "(" else -1
        elif character == "," and not depth:
            yield text[start:at]
            start = at + 1
    if depth or closer:
        raise RequestError(f"sort_by: brackets or quotes are not balanced in {text!r}")
    yield text[start:]
