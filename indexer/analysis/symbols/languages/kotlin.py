"""Kotlin."""

import re
from collections.abc import Iterator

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
from skerry.indexer.analysis.symbols.parser import Parser, Tag
from skerry.indexer.analysis.symbols.scanning import INTERPOLATION, NESTING_COMMENT, blank, spaces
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
    bodies=Bodies(
        head=rb"(?:[a-z]++ )*?fun (?!interface )[^\n]*\{",
        end=rb"\}",
        needed=rb"fun |class \w|object \w|interface ",
    ),
)

# These define nothing, and are slow to parse.
_IMPORT = re.compile(rb"\nimport [\w.*]++(?=\n)")
_NOT_CODE = re.compile(
    NESTING_COMMENT
    + rb"|`[^`\n]+`|'(?:\\.|[^'\\\n])+'"
    + rb'|\$*(?:"{3}(?s:.*?)"{3,}|"(?:\\.|%b|[^"\\\n])*+")' % INTERPOLATION
)
_CALL_LIKE_ACCESSOR = re.compile(
    rb"(\n[ \t]*)(?:get(?! ?\(\))|set(?! ?\(\w+(?::[^\n]*)?\) *[{=]))(?= ?[({<])"
)
_SUSPEND_AS_NAME = re.compile(rb"\bsuspend(?= [{=])")
_ANNOTATION = re.compile(rb"(?<!\w)@[A-Z][\w.]*(?:\((?:[^()]|\([^()]*\))*+\))?")
_CONSTRUCTOR_ON_NEW_LINE = re.compile(rb"(\bclass [^\n({]*)(\n\s*(?:\w+ +)?constructor)\(")


def _simplified(text: bytes) -> bytes:
    """The same definitions on the same lines, without what the grammar is known to trip over.

    That is `$$"..."` and `"$"`, annotated types, a call of `get` or `set` that starts a line,
    `suspend` as a name, and a primary constructor on a line of its own.
    """
    text = blank(_ANNOTATION, _NOT_CODE.sub(_plain_literal, text))
    text = _CALL_LIKE_ACCESSOR.sub(rb"\1call", _SUSPEND_AS_NAME.sub(b"call", text))
    return _CONSTRUCTOR_ON_NEW_LINE.sub(lambda m: m[1] + b"(" + spaces(m[2]), text)


def _plain_literal(match: re.Match[bytes]) -> bytes:
    """Spaces for a comment, and a number for a string. A name in backticks stays."""
    if match[0].startswith(b"`"):
        return match[0]
    return (b"" if match[0].startswith(b"/") else b"0") + spaces(match[0])


def _tags(text: bytes) -> Iterator[Tag]:
    """After an error the grammar may lose the rest of a class, so such a file is read again."""
    text = _IMPORT.sub(b"\n", text)
    root = KOTLIN.parse(text)
    return KOTLIN.walk(KOTLIN.parse(_simplified(text)) if root.has_error else root)


PARSERS = [
    Parser("Kotlin", _tags, megabytes_per_second=4),
    Parser("Gradle Kotlin DSL", _tags, megabytes_per_second=4),
]
