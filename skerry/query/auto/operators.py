"""Mode auto's operators: OR, AND, NOT, a leading minus and parentheses.

`separate` takes the filters and exclusions that hold for the whole query out of its text, and
`read_expression` reads what is left as terms joined by operators.
"""

import re
from dataclasses import dataclass, field

from skerry.query.auto import terms
from skerry.query.auto.chunks import Chunk, between_slashes, unquoted
from skerry.query.auto.filters import field_of, read_filter
from skerry.query.nodes import Language, Node, Not, Or, Where
from skerry.query.parse import MAX_TERMS, all_of
from skerry.query.regex_tree import MAX_NESTING

OPERATORS = ("OR", "AND", "NOT")
TERM_FIELDS: dict[str, Where] = {
    "content": "content",
    "c": "content",
    "regex": "any",
    "sym": "symbol",
    "symbol": "symbol",
}
"""The fields that say where a term is sought."""

_SETTINGS = {
    "case": ("yes", "no", "auto"),
    "type": ("filematch", "filename", "file", "path", "repo"),
    "select": ("file", "repo"),  # Sourcegraph's name for `type:`
}
_EXCLUSION = re.compile(r'-(?:[^\W\d][\w.]*|".+"|/.+/)')
_REGEX_SIGNS = re.compile(
    r"""\\[sSwWdb.(\[] | \w\.[*+] | ^\^\w | \w\$$ | \(\w+(?:\|\w+)+\) | \][*+] | \w[|?]\w
      | \(\?(?::|[ims]+[):]) | \[\^?(?:a-z|A-Z|0-9) | [\w\]]\{\d+,?\d*\}""",
    re.VERBOSE,
)


@dataclass(slots=True)
class Separated:
    """A query's text apart from its filters and settings."""

    chunks: list[Chunk] = field(default_factory=list)
    filters: list[Node] = field(default_factory=list)
    settings: dict[str, str] = field(default_factory=dict)
    """The values of `case:` and `type:`."""


def separate(chunks: list[Chunk], case: str) -> Separated:
    """Takes out the filters that hold for the whole query, wherever they stand.

    In pasted text of several lines only those at its start and end count.
    """
    separated = Separated()
    pasted = any("\n" in chunk.space_before for chunk in chunks[1:])
    rest = []
    for index, chunk in enumerate(chunks):
        name, value = field_of(chunk.text)
        at_an_end = index in (0, len(chunks) - 1)
        if value in _SETTINGS.get(name, ()) and (at_an_end or not pasted):
            separated.settings["case" if name == "case" else "type"] = value
        else:
            rest.append(chunk)
    case = separated.settings.get("case", case)

    runs = _filter_runs(rest, case)
    if pasted:
        runs = [run for run in runs if run[0] == 0 or run[1] == len(rest)]
    done = 0
    for start, end, node in runs:
        separated.chunks += rest[done:start]
        separated.filters.append(node)
        done = end
    separated.chunks += rest[done:]
    return separated


def _filter_runs(chunks: list[Chunk], case: str) -> list[tuple[int, int, Node]]:
    """The start, end and node of each run of filters that no operator ties to a term."""
    texts = [chunk.text for chunk in chunks]
    runs: list[tuple[int, int, Node]] = []
    start = depth = filters = 0
    while start < len(texts) and filters < MAX_TERMS:
        end, at = start, start
        while depth == 0 and at < len(texts) and filters < MAX_TERMS:
            if _is_filter(texts[at], case):
                end, filters = at + 1, filters + 1
            elif texts[at] not in (*OPERATORS, "or", "(", ")"):
                break
            elif texts[at] == ")":
                end += end == at
            at += 1
        tied = texts[end : end + 1] == ["OR"]
        first = start + (texts[start] == "AND")
        if end > first and not tied and (node := read_expression(texts[first:end], case)):
            end += texts[end : end + 1] == ["AND"]
            runs.append((start, end, node))
            start = end
            continue
        for text in texts[start : max(end, start + 1)]:
            opens = text.lstrip("-").startswith("(")
            if opens or depth:
                depth = max(0, depth + text.count("(") - text.count(")"))
        start = max(end, start + 1)
    return runs


def _is_filter(text: str, case: str) -> bool:
    return ":" in text and any(read_filter(part, case) for part in _split_parentheses(text))


