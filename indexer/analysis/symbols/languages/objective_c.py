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
from skerry.indexer.analysis.symbols.languages.c_family import C, cpp_tags
from skerry.indexer.analysis.symbols.parser import Parser, Tag
from skerry.indexer.analysis.symbols.scanning import blank, spaces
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
_CONDITIONAL = re.compile(rb"(?m)^[ \t]*#[ \t]*(if|el|endif)(?:.*\\\n)*.*")
_CLASS_SECTION = re.compile(
    rb"(?m)^@(?:class|import|protocol) [\w., ]+;|^@(?:interface|implementation|protocol)\b"
    rb"(?s:.*?)(?:^@end\b|\Z)"
)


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
    """The grammar cannot place an `#if` everywhere, so a file with an error is read again."""
    text = _without_macros(text)
    root = OBJECTIVE_C.parse(text)
    if not root.has_error or not _CONDITIONAL.search(text):
        return OBJECTIVE_C.walk(root)
    return _merged(OBJECTIVE_C.tags(_first_branches(text)), OBJECTIVE_C.walk(root))


def _tags_with_cpp(text: bytes) -> Iterator[Tag]:
    """No grammar knows Objective-C++, so one reads the classes and another what is around them."""
    return _merged(cpp_tags(blank(_CLASS_SECTION, _without_macros(text))), _tags(text))


def _without_macros(text: bytes) -> bytes:
    text = _EXPORT_MACRO.sub(b"extern", _ENUM_MACRO.sub(rb"enum \1", text))
    return blank(_ATTRIBUTE_MACRO, text)


def _first_branches(text: bytes) -> bytes:
    """The text as if every `#if` were true. What stays is on its line."""
    parts, position = [], 0
    past_else: list[bool] = []  # for each open conditional
    for directive in _CONDITIONAL.finditer(text):
        code = text[position : directive.start()]
        parts += [spaces(code) if any(past_else) else code, spaces(directive[0])]
        position = directive.end()
        if directive[1] == b"if":
            past_else.append(False)
        elif past_else and directive[1] == b"el":
            past_else[-1] = True
        elif past_else:
            past_else.pop()
    return b"".join(parts) + text[position:]


def _merged(preferred: Iterator[Tag], others: Iterator[Tag]) -> Iterator[Tag]:
    """The tags of two readings, by line. Where both have a tag on a line, the first is right."""
    tags = list(preferred)
    lines = {tag.line for tag in tags}
    tags += [tag for tag in others if tag.line not in lines]
    return iter(sorted(tags, key=lambda tag: tag.line))


PARSERS = [
    Parser("Objective-C", _tags, megabytes_per_second=3),
    Parser("Objective-C++", _tags_with_cpp, megabytes_per_second=1.5),
]
