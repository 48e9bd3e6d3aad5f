"""JavaScript and TypeScript, where much is defined by assigning a value to a name.

Ctags loses arrow functions, or all that follows a construct that it does not know.
"""

from collections.abc import Iterator
from dataclasses import replace

from tree_sitter import Node

from skerry.indexer.analysis.symbols.grammar import (
    Definitions,
    Grammar,
    Scope,
    dotted,
    modifiers,
    named,
    scope,
    types,
)
from skerry.indexer.analysis.symbols.parser import Parser
from skerry.model.document import Kind

_BY_VALUE = {
    "arrow_function": Kind.FUNCTION,
    "function_expression": Kind.FUNCTION,
    "generator_function": Kind.FUNCTION,
    "class": Kind.TYPE,
}
_NOT_CONTAINERS = (b"prototype", b"module", b"exports", b"this")
_NAMES = types("identifier property_identifier private_property_identifier")


def _kind_of_value(node: Node, field: str) -> Kind | None:
    value = node.child_by_field_name(field)
    return None if value is None else _BY_VALUE.get(value.type)


def _variable(node: Node) -> Definitions:
    name, statement = node.child_by_field_name("name"), node.parent
    if name is not None and name.type in _NAMES and not _is_import(node):
        keyword = statement.child(0) if statement else None
        plain = Kind.CONSTANT if keyword and keyword.type == "const" else Kind.VARIABLE
        yield name, _kind_of_value(node, "value") or plain
    elif name is not None and _is_interface(node):
        yield from ((each, Kind.VARIABLE) for each in _bound_names(name))


def _is_interface(declarator: Node) -> bool:
    """Whether others see what it unpacks: it is exported, or it is a component's properties.

    Any other `const { a, b } = c` only borrows names, as an import does.
    """
    holder = declarator.parent.parent if declarator.parent else None
    value = declarator.child_by_field_name("value")
    called = value.child_by_field_name("function") if value is not None else None
    is_exported = holder is not None and holder.type == "export_statement"
    return is_exported or (called is not None and called.text in (b"$props", b"defineProps"))


def _bound_names(pattern: Node) -> Iterator[Node]:
    """`a`, `c` and `d` in `{ a = 1, b: c, ...d }`."""
    stack = [pattern]
    while stack:
        node = stack.pop()
        if node.type in ("identifier", "shorthand_property_identifier_pattern"):
            yield node
        elif inner := node.child_by_field_name("left") or node.child_by_field_name("value"):
            stack.append(inner)
        else:
            stack += reversed(node.named_children)


def _is_import(declarator: Node) -> bool:
    value = declarator.child_by_field_name("value")
    while value is not None and value.type == "member_expression":
        value = value.child_by_field_name("object")
    called = value.child_by_field_name("function") if value is not None else None
    return called is not None and called.type == "identifier" and called.text == b"require"


def _assignment(node: Node) -> Definitions:
    """`Shape.prototype.draw = function () {}` and `exports.run = () => {}`."""
    target, kind = node.child_by_field_name("left"), _kind_of_value(node, "right")
    if target is not None and kind is not None:
        name = target.child_by_field_name("property") or target
        if name.type in _NAMES and name.text != b"exports":
            yield name, Kind.METHOD if b".prototype." in (target.text or b"") else kind


def _assigned_to(definition: Node, name: Node) -> bytes:
    """`Shape` in `Shape.prototype.draw = ...`."""
    if definition.type != "assignment_expression":
        return b""
    path = dotted(definition.child_by_field_name("left"), before=name).split(b".")
    return b".".join(part for part in path if part not in _NOT_CONTAINERS)


def _member(node: Node) -> Definitions:
    name = node.child_by_field_name("name") or node.child_by_field_name("property")
    if name is not None and name.type in _NAMES:
        is_method = "method" in node.type or _kind_of_value(node, "value") == Kind.FUNCTION
        yield name, Kind.METHOD if is_method else Kind.FIELD


def _pair(node: Node) -> Definitions:
    """An object's key is data, unless its value is a function."""
    key = node.child_by_field_name("key")
    if key is not None and key.type in _NAMES and _kind_of_value(node, "value"):
        yield key, Kind.METHOD


def _enumerators(node: Node) -> Definitions:
    for member in node.named_children:
        name = member.child_by_field_name("name") or member
        if name.type in _NAMES:
            yield name, Kind.CONSTANT


def _is_private(definition: Node, name: Node) -> bool:
    return name.type == "private_property_identifier" or (
        b"private" in modifiers(definition, "accessibility_modifier")
    )


_MEMBERS = types(
    "method_definition method_signature abstract_method_signature field_definition"
    " public_field_definition property_signature"
)
_TYPES = (
    "class class_declaration abstract_class_declaration interface_declaration enum_declaration"
    " type_alias_declaration"
)

JAVASCRIPT = Grammar(
    "tree_sitter_javascript.language",
    rules={
        "variable_declarator": _variable,
        "assignment_expression": _assignment,
        "pair": _pair,
        "enum_body": _enumerators,
        **dict.fromkeys(_MEMBERS, _member),
        **named(Kind.TYPE, _TYPES),
        **named(
            Kind.FUNCTION,
            "function_declaration generator_function_declaration function_expression",
        ),
        **named(Kind.DECLARATION, "function_signature internal_module"),
    },
    scopes=scope(
        Scope.FUNCTION,
        "function_declaration generator_function_declaration method_definition arrow_function"
        " function_expression generator_function",
    )
    | scope(Scope.TYPE, "class_body"),
    # Calls are entered because a whole library is often the argument or callee of one.
    through=types(
        f"{_TYPES} export_statement ambient_declaration internal_module module statement_block"
        " lexical_declaration variable_declaration variable_declarator expression_statement"
        " assignment_expression call_expression arguments parenthesized_expression"
        " unary_expression as_expression satisfies_expression object pair interface_body"
        " object_type if_statement else_clause try_statement return_statement"
    ),
    owner=_assigned_to,
    is_private=_is_private,
)
TYPESCRIPT = replace(JAVASCRIPT, loader="tree_sitter_typescript.language_typescript")
TSX = replace(JAVASCRIPT, loader="tree_sitter_typescript.language_tsx")
PARSERS = [
    Parser("JavaScript", JAVASCRIPT.tags, megabytes_per_second=3),
    Parser("TypeScript", TYPESCRIPT.tags, megabytes_per_second=3),
    Parser("TSX", TSX.tags, megabytes_per_second=3),
]
