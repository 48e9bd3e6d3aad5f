"""The readings of a path, as typed or as copied from a compiler, a stack trace or a code host."""

import re

from skerry.model import languages
from skerry.query.auto import terms
from skerry.query.auto.reading import Reading
from skerry.query.globs import glob_pattern
from skerry.query.regex import escape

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
    if not _PATH.fullmatch(path) or not re.search(r"/\w|\w/|\.\w", path):
        return []
    if "*" in path:
        term = terms.regex(glob_pattern(path), case, "path")
        return [Reading(f"a path: {path}", term)] if term else []
    path = path.removeprefix("./").strip("/")
    term = terms.regex(f"(?:^|/){escape(path)}(?:$|/)", case, "path")
    return [Reading(f"a path: {path}", term)] if term else []
