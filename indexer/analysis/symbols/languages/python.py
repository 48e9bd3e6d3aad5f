"""Python."""

import re

from tree_sitter import Node

from skerry.indexer.analysis.symbols.grammar import (
    Definitions,
    Grammar,
    Scope,
    named,
    scope,
    types,
)
from skerry.indexer.analysis.symbols.parser import Parser, never
from skerry.model.document import Kind


def _python_assignment(node: Node) -> Definitions:
    value = node.child_by_field_name("right")
    kind = Kind.FUNCTION if value is not None and value.type == "lambda" else Kind.VARIABLE
    for target in node.children_by_field_name("left"):
        for name in target.named_children if "pattern" in target.type else [target]:
            if name.type == "identifier":
                yield name, kind


def _python_alias(node: Node) -> Definitions:
    name = node.child_by_field_name("left")
    while name is not None and name.named_children:
        name = name.named_children[0]
    if name is not None:
        yield name, Kind.TYPE


PYTHON = Grammar(
    "tree_sitter_python.language",
    rules={
        "assignment": _python_assignment,
        "type_alias_statement": _python_alias,
        **named(Kind.TYPE, "class_definition"),
        **named(Kind.FUNCTION, "function_definition"),
    },
    scopes=scope(Scope.TYPE, "class_definition") | scope(Scope.FUNCTION, "function_definition"),
    through=types(
        "block decorated_definition expression_statement assignment if_statement elif_clause"
        " else_clause try_statement except_clause finally_clause with_statement for_statement"
    ),
    is_container=lambda definition: definition.type != "assignment",
)

_TYPE_ALIAS = re.compile(rb"\ntype \w+(?: =|\[)")
# The end of `name: int | None = 0`. A parameter's line would end in a comma or a colon.
_UNION_ASSIGNMENT = re.compile(rb"\| [\w.]++\]*+ = [^\n]{1,200}+(?<![,:])\n")


def _has_newer_syntax(text: bytes) -> bool:
    """Whether it has a definition that ctags does not know."""
    return bool(_TYPE_ALIAS.search(text) or _UNION_ASSIGNMENT.search(text))


PARSERS = [
    Parser("Python", PYTHON.tags, megabytes_per_second=5, beats_ctags=_has_newer_syntax),
    Parser("Starlark", PYTHON.tags, megabytes_per_second=5, beats_ctags=never),
]
