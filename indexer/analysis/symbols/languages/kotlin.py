"""Kotlin."""

from tree_sitter import Node

from skerry.indexer.analysis.symbols.grammar import (
    Definitions,
    Grammar,
    Scope,
    child,
    dotted,
    modifiers,
    named,
    named_by_child,
    scope,
    types,
)
from skerry.indexer.analysis.symbols.parser import Parser
from skerry.model.document import Kind


def _property(node: Node) -> Definitions:
    kind = Kind.CONSTANT if b"const" in modifiers(node, "modifiers") else Kind.VARIABLE
    if name := child(child(node, "variable_declaration"), "identifier"):
        yield name, kind


def _class_parameter(node: Node) -> Definitions:
    """A constructor's parameter is a property only with `val` or `var`."""
    if child(node, "val var") and (name := child(node, "identifier")):
        yield name, Kind.FIELD


def _receiver(definition: Node, name: Node) -> bytes:
    """The type that an extension extends. Other types in a definition follow the name."""
    extended = child(definition, "user_type nullable_type")
    return dotted(extended) if extended and extended.end_byte <= name.start_byte else b""


KOTLIN = Grammar(
    "tree_sitter_kotlin.language",
    rules={
        "property_declaration": _property,
        "class_parameter": _class_parameter,
        **named(Kind.TYPE, "class_declaration object_declaration companion_object"),
        **named(Kind.TYPE, "type_alias", field="type"),
        **named(Kind.FUNCTION, "function_declaration"),
        **named_by_child(Kind.CONSTANT, "enum_entry", "identifier"),
        **named_by_child(Kind.DECLARATION, "package_header", "qualified_identifier"),
    },
    scopes=scope(Scope.TYPE, "class_body enum_class_body") | scope(Scope.FUNCTION, "function_body"),
    through=types(
        "class_declaration object_declaration companion_object primary_constructor"
        " class_parameters function_declaration block enum_entry"
    ),
    packages=types("package_header"),
    owner=_receiver,
    # What a companion holds is called through its class, even if the companion has a name.
    is_container=lambda definition: definition.type != "companion_object",
    is_private=lambda definition, _: b"private" in modifiers(definition, "modifiers"),
)
PARSERS = [
    Parser("Kotlin", KOTLIN.tags, megabytes_per_second=2.5),
    Parser("Gradle Kotlin DSL", KOTLIN.tags, megabytes_per_second=2.5),
]
