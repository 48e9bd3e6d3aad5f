"""Cutting a query into tokens.

Parentheses are both groups and parts of regular expressions. An opening one starts a group if
white space comes before it closes, or if a field follows it; otherwise it belongs to the term.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from skerry.errors import QueryError

FIELDS = {
    **{name: name for name in ("archived", "branch", "case", "content", "file", "fork", "lang")},
    **{name: name for name in ("public", "regex", "repo", "sym", "type")},
    **{"b": "branch", "c": "content", "f": "file", "r": "repo", "t": "type"},
}
"""Each name that may stand before a colon, with the full name of its field."""
# These are fields only before an operator, so that `size:` in code can be sought as text.
COMPARED = ("stars", "forks", "size", "updated")
OPERATORS = ("<=", ">=", "<", ">", "=")
_LONGEST_FIELD = 256
_SPACE = " \t\n\r"


@dataclass(frozen=True, slots=True)
class Token:
    """A term, a filter, a parenthesis or an operator."""

    kind: str
    """One of ( ) - or, `text`, or a field's full name."""
    position: int
    """Of the value, from 0."""
    value: str = ""
    quoted: bool = False


def error_at(position: int, problem: str) -> QueryError:
    return QueryError(f"at position {position + 1} of the query: {problem}")


def tokens(query: str, at: int = 0) -> Iterator[Token]:
    """The tokens of a query, from position `at` on."""
    while at < len(query):
        if query[at] in _SPACE:
            at += 1
        elif query[at] in "-)":
            yield Token(query[at], at)
            at += 1
        else:
            field, start = field_at(query, at)
            value, end, unclosed = _read_value(query, start)
            if query[at] == "(" and _opens_group(query, at, end, unclosed):
                yield Token("(", at)
                at += 1
                continue
            typed = query[start:end]
            yield Token(field or ("or" if typed == "or" else "text"), start, value, '"' in typed)
            at = end


def field_at(query: str, at: int) -> tuple[str, int]:
    """The field named at this position, if any, and where its value starts."""
    colon = query.find(":", at, at + _LONGEST_FIELD)
    name = query[at:colon] if colon > 0 else ""
    if name.startswith("meta.") and not any(c in name for c in _SPACE):
        return name, colon + 1
    if name in COMPARED and query.startswith(OPERATORS, colon + 1):
        return name, colon + 1
    return (FIELDS[name], colon + 1) if name in FIELDS else ("", at)


def _opens_group(query: str, at: int, end: int, unclosed: bool) -> bool:
    if unclosed and end < len(query):
        return True
    inner = len(query) - len(query[at:].lstrip("(-"))
    return bool(field_at(query, inner)[0])


def _read_value(query: str, at: int) -> tuple[str, int, bool]:
    """A term's text without its quotes, its end, and whether it leaves a parenthesis open."""
    value: list[str] = []
    depth, bracket = 0, False
    while at < len(query) and (c := query[at]) not in _SPACE:
        if c == '"':
            text, at = read_quoted(query, at)
            value.append(text)
            continue
        if c == "\\":
            if at + 1 == len(query):
                raise error_at(
                    at, "a backslash ends the query; write \\\\, or use literal mode (-F)"
                )
            c = query[at : at + 2]
        elif c in "[]":
            bracket = c == "["
        elif c in "()" and not bracket:
            if c == ")" and not depth:
                break
            depth += 1 if c == "(" else -1
        value.append(c)
        at += len(c)
    return "".join(value), at, depth > 0


def read_quoted(query: str, start: int) -> tuple[str, int]:
    """The text between quotes, where a backslash escapes the next character, and its end."""
    text, at = [], start + 1
    while at < len(query) and query[at] != '"':
        if query[at] == "\\":
            at += 1
        text.append(query[at : at + 1])
        at += 1
    if at >= len(query):
        raise error_at(start, 'this quote is never closed; write \\", or use literal mode (-F)')
    return "".join(text), at + 1
