"""Which indexed repository the current folder belongs to, for --here.

An index on this machine knows where its sources are. A server does not say, so a checkout is then
recognised by its origin, or by its commit or its name together with its files.
"""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from skerry.cli import invocation
from skerry.cli.terminal.filters import FlagFilter
from skerry.client.searcher import Searcher
from skerry.errors import ConfigError
from skerry.indexer.sources.git.layout import GitLayout, find_layout
from skerry.indexer.sources.git.reader import list_refs, origin_url
from skerry.indexer.sources.naming import url_name
from skerry.query.regex import escape
from skerry.v1.repos_pb2 import RepositoryInfo

_SAMPLED_FILES = 20
"""Of a repository, of which over half must be in a folder for that to count as its checkout."""
_MOST_GUESSES = 8
_SHORT_COMMIT = 10


@dataclass(frozen=True, slots=True)
class Checkout:
    """An indexed repository's folder on this machine."""

    repo: RepositoryInfo
    root: Path
    commit: str = ""
    """What is checked out. Like `branch`, it is empty for a plain folder."""
    branch: bytes = b""

    def path_of(self, path: str) -> str:
        """A path on this machine as the index has it: from the top, and empty for that."""
        whole = Path(os.path.realpath(invocation.current().path(path)))
        if not whole.is_relative_to(self.root):
            raise ConfigError(f"{path} is outside {self.root}, the checkout of {self.repo.name}")
        return "/".join(whole.relative_to(self.root).parts)

    def repo_filter(self) -> FlagFilter:
        return FlagFilter(_named(self.repo), f"the repository {self.repo.name}")

    def branch_filter(self) -> FlagFilter | None:
        """Of several indexed branches the one that is checked out, or else the default one."""
        branches = self.repo.branches
        if len(branches) < 2:
            return None
        closest = max(
            branches, key=lambda one: (one.name == self.branch, one.commit == self.commit)
        )
        name = closest.name.decode(errors="replace")
        return FlagFilter(f"rev:{name}", f"the branch {name}")

    def staleness(self) -> Iterator[str]:
        """A note if the index does not hold the commit that is checked out."""
        indexed = [branch.commit for branch in self.repo.branches if branch.commit]
        if self.commit and indexed and self.commit not in indexed:
            yield (
                f"this checkout is at {self.commit[:_SHORT_COMMIT]}, which is not indexed,"
                " so lines may differ from your files"
            )


def find_checkout(searcher: Searcher, folder: Path, sources: Mapping[str, Path]) -> Checkout:
    """The checkout that holds a folder. `sources` are the indexed ones' roots, where known."""
    repos = {repo.name: repo for repo in searcher.list_repositories()}
    folders = [folder, *folder.parents]
    top, layout = _enclosing_git(folders)
    commit, branch = _head(layout) if layout else ("", b"")

    def at(repo: RepositoryInfo, root: Path) -> Checkout:
        return Checkout(repo, root, commit, branch) if root == top else Checkout(repo, root)

    by_root = {root: repos[name] for name, root in sources.items() if name in repos}
    known = next((at(by_root[root], root) for root in folders if root in by_root), None)
    if known and (top is None or known.root.is_relative_to(top)):
        return known

    guesses = []
    if top and layout:
        origin = url_name(url).lower() if (url := origin_url(layout)) else None
        for repo in repos.values():
            if origin and origin in (repo.name.lower(), url_name(repo.url).lower()):
                return at(repo, top)
        same = [r for r in repos.values() if any(one.commit == commit for one in r.branches)]
        same.sort(key=lambda repo: _last_part(repo) != top.name)
        guesses += [(repo, top) for repo in same if commit]
    guesses += [(r, root) for root in folders for r in repos.values() if _last_part(r) == root.name]
    for repo, root in guesses[:_MOST_GUESSES]:
        if _holds_its_files(searcher, repo, root):
            return at(repo, root)
    if known:
        return known
    raise ConfigError(
        f"{folder} is in no indexed repository; `skerry index {top or folder}` adds it"
    )


def _enclosing_git(folders: list[Path]) -> tuple[Path | None, GitLayout | None]:
    for folder in folders:
        if (layout := find_layout(folder)) and not layout.bare:
            return folder, layout
    return None, None


def _head(layout: GitLayout) -> tuple[str, bytes]:
    """The commit that is checked out and its branch. Both are empty before the first commit."""
    refs, head = list_refs(layout)
    return (refs[head].decode(), head.removeprefix(b"refs/heads/")) if head else ("", b"")


def _last_part(repo: RepositoryInfo) -> str:
    return repo.name.rpartition("/")[2]


def _named(repo: RepositoryInfo) -> str:
    return f"repo:/(?-i)^{escape(repo.name)}$/"


def _holds_its_files(searcher: Searcher, repo: RepositoryInfo, root: Path) -> bool:
    hits = searcher.search(
        "type:filename branch:",
        mode="pattern",
        filter=[_named(repo)],
        limit=_SAMPLED_FILES,
        hint_time_ms=0,
    )
    present = [os.path.lexists(root / hit.path) for hit in hits]
    return 2 * sum(present) > len(present)
