"""The readings of a path, as typed or as copied from a compiler, a stack trace or a code host."""

import re
from urllib.parse import unquote

from skerry.model import languages
from skerry.query.auto import terms
from skerry.query.auto.reading import Reading
from skerry.query.globs import glob_pattern
from skerry.query.nodes import And, Node, Or, Repo, Term, Tiers
from skerry.query.regex import escape

MOST_PARTS = 12
"""Of a longer path, the last so many tell its file from all others."""

# What says where in the file: a line and a column in each tool's notation, or a test's name.
_PLACE = re.compile(
    r"""(?: :\d+(?:[:-]\d+)?(?::in|:)? | \#L\d+[-LC\d]* | \(\d+(?:,\ ?\d+)?\):? | ,?\ line\ \d+
          | (?<=\.py)::\S+ )?[,;:]?$""",
    re.VERBOSE,
)
_PATH = re.compile(r"[\w.@$+~:%*()\[\]{},/-]+")
_FROM_THE_ROOT = re.compile(r"(?:[A-Za-z]:|~)?/")
_WINDOWS = re.compile(r"(?:[A-Za-z]:\\|\.{1,2}\\|\\{0,2})(?:[\w .()$@+-]+\\{1,2})*[\w.+-]+")
_URL = re.compile(r"[\w+-]+://([^\s?#]+)\S*")
_PYTHON_FRAME = re.compile(r'File "([^"]+)", line \d+(?:, in \S+)?')
# The page of a file or a folder on GitHub, GitLab, Bitbucket or Gitea.
_ON_A_CODE_HOST = re.compile(
    r"""https?://(?P<raw>(?=raw\.))? (?:[^/\s]+/){2,8}? (?P<repo>[^/\s]+)/
        (?(raw) (?:refs/\w+/)?
              | (?:(?:-/)?(?:blob|tree|blame|raw)|src(?:/branch|/commit|/tag)?)/ ) [^/\s]+/
        (?P<path>[^?\#\s]++) \S*""",
    re.VERBOSE,
)


def is_windows_path(text: str) -> bool:
    """Without a drive or an extension, `a\\b` may as well be a name or a regular expression."""
    path = _without_place(text)
    return "\\" in path and bool(_WINDOWS.fullmatch(path)) and (":" in path or has_extension(path))


def has_extension(text: str) -> bool:
    """Whether the text ends as the name of a file in a known language does."""
    return bool(languages.detect(_without_place(text).encode(), b""))


def is_other_url(text: str) -> bool:
    """Whether it is a URL that code may well hold, and not that of a file in a repository."""
    return bool(_URL.fullmatch(text)) and not (
        text.startswith("file:") or _ON_A_CODE_HOST.fullmatch(text)
    )


def readings(text: str, case: str) -> list[Reading]:
    """None if the text cannot be a path."""
    path = _path_in(text)
    if "*" in path:
        term = terms.regex(glob_pattern(path), case, "path")
        return [Reading(f"a path: {path}", term)] if term else []
    parts = parts_of(path)
    if not parts:
        return []
    typed = "/".join(parts)
    sensitive = terms.literal(typed, case).case_sensitive
    tiers = file_tiers(parts, sensitive, from_elsewhere=bool(_FROM_THE_ROOT.match(path)))
    if "/" in path:
        tiers += _folder_tiers(parts, sensitive)
    mention = terms.whole(escape(typed), typed, sensitive)
    return [Reading(f"a path: {typed}", Tiers((*tiers, mention)), evidence=Or(tuple(tiers)))]


def parts_of(path: str) -> list[str]:
    """The last folders of a path, and its name."""
    return [part for part in re.split(r"[/\\]", path) if part.strip(".")][-MOST_PARTS:]


def anchor_of(url: str) -> str:
    """What follows `#`, which in a manual's address is often a name."""
    return unquote(url.partition("#")[2])


def _without_place(text: str) -> str:
    return _PLACE.sub("", text, count=1)


def _path_in(text: str) -> str:
    """The path with forward slashes, or nothing if the text is none."""
    if page := _ON_A_CODE_HOST.fullmatch(text):
        return f"/{page['repo']}/{unquote(page['path'])}"
    frame = _PYTHON_FRAME.fullmatch(text)
    path = frame[1] if frame else _without_place(text)
    if path.startswith("(") and path.endswith(")"):  # as in a stack trace
        path = _without_place(path[1:-1])
    if is_windows_path(path) or re.fullmatch(r"[\w.-]+(?:\\[\w.-]+)+", path):
        return path.replace("\\", "/")
    if url := _URL.fullmatch(path):
        return "/" + unquote(url[1])
    may_have_spaces = _FROM_THE_ROOT.match(path) and has_extension(path)
    if not _PATH.fullmatch(path.replace(" ", "_") if may_have_spaces else path):
        return ""
    return path if re.search(r"/[\w*]|\w/|\.[\w{]", path) else ""


def file_tiers(parts: list[str], sensitive: bool, from_elsewhere: bool) -> list[Node]:
    """The files that the path may name, the surest first.

    A path may start with folders that are no part of a repository. Its end must still agree with
    the file's in two parts, or in one if it is clearly from another machine.
    """
    whole = _from_the_top(parts, "$", sensitive)
    tiers = [whole, Term(f"/{escape('/'.join(parts))}$", "path", True, sensitive)]
    if "." in parts[-1]:
        for first in range(1, len(parts) if from_elsewhere else len(parts) - 1):
            ending = escape("/".join(parts[first:]))
            tiers.append(Term(f"(?:^|/){ending}$", "path", True, sensitive))
    return tiers


def _folder_tiers(parts: list[str], sensitive: bool) -> list[Node]:
    """A module without its extension, then a folder's own files, then those further down."""
    anywhere = f"(?:^|/){escape('/'.join(parts))}"
    return [
        Or((Term(anywhere + end, "path", True, sensitive), _from_the_top(parts, end, sensitive)))
        for end in (r"\.[^/]*$", "/[^/]*$", "/")
    ]


def _from_the_top(parts: list[str], end: str, sensitive: bool) -> Node:
    """Paths that start with the parts, or with those that follow their repository's name."""

    def starting(first: int) -> Term:
        return Term(f"^{escape('/'.join(parts[first:]))}{end}", "path", True, sensitive)

    in_repo = (
        And((Repo(f"(?i)(?:^|/){escape(parts[at - 1])}$"), starting(at)))
        for at in range(1, len(parts))
    )
    return Or((starting(0), *in_repo))
