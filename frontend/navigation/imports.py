"""Reads a file's imports, by rules that hold across languages.

A module is either quoted, as in `import {a} from "./m"` and `#include <m.h>`, or a dotted name, as
in `from m import a` and `use m::{a, b as c}`. Nothing is parsed in full, so a statement that is not
understood is left out. Every repetition is bounded, since the text is anyone's.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice

from skerry.frontend.navigation.languages import QUALIFIED_IMPORTS

MAX_IMPORTS = 500
"""Of one file, and also the most statements that are read."""


@dataclass(frozen=True, slots=True)
class Import:
    """One module that a file imports, or one name from a module."""

    parts: tuple[bytes, ...]
    """The module's name or path in parts, and then the name that is taken from it, if one is."""
    local: bytes = b""
    """What the file calls it."""
    anchored: bool = False
    """The import was relative, and `parts` start at the top of the file's own repository."""
    may_be_member: bool = False
    """The last part may be a name in a module, and not a module."""
    opens: bool = False
    """The names in the module may be used without a qualifier."""


_WORD = rb"[\w$\x80-\xff]{1,200}+"
_QUOTED = rb"""["'<]([^"'<>\s]{1,300})["'>]"""
# Up to the end of the line, or further while a bracket is open.
_REST = rb"(?:[^\n;({]|\([^()]{0,8000}+\)|\{(?:[^{}]|\{[^{}]{0,2000}+\}){0,8000}+\}){1,400}+"
_STATEMENT = re.compile(
    rb"\n[ \t]{0,40}+"
    rb"(?:pub(?:\(\w{1,9}\))? |global |public |@testable |#[ \t]{0,9}(?=include|import))?"
    rb"(import|from|use|using|include|alias|open|package|namespace|source|load"
    rb"|export(?= (?:type )?[{*])"
    rb"|require_relative|require_once|include_once|require)\b(" + _REST + rb")"
)
_CALLS = (b"require", b"@import")
_CALL = re.compile(rb"(?:require|@import)[ (]{1,2}" + _QUOTED + rb"\)?(?:\.(" + _WORD + rb"))?")
_ASSIGNED = re.compile(rb"(\{[^{}]{0,400}\}|\b" + _WORD + rb") {0,40}= {0,9}\Z")
_ASSIGNMENT_BYTES = 420
_QUOTED_MODULE = re.compile(rb"(?:([\w.]{1,80}) {1,9})?" + _QUOTED)
_COMMENT = re.compile(rb"(?://|#|-- )[^\n]*")
_TOKEN = re.compile(_WORD + rb"|=>|[{}(),*=]")
_RENAMES = (b"as", b"=>")
_NOISE = frozenset(
    b"static type typeof qualified function const namespace only qw hiding show exposing".split()
)
_FILE_EXTENSION = re.compile(
    rb"\.(?:[cm]?[jt]sx?|vue|svelte|[ch](?:pp|xx|\+\+)?|hh|cc|inc|rb|php|dart|zig|proto|sol|bzl"
    rb"|(?:ba|z)?sh|lua|s?css)\Z"
)
_INDEX_FILES = (b"__init__", b"mod", b"lib", b"main")


def read_imports(text: bytes, path: bytes, language: str) -> list[Import]:
    """The imports of the file at `path`, in file order but for those that are calls."""
    return [*islice(chain(_statements(text, path, language), _calls(text, path)), MAX_IMPORTS)]


def _statements(text: bytes, path: bytes, language: str) -> Iterator[Import]:
    opens = language not in QUALIFIED_IMPORTS
    for statement in islice(_STATEMENT.finditer(b"\n" + text), MAX_IMPORTS):
        keyword, rest = statement.groups()
        if keyword in (b"package", b"namespace"):
            # A file sees the rest of its own package, wherever that lies.
            if opens:
                yield Import(tuple(re.findall(_WORD, rest.partition(b"{")[0])), opens=True)
        elif keyword == b"source":
            yield _module(rest.strip(b" \"'"), path, opens=True)
        elif _QUOTED_MODULE.search(rest):
            yield from _quoted(keyword, rest, path, opens)
        else:
            yield from _dotted(keyword, _COMMENT.sub(b"", rest), path, opens)


def _quoted(keyword: bytes, rest: bytes, path: bytes, opens: bool) -> Iterator[Import]:
    """The imports of a statement whose modules are in quotes."""
    modules = list(_QUOTED_MODULE.finditer(rest))
    if keyword == b"load":  # Starlark: the module, then names in it
        yield _module(modules[0][2], path, opens=True)
        return
    for found in modules:
        before, name = found.groups()
        if keyword == b"require_relative":
            name = b"./" + name
        module = _module(name, path, opens)
        after = rest[found.end() :].split(maxsplit=2)
        if before == b"from":
            yield from _bindings(_COMMENT.sub(b"", rest[: found.start()]), module)
        elif after[:1] == [b"as"] and after[1:]:
            yield replace(module, local=after[1], opens=False)
        elif before == b".":
            yield replace(module, opens=True)
        else:
            yield replace(module, local=before or b"".join(module.parts[-1:]))


