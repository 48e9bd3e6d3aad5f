"""Haskell."""

import re
from collections.abc import Iterator

from tree_sitter import Node

from skerry.indexer.analysis.symbols.grammar import (
    DefinitionRule,
    Definitions,
    Grammar,
    Scope,
    child,
    innermost,
    named,
    scope,
    types,
)
from skerry.indexer.analysis.symbols.parser import Parser, Tag
from skerry.indexer.analysis.symbols.scanning import blank
from skerry.model.document import Kind


def _name(node: Node) -> Node | None:
    """The name that a node binds: `f` in `f x`, and `+` in `(+)` and in `a + b`."""
    infix = node if node.type == "infix" else child(node, "infix")
    name = node.child_by_field_name("name") or (infix and infix.child_by_field_name("operator"))
    return name.named_child(0) if name and name.type in ("prefix_id", "infix_id") else name


def _names(kind: Kind) -> DefinitionRule:
    def rule(node: Node) -> Definitions:
        several = node.child_by_field_name("names")
        for name in several.named_children if several else [_name(node)]:
            if name is not None:
                yield (name.named_children or [name])[0], kind

    return rule


def _constructor(node: Node) -> Definitions:
    form = node.child_by_field_name("constructor")
    if form is not None and (name := _name(form)):
        yield name, Kind.CONSTANT


def _pattern_synonym(node: Node) -> Definitions:
    equation = child(node, "equation")
    head = equation.child_by_field_name("synonym") if equation else None
    if (name := innermost(head, "function", "constructor", "operator")) and not name.child_count:
        yield name, Kind.CONSTANT


_TYPES = "data_type newtype type_synonym type_family data_family class"
HASKELL = Grammar(
    "tree_sitter_haskell.language",
    rules={
        "data_constructor": _constructor,
        "pattern_synonym": _pattern_synonym,
        **dict.fromkeys(types(_TYPES), _names(Kind.TYPE)),
        **dict.fromkeys(types("signature function bind"), _names(Kind.FUNCTION)),
        **dict.fromkeys(types("gadt_constructor newtype_constructor"), _names(Kind.CONSTANT)),
        **named(Kind.FIELD, "field"),
        **named(Kind.DECLARATION, "instance"),
        **named(Kind.DECLARATION, "header", field="module"),
    },
    scopes=scope(Scope.TYPE, "class_declarations instance_declarations"),
    through=types(
        "declarations data_type newtype class instance foreign_import data_constructors"
        " data_constructor gadt_constructors gadt_constructor newtype_constructor record fields"
    ),
    packages=types("header"),
    is_container=lambda definition: not definition.type.endswith("constructor"),
)


_CONDITIONAL = re.compile(rb"(?m)^# *(?:if|el|endif)(?:.*\\\n)*.*")


def _tree(text: bytes) -> Node:
    """The grammar skips what follows an `#else`, so all branches are tried together first."""
    if (all_branches := blank(_CONDITIONAL, text)) != text:
        root = HASKELL.parse(all_branches)
        if not root.has_error:
            return root
    return HASKELL.parse(text)


def _tags(text: bytes) -> Iterator[Tag]:
    """A function counts once: at its signature, or else at the first of its equations."""
    previous = None
    for tag in HASKELL.walk(_tree(text)):
        if (symbol := (tag.name, tag.kind, tag.container)) != previous:
            yield tag
        previous = symbol


PARSERS = [Parser("Haskell", _tags, megabytes_per_second=2)]
