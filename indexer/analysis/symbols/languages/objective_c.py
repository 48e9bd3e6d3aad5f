"""Objective-C: C's definitions, and classes. A method is named by its selector's first part."""

import re
from collections.abc import Iterator
from dataclasses import replace

from tree_sitter import Node

from skerry.indexer.analysis.symbols.grammar import (
    Definitions,
    child,
    named_by_child,
    types,
)
from skerry.indexer.analysis.symbols.languages.c_family import C
from skerry.indexer.analysis.symbols.parser import Parser, Tag
from skerry.indexer.analysis.symbols.scanning import (
    blank,
)
from skerry.model.document import Kind

# Apple's macros, which the grammar takes for names or cannot place at all.
_ENUM_MACRO = re.compile(
    rb"typedef[ \t]+(?:NS|CF)_(?:CLOSED_|ERROR_)?(?:ENUM|OPTIONS)"
    rb"[ \t]*\([^,()\n]*,[ \t]*(\w+)[ \t]*\)"
)
_ATTRIBUTE_MACRO = re.compile(
    rb"\b(?:NS|CF|API|UI|OBJC|FOUNDATION|UIKIT|APPKIT|DEPRECATED)_(?!ENUM|OPTIONS)[A-Z0-9_]+\b"
    rb'(?:\((?:"[^"\n]*"|[^()]|\([^()]*\))*+\))?'
)
_EXPORT_MACRO = re.compile(rb"\b(?:FOUNDATION|UIKIT|APPKIT|OBJC|CF)_(?:EXPORT|EXTERN)\b")


def _class(node: Node) -> Definitions:
    """A category or an extension, which has brackets, names a class that is defined elsewhere."""
    if name := child(node, "identifier"):
        yield name, Kind.DECLARATION if child(node, "(") else Kind.TYPE


def _method_declaration(node: Node) -> Definitions:
    if name := child(node, "identifier"):
        in_protocol = node.parent is not None and "protocol" in node.parent.type
        yield name, Kind.METHOD if in_protocol else Kind.DECLARATION


def _fields(node: Node) -> Definitions:
    for declarator in node.named_children:
        name: Node | None = declarator if declarator.type == "struct_declarator" else None
        while name is not None and name.named_child_count:
            name = name.child_by_field_name("declarator") or name.named_child(0)
        if name is not None:
            yield name, Kind.FIELD


_CLASSES = "class_interface class_implementation protocol_declaration"
OBJECTIVE_C = replace(
    C,
    loader="tree_sitter_objc.language",
    rules={
        **C.rules,
        "class_interface": _class,
        "class_implementation": _class,
        "method_declaration": _method_declaration,
        "struct_declaration": _fields,
        **named_by_child(Kind.TYPE, "protocol_declaration", "identifier"),
        **named_by_child(Kind.METHOD, "method_definition", "identifier"),
    },
    through={
        *C.through,
        *types(
            f"{_CLASSES} implementation_definition qualified_protocol_interface_declaration"
            " property_declaration instance_variables instance_variable"
        ),
    },
)


def _tags(text: bytes) -> Iterator[Tag]:
    text = _EXPORT_MACRO.sub(b"extern", _ENUM_MACRO.sub(rb"enum \1", text))
    return OBJECTIVE_C.tags(blank(_ATTRIBUTE_MACRO, text))


PARSERS = [
    Parser("Objective-C", _tags, megabytes_per_second=3),
    Parser("Objective-C++", _tags, megabytes_per_second=3),
]
