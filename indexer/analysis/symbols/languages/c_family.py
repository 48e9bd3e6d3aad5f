"""C and C++, where a name lies at the bottom of a declarator."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from tree_sitter import Node

from skerry.indexer.analysis.symbols.grammar import (
    Definitions,
    Grammar,
    Scope,
    dotted,
    innermost,
    modifiers,
    named,
    scope,
    types,
)
from skerry.indexer.analysis.symbols.parser import Parser, Tag, never
from skerry.model.document import Kind

_WRAPPERS = types("parenthesized_declarator reference_declarator attributed_declarator")


def _declared(node: Node) -> list[tuple[Node, bool, bool]]:
    """Each declarator's name, whether it is a function's, and whether it is qualified."""
    found = []
    for declarator in node.children_by_field_name("declarator"):
        is_function = False
        while True:
            inner = declarator.child_by_field_name("declarator")
            if inner is None and declarator.type in _WRAPPERS:
                inner = next(iter(declarator.named_children), None)
            if inner is None:
                break
            # The part nearest the name decides: `*f()` is a function and `(*f)()` a pointer.
            if declarator.type not in ("parenthesized_declarator", "attributed_declarator"):
                is_function = declarator.type == "function_declarator"
            declarator = inner
        name = innermost(declarator, "name") or declarator
        found.append((name, is_function, declarator.type == "qualified_identifier"))
    return found


def _function(node: Node) -> Definitions:
    for name, is_function, is_qualified in _declared(node):
        if is_function:
            yield name, Kind.METHOD if is_qualified else Kind.FUNCTION


def _declaration(node: Node) -> Definitions:
    is_extern = b"extern" in modifiers(node, "storage_class_specifier")
    for name, is_function, _ in _declared(node):
        yield name, Kind.DECLARATION if is_function or is_extern else Kind.VARIABLE


def _typedef(node: Node) -> Definitions:
    for name, _, _ in _declared(node):
        yield name, Kind.TYPE


def _type_with_body(node: Node) -> Definitions:
    name = innermost(node.child_by_field_name("name"), "name")
    if name is not None and node.child_by_field_name("body") is not None:
        yield name, Kind.TYPE


def _is_static(definition: Node, _: Node) -> bool:
    if b"static" not in modifiers(definition, "storage_class_specifier"):
        return False
    holder = definition.parent
    if holder is not None and holder.type == "template_declaration":
        holder = holder.parent
    return holder is None or holder.type != "field_declaration_list"


def _qualifier(_: Node, name: Node) -> bytes:
    """`A.B` in `void A::B::c()`."""
    whole = name
    while (parent := whole.parent) and parent.type == "qualified_identifier":
        whole = parent
    return dotted(whole, before=name) if whole != name else b""


def _is_container(definition: Node) -> bool:
    """A variable does not contain its struct's fields. A typedef of a nameless struct does."""
    held = definition.child_by_field_name("type")
    if definition.type == "type_definition":
        return held is not None and held.child_by_field_name("name") is None
    return definition.type not in ("declaration", "field_declaration")


_SPECIFIERS = types("struct_specifier union_specifier enum_specifier class_specifier")

C = Grammar(
    "tree_sitter_c.language",
    rules={
        "function_definition": _function,
        "declaration": _declaration,
        "field_declaration": _declaration,
        "type_definition": _typedef,
        **dict.fromkeys(_SPECIFIERS, _type_with_body),
        **named(Kind.CONSTANT, "enumerator preproc_def preproc_function_def"),
        **named(Kind.TYPE, "alias_declaration concept_definition"),
        **named(Kind.DECLARATION, "namespace_definition"),
    },
    scopes=scope(Scope.TYPE, "field_declaration_list"),
    through=_SPECIFIERS
    | types(
        "declaration field_declaration type_definition enumerator_list declaration_list"
        " linkage_specification namespace_definition template_declaration"
        " preproc_if preproc_ifdef preproc_else preproc_elif preproc_elifdef"
    ),
    owner=_qualifier,
    is_container=_is_container,
    is_private=_is_static,
)
CPP = replace(
    C,
    loader="tree_sitter_cpp.language",
    section=lambda node: node.text == b"private" if node.type == "access_specifier" else None,
)

# Macros that derail the grammars: `class API Name {`, those that stand for a namespace's or a
# linkage's braces, and attributes after a function's parameters.
_CLASS_MACRO = re.compile(
    rb"\b(class|struct) [A-Z][A-Z0-9_]+(?:\([^()\n]*\))? (?=\w+\s*(?:final\s*)?[:{])"
)
_BRACE_MACRO = re.compile(rb"\n[A-Z_]*(?:BEGIN|END|NAMESPACE)(?<![A-Z]END)[A-Z0-9_]*(?=\n)")
_TRAILING_MACRO = re.compile(rb"(\)(?: const)?)(\s+)[A-Z]+_[A-Z_]*(?:\([^()\n]*\))?(?=\s*[{;])")


def _without_macros(grammar: Grammar) -> Callable[[bytes], Iterator[Tag]]:
    def tags(text: bytes) -> Iterator[Tag]:
        text = _BRACE_MACRO.sub(b"\n", _CLASS_MACRO.sub(rb"\1 ", text))
        return grammar.tags(_TRAILING_MACRO.sub(rb"\1\2", text))

    return tags


cpp_tags = _without_macros(CPP)
PARSERS = [
    Parser("C", _without_macros(C), megabytes_per_second=4, beats_ctags=never),
    Parser("C++", cpp_tags, megabytes_per_second=2, beats_ctags=never),
    Parser("Cuda", cpp_tags, megabytes_per_second=2, beats_ctags=never),
]
