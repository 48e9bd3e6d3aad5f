"""From a query's text to its tree. docs/query-syntax.md is the reference."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from skerry.errors import QueryError
from skerry.query.fields import choice, read_field
from skerry.query.nodes import And, Const, NamesOnly, Node, Not, Or, RepoWith, Term
from skerry.query.regex_tree import MAX_NESTING
from skerry.query.tokens import Token, error_at, tokens

MAX_QUERY_BYTES = 16 << 10
MAX_TERMS = 256
_TYPES = ("filematch", "filename", "file", "repo")


def parse(text: str, mode: str = "pattern", case: str = "auto") -> Node:
    """Read a query in `pattern` or `literal` mode. `case` holds where the query does not say."""
    check_text(text)
    if mode == "literal":
        sensitive = case == "yes" or (case == "auto" and text != text.lower())
        return Term(text.replace("\r\n", "\n"), case_sensitive=sensitive)
    return parse_tokens(tokens(text), case)


def check_text(text: str, most_bytes: int = MAX_QUERY_BYTES) -> None:
    """Raises QueryError for a query that is empty, too long or not valid UTF-8."""
    try:
        size = len(text.encode())
    except UnicodeEncodeError as error:
        raise error_at(error.start, "this is not valid UTF-8") from None
    if size > most_bytes:
        raise QueryError(f"the query has {size} bytes, past the limit of {most_bytes >> 10} KiB")
    if not text:
        raise QueryError("the query is empty")


def parse_tokens(stream: Iterable[Token], case: str) -> Node:
    """The tree of a whole query's tokens."""
    group = _read_group(_counted(stream), None, 0)
    if not group.items and not group.settings:
        raise QueryError("the query is empty")
    return _build_group(group, case)


@dataclass(slots=True)
class _Group:
    """The tokens between two parentheses, or of the whole query.

    It is read whole before its nodes are built, because `case:` also holds for the terms before it.
    """

    items: list[tuple[bool, "Token | _Group"]] = field(default_factory=list)
    """Each with whether it is negated."""
    settings: dict[str, str] = field(default_factory=dict)


def _counted(stream: Iterable[Token]) -> Iterator[Token]:
    """Passes tokens on, and refuses a query with too many terms before it is all read."""
    terms = 0
    for token in stream:
        terms += token.kind not in ("(", ")", "-", "or")
        if terms > MAX_TERMS:
            raise QueryError(f"the query is past the limit of {MAX_TERMS} terms")
        yield token


def _read_group(stream: Iterator[Token], opener: Token | None, depth: int) -> _Group:
    if depth > MAX_NESTING:
        raise QueryError(f"the query is past the limit of {MAX_NESTING} nested groups")
    group = _Group()
    minuses: list[Token] = []
    closer = None
    for token in stream:
        if token.kind == "-":
            minuses.append(token)
            continue
        if token.kind == ")":
            closer = token
            break
        if minuses and token.kind in ("or", "case", "type"):
            break
        if token.kind in ("case", "type"):
            choices = ("yes", "no", "auto") if token.kind == "case" else _TYPES
            group.settings[token.kind] = choice(token, choices)
        else:
            item = _read_group(stream, token, depth + 1) if token.kind == "(" else token
            group.items.append((len(minuses) % 2 == 1, item))
        minuses.clear()
    hint = "; escape it with a backslash, or use literal mode (-F)"
    if minuses:
        raise error_at(minuses[-1].position, "this - has nothing to negate" + hint)
    if opener and not closer:
        raise error_at(opener.position, "this ( is never closed" + hint)
    if closer and not opener:
        raise error_at(closer.position, "this ) closes nothing" + hint)
    return group


def _build_group(group: _Group, case: str) -> Node:
    case = group.settings.get("case", case)
    options: list[list[Node]] = [[]]
    for index, (negated, item) in enumerate(group.items):
        if isinstance(item, Token) and item.kind == "or":
            if not options[-1] or index + 1 == len(group.items):
                raise error_at(
                    item.position, '`or` needs a term on each side; to find it, write "or"'
                )
            options.append([])
            continue
        node = _build_group(item, case) if isinstance(item, _Group) else read_field(item, case)
        options[-1].append(Not(node) if negated else node)
    nodes = tuple(map(all_of, options))
    whole = nodes[0] if len(nodes) == 1 else Or(nodes)
    kind = group.settings.get("type", "filematch")
    if kind == "filematch":
        return whole
    return RepoWith(whole) if kind == "repo" else NamesOnly(whole)


def narrowed(node: Node, *conditions: Node) -> Node:
    """The query with further conditions on its files. A `type:repo` query stays one."""
    if isinstance(node, RepoWith):
        return RepoWith(narrowed(node.child, *conditions))
    return all_of([one for one in (node, *conditions) if one != Const(True)])


def all_of(nodes: list[Node]) -> Node:
    """A node that is true where all of these are."""
    if not nodes:
        return Const(True)
    return nodes[0] if len(nodes) == 1 else And(tuple(nodes))
