"""The parts of a query that need no text: repositories, languages, branches and figures."""

import operator
from collections.abc import Callable, Iterable

import numpy as np

from skerry.model.arrays import Mask
from skerry.model.generation import Repository
from skerry.model.languages import with_dialects
from skerry.query.branches import TAGS, chosen_branches, means_default
from skerry.query.nodes import (
    Compare,
    Const,
    Files,
    Filter,
    Language,
    Meta,
    OnBranch,
    Repo,
    RepoFlag,
    RepoSet,
    Term,
)
from skerry.query.regex import compile_regex
from skerry.shard.format.container import Field
from skerry.shard.matching.term import Lookup, Pattern
from skerry.shard.view.doc_set import DocSet
from skerry.shard.view.view import View

_OPERATORS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    ">=": operator.ge,
    ">": operator.gt,
}
MAX_PATH_LOOKUPS = 64  # with more files than this, reading every path is quicker


def passing(view: View, node: Filter) -> DocSet:
    """The view's documents that pass the filter."""
    match node:
        case Const():
            return DocSet.all(len(view)) if node.value else DocSet.none(len(view))
        case Language():
            wanted = with_dialects(node.name)
            return view.by_language.having(_flags(map(wanted.__contains__, view.languages)))
        case OnBranch():
            return DocSet.of_mask(_on_branch(view, node))
        case Files():
            return DocSet.of_mask(_files(view, node))
        case Compare(field="size"):
            return DocSet.of_mask(_OPERATORS[node.operator](view.size, node.value))
    return view.by_repo.having(_flags(map(_repository_test(node), view.repositories)))


def _flags(values: Iterable[bool]) -> Mask:
    return np.fromiter(values, np.bool_)


def _repository_test(
    node: Repo | RepoSet | RepoFlag | Meta | Compare,
) -> Callable[[Repository], bool]:
    """A filter that depends only on the repository, as a predicate."""
    match node:
        case Repo():
            search = compile_regex(node.pattern).search
            return lambda repo: search(repo.name.encode())
        case RepoSet(names):
            return lambda repo: repo.name in names
        case RepoFlag(flag, value):
            return lambda repo: getattr(repo, flag) == value
        case Meta(key):
            search = compile_regex(node.pattern).search
            return lambda repo: key in repo.metadata and search(repo.metadata[key].encode())
        case Compare(field, comparison, value):
            holds = _OPERATORS[comparison]
            return lambda repo: (own := _figure(repo, field)) is not None and holds(own, value)


def _figure(repo: Repository, field: str) -> float | None:
    """The number that `stars:>100` and the like compare, or None if the repository has none."""
    if not field.startswith("meta."):
        return {"stars": repo.stars, "forks": repo.forks, "updated": repo.updated}.get(field)
    try:
        return float(repo.metadata.get(field.removeprefix("meta."), ""))
    except ValueError:
        return None


def _on_branch(view: View, node: OnBranch) -> Mask:
    if means_default(node):
        return view.on_default_branch
    if not (node.name or node.exact):
        return np.ones(len(view), np.bool_)
    if node.name.startswith(TAGS):
        return _on_tag(view, node)
    sets = (bool(chosen_branches(node, names)) for names in view.branch_sets)
    return _flags(sets)[view.branch_set]


def _on_tag(view: View, node: OnBranch) -> Mask:
    """The documents of a `refs/tags/NAME` filter.

    A tag is stored under its short name, unless a branch has that name too. In such a repository
    the short name is the branch's, and only the full name is the tag's.
    """
    in_full = _flags(any(b.name == node.name for b in repo.branches) for repo in view.repositories)
    full = _flags(node.name in names for names in view.branch_sets)
    short = _flags(node.name.removeprefix(TAGS) in names for names in view.branch_sets)
    return np.where(in_full[view.repo], full[view.branch_set], short[view.branch_set])


def _files(view: View, node: Files) -> Mask:
    """The documents that are named by repository and path."""
    mask = np.zeros(len(view), np.bool_)
    paths = {path for _, path in node.files}
    for doc in _may_have_path(view, paths).docs().tolist():
        if (path := view.path(doc)) in paths:
            repo = view.repositories[view.repo[doc]].name
            mask[doc] = (repo, path) in node.files or ("", path) in node.files
    return mask


def _may_have_path(view: View, paths: set[bytes]) -> DocSet:
    """The documents that the postings cannot rule out from having one of the paths."""
    if len(paths) > MAX_PATH_LOOKUPS:
        return DocSet.all(len(view))
    candidates = DocSet.none(len(view))
    for path in paths:
        # Any fragment narrows the search, and one of ASCII within a line needs no RE2.
        fragment = max(path.decode("ascii", "replace").replace("\ufffd", "\n").split("\n"), key=len)
        pattern = Pattern(Term(fragment, case_sensitive=True))
        candidates |= Lookup(view, Field.PATH, pattern, b"\1" * len(view.shards)).candidates
    return candidates
