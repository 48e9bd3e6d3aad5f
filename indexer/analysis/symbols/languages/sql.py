"""SQL, in any dialect.

A grammar knows one dialect and loses its way in the others, but all of them define things with
`CREATE`, a kind of object and a name.
"""

import re
from collections.abc import Iterator

from skerry.indexer.analysis.symbols.parser import Parser, Tag
from skerry.indexer.analysis.symbols.scanning import (
    Found,
    after_closing,
    blank,
    items,
    spaces,
    with_lines,
)
from skerry.model.document import Kind, qualified

_KINDS = {
    **dict.fromkeys(b"table view type domain package".split(), Kind.TYPE),
    **dict.fromkeys(b"function procedure proc trigger aggregate macro".split(), Kind.FUNCTION),
    **dict.fromkeys(b"sequence synonym".split(), Kind.VARIABLE),
    **dict.fromkeys(b"index policy rule event role".split(), Kind.OTHER),
    **dict.fromkeys(b"schema database keyspace".split(), Kind.DECLARATION),
}
_PART = rb"""(?:"[^"\n]+"|`[^`\n]+`|\[[^]\n]+\]|[\w$@#{}\x80-\xff]++)"""
_NAME = rb"(?P<schema>(?:%b\.)*)(?P<name>%b)" % (_PART, _PART)
_MODIFIER = (
    rb"or\s+(?:replace|alter)|(?:algorithm|definer)\s*=\s*\S*|sql\s+security\s+\w+|global|local"
    rb"|temp(?:orary)?|unlogged|materialized|recursive|virtual|external|foreign|unique|constraint"
    rb"|(?:non)?clustered|fulltext|spatial|bitmap|(?:non)?editionable|(?:no\s+)?force|public|secure"
    rb"|transient|event(?=\s+trigger)|table(?=\s+function)"
)
_DEFINITION = re.compile(
    rb"\bcreate\s+(?:(?:%b)\s+)*(?P<object>%b)\s+(?:body\s+|concurrently\s+)?+"
    rb"(?:if\s+not\s+exists\s+)?+(?!on\s)%b" % (_MODIFIER, b"|".join(_KINDS), _NAME),
    re.IGNORECASE,
)
_ADDED_COLUMN = re.compile(
    rb"\balter\s+table\s+(?:if\s+exists\s+|only\s+)*%b\s+add\s+(?:column\s+)?+(?:if\s+not\s+exists\s+)?+"
    % _NAME,
    re.IGNORECASE,
)
_PACKAGE_MEMBER = re.compile(rb"^[ \t]*(?:function|procedure)\s+(%b)" % _PART, re.I | re.M)
_COLUMNS = re.compile(rb"\s*(?:as\s*(?:object\s*)?)?\((?!\s*(?:select|with)\b)", re.IGNORECASE)
_COLUMN = re.compile(
    rb"\s*+(?!(?:constraint|primary|foreign|unique|check|like|exclude)\b"
    rb"|(?:fulltext|spatial)\b\s*(?:key\b|index\b|(?:%b\s*)?\()"
    rb"|(?:key|index)\b\s*(?!(?:var)?char\b)(?:%b\s*)?(?:\(|using\b))(%b)" % (_PART, _PART, _PART),
    re.IGNORECASE,
)

_NOT_CODE = re.compile(
    rb"--[^\n]*|/\*.*?(?:\*/|\Z)|'(?<=\b[Ee]')(?:\\.|''|[^'\\])*+'|'[^']*+'"
    rb"|\$(?<![\w$]\$)(\w*\$)(?P<body>.*?)\$\1",
    re.DOTALL,
)
_DO = re.compile(rb"\bdo\s+\Z", re.IGNORECASE)
_DO_REACH = 32  # bytes, which leaves room for a line break and indentation
_NOT_MYSQL_CODE = re.compile(rb"(?:--|#)[^\n]*|/\*(?!!).*?(?:\*/|\Z)|'(?:\\.|[^'\\])*+'", re.DOTALL)
_MYSQL = re.compile(rb"(?:table|into|exists) `|\bengine ?= ?\w|^delimiter ", re.I | re.M)


def _unquoted(name: bytes) -> bytes:
    return name.translate(None, b'"`[]').removesuffix(b".")


def _symbols(code: bytes) -> Iterator[Found]:
    definitions = list(_DEFINITION.finditer(code))
    ends = [*(following.start() for following in definitions[1:]), len(code)]
    for definition, end in zip(definitions, ends, strict=False):
        created = definition["object"].lower()
        schema, name = _unquoted(definition["schema"]), _unquoted(definition["name"])
        if not schema and definition["name"].startswith(b"`"):  # BigQuery quotes the whole path
            schema, _, name = name.rpartition(b".")
        yield Found(name, definition.start("name"), _KINDS[created], schema)
        container = qualified(schema, name)
        if created == b"package":
            for member in _PACKAGE_MEMBER.finditer(code, definition.end(), end):
                yield Found(_unquoted(member[1]), member.start(1), Kind.FUNCTION, container)
        elif created in (b"table", b"type") and (columns := _COLUMNS.match(code, definition.end())):
            for start in items(
                code, columns.end(), min(end, after_closing(code, columns.end() - 1))
            ):
                yield from _column(code, start, container)
    for added in _ADDED_COLUMN.finditer(code):
        yield from _column(code, added.end(), _unquoted(added["schema"] + added["name"]))


def _column(code: bytes, start: int, table: bytes) -> Iterator[Found]:
    if column := _COLUMN.match(code, start):
        yield Found(_unquoted(column[1]), column.start(1), Kind.FIELD, table)


def _blanked(string: re.Match[bytes]) -> bytes:
    """A function's body is a string between dollar signs. That of a `DO` block is run at once."""
    text, start = string.string, string.start()
    if string["body"] and _DO.search(text, max(0, start - _DO_REACH), start):
        quote = spaces(text[start : string.start("body")])
        return quote + blank(_NOT_CODE, string["body"]) + quote
    return spaces(string[0])


def _tags(text: bytes) -> Iterator[Tag]:
    code = blank(_NOT_MYSQL_CODE, text) if _MYSQL.search(text) else _NOT_CODE.sub(_blanked, text)
    return with_lines(text, _symbols(code))


PARSERS = [Parser(name, _tags, megabytes_per_second=5) for name in ("SQL", "PLpgSQL", "PLSQL")]
