"""Finds the summary of a symbol's doc comment from the lines around its definition."""

import re

REACH = 12
"""How far below a definition its docstring may start and run: a signature spans a few lines."""
LONGEST_COMMENT = 80
"""Lines. Past that, the start of the comment is not looked for."""
SUMMARY_BYTES = 200
"""A sentence or two say what a symbol is for; the rest is detail that every page shares."""

_HASH_LANGUAGES = frozenset(
    {"Python", "Ruby", "Shell", "Perl", "R", "Julia", "Nim", "Crystal", "Tcl", "CMake", "Starlark"}
)
_DASH_LANGUAGES = frozenset({"Haskell", "Lua", "Elm", "Ada", "SQL"})
_ATTRIBUTES = (b"@", b"#[", b"[", b"template")
_QUOTES = re.compile(rb"""\s*[rRuU]?(\"\"\"|'''|"|')""")
_MARKUP = re.compile(rb"</?[a-z]+>|\{@[a-z]+")
_END_OF_SUMMARY = re.compile(rb"\n[\s*/#!-]*(?:\n|@)")
_LICENCE = re.compile(rb"Copyright|SPDX-License")


def doc_comment(lines: list[bytes], at: int, language: str) -> bytes:
    """The first paragraph of the comment on the definition at `lines[at]`, or nothing."""
    if not 0 <= at < len(lines):
        return b""
    comment = (language == "Python" and _docstring(lines, at)) or _above(lines, at, language)
    if not comment or _LICENCE.search(comment):
        return b""
    summary = _END_OF_SUMMARY.split(comment.lstrip(b" \t\n/*#!-"), 1)[0]
    summary = b" ".join(_MARKUP.sub(b" ", summary).split())
    if len(summary) > SUMMARY_BYTES:
        return summary[:SUMMARY_BYTES].rpartition(b" ")[0]
    return summary


def _docstring(lines: list[bytes], at: int) -> bytes:
    if not lines[at].lstrip().startswith((b"def ", b"class ", b"async ")):
        return b""
    below = lines[at : at + REACH]
    for number, line in enumerate(below[:-1]):
        code = line.partition(b"  #")[0].rstrip()
        if code.endswith(b":"):
            body = b"\n".join(below[number + 1 :])
            opening = _QUOTES.match(body)
            return body[opening.end() :].partition(opening[1])[0] if opening else b""
        if number == 0 and not code.endswith((b"(", b",", b"[")):
            break
    return b""


def _above(lines: list[bytes], at: int, language: str) -> bytes:
    end = at
    while end and (last := lines[end - 1].strip()).startswith(_ATTRIBUTES):
        end -= 1
    if not end or not last:
        return b""
    floor = max(0, end - LONGEST_COMMENT)
    if last.endswith(b"*/"):
        for start in range(end - 1, floor - 1, -1):
            if b"/*" in lines[start]:
                # A comment that follows code is about that code.
                alone = lines[start].lstrip().startswith(b"/*")
                return b"\n".join(lines[start:end]) if alone else b""
        return b""
    mark = b"#" if language in _HASH_LANGUAGES else b"--" if language in _DASH_LANGUAGES else b"//"
    start = end
    while start > floor and lines[start - 1].lstrip().startswith(mark):
        start -= 1
    return b"\n".join(lines[start:end])
