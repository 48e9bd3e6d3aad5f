"""Git's wildcard patterns, matched by RE2 so that no pattern in a repository can stall indexing.

`*`, `?` and `[...]` stop at a slash. `**` crosses slashes when it is a whole part of the path.
"""

from collections.abc import Iterable

import re2

_NOTHING = r"[^\x00-\xff]"
_CLASSES = {
    b"alnum": rb"0-9A-Za-z",
    b"alpha": rb"A-Za-z",
    b"blank": b" \t",
    b"cntrl": b"\x00-\x1f\x7f",
    b"digit": rb"0-9",
    b"graph": rb"!-~",
    b"lower": rb"a-z",
    b"print": rb" -~",
    b"punct": rb"!-/:-@\[-`{-~",
    b"space": b" \t\n\r",
    b"upper": rb"A-Z",
    b"xdigit": rb"0-9A-Fa-f",
}
_SLASH, _BACKSLASH, _STAR, _QUESTION, _OPEN, _CLOSE, _DASH = b"/\\*?[]-"


class Patterns:
    """Many patterns, tried on a whole text at once. Each is the result of a function below."""

    def __init__(self, translated: Iterable[str]) -> None:
        options = re2.Options()
        options.encoding = re2.Options.Encoding.LATIN1
        options.dot_nl = True
        options.log_errors = False
        options.max_mem = 256 << 20  # a ceiling, not an allocation: room for 100,000 patterns
        self._set = re2.Set.FullMatchSet(options)
        self._count = 0
        for source in translated:
            self._set.Add(source.encode())
            self._count += 1
        self._set.Compile()

    def matching(self, text: bytes) -> list[int]:
        """The positions of the patterns that match, in ascending order."""
        return sorted(self._set.Match(text) or ()) if self._count else []


def path_pattern(pattern: bytes, folder: bytes = b"") -> str:
    """A pattern as .gitattributes and .gitignore read it, for paths from the repository's root.

    Without a slash it matches a name at any depth; with one it starts at `folder`, which is empty
    or ends in a slash.
    """
    anywhere = "" if b"/" in pattern else "(?:.*/)?"
    return "".join(map(_literal, folder)) + anywhere + translate(pattern.removeprefix(b"/"))


def translate(pattern: bytes) -> str:
    """The RE2 source of a pattern. A malformed one matches nothing, as in git."""
    parts = []
    at = 0
    while at < len(pattern):
        byte = pattern[at]
        if byte == _STAR:
            part, at = _stars(pattern, at)
        elif byte == _OPEN:
            part, at = _bracket(pattern, at + 1)
        elif byte == _QUESTION:
            part, at = "[^/]", at + 1
        elif byte == _BACKSLASH:
            part, at = _literal(pattern[at + 1]) if at + 1 < len(pattern) else _NOTHING, at + 2
        else:
            part, at = _literal(byte), at + 1
        parts.append(part)
    return "".join(parts)


def _literal(byte: int) -> str:
    return f"\\x{byte:02x}"


def _stars(pattern: bytes, start: int) -> tuple[str, int]:
    end = len(pattern) - len(pattern[start:].lstrip(b"*"))
    if end - start > 1 and (start == 0 or pattern[start - 1] == _SLASH):
        if end == len(pattern):
            return ".*", end
        if pattern[end] == _SLASH:
            return "(?:.*/)?", end + 1
    return "[^/]*", end


def _bracket(pattern: bytes, at: int) -> tuple[str, int]:
    """Reads from just after `[` to just after its `]`."""
    negated = pattern[at : at + 1] in (b"!", b"^")
    at = first = at + negated
    members: set[int] = set()
    previous = None
    try:
        while pattern[at] != _CLOSE or at == first:
            close = pattern.index(b"]", at + 1)
            if pattern[at : at + 2] == b"[:" and close > at + 2 and pattern[close - 1] == ord(":"):
                named = re2.compile(b"[%b]" % _CLASSES[pattern[at + 2 : close - 1]])
                members.update(byte for byte in range(128) if named.match(bytes([byte])))
                previous, at = None, close
            elif pattern[at] == _DASH and previous is not None and pattern[at + 1] != _CLOSE:
                at += 2 if pattern[at + 1] == _BACKSLASH else 1
                members.update(range(previous, pattern[at] + 1))
                previous = None
            else:
                at += pattern[at] == _BACKSLASH
                previous = pattern[at]
                members.add(previous)
            at += 1
    except (LookupError, ValueError):
        return _NOTHING, len(pattern)
    allowed = (set(range(256)) - members if negated else members) - {_SLASH}
    return f"[{''.join(map(_literal, sorted(allowed)))}]" if allowed else _NOTHING, at + 1
