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
from skerry.indexer.analysis.symbols.scanning import (
    INTERPOLATION,
    NESTING_COMMENT,
    after_closing,
    blank,
    spaces,
)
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
# The grammar takes the end of `class A : B by c {` for a call with a lambda, and reports no error.
_DELEGATE = re.compile(rb"( : [^\n]{1,200}) by (?!lazy )[\w.]+(?= \{\n)")
_NOT_CODE = re.compile(
    NESTING_COMMENT
    + rb"|`[^`\n]+`|'(?:\\.|[^'\\\n])+'"
    + rb'|\$*(?:"{3}(?s:.*?)"{3,}|"(?:\\.|%b|[^"\\\n])*+")' % INTERPOLATION
)
_ANNOTATION = re.compile(rb"(?<!\w)@[A-Z][\w.]*(?:\((?:[^()]|\([^()]*\))*+\))?")
_SUSPEND_AS_NAME = re.compile(rb"\bsuspend(?= [{=])")
_CONTEXT = re.compile(rb"\bcontext\((?:[^()]|\([^()]*\))*+\)(?=\s+\w)")
_BACKING_FIELD = re.compile(rb"(?<=\n)[ \t]+field(?:: [^=\n]+)?(?= =)")
_CONSTRUCTOR_ON_NEW_LINE = re.compile(
    rb"(\bclass \w+(?:<[^(){}]*>)? *)(\n\s*(?:\w+ +)?constructor)\("
)
_STRUCTURE = re.compile(
    rb"`[^`\n]+`|[({}]|(?<![\w:])(?:(?P<type>class|interface|object)|(?P<member>fun|val|var|init)"
    rb"|(?P<delegate>by [\w.]+))\b"
)


def _simplified(text: bytes) -> bytes:
    """The same members on the same lines, without what the grammar is known to trip over.

    That is `$$"..."` and `"$"`, annotated types, `suspend` as a name, context parameters, backing
    fields, and a primary constructor on a line of its own.
    """
    text = _SUSPEND_AS_NAME.sub(b"call", _NOT_CODE.sub(_plain_literal, text))
    for unknown in (_ANNOTATION, _CONTEXT, _BACKING_FIELD):
        text = blank(unknown, text)
    return _CONSTRUCTOR_ON_NEW_LINE.sub(lambda m: m[1] + b"(" + spaces(m[2]), text)


def _mended(code: bytes, keep_blocks: bool) -> Iterator[bytes]:
    """The parts of the code, with types' bodies mended. A block is what any other braces hold.

    A body's last member gets a `;`, and a type loses its `by delegate`. The grammar needs the
    first where the brace is on the same line, and takes the second for a call with a lambda.
    """
    position = 0
    in_member = True  # as are a script's statements
    while mark := _STRUCTURE.search(code, position):
        yield code[position : mark.start()]
        position = mark.end()
        if mark[0] == b"(" or (mark[0] == b"{" and in_member):
            position = after_closing(code, mark.start())
            bracketed = code[mark.start() : position]
            yield bracketed if keep_blocks else _without_blocks(bracketed)
        elif mark[0] == b"}":
            is_empty = code[max(0, mark.start() - 2) : mark.start()].strip() in (b"{", b"")
            yield b"}" if is_empty else b";}"
        elif in_member or not mark["delegate"]:
            yield mark[0]
        if mark["type"] or mark["member"] or mark[0] == b"}":
            in_member = bool(mark["member"])
    yield code[position:]


def _without_blocks(code: bytes) -> bytes:
    """The code with only line breaks between its braces."""
    parts, position = [], 0
    while (opening := code.find(b"{", position)) >= 0:
        end = after_closing(code, opening)
        parts += [code[position:opening], b"{", b"\n" * code.count(b"\n", opening, end), b"}"]
        position = end
    return b"".join(parts) + code[position:]


def _plain_literal(match: re.Match[bytes]) -> bytes:
    """Spaces for a comment, and a number for a string. A name in backticks stays."""
    if match[0].startswith(b"`"):
        return match[0]
    return (b"" if match[0].startswith(b"/") else b"0") + spaces(match[0])


def _tags(text: bytes) -> Iterator[Tag]:
    """After an error the grammar may lose the rest of a file, so such a file is read again."""
    text = _DELEGATE.sub(rb"\1", _IMPORT.sub(b"\n", text))
    root = KOTLIN.parse(text)
    if root.has_error:
        text = _simplified(text)
        root = KOTLIN.parse(b"".join(_mended(text, keep_blocks=True)))
    if root.has_error:  # perhaps a statement that is newer than the grammar
        root = KOTLIN.parse(b"".join(_mended(text, keep_blocks=False)))
    return KOTLIN.walk(root)


PARSERS = [
    Parser("Kotlin", _tags, megabytes_per_second=4),
    Parser("Gradle Kotlin DSL", _tags, megabytes_per_second=4),
]
