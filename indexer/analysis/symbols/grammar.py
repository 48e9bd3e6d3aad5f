"""Finds definitions in tree-sitter's trees, from a description of where a language keeps them.

The walk enters only the nodes that can hold definitions. That is faster than a query, which visits
every node, and it knows when a name is a member or a local.
"""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cache, cached_property
from importlib import import_module

from tree_sitter import Language, Node, Parser

from skerry.indexer.analysis.symbols.bodies import Bodies
from skerry.indexer.analysis.symbols.parser import Tag
from skerry.model.document import PRIVATE, Kind, qualified

Definitions = Iterator[tuple[Node, Kind]]
DefinitionRule = Callable[[Node], Iterable[tuple[Node, Kind]]]
"""The names that a node defines."""

_AS_MEMBER = {Kind.FUNCTION: Kind.METHOD, Kind.VARIABLE: Kind.FIELD}
# A file that nests deeper is generated, and its containers would grow with the square of its size.
_LONGEST_CONTAINER = 512
_TYPE_ARGUMENTS = re.compile(rb"<[^<>]*>|\[[^][]*\]|\([^()]*\)")
_SIGIL = re.compile(rb"^[:#](?=[\w$\x80-\xff])")  # of Ruby's `:name` and JavaScript's `#name`
_NAME = re.compile(rb"[\w$\x80-\xff]+")


class GrammarError(Exception):
    """A grammar's wheel is missing or broken, or does not suit the installed tree-sitter."""


class Scope(Enum):
    """What encloses a definition, which decides its kind and whether it is public."""

    FILE = auto()
    TYPE = auto()  # functions are methods here, and variables are fields
    FUNCTION = auto()  # only functions and types count here, and they are private


@dataclass(frozen=True)
class Grammar:
    """Where one language's definitions are in its syntax trees. `rules` is by type of node.

    A node that defines a name is the container of what is found inside it.
    """

    loader: str
    """The `module.function` that returns the compiled grammar."""
    rules: Mapping[str, DefinitionRule]
    through: Collection[str]
    """The types of node that are entered, besides those in `scopes`."""
    scopes: Mapping[str, Scope] = field(default_factory=dict)
    """The types of node that are entered and begin a scope."""
    packages: Collection[str] = ()
    """The types of node that, unless they have a body, are the container of all that follows."""
    owner: Callable[[Node, Node], bytes] = lambda definition, name: b""
    """The container that a definition itself names: `A` in `void A::b()`."""
    is_container: Callable[[Node], bool] = lambda definition: True
    is_private: Callable[[Node, Node], bool] = lambda definition, name: False
    section: Callable[[Node], bool | None] | None = None
    """For a label such as `private:`, whether what follows it is private."""
    bodies: Bodies | None = None
    """What need not be parsed."""

    @cached_property
    def _entered(self) -> frozenset[str]:
        return frozenset([*self.scopes, *self.through, "ERROR"])

    @cached_property
    def _visited(self) -> frozenset[str]:
        return self._entered.union(self.rules)

    def tags(self, text: bytes) -> Iterator[Tag]:
        """Parses a text, and yields its symbols in order."""
        return self.walk(self.parse(text))

    def parse(self, text: bytes) -> Node:
        """A text's tree. If it has an error without its bodies, it is parsed again with them."""
        parser = parser_of(self.loader)
        if self.bodies and (shorter := self.bodies.emptied(text)) != text:
            root = parser.parse(shorter).root_node
            if not root.has_error:
                return root
        return parser.parse(text).root_node

    def walk(self, root: Node) -> Iterator[Tag]:
        """Applies the rules to a tree."""
        # A stack, because generated code nests deeper than Python recurses.
        stack = self._children(root, Scope.FILE, False, b"")
        while stack:
            node, scope, hidden, container = stack.pop()
            node_type = node.type
            tags = self._defined(node, scope, hidden, container) if node_type in self.rules else []
            yield from tags
            if node_type in self._entered:
                if tags and len(container) < _LONGEST_CONTAINER and self.is_container(node):
                    container = _as_container(tags[0])
                stack += self._children(node, self.scopes.get(node_type, scope), hidden, container)

    def _defined(self, node: Node, scope: Scope, hidden: bool, container: bytes) -> list[Tag]:
        """The symbols that one node defines."""
        tags = []
        for name, kind in self.rules[node.type](node):
            if scope is Scope.TYPE:
                kind = _AS_MEMBER.get(kind, kind)
            elif scope is Scope.FUNCTION and kind < Kind.METHOD:
                continue
            word = _SIGIL.sub(b"", name.text or b"").strip(b"`")
            if not word or b"\n" in word:
                continue
            private = hidden or scope is Scope.FUNCTION or self.is_private(node, name)
            flag = PRIVATE if private and kind != Kind.DECLARATION else 0
            owner = self.owner(node, name)
            holder = qualified(container, owner) if owner else container
            tags.append(Tag(word, name.start_point[0] + 1, kind | flag, holder))
        return tags

    def _children(
        self, node: Node, scope: Scope, hidden: bool, container: bytes
    ) -> list[tuple[Node, Scope, bool, bytes]]:
        """A node's children that may hold definitions, with what encloses each, last first."""
        children = []
        outer, in_private_section = container, False
        visited, section_of = self._visited, self.section
        for child in node.named_children:
            if section_of and (section := section_of(child)) is not None:
                in_private_section = section
            if child.type not in visited:
                continue
            if child.type in self.packages and child.child_by_field_name("body") is None:
                children.append((child, scope, hidden, outer))
                for tag in self._defined(child, scope, hidden, container)[:1]:
                    container = _as_container(tag)[:_LONGEST_CONTAINER]
            else:
                children.append((child, scope, hidden or in_private_section, container))
        return children[::-1]


