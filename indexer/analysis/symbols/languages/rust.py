"""Rust."""

from tree_sitter import Node

from skerry.indexer.analysis.symbols.grammar import (
    Definitions,
    Grammar,
    Scope,
    innermost,
    named,
    scope,
    types,
)
from skerry.indexer.analysis.symbols.parser import Parser, never
from skerry.model.document import Kind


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
PARSERS = [Parser("Rust", RUST.tags, megabytes_per_second=5, beats_ctags=never)]
