"""Ruby."""

import re

from tree_sitter import Node

from skerry.indexer.analysis.symbols.bodies import Bodies
from skerry.indexer.analysis.symbols.grammar import (
    Definitions,
    Grammar,
    dotted,
    innermost,
    named,
    types,
)
from skerry.indexer.analysis.symbols.parser import Parser
from skerry.model.document import Kind


def _ruby_type(node: Node) -> Definitions:
    if name := innermost(node.child_by_field_name("name"), "name"):
        yield name, Kind.TYPE


def _ruby_constant(node: Node) -> Definitions:
    name = innermost(node.child_by_field_name("left"), "name")
    if name is not None and name.type == "constant":
        yield name, Kind.CONSTANT


def _ruby_accessors(node: Node) -> Definitions:
    method, arguments = node.child_by_field_name("method"), node.child_by_field_name("arguments")
    if method and arguments and method.text in (b"attr_reader", b"attr_writer", b"attr_accessor"):
        for name in arguments.named_children:
            if name.type == "simple_symbol":
                yield name, Kind.METHOD


def _ruby_owner(definition: Node, name: Node) -> bytes:
    """`A` in `class A::B`."""
    whole = definition.child_by_field_name("name") or definition.child_by_field_name("left")
    return dotted(whole, before=name) if whole and whole.type == "scope_resolution" else b""


_RUBY_SECTIONS = {b"private": True, b"protected": False, b"public": False}
RUBY_BODIES = Bodies(
    head=rb"def [^\n;]*+(?<![(,])|(?:test|it) [^\n]* do",
    end=rb"end\b",
    needed=rb"def |class |module |attr_|alias |\n[ \t]*+[A-Z][\w:]*+ +=",
)

RUBY = Grammar(
    "tree_sitter_ruby.language",
    rules={
        "class": _ruby_type,
        "module": _ruby_type,
        "assignment": _ruby_constant,
        "call": _ruby_accessors,
        **named(Kind.METHOD, "method singleton_method alias"),
    },
    through=types(
        "class module singleton_class body_statement call argument_list do_block assignment if"
        " unless then else begin"
    ),
    owner=_ruby_owner,
    section=lambda n: _RUBY_SECTIONS.get(n.text or b"") if n.type == "identifier" else None,
    bodies=RUBY_BODIES,
)
# Ctags forgets the `A` of `class A::B` in the containers of its members.
_QUALIFIED_CLASS = re.compile(rb"(?:class|module) [\w:]+::")
PARSERS = [Parser("Ruby", RUBY.tags, megabytes_per_second=5, beats_ctags=_QUALIFIED_CLASS.search)]
