"""Reading keyword mode: words, "phrases", -exclusions and the filters of pattern mode.

People type anything here, so punctuation is never an error; only a malformed filter is.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from skerry.errors import QueryError
from skerry.query.nodes import And, NamesOnly, Node, Not, Or, RepoWith, Term
from skerry.query.parse import MAX_TERMS, all_of, check_text, parse_tokens
from skerry.query.regex_tree import Char, Choice, Concat, Repeat, Tree, read_regex
from skerry.query.tokens import Token, field_at, tokens
from skerry.query.words import query_words

_FILTER_LOOKAHEAD = 300  # characters: some opening brackets, and the longest name of a field


@dataclass(frozen=True, slots=True)
class KeywordQuery:
    """A keyword query as it was typed, before options add typos, synonyms and stop words."""

    node: Node
    """What must hold besides the words."""
    words: tuple[str, ...]
    phrases: tuple[tuple[int, int], ...] = ()
    """The first and last index of each quoted run of words."""
    open_ended: bool = False
    """The last word may not be finished yet."""
    shown: bool = True
    """Whether the words' lines are shown, which `type:filename` turns off."""


def read_keywords(text: str, case: str = "auto") -> KeywordQuery:
    """Reads a query in keyword mode. Bare punctuation is sought only if there are no words."""
    check_text(text)
    filters: list[Token] = []
    conditions: list[Node] = []
    punctuation: list[Node] = []
    words: list[str] = []
    phrases: list[tuple[int, int]] = []
    open_ended, excluded_words = False, 0
    for start, chunk in _chunks(text):
        own = query_words(chunk)
        if _is_filter(chunk):
            filters += tokens(text[: start + len(chunk)], start)
        elif not own:
            punctuation.append(Term(chunk))
        elif chunk.startswith("-") and not chunk.startswith("--"):
            conditions.append(Not(_in_a_row(own)))
            excluded_words += len(own)
        else:
            quoted = chunk.startswith('"')
            if quoted:
                phrases.append((len(words), len(words) + len(own) - 1))
            words += own
            open_ended = not quoted and chunk.endswith(own[-1])
    if len(words) + excluded_words + len(punctuation) > MAX_TERMS:
        raise QueryError(f"the query is past the limit of {MAX_TERMS} terms")
    if not words:
        conditions += punctuation
    if not (words or conditions or filters):
        raise QueryError("the query is empty")
    node = parse_tokens(filters, case) if filters else None
    if isinstance(node, RepoWith):
        terms = [_in_a_row([word]) for word in words]
        return KeywordQuery(RepoWith(And((node.child, *conditions, *terms))), ())
    whole = all_of([node, *conditions] if node else conditions)
    return KeywordQuery(
        whole, tuple(words), tuple(phrases), open_ended, not isinstance(node, NamesOnly)
    )


def words_of(node: Node) -> Iterator[str]:
    """The words in a pattern query's terms, for the profiles that rank by words."""
    match node:
        case Term(regex=False) if node.where != "path":
            yield from query_words(node.pattern)
        case Term() if node.where != "path":
            yield from query_words(_literal_text(read_regex(node.pattern, True)[0]))
        case And(children) | Or(children):
            for child in children:
                yield from words_of(child)
        case NamesOnly(child):
            yield from words_of(child)


def _literal_text(tree: Tree) -> str:
    """The text that a pattern spells out, with a space for whatever else it matches."""
    match tree:
        case Char() if tree.literal:
            return tree.literal
        case Concat():
            return "".join(map(_literal_text, tree.items))
        case Choice():
            return f" {' '.join(map(_literal_text, tree.options))} "
        case Repeat() if tree.least:
            return _literal_text(tree.child)
    return " "


def _in_a_row(words: list[str]) -> Term:
    return Term(" ".join(words), whole_words=True)


def _is_filter(chunk: str) -> bool:
    return bool(field_at(chunk.lstrip("-( "), 0)[0])


def _chunks(text: str) -> Iterator[tuple[int, str]]:
    """The parts between white space, with offsets. Quotes and groups of filters stay whole."""
    at = 0
    while at < len(text):
        start, quoted, depth = at, False, 0
        grouped = text.startswith(("(", "-("), at) and _is_filter(text[at : at + _FILTER_LOOKAHEAD])
        while at < len(text) and (quoted or depth > 0 or not text[at].isspace()):
            quoted ^= text[at] == '"'
            if grouped and not quoted and text[at] in "()":
                depth += 1 if text[at] == "(" else -1
            at += 2 if text[at] == "\\" and quoted else 1
        if at > start:
            yield start, text[start:at]
        at += 1
