"""Go."""

import re

from tree_sitter import Node

from skerry.indexer.analysis.symbols.grammar import (
    Definitions,
    Grammar,
    child,
    dotted,
    named,
    types,
)
from skerry.indexer.analysis.symbols.parser import Parser
from skerry.model.document import Kind


def _go_package(node: Node) -> Definitions:
    for name in node.named_children:
        yield name, Kind.DECLARATION


def _receiver(definition: Node, _: Node) -> bytes:
    receiver = child(definition.child_by_field_name("receiver"), "parameter_declaration")
    return dotted(receiver.child_by_field_name("type")) if receiver else b""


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
    through=types(
        "type_declaration const_declaration var_declaration var_spec_list type_spec struct_type"
        " interface_type field_declaration_list field_declaration"
    ),
    packages=types("package_clause"),
    owner=_receiver,
)

# Ctags loses generic types and functions. The pattern starts with a literal, for speed.
_GENERICS = re.compile(rb"\n(?:type|func) \w+\[")
PARSERS = [Parser("Go", GO.tags, megabytes_per_second=5, beats_ctags=_GENERICS.search)]
