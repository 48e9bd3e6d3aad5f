"""ripgrep's ways to choose lines and files, as a query and values of the option `filter`."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from skerry.errors import ConfigError, suggestion
from skerry.model import languages
from skerry.query.globs import glob_body
from skerry.query.regex import escape
from skerry.query.writing import literal_pattern, quoted

# ripgrep's types that are no name or extension of a language.
_OTHER_TYPES = {"docker": "Dockerfile", "jupyter": "Jupyter Notebook", "objcpp": "Objective-C++"}
# What its types take in besides the language.
_ALSO_IN_TYPE = {"C": "h", "C++": "h", "Objective-C": "h", "JavaScript": "vue", "CSS": "scss"}


class FlagFilter(NamedTuple):
    """A value of the option `filter`, and the flags that it stands for, as a hint should say it."""

    value: str
    label: str


def query_of(patterns: Sequence[str], literal: bool, words: Sequence[str]) -> str:
    """The pattern-mode query for -e: any of the patterns in a file's content, and the words."""
    terms = []
    for pattern in patterns:
        regex = (literal_pattern(pattern) if literal else pattern) or "^"
        terms.append("content:" + (quoted(regex) if re.search(r'[\s"]', regex) else regex))
    either = " or ".join(terms)
    return " ".join([f"({either})" if words and len(terms) > 1 else either, *words])


def within(folder: str, paths: Iterable[str]) -> FlagFilter | None:
    """The filter for files at or below these paths from the top of the repository."""
    paths = list(paths) or [folder]
    if "" in paths:
        return None
    clause = " OR ".join(_path(f"^{_escaped(path)}(?:/|$)") for path in paths)
    return FlagFilter(clause, f"the place {', '.join(paths)}")


def of_types(wanted: Sequence[str], unwanted: Sequence[str]) -> Iterator[FlagFilter]:
    """The filters for -t and -T."""
    if wanted:
        clause = " OR ".join(one for name in wanted for one in _type_filters(name))
        yield FlagFilter(clause, " ".join(f"-t {name}" for name in wanted))
    for name in unwanted:
        yield from (FlagFilter(f"-{one}", f"-T {name}") for one in _type_filters(name))


def _type_filters(name: str) -> list[str]:
    language = _OTHER_TYPES.get(name) or languages.canonical(name)
    if language is None:
        close = suggestion(name.lower(), (known.lower() for known in languages.NAMES))
        raise ConfigError(f"unknown language {name!r:.80}{close or '; -g takes a glob'}")
    filters = [f"lang:{language.replace(' ', '-')}"]
    if extension := _ALSO_IN_TYPE.get(language):
        filters.append(_path(rf"\.{extension}$"))
    return filters


def of_globs(globs: Sequence[tuple[str, bool]], folder: str) -> Iterator[FlagFilter]:
    """The filters for -g, given each glob with whether it ignores letter case.

    The rules are those of .gitignore, with `!` to exclude: a glob with a slash starts at `folder`,
    one without matches names at any depth, and the last that matches a file decides. An excluded
    folder loses all that is in it.
    """
    for glob, _ in globs:
        if not glob.strip("!/"):
            raise ConfigError(f"the glob {glob!r} names nothing")

    def any_wanted(among: Sequence[tuple[str, bool]]) -> list[str]:
        return [_glob(glob, fold, folder, "$") for glob, fold in among if glob[0] != "!"]

    if wanted := any_wanted(globs):
        label = " ".join(f"-g {glob}" for glob, _ in globs if glob[0] != "!")
        yield FlagFilter(" OR ".join(wanted), label)
    for index, (glob, fold) in enumerate(globs):
        if glob[0] == "!":
            as_folder = _glob(glob[1:].removesuffix("/"), fold, folder, "/")
            as_file = _glob(glob[1:], fold, folder, "$")
            yield FlagFilter(f"-{as_folder}", f"-g {glob}")
            yield FlagFilter(" OR ".join([f"-{as_file}", *any_wanted(globs[index:])]), f"-g {glob}")


def _glob(glob: str, fold: bool, folder: str, end: str) -> str:
    start = "^" + _escaped(f"{folder}/" if folder else "")
    if "/" not in glob.removesuffix("/"):
        start += "(?:.*/)?"
    body = glob_body(glob.removeprefix("/"))
    return _path(f"{start}(?{'i' if fold else '-i'}:{body}){end}")


def _escaped(path: str) -> str:
    """A byte that is not UTF-8 cannot be named in a query."""
    if re.search("[\udc80-\udcff]", path):
        raise ConfigError(f"the path {path!r:.80} is not valid UTF-8")
    return escape(path)


def _path(pattern: str) -> str:
    """The filter for a regular expression on the path, whatever the option `case` says."""
    return "path:/(?-i)" + pattern.replace("/", r"\x2f") + "/"
