"""The filters of mode auto: those of pattern mode, GitHub's and Sourcegraph's.

Text that only looks like a filter, such as `path::PathBuf` or `type:string`, is no error here. It
is left to be searched for.
"""

import re
from collections.abc import Callable

from skerry.errors import QueryError, RequestError
from skerry.model import languages
from skerry.query.auto import terms
from skerry.query.auto.chunks import between_slashes, unquoted
from skerry.query.fields import read_field
from skerry.query.globs import glob_pattern
from skerry.query.nodes import And, Const, Language, Node, Not, OnBranch, Or, Repo, RepoFlag, Term
from skerry.query.regex import escape
from skerry.query.tokens import Token, field_at

MAX_FILTER_LENGTH = 1024
"""In characters: longer than any path that people type, and quick to compile."""

_MOST_LANGUAGES = 16
_FIELD = re.compile(r"([a-z][\w.]*|Language|Lang|Repo):(?!:|//)(.+)")
_ONLY_IN_REGEXES = re.compile(r"[\\^|]|\$$|(?<!\*)\.[*+](?!\*)|\]\+|\(\?")
_IN_GLOBS = re.compile(r"[*?]|\{[^{}]*,[^{}]*\}")


def field_of(text: str) -> tuple[str, str]:
    """The name and the value in `name:value`, or two empty strings."""
    match = _FIELD.fullmatch(text) if len(text) <= MAX_FILTER_LENGTH else None
    return (match[1][0].lower() + match[1][1:], match[2]) if match else ("", "")


def read_filter(text: str, case: str = "auto") -> Node | None:
    """The node for one filter, which a leading `-` negates. None if the text is no filter."""
    name, value = field_of(text.removeprefix("-"))
    if not name or _is_in_code(name, value):
        return None
    reader = _READERS.get(name)
    node = reader(value, case) if reader else _as_in_pattern_mode(name, value, case)
    return Not(node) if node and text.startswith("-") else node


def _is_in_code(name: str, value: str) -> bool:
    """Whether it is an entry of a map, as in `{a:1, path:root}`, or a user and a password."""
    if between_slashes(value) or unquoted(value):
        return False
    is_entry = value.endswith((",", ";")) or value.count("}") > value.count("{")
    return is_entry or (name == "user" and "@" in value)


def read_filter_option(text: str, case: str) -> Node:
    """The node for a value of the option `filter`: one filter, or several with ` OR ` between.

    Raises RequestError.
    """
    alternatives = [read_filter(part, case) for part in text.split(" OR ")]
    if len(alternatives) > 1 and all(alternatives):
        return Or(tuple(filter(None, alternatives)))
    if node := read_filter(text, case):
        return node
    raise RequestError(f"filter: {text!r:.80} is no filter, such as repo:api or path:src/*.js")


def filters_for(repo: str = "", path: str = "", language: str = "") -> list[str]:
    """Values of the option `filter`, from text that is never read as query syntax.

    `repo` is a whole name or its end after a slash, and `path` a file or a folder. Both may be
    globs. An empty argument adds no filter.
    """
    filters = []
    if repo:
        filters.append(f"repo:/{_escape_slashes(glob_pattern(repo))}/")
    if path.strip("./"):
        filters.append(f"path:/{_escape_slashes(glob_pattern(path))}/")
    if language:
        filters.append(f"language:{language}")
    return filters


def _escape_slashes(pattern: str) -> str:
    return pattern.replace("/", r"\x2f")


def _bare(value: str) -> str:
    return unquoted(value) or value


