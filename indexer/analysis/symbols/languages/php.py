"""PHP, in which ctags loses enums."""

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


def _php_elements(node: Node) -> Definitions:
    kind = Kind.CONSTANT if node.type == "const_declaration" else Kind.FIELD
    for element in node.named_children:
        if element.type in ("const_element", "property_element"):
            name = element.named_children[0]
            yield (name.named_children or [name])[0], kind


def _php_define(node: Node) -> Definitions:
    called, name = node.child_by_field_name("function"), node.child_by_field_name("arguments")
    if called is not None and called.text == b"define":
        while name is not None and name.named_children:
            name = name.named_children[0]
        if name is not None and name.type == "string_content":
            yield name, Kind.CONSTANT


_PHP_TYPES = "class_declaration interface_declaration trait_declaration enum_declaration"
PHP = Grammar(
    "tree_sitter_php.language_php",
    rules={
        "const_declaration": _php_elements,
        "property_declaration": _php_elements,
        "function_call_expression": _php_define,
        **named(Kind.TYPE, _PHP_TYPES),
        **named(Kind.FUNCTION, "function_definition"),
        **named(Kind.METHOD, "method_declaration"),
        **named(Kind.CONSTANT, "enum_case"),
        **named(Kind.DECLARATION, "namespace_definition"),
    },
    through=types(
        f"{_PHP_TYPES} declaration_list enum_declaration_list namespace_definition"
        " compound_statement if_statement else_clause colon_block expression_statement"
    ),
    packages=types("namespace_definition"),
    is_private=lambda definition, _: b"private" in modifiers(definition, "visibility_modifier"),
)
PARSERS = [Parser("PHP", PHP.tags, megabytes_per_second=5)]
