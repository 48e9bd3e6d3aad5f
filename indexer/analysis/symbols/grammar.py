"""How to describe where the definitions are in a tree-sitter grammar's trees."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import Enum, auto

from tree_sitter import Node

from skerry.model.document import Kind

Definitions = Iterator[tuple[Node, Kind]]
DefinitionRule = Callable[[Node], Iterable[tuple[Node, Kind]]]
"""The names that a node defines."""


class Scope(Enum):
    """What encloses a definition, which decides its kind and whether it is public."""

    FILE = auto()
    TYPE = auto()  # functions are methods here, and variables are fields
    FUNCTION = auto()  # only functions and types count here, and they are private


@dataclass(frozen=True, slots=True)
class Grammar:
    """Where one language's definitions are in its syntax trees. `rules` is by type of node."""

    loader: str
    """The `module.function` that returns the compiled grammar."""
    rules: Mapping[str, DefinitionRule]
    scopes: Mapping[str, Scope]
    """The types of node that are entered and begin a scope."""
    through: Collection[str]
    """The other types of node that are entered."""
    is_private: Callable[[Node, Node], bool] = lambda definition, name: False
    section: Callable[[Node], bool | None] = lambda node: None
    """For a label such as `private:`, whether what follows it is private."""


def named(kind: Kind, node_types: str, field: str = "name") -> dict[str, DefinitionRule]:
    """Rules for nodes that hold the name in a field."""

    def rule(node: Node) -> Definitions:
        for name in node.children_by_field_name(field):
            if name.is_named:
                yield name, kind

    return dict.fromkeys(node_types.split(), rule)


def scope(kind: Scope, node_types: str) -> dict[str, Scope]:
    return dict.fromkeys(node_types.split(), kind)


def types(node_types: str) -> frozenset[str]:
    return frozenset(node_types.split())


def modifiers(node: Node | None, node_type: str) -> list[bytes]:
    """The words in a node's children of one type."""
    children = node.children if node is not None else ()
    return [w for child in children if child.type == node_type for w in (child.text or b"").split()]


def innermost(node: Node | None, *fields: str) -> Node | None:
    """Follows those fields as far as they lead: from `a::b::c<T>` to `c`."""
    while node is not None:
        inner = next(filter(None, map(node.child_by_field_name, fields)), None)
        if inner is None:
            break
        node = inner
    return node