def _name_pattern(value: str, plain_is_regex: bool) -> str:
    """The regular expression for a value that is one already, a glob or plain text."""
    text = _bare(value)
    pattern = between_slashes(value)
    if pattern and not re.fullmatch(r"[\w-]+", pattern) and terms.regex(pattern, "no"):
        return pattern
    if _ONLY_IN_REGEXES.search(text) and terms.regex(text, "no"):
        return text
    if _IN_GLOBS.search(text):
        return glob_pattern(text)
    if plain_is_regex and terms.regex(text, "no"):
        return text if re.fullmatch(r"[\w./ -]+", text) else f"{text}|{escape(text)}"
    if text.startswith(("/", "./")):
        return ("^" if text.startswith(".") else "(?:^|/)") + escape(text.partition("/")[2])
    return escape(text)


def _path(value: str, case: str, plain_is_regex: bool = False) -> Node | None:
    if case == "auto":  # an escape such as \x2F is no capital
        case = "yes" if re.search(r"(?<!\\)[A-Z]", value) else "no"
    return terms.regex(_name_pattern(value, plain_is_regex), case, "path")


def _file(value: str, case: str) -> Node | None:
    return _path(value, case, plain_is_regex=True)


def _file_name(value: str, case: str) -> Node | None:
    text = _bare(value)
    pattern = glob_pattern(text) if _IN_GLOBS.search(text) else f"{escape(text)}[^/]*$"
    return terms.regex(pattern, case, "path")


def _extension(value: str, _: str) -> Node:
    return Term(escape("." + _bare(value).lstrip("*.")) + "$", "path", regex=True)


def _repo(value: str, case: str) -> Node:
    """Sourcegraph's `repo:NAME@REVISION` names a branch too."""
    name, at, revision = value.rpartition("@")
    if at and name and revision and value[0] not in '"/':
        return And((_repo(name, case), _revision(revision, case)))
    return Repo("(?i)" + _name_pattern(value, plain_is_regex=True))


def _owner(value: str, _: str) -> Node:
    return Repo(f"(?i)(?:^|/){escape(_bare(value).strip('/'))}/")


def _revision(value: str, _: str) -> Node:
    """Whole names of branches or tags, with colons between them."""
    branches = tuple(OnBranch(name.encode(), exact=True) for name in _bare(value).split(":"))
    return branches[0] if len(branches) == 1 else Or(branches)


def _language(value: str, _: str) -> Node:
    """One language, or any of several with commas between. One that is not known has no files."""
    names = [name for name in _bare(value).split(",") if name] or [value]
    nodes = tuple(Language(languages.canonical(name) or name) for name in names[:_MOST_LANGUAGES])
    return nodes[0] if len(nodes) == 1 else Or(nodes)


def _is(value: str, _: str) -> Node | None:
    match value:
        case "fork" | "archived" | "public":
            return RepoFlag(value, True)
        case "private":
            return RepoFlag("public", False)
    return None


def _ignored(values: str) -> Callable[[str, str], Node | None]:
    """For what other tools add to a query, and that asks for nothing here: `context:global`."""
    return lambda value, _: Const(True) if re.fullmatch(values, value) else None


def _as_in_pattern_mode(name: str, value: str, case: str) -> Node | None:
    field, _ = field_at(f"{name}:{value}", 0)
    if field in ("", "case", "type", "content", "regex", "sym"):  # settings and terms
        return None
    if field in ("fork", "archived") and value == "only":
        value = "yes"
    try:
        return read_field(Token(field, 0, _bare(value)), case)
    except QueryError:
        return None


_READERS: dict[str, Callable[[str, str], Node | None]] = {
    "path": _path,
    "filename": _file_name,
    "is": _is,
    "context": _ignored("global"),
    "count": _ignored(r"all|\d+"),
    "in": _ignored("file|file,path"),
    **dict.fromkeys(("patternType", "patterntype"), _ignored("keyword|standard|literal|regexp")),
    **dict.fromkeys(("file", "f"), _file),
    **dict.fromkeys(("extension", "ext"), _extension),
    **dict.fromkeys(("repo", "r"), _repo),
    **dict.fromkeys(("org", "user", "owner"), _owner),
    **dict.fromkeys(("rev", "revision"), _revision),
    **dict.fromkeys(("language", "lang"), _language),
}
