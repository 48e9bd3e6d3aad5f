"""Dart. The maintainers of its grammar publish no wheel, so this reads it by its brackets.

A file or a class is a list of declarations. Each has a head, which ends at `{`, `=` or `;` and
holds the name, and perhaps a body or a value, which is skipped.
"""

import re
from collections.abc import Iterator

from skerry.indexer.analysis.symbols.parser import Parser, Tag
from skerry.indexer.analysis.symbols.scanning import (
    INTERPOLATION,
    NESTING_COMMENT,
    Found,
    after_closing,
    blank,
    items,
    with_lines,
)
from skerry.model.document import PRIVATE, Kind

_ESCAPE = rb"\\.|" + INTERPOLATION
_NOT_CODE = re.compile(
    b"|".join(
        [
            NESTING_COMMENT,
            rb"\A#![^\n]*",
            rb"""\br(?:(\'\'\'|\"\"\")(?s:.*?)\1|'[^'\n]*'|"[^"\n]*")""",
            rb"""(\'\'\'|\"\"\")(?s:%b|(?!\2).)*+\2""" % _ESCAPE,
            rb"""(['"])(?:%b|(?!\3).)*+\3""" % _ESCAPE,
        ]
    )
)
_IN_HEAD = re.compile(rb"\boperator\s*[^\w\s(;,]+(?=\s*\()|[({};=]")
_IN_VALUE = re.compile(rb"[([{};]")
_CONTINUES = re.compile(rb"\s*[,;{.]")
_ANNOTATION = re.compile(rb"@[\w$.]+(?:\(\s*\))?")
_TYPE_ARGUMENTS = re.compile(rb"(?<!operator )<[^<>]*>")

_DIRECTIVE = re.compile(rb"\s*(?:import|export|part|library)\b(?!\s*\()")
_TYPE = re.compile(
    rb"\s*(?:(?:abstract|base|final|interface|sealed|mixin)\s+)*"
    rb"(?P<keyword>class|mixin|enum|extension(?:\s+type(?:\s+const)?|\s+on)?)\s+(?P<name>[\w$]+)"
)
_FUNCTION = re.compile(
    rb"\boperator\s*([^\w\s(]+)|\bget\s+([\w$]+)"
    rb"|(?<![\w$])(?!(?:Function|final|const|static|late|external|typedef|abstract)\b)([\w$]++)\s*\("
)
_VARIABLE = re.compile(rb"(?<![\w$])([\w$]++)\s*(?:,|\Z)")
_ENUM_VALUE = re.compile(rb"\s*(?:@[\w$.]+(?:\([^()]*\))?\s*)*+([\w$]+)")


def _head(code: bytes, start: int) -> bytes:
    """The declaration's text up to its end mark, with what is in brackets blanked."""
    parts, at = [], start
    while (mark := _IN_HEAD.search(code, at)) and mark[0] not in (b"{", b"}", b";", b"="):
        parts.append(code[at : mark.end()])
        at = mark.end()
        if mark[0] == b"(":
            at = after_closing(code, mark.start())
            parts.append(b")".rjust(at - mark.end())[: at - mark.end()])
    head = blank(_ANNOTATION, b"".join(parts) + code[at : mark.start() if mark else len(code)])
    while (simpler := blank(_TYPE_ARGUMENTS, head)) != head:
        head = simpler
    return head


def _end(code: bytes, at: int, may_have_body: bool) -> int:
    """Where the rest of a declaration ends: after `;` or its body, or before the class's `}`."""
    while mark := _IN_VALUE.search(code, at):
        if mark[0] in b";}":
            return mark.end() if mark[0] == b";" else mark.start()
        at = after_closing(code, mark.start())
        if may_have_body and mark[0] == b"{" and not _CONTINUES.match(code, at):
            return at
    return len(code)


def _names(head: bytes, in_type: bool) -> list[tuple[bytes, int, Kind]]:
    """What the head of a typedef, function or variable defines: each name, offset and kind."""
    words = head.split()
    if function := _FUNCTION.search(head):
        names = [(function, function.lastindex or 0)]
        kind = Kind.METHOD if in_type else Kind.FUNCTION
    else:
        names = [(variable, 1) for variable in _VARIABLE.finditer(head)]
        kind = Kind.CONSTANT if b"const" in words else Kind.FIELD if in_type else Kind.VARIABLE
    if words[:1] == [b"typedef"]:
        kind = Kind.TYPE
    return [(match[group], match.start(group), kind) for match, group in names]


def _symbols(code: bytes) -> Iterator[Found]:
    container, at = b"", 0  # types do not nest
    while at < len(code):
        start, head = at, _head(code, at)
        at += len(head)
        if code.startswith(b"}", at):
            container, at = b"", at + 1
        elif not container and (type_ := _TYPE.match(head)):
            is_unnamed = type_["keyword"].split()[-1] == b"on"
            kind = Kind.DECLARATION if is_unnamed else Kind.TYPE
            yield Found(type_["name"], start + type_.start("name"), kind)
            if not code.startswith(b"{", at):
                at = _end(code, at, may_have_body=False)
                continue
            container, at = type_["name"], at + 1
            if type_["keyword"] == b"enum":
                first, at = at, _end(code, at, may_have_body=False)
                for item in items(code, first, at):
                    if value := _ENUM_VALUE.match(code, item, at):
                        yield Found(value[1], value.start(1), Kind.CONSTANT, container)
        else:
            names = [] if _DIRECTIVE.match(head) else _names(head, bool(container))
            for name, offset, kind in names:
                yield Found(name, start + offset, kind, container)
            is_function = any(kind in (Kind.FUNCTION, Kind.METHOD) for _, _, kind in names)
            has_value = code.startswith(b"=>" if is_function else b"=", at)
            at = _end(code, at, may_have_body=not has_value)


def _tags(text: bytes) -> Iterator[Tag]:
    for tag in with_lines(text, _symbols(blank(_NOT_CODE, text))):
        yield tag._replace(kind=tag.kind | PRIVATE) if tag.name.startswith(b"_") else tag


PARSERS = [Parser("Dart", _tags, megabytes_per_second=5)]
