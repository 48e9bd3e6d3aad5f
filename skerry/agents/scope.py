"""The arguments `repo`, `path`, `language` and `branch`, read as agents write them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches

from skerry.agents.backend import Backend
from skerry.agents.calls import Call, MistakeError
from skerry.model import languages
from skerry.query.auto.filters import MAX_FILTER_LENGTH
from skerry.query.globs import glob_pattern
from skerry.query.regex import escape
from skerry.v1.repos_pb2 import ListRepositoriesRequest, RepositoryInfo

_LIST_ITEM = re.compile(r"(?:\{[^{}]*\}|[^,])+")
_ONLY_IN_REGEXES = re.compile(r"\\[.dwb/]|[|^]|\$$|(?<![^/\w])\.[*+](?![*/]|$)|^\.\*")
_GLOB_SIGN = re.compile(r"[*?]|\{.*,.*\}")
_NAMES_SHOWN = 10


@dataclass(frozen=True, slots=True)
class Scope:
    """Where a search looks."""

    filters: dict[str, str]
    """Values of the search option `filter`, each with the argument that it stands for."""
    repos: list[RepositoryInfo] | None
    """Those that the call names. None for all."""


async def scope_of(call: Call, backend: Backend) -> Scope:
    """Raises MistakeError for a repository, branch or language that does not exist."""
    filters, repos = {}, None
    if call.repo.strip("*"):
        named = [await _named(name, call, backend) for name in items(call.repo)]
        repos = list({repo.name: repo for _, some in named for repo in some}.values())
        filters[_regex_filter("repo", "|".join(pattern for pattern, _ in named))] = "repo"
        if len(repos) == 1:
            check_branch(call, repos[0])
    filters |= dict.fromkeys(_path_filters(items(call.path)), "path")
    filters |= dict.fromkeys(_path_filters(items(call.glob)), "glob")
    if call.language:
        names = (_language(name, call).replace(" ", "-") for name in items(call.language))
        filters[" OR ".join(f"language:{name}" for name in names)] = "language"
    if call.branch:
        filters[f"rev:{call.branch}"] = "branch"
    return Scope(filters, repos)


def items(listed: str) -> list[str]:
    """The parts of a list with commas. A glob's `{a,b}` stays whole."""
    return [item.strip() for item in _LIST_ITEM.findall(listed) if item.strip()]


async def one_repository(call: Call, backend: Backend) -> RepositoryInfo:
    """The repository that a call names, or the only one that there is. Raises MistakeError."""
    if call.repo:
        _, repos = await _named(call.repo, call, backend)
    else:
        repos = await backend.list_repositories(ListRepositoriesRequest())
    if len(repos) == 1:
        check_branch(call, repos[0])
        return repos[0]
    if not repos:
        raise MistakeError("No repository is indexed, or none that you may see.")
    names = [repo.name for repo in repos]
    if apart := repo_taken_from_path(call, repos):
        raise MistakeError("Give the repository and the path apart.", apart)
    cause = f"repo must name one repository, such as {first_names(names)}."
    raise MistakeError(cause, Call("search", query=call.path) if call.path else None)


def repo_taken_from_path(call: Call, repos: Sequence[RepositoryInfo]) -> Call | None:
    """The call that was meant if its path starts with a repository's name, or a checkout's path."""
    for repo in repos:
        last_part = re.escape(repo.name.rpartition("/")[2])
        if start := re.match(f"(.*?/)??{last_part}(/|$)", call.path):
            return replace(call, repo=repo.name, path=call.path[start.end() :])
    return None


