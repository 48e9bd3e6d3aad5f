"""The tree-sitter parser process. It speaks the protocol that `tagger` describes.

The walk enters only the nodes that can hold definitions. That is faster than a query, which visits
every node, and it knows when a name is a member or a local.
"""

import sys
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from pathlib import Path

from tree_sitter import Language, Node, Parser

from skerry.indexer.analysis.symbols.grammar import Grammar, Scope
from skerry.indexer.analysis.symbols.grammars import GRAMMARS
from skerry.model.document import PRIVATE, Kind

_AS_MEMBER = {Kind.FUNCTION: Kind.METHOD, Kind.VARIABLE: Kind.FIELD}


def definitions(language: str, text: bytes) -> Iterator[tuple[bytes, int, int]]:
    """Each symbol's name, line and kind, in the order of the text."""
    grammar = GRAMMARS[language]
    tree = _parser(language).parse(text)
    for name, kind in _walk(grammar, tree.root_node):
        word = text[name.start_byte : name.end_byte].lstrip(b":#")  # `:ruby` and `#private`
        if word and b"\n" not in word:
            yield word, name.start_point[0] + 1, kind


@cache
def _parser(language: str) -> Parser:
    module, function = GRAMMARS[language].loader.split(".")
    return Parser(Language(getattr(import_module(module), function)()))


def _walk(grammar: Grammar, root: Node) -> Iterator[tuple[Node, int]]:
    """Applies the grammar's rules to a tree, and yields the node and kind of each defined name."""
    # A stack, because generated code nests deeper than Python recurses.
    stack = [(child, Scope.FILE, False) for child in reversed(root.named_children)]
    while stack:
        node, scope, hidden = stack.pop()
        node_type = node.type
        if rule := grammar.rules.get(node_type):
            for name, kind in rule(node):
                if scope is Scope.TYPE:
                    kind = _AS_MEMBER.get(kind, kind)
                elif scope is Scope.FUNCTION and kind < Kind.METHOD:
                    continue
                private = hidden or scope is Scope.FUNCTION or grammar.is_private(node, name)
                yield name, kind | PRIVATE if private and kind != Kind.DECLARATION else kind
        if node_type in grammar.scopes or node_type in grammar.through or node_type == "ERROR":
            inner = grammar.scopes.get(node_type, scope)
            children = []
            in_private_section = False
            for child in node.named_children:
                if (section := grammar.section(child)) is not None:
                    in_private_section = section
                children.append((child, inner, hidden or in_private_section))
            stack += reversed(children)


def _serve(end_mark: bytes) -> None:
    language = ""
    for line in sys.stdin:
        if line.startswith("--language-force="):
            language = line.strip().partition("=")[2]
            continue
        tags = definitions(language, Path(line.strip()).read_bytes())
        sys.stdout.buffer.write(b"".join(b"%b\n%d\n%d\n" % tag for tag in tags) + end_mark)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve(sys.argv[1].encode())
