"""Python, Ruby and PHP."""

from tree_sitter import Node

from skerry.indexer.analysis.symbols.grammar import (
    Definitions,
    Grammar,
    Scope,
    innermost,
    modifiers,
    named,
    scope,
    types,
)
from skerry.model.document import Kind


def _python_assignment(node: Node) -> Definitions:
    value = node.child_by_field_name("right")
    kind = Kind.FUNCTION if value is not None and value.type == "lambda" else Kind.VARIABLE
    for target in node.children_by_field_name("left"):
        for name in target.named_children if "pattern" in target.type else [target]:
            if name.type == "identifier":
                yield name, kind


def _python_alias(node: Node) -> Definitions:
    name = node.child_by_field_name("left")
    while name is not None and name.named_children:
        name = name.named_children[0]
    if name is not None:
        yield name, Kind.TYPE


PYTHON = Grammar(
    "tree_sitter_python.language",
    rules={
        "assignment": _python_assignment,
        "type_alias_statement": _python_alias,
        **named(Kind.TYPE, "class_definition"),
        **named(Kind.FUNCTION, "function_definition"),
    },
    scopes=scope(Scope.TYPE, "class_definition") | scope(Scope.FUNCTION, "function_definition"),
    through=types(
        "block decorated_definition expression_statement assignment if_statement elif_clause"
        " else_clause try_statement except_clause finally_clause with_statement for_statement"
    ),
)


def _ruby_type(node: Node) -> Definitions:
    if name := innermost(node.child_by_field_name("name"), "name"):
        yield name, Kind.TYPE


def _ruby_constant(node: Node) -> Definitions:
    name = innermost(node.child_by_field_name("left"), "name")
    if name is not None and name.type == "constant":
        yield name, Kind.CONSTANT


def _ruby_accessors(node: Node) -> Definitions:
    method, arguments = node.child_by_field_name("method"), node.child_by_field_name("arguments")
    if method and arguments and method.text in (b"attr_reader", b"attr_writer", b"attr_accessor"):
        for name in arguments.named_children:
            if name.type == "simple_symbol":
                yield name, Kind.METHOD


_RUBY_SECTIONS = {b"private": True, b"protected": False, b"public": False}

RUBY = Grammar(
    "tree_sitter_ruby.language",
    rules={
        "class": _ruby_type,
        "module": _ruby_type,
        "assignment": _ruby_constant,
        "call": _ruby_accessors,
        **named(Kind.METHOD, "method singleton_method alias"),
    },
    scopes={},
    through=types(
        "class module singleton_class body_statement call argument_list do_block assignment if"
        " unless then else begin"
    ),
    section=lambda n: _RUBY_SECTIONS.get(n.text or b"") if n.type == "identifier" else None,
)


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
    scopes={},
    through=types(
        f"{_PHP_TYPES} declaration_list enum_declaration_list namespace_definition"
        " compound_statement if_statement else_clause colon_block expression_statement"
    ),
    is_private=lambda definition, _: b"private" in modifiers(definition, "visibility_modifier"),
)
