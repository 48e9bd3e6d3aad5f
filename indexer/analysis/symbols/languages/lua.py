"""Lua, where a module is a table to which functions are assigned."""

from tree_sitter import Node

from skerry.indexer.analysis.symbols.grammar import (
    Definitions,
    Grammar,
    Scope,
    child,
    dotted,
    innermost,
    scope,
    types,
)
from skerry.indexer.analysis.symbols.parser import Parser
from skerry.model.document import Kind


def _last_name(target: Node | None) -> Node | None:
    """`c` in `a.b:c`."""
    name = innermost(target, "field", "method")
    return name if name is not None and name.type == "identifier" else None


def _function(node: Node) -> Definitions:
    target = node.child_by_field_name("name")
    if target is not None and (name := _last_name(target)):
        yield name, Kind.METHOD if target.type == "method_index_expression" else Kind.FUNCTION


def _assignment(node: Node) -> Definitions:
    targets, assigned = child(node, "variable_list"), child(node, "expression_list")
    values = assigned.children_by_field_name("value") if assigned else []
    for at, target in enumerate(targets.children_by_field_name("name") if targets else ()):
        value = values[at] if at < len(values) else None
        if (name := _last_name(target)) and not _is_import(value):
            is_function = value is not None and value.type == "function_definition"
            yield name, Kind.FUNCTION if is_function else Kind.VARIABLE


def _is_import(value: Node | None) -> bool:
    called = innermost(value, "table", "name")
    return called is not None and called.type == "identifier" and called.text == b"require"


def _field(node: Node) -> Definitions:
    """A table's key is data, unless its value is a function."""
    name, value = _last_name(node.child_by_field_name("name")), node.child_by_field_name("value")
    if name and value and value.type == "function_definition":
        yield name, Kind.FUNCTION


def _table(_: Node, name: Node) -> bytes:
    """`a.b` in `a.b:c`."""
    return dotted(name.parent.child_by_field_name("table")) if name.parent else b""


def _is_local(definition: Node, _: Node) -> bool:
    statement = definition.parent if definition.type == "assignment_statement" else definition
    first = statement.child(0) if statement else None
    return first is not None and first.type == "local"


LUA = Grammar(
    "tree_sitter_lua.language",
    rules={"function_declaration": _function, "assignment_statement": _assignment, "field": _field},
    scopes=scope(Scope.FUNCTION, "function_declaration function_definition"),
    through=types(
        "variable_declaration assignment_statement expression_list table_constructor field block"
        " return_statement if_statement elseif_statement else_statement do_statement"
        " for_statement function_call arguments"
    ),
    owner=_table,
    is_private=_is_local,
)
PARSERS = [Parser("Lua", LUA.tags, megabytes_per_second=3)]