def _as_container(tag: Tag) -> bytes:
    return qualified(tag.container, tag.name.replace(b"::", b".").replace(b"\\", b"."))


@cache
def parser_of(loader: str) -> Parser:
    """A tree-sitter parser for the grammar that `module.function` returns."""
    module, function = loader.split(".")
    try:
        return Parser(Language(getattr(import_module(module), function)()))
    except (ImportError, AttributeError, ValueError) as error:
        wheel = module.replace("_", "-")
        raise GrammarError(f"the package {wheel} does not load ({error})") from error


def named(kind: Kind, node_types: str, field: str = "name") -> dict[str, DefinitionRule]:
    """Rules for nodes that hold the name in a field."""

    def rule(node: Node) -> Definitions:
        for name in node.children_by_field_name(field):
            if name.is_named:
                yield name, kind

    return dict.fromkeys(node_types.split(), rule)


def named_by_child(kind: Kind, node_types: str, name_types: str) -> dict[str, DefinitionRule]:
    """Rules for nodes whose name is their first child of some types."""

    def rule(node: Node) -> Definitions:
        if name := child(node, name_types):
            yield name, kind

    return dict.fromkeys(node_types.split(), rule)


def scope(kind: Scope, node_types: str) -> dict[str, Scope]:
    return dict.fromkeys(node_types.split(), kind)


@cache
def types(node_types: str) -> frozenset[str]:
    return frozenset(node_types.split())


def child(node: Node | None, node_types: str) -> Node | None:
    """A node's first child of one of these types."""
    wanted = types(node_types)
    return next((each for each in node.children if each.type in wanted), None) if node else None


def modifiers(node: Node | None, node_type: str) -> list[bytes]:
    """The words in a node's children of one type."""
    children = node.children if node is not None else ()
    return [w for each in children if each.type == node_type for w in (each.text or b"").split()]


def innermost(node: Node | None, *fields: str) -> Node | None:
    """Follows those fields as far as they lead: from `a::b::c<T>` to `c`."""
    while node is not None:
        inner = next(filter(None, map(node.child_by_field_name, fields)), None)
        if inner is None:
            break
        node = inner
    return node


def dotted(node: Node | None, before: Node | None = None) -> bytes:
    """A type's name as a container: `a.B` for `*a::B<T>`. It stops at the node `before`."""
    if node is None:
        return b""
    text = (node.text or b"")[: before.start_byte - node.start_byte if before else None]
    text, removed = text[:_LONGEST_CONTAINER], 1
    while removed:
        text, removed = _TYPE_ARGUMENTS.subn(b"", text)
    return b".".join(_NAME.findall(text))
