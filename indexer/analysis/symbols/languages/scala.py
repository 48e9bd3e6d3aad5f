"""Scala 2 and 3."""

from tree_sitter import Node

from skerry.indexer.analysis.symbols.grammar import (
    Definitions,
    Grammar,
    Scope,
    child,
    modifiers,
    named,
    scope,
    types,
)
from skerry.indexer.analysis.symbols.parser import Parser
from skerry.model.document import Kind


def _values(node: Node) -> Definitions:
    for pattern in node.children_by_field_name("pattern"):
        is_several = pattern.type in ("identifiers", "tuple_pattern")
        for name in pattern.named_children if is_several else [pattern]:
            if name.type in ("identifier", "operator_identifier"):
                yield name, Kind.VARIABLE


def _class_parameter(node: Node) -> Definitions:
    """A parameter is a field with `val` or `var`, or in a case class."""
    owner = node.parent.parent if node.parent else None
    name = node.child_by_field_name("name")
    if name and (child(node, "val var") or child(owner, "case")):
        yield name, Kind.FIELD


def _is_private(definition: Node, _: Node) -> bool:
    return any(word.startswith(b"private") for word in modifiers(definition, "modifiers"))


_TYPES = "class_definition trait_definition object_definition enum_definition"
SCALA = Grammar(
    "tree_sitter_scala.language",
    rules={
        "val_definition": _values,
        "var_definition": _values,
        "class_parameter": _class_parameter,
        **named(Kind.TYPE, f"{_TYPES} type_definition"),
        **named(Kind.FUNCTION, "function_definition function_declaration"),
        **named(Kind.VARIABLE, "val_declaration var_declaration given_definition"),
        **named(Kind.CONSTANT, "simple_enum_case full_enum_case"),
        **named(Kind.DECLARATION, "package_clause package_object"),
    },
    scopes=scope(Scope.TYPE, f"{_TYPES} with_template_body")
    | scope(Scope.FUNCTION, "function_definition"),
    through=types(
        "package_clause package_object template_body enum_body enum_case_definitions"
        " class_parameters extension_definition given_definition block indented_block"
    ),
    packages=types("package_clause"),
    is_private=_is_private,
)
PARSERS = [Parser("Scala", SCALA.tags, megabytes_per_second=2)]
