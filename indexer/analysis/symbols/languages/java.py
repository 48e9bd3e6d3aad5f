"""Java."""

import re

from tree_sitter import Node

from skerry.indexer.analysis.symbols.grammar import (
    Definitions,
    Grammar,
    modifiers,
    named,
    types,
)
from skerry.indexer.analysis.symbols.parser import Parser
from skerry.model.document import Kind


def _java_fields(node: Node) -> Definitions:
    for declarator in node.children_by_field_name("declarator"):
        if name := declarator.child_by_field_name("name"):
            yield name, Kind.FIELD


def _java_package(node: Node) -> Definitions:
    for name in node.named_children[-1:]:
        yield name, Kind.DECLARATION


_JAVA_TYPES = (
    "class_declaration interface_declaration enum_declaration record_declaration"
    " annotation_type_declaration"
)
JAVA = Grammar(
    "tree_sitter_java.language",
    rules={
        "package_declaration": _java_package,
        "field_declaration": _java_fields,
        "constant_declaration": _java_fields,
        **named(Kind.TYPE, _JAVA_TYPES),
        **named(
            Kind.METHOD,
            "method_declaration constructor_declaration compact_constructor_declaration"
            " annotation_type_element_declaration",
        ),
        **named(Kind.CONSTANT, "enum_constant"),
        **named(Kind.FIELD, "formal_parameter"),  # only a record's are reached
    },
    through=types(
        f"{_JAVA_TYPES} class_body interface_body enum_body enum_body_declarations"
        " annotation_type_body formal_parameters"
    ),
    packages=types("package_declaration"),
    is_private=lambda definition, _: b"private" in modifiers(definition, "modifiers"),
)

# Ctags loses these, or all that follows them. Each pattern starts with a literal, for speed.
_NEWER_SYNTAX = (
    re.compile(rb'"""'),
    re.compile(rb"record [A-Z]\w*[(<]"),
    re.compile(rb"sealed (?:\w+ ){0,3}(?:class|interface) "),
)


def _has_newer_syntax(text: bytes) -> bool:
    return any(pattern.search(text) for pattern in _NEWER_SYNTAX)


PARSERS = [Parser("Java", JAVA.tags, megabytes_per_second=5, beats_ctags=_has_newer_syntax)]
