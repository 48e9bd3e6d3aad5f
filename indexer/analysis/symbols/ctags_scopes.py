"""Turns the scopes of ctags' tags into containers."""

import re
from itertools import groupby

from skerry.model.document import PRIVATE, Kind, Symbols

_ANONYMOUS = b"__anon"  # how the name starts that ctags makes up for a struct that has none
_SEPARATOR = re.compile(rb'::|\\|""')  # besides the dot. The last is for headings
_NAME_AFTER_BRACE = re.compile(rb"\}\s*(?:__\w+\s+)?(\w+)")


def containers_of(parser: str, tags: Symbols, text: bytes) -> list[bytes]:
    """Each tag's container, where `tags.containers` holds its scope as ctags wrote it."""
    scopes = tags.containers
    distinct = set(scopes)
    has_anonymous = any(_ANONYMOUS in scope for scope in distinct)
    typedefs = _typedef_names(tags, text) if has_anonymous else {}
    package = _java_package(tags) if parser == "Java" else b""
    containers = {}
    for scope in distinct:
        parts = [package, *(typedefs.get(part, part) for part in _SEPARATOR.split(scope))]
        containers[scope] = b".".join(p for p in parts if p and not p.startswith(_ANONYMOUS))
    column = list(map(containers.__getitem__, scopes))
    if package:
        column[0] = b""
    return column


def _java_package(tags: Symbols) -> bytes:
    """Ctags leaves it out of Java's scopes."""
    return tags.names[0] if tags.kinds[:1] == bytes([Kind.DECLARATION]) else b""


def _typedef_names(tags: Symbols, text: bytes) -> dict[bytes, bytes]:
    """The name that `typedef struct { ... } name` gives to each such anonymous scope."""
    after_brace = set(_NAME_AFTER_BRACE.findall(text))
    typedefs = {}
    following = 0
    for scope, members in groupby(tags.containers):
        following += len(list(members))
        if _ANONYMOUS not in scope or following == len(tags.names):
            continue
        name, outer = tags.names[following], tags.containers[following]
        is_typedef = tags.kinds[following] & ~PRIVATE == Kind.TYPE and name in after_brace
        if is_typedef and scope.startswith(outer):
            closed = scope.removeprefix(outer).lstrip(b":").partition(b":")[0]
            if closed.startswith(_ANONYMOUS):
                typedefs[closed] = name
    return typedefs