async def _named(typed: str, call: Call, backend: Backend) -> tuple[str, list[RepositoryInfo]]:
    """The repositories that one name or glob stands for, and a regular expression for them.

    A name is a whole name, in any letter case, or the end of one after a slash. It may also be the
    end of a URL, or of the path of a checkout.
    """
    if len(typed) > MAX_FILTER_LENGTH // 4:
        raise MistakeError("repo is too long to be a repository's name.", replace(call, repo=""))
    bare = typed.rstrip("/").removesuffix(".git")
    patterns = [f"^{escape(typed)}$", f"(?i:(?:^|/){escape(bare)}$)"]
    if _GLOB_SIGN.search(typed):
        patterns.append(f"(?i:{glob_pattern(typed)})")
    patterns += [f"(?i:^{escape(bare[end.end() :])}$)" for end in re.finditer("[/:]", bare)]
    for pattern in patterns:
        if repos := await backend.list_repositories(ListRepositoriesRequest(pattern=pattern)):
            return f"(?-i:{pattern})", repos
    names = [repo.name for repo in await backend.list_repositories(ListRepositoriesRequest())]
    cause = f"No indexed repository that you may see is named {typed!r}."
    if nearest := _nearest(bare, names):
        raise MistakeError(cause, replace(call, repo=call.repo.replace(typed, nearest)))
    raise MistakeError(cause, Call("list_repositories"))


def _nearest(typed: str, names: Sequence[str]) -> str | None:
    """The name whose last part is most like the typed one's."""
    by_end = {name.rpartition("/")[2].lower(): name for name in names}
    end = typed.rpartition("/")[2].lower()
    close = get_close_matches(end, by_end, n=1) or [name for name in by_end if end and end in name]
    return by_end[close[0]] if close else None


def check_branch(call: Call, repo: RepositoryInfo) -> None:
    """Raises MistakeError, which lists the indexed branches, unless the call's is among them."""
    names = [branch.name.decode(errors="replace") for branch in repo.branches]
    short = re.sub("^refs/(heads|tags)/", "", call.branch)
    if short not in ("", "HEAD", *(re.sub("^refs/(heads|tags)/", "", name) for name in names)):
        indexed = f"; it has {first_names(names)}" if names else ""
        cause = f"{repo.name} has no indexed branch {call.branch!r:.80}{indexed}."
        raise MistakeError(cause, replace(call, branch=""))


def _path_filters(globs: Sequence[str]) -> list[str]:
    """A file must match one of the globs, and none of those that start with `!`."""
    wanted = [glob for glob in globs if not glob.startswith("!")]
    unwanted = [glob[1:] for glob in globs if glob.startswith("!") and glob[1:]]
    filters = ["-" + _regex_filter("path", _path_pattern(glob)) for glob in unwanted]
    if wanted and all(glob.strip("./*") for glob in wanted):
        filters.append(_regex_filter("path", "|".join(map(_path_pattern, wanted))))
    return filters


def _path_pattern(typed: str) -> str:
    """The regular expression for a file, a folder, a glob, or what is one already."""
    if _ONLY_IN_REGEXES.search(typed):
        return f"(?:{typed})"
    typed = typed.replace("\\", "/")
    as_typed = f"^{escape(typed.strip('/'))}(?:/|$)"
    if re.fullmatch(r"\.\w+", typed):  # `.py` may be an extension, and `.github` a folder
        return f"{escape(typed)}$|{glob_pattern(typed)}"
    return f"{glob_pattern(typed)}|{as_typed}" if "{" in typed else glob_pattern(typed)


def _regex_filter(name: str, pattern: str) -> str:
    written = pattern.replace(r"\/", "/").replace("/", r"\x2f").replace(" ", r"\x20")
    if len(written) > MAX_FILTER_LENGTH - len(name) - len("-://"):
        raise MistakeError(f"{name} lists too many names; use a glob, or several calls.")
    return f"{name}:/(?:{written})/"


def _language(typed: str, call: Call) -> str:
    if name := languages.canonical(typed.lstrip("*.")):
        return name
    cause = f"{typed!r:.80} is not a language that is known."
    by_lower = {name.lower(): name for name in languages.NAMES}
    if close := get_close_matches(typed.lower(), by_lower, n=1):
        meant = call.language.replace(typed, by_lower[close[0]])
        raise MistakeError(cause, replace(call, language=meant))
    raise MistakeError(cause, replace(call, language="", glob=f"*.{typed.lstrip('*.')}"))


def first_names(names: Sequence[str]) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more
