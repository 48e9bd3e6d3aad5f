"""Reading question mode: any text, with filters beside it."""

import re
from dataclasses import dataclass

from skerry.errors import QueryError
from skerry.query.auto.filters import MAX_FILTER_LENGTH, read_filter
from skerry.query.nodes import Const, Node
from skerry.query.parse import MAX_TERMS, check_text, narrowed, parse_tokens
from skerry.query.tokens import Token, field_at, tokens

MAX_QUESTION_BYTES = 64 << 10
# A filter's shape, or that of a group which starts with one. `file://` and `path::` are text.
_FILTER = re.compile(
    r"(?<!\S)(?:-?\(-?(?P<first>[\w.]+:)[^()\n]+\)"
    r'|-?(?P<own>[\w.]+:)(?!//|:)(?:"[^"\n]*"|[^\s"])+)(?!\S)'
)


@dataclass(frozen=True, slots=True)
class QuestionText:
    """A question as it was typed, taken apart."""

    node: Node
    """Its filters."""
    text: str
    """The rest."""


def read_question(text: str, case: str = "auto") -> QuestionText:
    """Takes the filters out of a question. What only looks like one, as `type:int` does, is text.

    A text of several lines was pasted, and may hold anything. There, filters count only before or
    after all the rest.
    """
    check_text(text, MAX_QUESTION_BYTES)
    if not text.strip():
        raise QueryError("the query is empty")
    found = [match for match in _FILTER.finditer(text) if len(match[0]) <= MAX_FILTER_LENGTH]
    if "\n" in text.strip():
        found = _at_either_end(found, text)
    if len(found) > MAX_TERMS:  # data, such as a log of keys and values
        found = []
    nodes, pattern_tokens, rest, end = [], [], [], 0
    for match in found:
        if match["own"] and (node := read_filter(match[0], case)):
            nodes.append(node)
        elif own_tokens := _as_pattern(match):
            pattern_tokens += own_tokens
        else:
            continue
        rest.append(text[end : match.start()])
        end = match.end()
    outer = parse_tokens(pattern_tokens, case) if pattern_tokens else Const(True)
    return QuestionText(narrowed(outer, *nodes), " ".join([*rest, text[end:]]).strip())


def _as_pattern(match: re.Match[str]) -> list[Token]:
    """The tokens of what only pattern mode reads, such as a group or `type:repo`; else none."""
    if not field_at(match.string, match.start("own" if match["own"] else "first"))[0]:
        return []
    try:
        found = list(tokens(match[0]))
        parse_tokens(found, "auto")
    except QueryError:
        return []
    return found


def _at_either_end(found: list[re.Match[str]], text: str) -> list[re.Match[str]]:
    """The matches that have only white space and other matches between them and an end."""
    first, at = 0, 0
    while first < len(found) and not text[at : found[first].start()].strip():
        first, at = first + 1, found[first].end()
    last, at = len(found), len(text)
    while last > first and not text[found[last - 1].end() : at].strip():
        last, at = last - 1, found[last - 1].start()
    return found[:first] + found[last:]
