"""Swift."""

from tree_sitter import Node

from skerry.indexer.analysis.symbols.bodies import Bodies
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


def _type(node: Node) -> Definitions:
    """A class, struct, enum or actor; or an extension, which names a type defined elsewhere."""
    name = node.child_by_field_name("name")
    if name is not None and name.type == "type_identifier":
        yield name, Kind.TYPE
    elif name is not None:
        parts = [part for part in name.named_children if part.type == "type_identifier"]
        for last in parts[-1:]:
            yield last, Kind.DECLARATION


def _outer_type(definition: Node, name: Node) -> bytes:
    """`A` in `extension A.B`."""
    whole = child(definition, "user_type") if definition.type == "class_declaration" else None
    return dotted(whole, before=name)


def _function(node: Node) -> Definitions:
    """Its name may be an operator. The grammar calls the return type a name too."""
    if name := node.child_by_field_name("name"):
        yield name, Kind.FUNCTION


def _properties(node: Node) -> Definitions:
    patterns = node.children_by_field_name("name")[::-1]
    while patterns:
        pattern = patterns.pop()
        if pattern.type == "simple_identifier":
            yield pattern, Kind.VARIABLE
        elif pattern.type == "pattern":
            patterns += reversed(pattern.named_children)


def _is_private(definition: Node, _: Node) -> bool:
    return not {b"private", b"fileprivate"}.isdisjoint(modifiers(definition, "modifiers"))


SWIFT = Grammar(
    "tree_sitter_swift.language",
    rules={
        "class_declaration": _type,
        "function_declaration": _function,
        "protocol_function_declaration": _function,
        "property_declaration": _properties,
        "protocol_property_declaration": _properties,
        **named_by_child(
            Kind.TYPE,
            "protocol_declaration typealias_declaration associatedtype_declaration",
            "type_identifier",
        ),
        **named_by_child(Kind.METHOD, "init_declaration subscript_declaration", "init subscript"),
        **named_by_child(Kind.FUNCTION, "macro_declaration", "simple_identifier"),
        **named(Kind.CONSTANT, "enum_entry"),
    },
    scopes=scope(Scope.TYPE, "class_body enum_class_body protocol_body")
    | scope(Scope.FUNCTION, "function_body"),
    through=types("class_declaration protocol_declaration function_declaration statements"),
    owner=_outer_type,
    is_private=_is_private,
    bodies=Bodies(
        head=rb"(?:@?\w++ )*?func [^\n]*\{",
        end=rb"\}",
        needed=rb"func |class |struct |enum |actor |typealias |#(?:if|el|endif)",
    ),
)
PARSERS = [Parser("Swift", SWIFT.tags, megabytes_per_second=3)]
