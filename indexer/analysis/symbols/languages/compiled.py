"""Go, Rust, Java and C#."""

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


def _go_package(node: Node) -> Definitions:
    for name in node.named_children:
        yield name, Kind.DECLARATION


GO = Grammar(
    "tree_sitter_go.language",
    rules={
        "package_clause": _go_package,
        **named(Kind.FUNCTION, "function_declaration"),
        **named(Kind.METHOD, "method_declaration method_elem"),
        **named(Kind.TYPE, "type_spec type_alias"),
        **named(Kind.CONSTANT, "const_spec"),
        **named(Kind.VARIABLE, "var_spec"),
        **named(Kind.FIELD, "field_declaration"),
    },
    scopes={},
    through=types(
        "type_declaration const_declaration var_declaration var_spec_list type_spec struct_type"
        " interface_type field_declaration_list field_declaration"
    ),
)


def _rust_impl(node: Node) -> Definitions:
    if name := innermost(node.child_by_field_name("type"), "type", "name"):
        yield name, Kind.DECLARATION


RUST = Grammar(
    "tree_sitter_rust.language",
    rules={
        "impl_item": _rust_impl,
        **named(Kind.FUNCTION, "function_item function_signature_item macro_definition"),
        **named(Kind.TYPE, "struct_item enum_item union_item trait_item type_item associated_type"),
        **named(Kind.CONSTANT, "const_item static_item enum_variant"),
        **named(Kind.FIELD, "field_declaration"),
        **named(Kind.DECLARATION, "mod_item"),
    },
    scopes=scope(Scope.TYPE, "impl_item trait_item") | scope(Scope.FUNCTION, "function_item"),
    through=types(
        "mod_item foreign_mod_item declaration_list struct_item union_item enum_item"
        " enum_variant_list field_declaration_list block"
    ),
)


def _java_fields(node: Node) -> Definitions:
    for declarator in node.children_by_field_name("declarator"):
        if name := declarator.child_by_field_name("name"):
            yield name, Kind.FIELD


def _java_package(node: Node) -> Definitions:
    for name in node.named_children[-1:]:
        yield name, Kind.DECLARATION


_JAVA_TYPES = (
    "class_declaration interface_declaration enum_declaration record_declaration"
    " annotation_type_declaration"
)
JAVA = Grammar(
    "tree_sitter_java.language",
    rules={
        "package_declaration": _java_package,
        "field_declaration": _java_fields,
        "constant_declaration": _java_fields,
        **named(Kind.TYPE, _JAVA_TYPES),
        **named(
            Kind.METHOD,
            "method_declaration constructor_declaration compact_constructor_declaration"
            " annotation_type_element_declaration",
        ),
        **named(Kind.CONSTANT, "enum_constant"),
        **named(Kind.FIELD, "formal_parameter"),  # only a record's are reached
    },
    scopes={},
    through=types(
        f"{_JAVA_TYPES} class_body interface_body enum_body enum_body_declarations"
        " annotation_type_body formal_parameters"
    ),
    is_private=lambda definition, _: b"private" in modifiers(definition, "modifiers"),
)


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
    scopes={},
    through=types(
        f"{_C_SHARP_TYPES} namespace_declaration file_scoped_namespace_declaration declaration_list"
        " enum_member_declaration_list parameter_list global_statement preproc_if preproc_else"
        " preproc_elif"
    ),
    is_private=_c_sharp_is_private,
)
