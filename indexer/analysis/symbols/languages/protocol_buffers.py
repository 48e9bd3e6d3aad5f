"""Protocol Buffers. Its grammar has no wheel, and is regular but for the nesting."""

import re
from collections.abc import Iterator

from skerry.indexer.analysis.symbols.parser import Parser, Tag
from skerry.indexer.analysis.symbols.scanning import (
    C_COMMENT,
    Found,
    after_closing,
    blank,
    with_lines,
)
from skerry.model.document import Kind, qualified

_NOT_CODE = re.compile(C_COMMENT + rb"""|"(?:\\.|[^"\\\n])*+"|'(?:\\.|[^'\\\n])*+'""")
_TOKEN = re.compile(
    rb"\b(?:(?P<keyword>message|enum|service|oneof|extend)\s+(?P<block>[\w.]+)\s*\{"
    rb"|package\s+(?P<package>[\w.]+)\s*;"
    rb"|rpc\s+(?P<rpc>\w+)\s*\("
    rb"|option\s+[\w.]+\s*="
    rb"|(?P<numbered>\w+)\s*=\s*-?\d)"
    rb"|(?P<skipped>[{[])|\}"
)


def _symbols(code: bytes) -> Iterator[Found]:
    blocks = [(b"", b"")]  # the keyword and container of the file, and of each open block
    at = 0
    while token := _TOKEN.search(code, at):
        at = token.end()
        keyword, container = blocks[-1]
        if token["keyword"] in (b"oneof", b"extend"):
            blocks.append((token["keyword"], container))
        elif token["block"]:
            yield Found(token["block"], token.start("block"), Kind.TYPE, container)
            blocks.append((token["keyword"], qualified(container, token["block"])))
        elif token["package"]:
            yield Found(token["package"], token.start("package"), Kind.DECLARATION)
            blocks[0] = (b"", token["package"])
        elif token["rpc"]:
            yield Found(token["rpc"], token.start("rpc"), Kind.METHOD, container)
        elif token["numbered"]:
            kind = Kind.CONSTANT if keyword == b"enum" else Kind.FIELD
            yield Found(token["numbered"], token.start(), kind, container)
        elif token["skipped"]:  # options
            at = after_closing(code, token.start())
        elif token[0] == b"}" and len(blocks) > 1:
            blocks.pop()


def _tags(text: bytes) -> Iterator[Tag]:
    return with_lines(text, _symbols(blank(_NOT_CODE, text)))


PARSERS = [Parser("Protocol Buffer", _tags, megabytes_per_second=10)]
