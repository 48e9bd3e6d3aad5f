"""C#, in which ctags loses records and generic methods."""

from tree_sitter import Node

from skerry.indexer.analysis.symbols.bodies import Bodies
from skerry.indexer.analysis.symbols.grammar import (
    Definitions,
    Grammar,
    modifiers,
    named,
    types,
)
from skerry.indexer.analysis.symbols.parser import Parser
from skerry.model.document import Kind


def _c_sharp_fields(node: Node) -> Definitions:
    kind = Kind.CONSTANT if b"const" in modifiers(node, "modifier") else Kind.FIELD
    for declaration in node.named_children:
        for declarator in declaration.named_children:
            name = declarator.child_by_field_name("name")
            if name is not None and declarator.type == "variable_declarator":
                yield name, kind


def _c_sharp_is_private(definition: Node, _: Node) -> bool:
    """A member of a class or struct is private unless it says otherwise."""
    words = modifiers(definition, "modifier")
    if not {b"public", b"protected", b"internal"}.isdisjoint(words):
        return False
    body = definition.parent
    owner = body.parent if body is not None and body.type == "declaration_list" else None
    return b"private" in words or (owner is not None and owner.type in _C_SHARP_CLASSES.split())


_C_SHARP_CLASSES = "class_declaration struct_declaration record_declaration"
_C_SHARP_TYPES = f"{_C_SHARP_CLASSES} interface_declaration enum_declaration"
C_SHARP = Grammar(
    "tree_sitter_c_sharp.language",
    rules={
        "field_declaration": _c_sharp_fields,
        "event_field_declaration": _c_sharp_fields,
        **named(Kind.TYPE, f"{_C_SHARP_TYPES} delegate_declaration"),
        **named(Kind.METHOD, "method_declaration constructor_declaration"),
        **named(Kind.FUNCTION, "local_function_statement"),
        **named(Kind.FIELD, "property_declaration event_declaration parameter"),
        **named(Kind.CONSTANT, "enum_member_declaration"),
        **named(Kind.DECLARATION, "namespace_declaration file_scoped_namespace_declaration"),
    },
    through=types(
        f"{_C_SHARP_TYPES} namespace_declaration file_scoped_namespace_declaration declaration_list"
        " enum_member_declaration_list parameter_list global_statement preproc_if preproc_else"
        " preproc_elif"
    ),
    packages=types("file_scoped_namespace_declaration"),
    is_private=_c_sharp_is_private,
    bodies=Bodies(
        head=rb"(?:public|private|protected|internal) "
        rb"(?![^\n]*?\b(?:class|struct|record|interface) )[^\n]*\)(?:\n(?P=indent)| )\{",
        end=rb"\}",
        needed=rb"#(?:if|el|endif)",
    ),
)
PARSERS = [Parser("C#", C_SHARP.tags, megabytes_per_second=6)]