def _module(name: bytes, path: bytes, opens: bool) -> Import:
    """A module that is named by a path, which may be relative to the importing file."""
    anchored = name.startswith((b"./", b"../")) or name in (b".", b"..")
    name, had_extension = _FILE_EXTENSION.subn(b"", name.removeprefix(b"package:"))
    dotted = not (had_extension or anchored or b"/" in name)
    parts = path.split(b"/")[:-1] if anchored else []
    for part in name.replace(b":", b"/").split(b"." if dotted else b"/"):
        if part == b"..":
            del parts[-1:]
        elif part := part.lstrip(b"@~#$.").partition(b".")[0]:
            parts.append(part)
    if not anchored and len(parts) > 1 and re.fullmatch(rb"v\d+", parts[-1]):
        parts.pop()  # a Go module's major version is no folder
    return Import(tuple(parts), anchored=anchored, opens=opens)


def _bindings(names: bytes, module: Import) -> Iterator[Import]:
    """The names that `a, {b, c as d}` or `* as e` takes from a module."""
    outside, _, inside = names.partition(b"{")
    for clause in outside.split(b","):
        words = [word for word in re.findall(_WORD, clause) if word not in _NOISE]
        if words or b"*" in clause:
            yield replace(module, local=b"".join(words[-1:]), opens=not words)
    for clause in inside.split(b","):
        words = re.findall(_WORD, clause)
        if words[1:] and words[0] == b"type":
            del words[0]
        if words and words[0] == b"default":
            yield replace(module, local=words[-1], opens=False)
        elif words:
            yield Import((*module.parts, words[0]), words[-1], module.anchored, may_be_member=True)


def _calls(text: bytes, path: bytes) -> Iterator[Import]:
    """The imports that are assigned: `x = require("m")`, `{a, b: c} = require("m")`."""
    for call in islice(_CALL.finditer(text), MAX_IMPORTS) if any(map(text.count, _CALLS)) else ():
        module = _module(call[1], path, opens=False)
        start = call.start()
        if assigned := _ASSIGNED.search(text, max(0, start - _ASSIGNMENT_BYTES), start):
            names = b"{%b as %b}" % (call[2], assigned[1]) if call[2] else assigned[1]
            yield from _bindings(names, module)


def _dotted(keyword: bytes, rest: bytes, path: bytes, opens: bool) -> Iterator[Import]:
    """The imports of a statement whose modules are dotted names."""
    if keyword == b"from":
        module, _, names = rest.partition(b" import")
        rest = b"%b {%b}" % (module, names.strip(b" ()\\"))
    elif b"=" in rest.replace(b"=>", b""):  # `using Short = Long.Name`
        local, _, module = rest.partition(b"=")
        rest = b"%b as %b" % (module, local)
    tokens = [
        token for token in _TOKEN.findall(rest.replace(b", as:", b" as ")) if token not in _NOISE
    ]
    folders = path.split(b"/")[:-1]
    dots = len(rest.lstrip()) - len(rest.lstrip().lstrip(b"."))
    for parts, local, listed in _expand(tokens):
        anchored = bool(dots) or parts[0] in (b"self", b"super")
        if dots:
            parts = [*folders[: max(0, len(folders) - dots + 1)], *parts]
        elif anchored:
            parts = _from_own_module(parts, path)
        elif parts[0] == b"crate":
            del parts[0]
        if parts[-1:] in ([b"*"], [b"_"]):
            yield Import(tuple(parts[:-1]), anchored=anchored, opens=True)
        elif parts := [part for part in parts if part != b"self"]:
            whole = opens and not (listed or local)
            yield Import(tuple(parts), local or parts[-1], anchored, listed or opens, whole)


def _expand(tokens: list[bytes]) -> Iterator[tuple[list[bytes], bytes, bool]]:
    """Multiplies out `a {b, c {d as e}}`: each full name, its new name, and if it was in a list."""
    prefixes: list[list[bytes]] = [[]]
    parts: list[bytes] = []
    local, renaming = b"", False
    for token in (*tokens, b","):
        if token in (b"{", b"("):
            if local and parts:  # Haskell's `import A as B (c)`
                yield [*prefixes[-1], *parts], local, False
            prefixes.append([*prefixes[-1], *parts])
            parts, local = [], b""
        elif token in (b",", b"}", b")"):
            if parts:
                yield [*prefixes[-1], *parts], local, len(prefixes) > 1
            parts, local, renaming = [], b"", False
            if token != b"," and len(prefixes) > 1:
                prefixes.pop()
        elif token in _RENAMES:
            renaming = True
        elif renaming:
            local = token
        else:
            parts.append(token)


def _from_own_module(parts: list[bytes], path: bytes) -> list[bytes]:
    """Rust's `self::a` or `super::a`, from the top of the repository."""
    *own, name = path.split(b"/")
    if (stem := name.partition(b".")[0]) not in _INDEX_FILES:
        own.append(stem)
    steps_up = min(parts.count(b"super"), len(own))
    return [*own[: len(own) - steps_up], *(part for part in parts if part != b"super")]
