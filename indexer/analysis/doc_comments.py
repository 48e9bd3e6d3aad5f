"""Finds the first paragraphs of a file's doc comments from the lines around its definitions."""

import re
from collections.abc import Iterable

LONGEST_SIGNATURE = 12
"""Lines, from `def` to the docstring."""
LONGEST_COMMENT = 1000
"""Lines. Keeps the work in a strange file from growing with its symbols times its lines."""
PARAGRAPH_BYTES = 200
"""A sentence or two say what a symbol is for; the rest is detail that every page shares."""

_HASH = ("Python", "Ruby", "Shell", "Perl", "R", "Julia", "Nim", "Crystal", "Tcl", "Starlark")
_DASHES = ("Haskell", "Lua", "Elm", "Ada", "SQL")
_MARKS = dict.fromkeys(_HASH, b"#") | dict.fromkeys(_DASHES, b"--")
_ATTRIBUTES = (b"@", b"#[", b"[", b"template")
_QUOTES = re.compile(rb"""\s*[rRuU]?(\"\"\"|'''|"|')""")
# An empty line, or a line of the comment that is empty or starts a tag such as @param.
_END_OF_PARAGRAPH = re.compile(rb"\n[ \t*/#!-]*[\n@]")
_MARKUP = re.compile(rb"</?[a-z]+>|\{@[a-z]+")
_LEADERS = b" \t\n/*#!-"


def first_paragraphs(lines: list[bytes], definitions: Iterable[int], language: str) -> bytes:
    """The first paragraphs of the comments on the definitions at these lines, counted from 1."""
    mark = _MARKS.get(language, b"//")
    found = []
    for line in definitions:
        if not 0 < line <= len(lines):
            continue
        comment = _docstring(lines, line - 1) if language == "Python" else b""
        # Most definitions follow an empty line, and get no further than this.
        if not comment and line > 1 and lines[line - 2]:
            comment = _above(lines, line - 1, mark)
        if comment:
            found.append(_first_paragraph(comment))
    return _MARKUP.sub(b" ", b" ".join(found))


def _first_paragraph(comment: bytes) -> bytes:
    text = comment.lstrip(_LEADERS)
    if end := _END_OF_PARAGRAPH.search(text, 0, PARAGRAPH_BYTES):
        text = text[: end.start()]
    elif len(text) > PARAGRAPH_BYTES:
        text = text[:PARAGRAPH_BYTES].rpartition(b" ")[0] or text[:PARAGRAPH_BYTES]
    return b"" if text.startswith((b"Copyright", b"SPDX-")) else text


def _docstring(lines: list[bytes], at: int) -> bytes:
    if not lines[at].lstrip().startswith((b"def ", b"class ", b"async ")):
        return b""
    below = lines[at : at + LONGEST_SIGNATURE]
    for number, line in enumerate(below):
        code = line.partition(b"  #")[0].rstrip()
        if code.endswith(b":"):
            body = b"\n".join(below[number + 1 :])
            opening = _QUOTES.match(body)
            return body[opening.end() :].partition(opening[1])[0] if opening else b""
        if number == 0 and not code.endswith((b"(", b",", b"[")):
            break
    return b""


def _above(lines: list[bytes], at: int, mark: bytes) -> bytes:
    """`lines[at]` is the definition, and is not the first line."""
    start, floor = at - 1, max(0, at - LONGEST_COMMENT)
    while start > floor and lines[start].lstrip().startswith(_ATTRIBUTES):
        start -= 1
    end = start + 1
    if lines[start].rstrip().endswith(b"*/"):
        while start > floor and lines[start].find(b"/*") < 0:
            start -= 1
        # A comment that follows code is about that code.
        return b"\n".join(lines[start:end]) if lines[start].lstrip().startswith(b"/*") else b""
    while start >= floor and lines[start].lstrip().startswith(mark):
        start -= 1
    return b"\n".join(lines[start + 1 : end])
