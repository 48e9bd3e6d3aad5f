"""Globs, as regular expressions on a path or a repository's name."""

import re

from skerry.query.regex import escape

_PART = re.compile(r"\*\*+/?|\[[!^]?[\w.-]+\]|\{[^{}]*,[^{}]*\}|.", re.DOTALL)
_CLASS = re.compile(r"(?:a-z|A-Z|\d-\d|[\w.])+")


def glob_pattern(glob: str) -> str:
    """The regular expression for the files that a glob names, and those in the folders it names.

    It may start at any folder, or with a leading `/` or `./` only at the top. `*` and `?` stay
    within a name, and `**` crosses folders. A glob that ends like `*.js` names only files.
    """
    start = "^" if glob.startswith(("/", "./")) else "(?:^|/)"
    body = glob.removeprefix("./").strip("/")
    if glob.endswith("/"):
        return start + glob_body(body) + "/"
    last = body.rpartition("/")[2]
    return start + glob_body(body) + ("$" if "." in last.partition("*")[2] else "(?:/|$)")


def glob_body(glob: str) -> str:
    """The regular expression for the glob itself, with nothing about where it starts or ends."""
    return "".join(map(_translated_part, _PART.findall(glob)))


def _translated_part(part: str) -> str:
    if part.startswith("**"):
        return "(?:.*/)?" if part.endswith("/") else ".*"
    if part in ("*", "?"):
        return "[^/]*" if part == "*" else "[^/]"
    if len(part) > 1 and part.startswith("{"):
        return f"(?:{'|'.join(map(glob_body, part[1:-1].split(',')))})"
    members = part[1:-1].lstrip("!^")
    if _CLASS.fullmatch(members) and all(a <= b for a, b in re.findall(r"(.)-(.)", members)):
        # Web frameworks name folders `[id]`, so brackets also stand for themselves.
        return f"(?:[{'^/' if part[1] in '!^' else ''}{members}]|{escape(part)})"
    return escape(part)
