"""Reads .gitattributes as git does: later lines and deeper files win, and macros expand."""

import codecs
import re
from collections.abc import Collection, Iterator, Mapping

from skerry.indexer.analysis.wildmatch import Patterns, path_pattern
from skerry.text.decoding import marked_encoding, unix_line_ends, wide_encoding

Value = bool | str | None
"""True for `name`, False for `-name`, the text of `name=text`, and None for `!name`."""

_LINE = re.compile(rb'[ \t]*(?:"((?:[^"\\]|\\[0-3][0-7]{2}|\\[abfnrtv"\\])*)"|([^#\s]\S*))(.*)')
_LONGEST_LINE = 2047  # git ignores longer ones


class Attributes:
    """The .gitattributes files of one tree, compiled to look up a path's attributes."""

    def __init__(self, files: Mapping[bytes, bytes], wanted: Collection[str]) -> None:
        """`files` holds each .gitattributes by its path. Only `wanted` attributes are kept."""
        macros = {
            pattern.removeprefix(b"[attr]").decode(errors="replace"): values
            for pattern, values in _lines(files.get(b".gitattributes", b""))
            if pattern.startswith(b"[attr]")
        }
        patterns = []
        self._values: list[dict[str, Value]] = []
        for path in sorted(files, key=lambda path: path.count(b"/")):
            folder = path[: path.rfind(b"/") + 1]
            for pattern, values in _lines(files[path]):
                kept = {k: v for k, v in _expand(values, macros).items() if k in wanted}
                if kept and not pattern.startswith((b"[attr]", b"!")):
                    patterns.append(path_pattern(pattern, folder))
                    self._values.append(kept)
        self._patterns = Patterns(patterns)

    def of(self, path: bytes) -> dict[str, Value]:
        values: dict[str, Value] = {}
        for line in self._patterns.matching(path):
            values |= self._values[line]
        return values


def _lines(raw: bytes) -> Iterator[tuple[bytes, list[tuple[str, Value]]]]:
    if encoding := marked_encoding(raw) or wide_encoding(raw):
        raw = raw.decode(encoding, "replace").removeprefix("\ufeff").encode()
    for line in unix_line_ends(raw).split(b"\n"):
        if len(line) <= _LONGEST_LINE and (found := _LINE.match(line)):
            quoted, plain, words = found.groups()
            pattern = plain or codecs.decode(quoted, "unicode-escape").encode("latin-1")
            yield pattern, [_value(word) for word in words.decode(errors="replace").split()]


def _value(word: str) -> tuple[str, Value]:
    name, equals, text = word.partition("=")
    if name.startswith(("-", "!")):
        return name[1:], False if name[0] == "-" else None
    return name, text if equals else True


def _expand(
    values: list[tuple[str, Value]], macros: Mapping[str, list[tuple[str, Value]]]
) -> dict[str, Value]:
    """Reads from the right and keeps each name's first value, so a macro expands at most once."""
    expanded: dict[str, Value] = {}
    pending = list(values)
    while pending:
        name, value = pending.pop()
        if name not in expanded:
            expanded[name] = value
            if value is True:
                pending += macros.get(name, ())
    return expanded
