"""Zoekt's query tree, as Skerry's."""

from collections.abc import Iterable, Iterator
from typing import Literal

from pyroaring import BitMap

from skerry.errors import QueryError
from skerry.model import languages
from skerry.model.generation import Generation
from skerry.query import nodes
from skerry.query.nodes import Node
from skerry.query.parse import MAX_QUERY_BYTES, MAX_TERMS
from skerry.query.regex import compile_regex
from skerry.query.regex_tree import MAX_NESTING
from skerry.zoekt.query_pb2 import Q, RawConfig, Regexp, Substring, Type

_FLAGS: dict[int, tuple[Literal["fork", "archived", "public"], bool]] = {
    RawConfig.FLAG_ONLY_PUBLIC: ("public", True),
    RawConfig.FLAG_ONLY_PRIVATE: ("public", False),
    RawConfig.FLAG_ONLY_FORKS: ("fork", True),
    RawConfig.FLAG_NO_FORKS: ("fork", False),
    RawConfig.FLAG_ONLY_ARCHIVED: ("archived", True),
    RawConfig.FLAG_NO_ARCHIVED: ("archived", False),
}
EVERYTHING = nodes.Const(True)


def translate(query: Q, generation: Generation) -> Node:
    """Raises QueryError for a malformed tree, or one past the limits of a typed query."""
    return _Translator(generation).node(query, depth=0)


def with_ids(ids: Iterable[int], generation: Generation) -> nodes.RepoSet:
    wanted = ids if isinstance(ids, BitMap) else set(ids)
    repositories = generation.repositories.values()
    return nodes.RepoSet(frozenset(repo.name for repo in repositories if repo.id in wanted))


def shown_atoms(node: Node) -> Iterator[Node]:
    """The leaves that can account for a match: those under no negation."""
    if isinstance(node, nodes.And | nodes.Or):
        for child in node.children:
            yield from shown_atoms(child)
    elif isinstance(node, nodes.NamesOnly):
        yield from shown_atoms(node.child)
    elif not isinstance(node, nodes.Not):
        yield node


class _Translator:
    """Turns one of Zoekt's query trees into Skerry's nodes."""

    def __init__(self, generation: Generation) -> None:
        self._generation = generation
        self._terms = 0
        self._bytes = 0

    def node(self, query: Q, depth: int) -> Node:
        if depth > MAX_NESTING:
            raise QueryError(f"the query is nested deeper than the limit of {MAX_NESTING}")
        match kind := query.WhichOneof("query"):
            case None:
                raise QueryError("the query, or a part of it, is empty or of an unknown kind")
            case "and" | "or":
                children = [self.node(child, depth + 1) for child in getattr(query, kind).children]
                return _join(nodes.And if kind == "and" else nodes.Or, children)
            case "not":
                return nodes.Not(self.node(getattr(query, kind).child, depth + 1))
            case "boost":
                return self.node(query.boost.child, depth + 1)
            case "type":
                child = self.node(query.type.child, depth + 1)
                if query.type.type == Type.KIND_REPO:
                    return nodes.RepoWith(child)
                return nodes.NamesOnly(child) if query.type.type == Type.KIND_FILE_NAME else child
            case "substring" | "regexp":
                return self._term(getattr(query, kind))
            case "symbol":
                inner = query.symbol.expr.WhichOneof("query")
                if inner not in ("substring", "regexp"):
                    raise QueryError("a symbol query must hold a substring or a regexp")
                return self._term(getattr(query.symbol.expr, inner), "symbol")
            case _:
                return self._filter(kind, query)

    def _term(self, atom: Substring | Regexp, where: nodes.Where = "any") -> Node:
        if where == "any" and atom.file_name != atom.content:
            where = "path" if atom.file_name else "content"
        regex = isinstance(atom, Regexp)
        text = self._counted(atom.regexp if isinstance(atom, Regexp) else atom.pattern)
        if not text:
            return EVERYTHING
        if regex:
            compile_regex(text, atom.case_sensitive)
        return nodes.Term(text, where, regex, atom.case_sensitive)

    def _filter(self, kind: str, query: Q) -> Node:
        match kind:
            case "const":
                return nodes.Const(query.const)
            case "language":
                name = self._counted(query.language.language)
                return nodes.Language(languages.canonical(name) or name)
            case "file_name_set":
                return nodes.Files(frozenset(("", p.encode()) for p in query.file_name_set.set))
            case "branch":
                name = self._counted(query.branch.pattern)
                return nodes.OnBranch(name.encode(), query.branch.exact) if name else EVERYTHING
            case "branches_repos":
                return _join(
                    nodes.Or,
                    [
                        nodes.And((self._ids(on.repos), nodes.OnBranch(on.branch.encode(), True)))
                        for on in query.branches_repos.list
                    ],
                )
            case "repo" | "repo_regexp":
                return nodes.Repo(self._regex(getattr(query, kind).regexp))
            case "repo_set":
                return nodes.RepoSet(frozenset(k for k, on in query.repo_set.set.items() if on))
            case "repo_ids":
                return self._ids(query.repo_ids.repos)
            case "raw_config":
                flags = sorted(_FLAGS.keys() & set(query.raw_config.flags))
                return _join(nodes.And, [nodes.RepoFlag(*_FLAGS[flag]) for flag in flags])
            case _:
                return nodes.Meta(query.meta.key, self._regex(query.meta.value))

    def _ids(self, bitmap: bytes) -> nodes.RepoSet:
        self._counted("")
        try:
            return with_ids(BitMap.deserialize(bitmap), self._generation)
        except (ValueError, IndexError):
            raise QueryError("the repository ids are not a Roaring bitmap") from None

    def _regex(self, pattern: str) -> str:
        compile_regex(self._counted(pattern))
        return pattern

    def _counted(self, text: str) -> str:
        self._terms += 1
        self._bytes += len(text.encode())
        if self._terms > MAX_TERMS:
            raise QueryError(f"the query has more than the limit of {MAX_TERMS} terms")
        if self._bytes > MAX_QUERY_BYTES:
            raise QueryError(f"the query is longer than the limit of {MAX_QUERY_BYTES} bytes")
        return text


def _join(kind: type[nodes.And | nodes.Or], children: list[Node]) -> Node:
    """Clients wrap freely in groups and constants, which would hide the query from the planner."""
    neutral = nodes.Const(kind is nodes.And)
    flat: list[Node] = []
    for child in children:
        if isinstance(child, nodes.And | nodes.Or) and type(child) is kind:
            flat += child.children
        elif child == nodes.Const(not neutral.value):
            return child
        elif child != neutral:
            flat.append(child)
    return kind(tuple(flat)) if len(flat) > 1 else flat[0] if flat else neutral
