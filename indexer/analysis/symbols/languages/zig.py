"""Zig, where a type is a constant whose value is a struct, enum or union."""

import re
from collections.abc import Iterator

from tree_sitter import Node

from skerry.indexer.analysis.symbols.grammar import (
    Definitions,
    Grammar,
    Scope,
    child,
    innermost,
    scope,
    types,
)
from skerry.indexer.analysis.symbols.parser import Parser, Tag
from skerry.model.document import Kind

_TYPES = "struct_declaration enum_declaration union_declaration opaque_declaration"


def _variable(node: Node) -> Definitions:
    name = child(node, "identifier")
    if name is None or not child(node, "const var"):  # an assignment
        return
    if child(node, f"{_TYPES} error_set_declaration"):
        yield name, Kind.TYPE
    elif child(node, "var"):
        yield name, Kind.VARIABLE
    elif not _is_import(node.named_children[-1], name):
        yield name, Kind.CONSTANT
    elif child(node, "pub"):
        yield name, Kind.DECLARATION


def _is_import(value: Node, name: Node) -> bool:
    """`const a = @import("a")`, or `const B = a.B`."""
    member = value.child_by_field_name("member")
    if member is not None and member.text == name.text:
        return True
    called = child(innermost(value, "object"), "builtin_identifier")
    return called is not None and called.text == b"@import"


def _function(node: Node) -> Definitions:
    if name := node.child_by_field_name("name"):
        yield name, Kind.FUNCTION if node.child_by_field_name("body") else Kind.DECLARATION


def _field(node: Node) -> Definitions:
    if (name := node.child_by_field_name("name")) and name.type == "identifier":
        in_enum = node.parent is not None and node.parent.type == "enum_declaration"
        yield name, Kind.CONSTANT if in_enum else Kind.FIELD


def _errors(node: Node) -> Definitions:
    for name in node.named_children:
        if name.type == "identifier":
            yield name, Kind.CONSTANT


def _is_private(definition: Node, _: Node) -> bool:
    may_be_public = definition.type in ("variable_declaration", "function_declaration")
    return may_be_public and not child(definition, "pub export")


ZIG = Grammar(
    "tree_sitter_zig.language",
    rules={
        "variable_declaration": _variable,
        "function_declaration": _function,
        "container_field": _field,
        "error_set_declaration": _errors,
    },
    scopes=scope(Scope.TYPE, _TYPES) | scope(Scope.FUNCTION, "block"),
    # A generic type is a function that returns a struct.
    through=types(
        "variable_declaration function_declaration container_field expression_statement"
        " return_expression if_expression"
    ),
    is_private=_is_private,
)
# The grammar still has these as keywords.
_FORMER_KEYWORD = re.compile(rb"\b(async|await)(?=[:(]| =)")


def _tags(text: bytes) -> Iterator[Tag]:
    """A name such as `@"error"` is reported without its quotes. A former keyword is given them."""
    for tag in ZIG.tags(_FORMER_KEYWORD.sub(rb'@"\1"', text)):
        is_quoted = tag.name.startswith(b'@"')
        yield tag._replace(name=tag.name[2:-1]) if is_quoted else tag


PARSERS = [Parser("Zig", _tags, megabytes_per_second=3)]
