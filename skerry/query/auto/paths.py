"""The readings of a path, as typed or as copied from a compiler, a stack trace or a code host."""

import re

from skerry.model import languages
from skerry.query.auto import terms
from skerry.query.auto.reading import Reading
from skerry.query.globs import glob_pattern
from skerry.query.nodes import And, Node, Or, Repo, Term, Tiers
from skerry.query.regex import escape

MOST_PARTS = 12
"""Of a longer path, the last so many tell its file from all others."""

_LINE = re.compile(r"(?::\d+(?:[:-]\d+)?:?|#L\d+(?:-L?\d+)?|\(\d+(?:,\d+)?\):?)$")
_PATH = re.compile(r"[\w.@$+~:%*()\[\]{},/-]+")
_WINDOWS = re.compile(r"(?:[A-Za-z]:|\.{1,2})?\\?(?:[\w .-]+\\)+[\w-]+(?:\.\w+)+")


def is_windows_path(text: str) -> bool:
    return bool(_WINDOWS.fullmatch(_LINE.sub("", text))) and has_extension(text)


def has_extension(text: str) -> bool:
    """Whether the text ends as the name of a file in a known language does."""
    return bool(languages.detect(_LINE.sub("", text).encode(), b""))


def readings(text: str, case: str) -> list[Reading]:
    """None if the text cannot be a path."""
    path = _LINE.sub("", text)
    if is_windows_path(text):
        path = path.replace("\\", "/")
    if not _PATH.fullmatch(path) or not re.search(r"/[\w*]|\w/|\.[\w{]", path):
        return []
    if "*" in path:
        term = terms.regex(glob_pattern(path), case, "path")
        return [Reading(f"a path: {path}", term)] if term else []
    parts = [part for part in path.split("/") if part.strip(".")][-MOST_PARTS:]
    if not parts:
        return []
    typed = "/".join(parts)
    sensitive = terms.literal(typed, case).case_sensitive
    tiers = _file_tiers(parts, sensitive, from_elsewhere=path.startswith(("/", "~")) or ":" in path)
    if len(parts) > 1 or "/" in path:  # a module without its extension, or a folder
        start = f"(?:^|/){escape(typed)}"
        endings = (r"\.[^/]*$", "/[^/]*$", "/")
        tiers += [Term(start + ending, "path", True, sensitive) for ending in endings]
    mention = terms.whole(escape(typed), typed, sensitive)
    return [Reading(f"a path: {typed}", Tiers((*tiers, mention)), evidence=Or(tuple(tiers)))]


def _file_tiers(parts: list[str], sensitive: bool, from_elsewhere: bool) -> list[Node]:
    """The files that the path may name, the surest first.

    A path may start with folders that are no part of a repository. Its end must still agree with
    the file's in two parts, or in one if it is clearly from another machine or a URL.
    """

    def ending(start: str, first: int) -> Term:
        return Term(f"{start}{escape('/'.join(parts[first:]))}$", "path", True, sensitive)

    in_repo = (
        And((Repo(f"(?i)(?:^|/){escape(parts[at - 1])}$"), ending("^", at)))
        for at in range(1, len(parts))
    )
    tiers: list[Node] = [Or((ending("^", 0), *in_repo)), ending("/", 0)]
    if "." in parts[-1]:
        last = len(parts) if from_elsewhere else len(parts) - 1
        tiers += [ending("(?:^|/)", first) for first in range(1, last)]
    return tiers
