"""Elixir, where every definition is a call of a macro such as `def`."""

from collections.abc import Iterator

from tree_sitter import Node

from skerry.indexer.analysis.symbols.bodies import Bodies
from skerry.indexer.analysis.symbols.grammar import (
    Definitions,
    Grammar,
    child,
    types,
)
from skerry.indexer.analysis.symbols.parser import Parser, Tag
from skerry.model.document import Kind, qualified

_PRIVATE_MACROS = b"defp defmacrop defguardp defnp typep".split()
_KINDS = {
    **dict.fromkeys(b"defmodule defprotocol".split(), Kind.TYPE),
    **dict.fromkeys(b"def defmacro defguard defdelegate defn".split(), Kind.FUNCTION),
    **dict.fromkeys(b"defp defmacrop defguardp defnp".split(), Kind.FUNCTION),
    b"defimpl": Kind.DECLARATION,
}
_ATTRIBUTE_KINDS = {
    **dict.fromkeys(b"type typep opaque".split(), Kind.TYPE),
    **dict.fromkeys(b"callback macrocallback".split(), Kind.METHOD),
}
# These attributes speak to the compiler or the test runner. Any other is a module's constant.
_RESERVED_ATTRIBUTES = frozenset(
    b"after_compile after_verify before_compile behaviour compile deprecated derive describetag"
    b" dialyzer doc enforce_keys external_resource file impl moduledoc moduletag on_definition"
    b" on_load optional_callbacks spec tag typedoc vsn".split()
)


def _macro(call: Node) -> bytes:
    target = call.child_by_field_name("target")
    return (target.text or b"") if target and target.type == "identifier" else b""


def _first_argument(call: Node) -> Node | None:
    arguments = child(call, "arguments")
    return arguments.named_child(0) if arguments and arguments.named_child_count else None


def _name_in(head: Node | None) -> Node | None:
    """`f` in `f(a) when a > 0` and in `f(a) :: b`, and `+` in `a + b`."""
    while head is not None and head.type == "binary_operator":
        operator = head.child_by_field_name("operator")
        if operator is not None and operator.type not in ("when", "::"):
            return operator
        head = head.child_by_field_name("left")
    if head is not None and head.type == "call":
        head = head.child_by_field_name("target")
    is_name = head is not None and head.type in ("identifier", "alias") and head.text != b"unquote"
    return head if is_name else None


def _call(node: Node) -> Definitions:
    macro = _macro(node)
    if macro in _KINDS and (name := _name_in(_first_argument(node))):
        yield name, _KINDS[macro]
    elif macro in (b"defstruct", b"defexception") and (fields := _first_argument(node)):
        pairs = fields if fields.type == "keywords" else child(fields, "keywords")
        for field in [
            *fields.named_children,
            *(pairs.named_children if pairs != fields and pairs else ()),
        ]:
            key = field.child_by_field_name("key") or field
            if key.type in ("atom", "keyword"):
                yield key, Kind.FIELD


def _attribute(node: Node) -> Definitions:
    call = node.child_by_field_name("operand")
    if call is None or call.type != "call" or not child(node, "@"):
        return
    attribute = _macro(call)
    if attribute in _ATTRIBUTE_KINDS:
        if name := _name_in(_first_argument(call)):
            yield name, _ATTRIBUTE_KINDS[attribute]
    elif attribute not in _RESERVED_ATTRIBUTES and (name := child(call, "identifier")):
        yield name, Kind.CONSTANT


def _is_private(definition: Node, name: Node) -> bool:
    call = definition.child_by_field_name("operand") or definition
    is_constant = call.child_by_field_name("target") == name
    return is_constant or _macro(call) in _PRIVATE_MACROS


ELIXIR = Grammar(
    "tree_sitter_elixir.language",
    rules={"call": _call, "unary_operator": _attribute},
    through=types("call do_block else_block"),
    is_private=_is_private,
    bodies=Bodies(head=rb"(?:defp?|test) [^\n]* do", end=rb"end\b", needed=rb"\n[ \t]*+(?:def|@)"),
)


def _tags(text: bytes) -> Iterator[Tag]:
    """Module `A.B` is `B` in `A`, and the field `name: ` is `name`."""
    for tag in ELIXIR.tags(text):
        outer, _, name = (
            tag.name.rpartition(b".") if tag.name[:1].isupper() else (b"", b"", tag.name)
        )
        container = qualified(tag.container, outer) if outer else tag.container
        yield tag._replace(name=name.removesuffix(b": "), container=container)


PARSERS = [Parser("Elixir", _tags, megabytes_per_second=5)]
