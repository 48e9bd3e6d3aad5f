"""Terraform and other HCL.

A block's last label is its name. Its container is what a reference puts before the name, so that
`var.region` and `aws_s3_bucket.logs` are qualified names.
"""

from collections.abc import Iterator

from tree_sitter import Node

from skerry.indexer.analysis.symbols.grammar import (
    child,
    parser_of,
)
from skerry.indexer.analysis.symbols.parser import Parser, Tag
from skerry.model.document import Kind

# Each block's kind, and the start of its container. Other blocks with labels are OTHER.
_BLOCKS = {
    b"variable": (Kind.VARIABLE, b"var"),
    b"output": (Kind.VARIABLE, b"output"),
    b"module": (Kind.TYPE, b"module"),
    b"resource": (Kind.TYPE, b""),
    b"data": (Kind.TYPE, b"data"),
    b"ephemeral": (Kind.TYPE, b"ephemeral"),
    b"provider": (Kind.DECLARATION, b"provider"),
}


def _tags(text: bytes) -> Iterator[Tag]:
    pending = [parser_of("tree_sitter_hcl.language").parse(text).root_node]
    while pending:
        node = pending.pop()
        if node.type == "block":
            yield from _block(node)
        elif node.type in ("config_file", "body", "ERROR"):
            pending += reversed(node.named_children)


def _block(block: Node) -> Iterator[Tag]:
    header = [part for part in block.named_children if part.type in ("identifier", "string_lit")]
    keyword, *labels = ((part.text or b"").strip(b'"') for part in header)
    if labels:
        kind, prefix = _BLOCKS.get(keyword, (Kind.OTHER, keyword))
        container = b".".join(filter(None, [prefix, *labels[:-1]]))
        yield Tag(labels[-1], header[-1].start_point[0] + 1, kind, container)
    elif keyword == b"locals" and (body := child(block, "body")):
        for attribute in body.named_children:
            if name := child(attribute, "identifier"):
                yield Tag(name.text or b"", name.start_point[0] + 1, Kind.CONSTANT, b"local")


PARSERS = [Parser("HCL", _tags, megabytes_per_second=2.5)]
