"""Shell scripts."""

from tree_sitter import Node

from skerry.indexer.analysis.symbols.grammar import (
    Definitions,
    Grammar,
    Scope,
    named,
    scope,
    types,
)
from skerry.indexer.analysis.symbols.parser import Parser
from skerry.model.document import Kind


def _assignment(node: Node) -> Definitions:
    """Scripts assign all the time, so only names in capitals count: those are their settings."""
    name = node.child_by_field_name("name")
    if name is not None and name.type == "variable_name" and (name.text or b"").isupper():
        yield name, Kind.VARIABLE


SHELL = Grammar(
    "tree_sitter_bash.language",
    rules={"variable_assignment": _assignment, **named(Kind.FUNCTION, "function_definition")},
    scopes=scope(Scope.FUNCTION, "function_definition"),
    through=types(
        "declaration_command compound_statement if_statement elif_clause else_clause list"
        " case_statement case_item redirected_statement subshell"
    ),
)
PARSERS = [Parser("Shell", SHELL.tags, megabytes_per_second=2.5)]
