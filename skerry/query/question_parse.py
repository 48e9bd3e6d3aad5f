"""Reading question mode: any text, with the filters of pattern mode beside it."""

import re
from dataclasses import dataclass

from skerry.errors import QueryError
from skerry.query.nodes import Const, Node
from skerry.query.parse import parse_tokens
from skerry.query.tokens import error_at, field_at, tokens

MAX_QUESTION_BYTES = 64 << 10
# A filter's shape, or that of a group which starts with one. `file://` starts an address.
_FILTER = re.compile(
    r'(?<!\S)(?:-?\(-?(?P<first>[\w.]+:)[^()\n]+\)|-?(?P<own>[\w.]+:)(?!//)(?:"[^"\n]*"|\S)+)(?!\S)'
)


@dataclass(frozen=True, slots=True)
class QuestionText:
    """A question as it was typed, taken apart."""

    node: Node
    """Its filters."""
    text: str
    """The rest."""


def read_question(text: str, case: str = "auto") -> QuestionText:
    """Takes the filters out of a question.

    A text of several lines was pasted, and may hold anything. There, filters count only before or
    after all the rest, and a malformed one is text.
    """
    _check_size(text)
    found = [match for match in _FILTER.finditer(text) if _names_a_field(match)]
    if "\n" in text.strip():
        found = [match for match in _at_either_end(found, text) if _is_well_formed(match[0])]
    if not found:
        return QuestionText(Const(True), text)
    filters = (token for match in found for token in tokens(text[: match.end()], match.start()))
    starts, ends = [0, *(m.end() for m in found)], [*(m.start() for m in found), len(text)]
    rest = " ".join(text[start:end] for start, end in zip(starts, ends, strict=True))
    return QuestionText(parse_tokens(filters, case), rest.strip())


def _check_size(text: str) -> None:
    try:
        size = len(text.encode())
    except UnicodeEncodeError as error:
        raise error_at(error.start, "this is not valid UTF-8") from None
    if size > MAX_QUESTION_BYTES:
        raise QueryError(f"the question has {size} bytes, past the limit of 64 KiB")
    if not text.strip():
        raise QueryError("the query is empty")


def _names_a_field(match: re.Match[str]) -> bool:
    return bool(field_at(match.string, match.start("own" if match["own"] else "first"))[0])


def _at_either_end(found: list[re.Match[str]], text: str) -> list[re.Match[str]]:
    """The matches that have only white space and other matches between them and an end."""
    first, at = 0, 0
    while first < len(found) and not text[at : found[first].start()].strip():
        first, at = first + 1, found[first].end()
    last, at = len(found), len(text)
    while last > first and not text[found[last - 1].end() : at].strip():
        last, at = last - 1, found[last - 1].start()
    return found[:first] + found[last:]


def _is_well_formed(filter_text: str) -> bool:
    try:
        parse_tokens(tokens(filter_text), "auto")
    except QueryError:
        return False
    return True
