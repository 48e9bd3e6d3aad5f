"""Markdown's headings, each within the headings above it. Ctags is slow, and loses some."""

import re
from collections.abc import Iterator

from skerry.indexer.analysis.symbols.parser import Parser, Tag
from skerry.indexer.analysis.symbols.scanning import Found, with_lines
from skerry.model.document import Kind

_BLOCK = re.compile(
    rb"""
    \n(?:
        # Front matter, fenced code and comments are matched so that they are passed over.
          (?<=\A\n)---\n(?s:.*?)\n---(?=\n)
        | [ \t]*+(?P<fence>`{3,}+(?![^\n`]*`)|~{3,}+)(?s:.*?)(?:\n[ \t]*+(?P=fence)|\Z)
        | <!--(?s:.*?)(?:-->|\Z)
        | (?P<hashes>\#{1,6}+)[ \t]++(?P<title>[^\n]++)
        | (?![-*+][ ]|[-=]+\n)(?P<underlined>[^\s>|][^\n]*+)\n(?P<rule>==++|--++)[ \t]*+(?=\n)
    )
    """,
    re.VERBOSE,
)
_CLOSING_HASHES = re.compile(rb"[ \t]#++$")


def _headings(text: bytes) -> Iterator[Found]:
    above: list[tuple[int, bytes]] = []  # each open heading's level and title
    for block in _BLOCK.finditer(text):
        group = "title" if block["title"] else "underlined"
        if not (title := _CLOSING_HASHES.sub(b"", (block[group] or b"").rstrip()).rstrip()):
            continue
        level = len(block["hashes"]) if block["hashes"] else 1 if b"=" in block["rule"] else 2
        while above and above[-1][0] >= level:
            above.pop()
        container = b".".join([outer for _, outer in above])
        yield Found(title, block.start(group) - 1, Kind.OTHER, container)
        above.append((level, title))


def _tags(text: bytes) -> Iterator[Tag]:
    return with_lines(text, _headings(b"\n" + text + b"\n"))


PARSERS = [Parser("Markdown", _tags, megabytes_per_second=30)]