def take_exclusions(chunks: list[Chunk], case: str) -> tuple[list[Chunk], list[tuple[str, Node]]]:
    """The chunks without each `-word` and `NOT word`, and those as their text and their node."""
    kept: list[Chunk] = []
    excluded: list[tuple[str, Node]] = []
    for chunk in chunks:
        if _EXCLUSION.fullmatch(chunk.text):
            text = chunk.text[1:]
        elif kept and kept[-1].text == "NOT":
            text = chunk.text
            kept.pop()
        else:
            kept.append(chunk)
            continue
        excluded.append((text, Not(read_term(text, case))))
    return [chunk for chunk in kept if chunk.text != "AND" or not excluded], excluded


def looks_like_regex(text: str) -> bool:
    """Whether the text has a sign that is common in regular expressions and rare elsewhere."""
    return bool(_REGEX_SIGNS.search(text))


def read_term(text: str, case: str) -> Node:
    """One operand: a filter, a quoted text, a regular expression, or else the text itself."""
    if node := read_filter(text, case):
        return node
    name, value = field_of(text)
    where = TERM_FIELDS.get(name, "any")
    text = value if name in TERM_FIELDS else text
    if (quoted := unquoted(text)) is not None:
        return terms.literal(quoted, case, where)
    pattern = between_slashes(text) or (text if name == "regex" or looks_like_regex(text) else "")
    return (pattern and terms.regex(pattern, case, where)) or terms.literal(text, case, where)


def read_expression(texts: list[str], case: str) -> Node | None:
    """The tree of terms and operators, or None if they make no expression."""
    if len(texts) > MAX_TERMS:
        return None
    tokens = [token for text in texts for token in _split_parentheses(text)]
    tokens.reverse()
    node = _read_options(tokens, case, 0)
    return None if tokens else node


def _split_parentheses(text: str) -> list[str]:
    """`-(a` is NOT, ( and a. Parentheses that pair up within the text belong to it, as in `f()`."""
    before: list[str] = []
    after: list[str] = []
    while len(before) + len(after) < 2 * MAX_NESTING:
        excess = text.count("(") - text.count(")")
        wraps_filter = text.endswith(")") and field_of(text[1:-1])[0]
        if text.startswith("-(") and (excess > 0 or field_of(text[2:])[0]):
            before.append("NOT")
            text = text[1:]
        elif text.startswith("(") and (excess > 0 or wraps_filter):
            before.append("(")
            text = text[1:]
        elif text.endswith(")") and excess < 0:
            after.append(")")
            text = text[:-1]
        else:
            break
    return [*before, text, *after] if text else [*before, *after]


def _read_options(tokens: list[str], case: str, depth: int) -> Node | None:
    """Reads up to a closing parenthesis. The next token is the last in the list."""
    options: list[list[Node]] = [[]]
    while tokens and tokens[-1] != ")":
        if tokens[-1] in ("OR", "or", "AND"):
            if not options[-1]:
                return None
            if tokens.pop() != "AND":
                options.append([])
        if (operand := _read_operand(tokens, case, depth)) is None:
            return None
        options[-1].append(operand)
    nodes = tuple(map(_all_of_any_language, options))
    if not options[-1]:
        return None
    return nodes[0] if len(nodes) == 1 else Or(nodes)


def _all_of_any_language(nodes: list[Node]) -> Node:
    """A file has one language, so `lang:c lang:go` can only mean either."""
    languages = tuple(node for node in nodes if isinstance(node, Language))
    if len(languages) < 2:
        return all_of(nodes)
    return all_of([Or(languages), *(node for node in nodes if node not in languages)])


def _read_operand(tokens: list[str], case: str, depth: int) -> Node | None:
    if not tokens or tokens[-1] in ("OR", "AND", ")") or depth >= MAX_NESTING:
        return None
    token = tokens.pop()
    if token == "NOT":
        operand = _read_operand(tokens, case, depth + 1)
        return operand and Not(operand)
    if token == "(":
        group = _read_options(tokens, case, depth + 1)
        return group if tokens and tokens.pop() == ")" else None
    if _EXCLUSION.fullmatch(token) or (field_of(token[1:])[0] in TERM_FIELDS and token[0] == "-"):
        return Not(read_term(token[1:], case))
    return read_term(token, case)
