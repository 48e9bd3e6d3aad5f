"""A repository's documents in order of path, so that each folder is one run of them."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from skerry.model.arrays import Docs, Mask, Ranks, Sliced
from skerry.query.nodes import OnBranch
from skerry.shard.matching.filters import passing
from skerry.shard.view.memo import MemoKey
from skerry.shard.view.view import View

PATHS_PER_SLICE = 5000
"""Paths that are read or matched before searches get their turn again: a few milliseconds."""
MAX_KEPT_PATHS = 1 << 20
"""For each view, in all its tables: about 100 MB."""


@dataclass(frozen=True)
class PathTable:
    """Sorted paths, and the document of each. A path comes once for each of its versions."""

    paths: list[bytes]
    docs: Docs

    @cached_property
    def depths(self) -> Ranks:
        """For each row, the number of folders in its path."""
        return np.array([path.count(b"/") for path in self.paths], np.int64)

    @cached_property
    def _by_doc(self) -> tuple[Docs, Ranks]:
        """The documents in ascending order, and the row of each."""
        rows = np.argsort(self.docs)
        return self.docs[rows], rows

    def rows(self, docs: Docs) -> Ranks:
        """Each document's row, or -1 for one of another repository."""
        own, rows = self._by_doc
        places = own.searchsorted(docs).clip(max=len(own) - 1)
        return np.where(own[places] == docs, rows[places], -1)

    def folder(self, prefix: bytes) -> slice:
        """The rows below a folder, whose `prefix` is empty or ends in a slash."""
        if not prefix:
            return slice(0, len(self.paths))
        after = prefix[:-1] + b"0"  # the byte that follows the slash
        return slice(bisect_left(self.paths, prefix), bisect_left(self.paths, after))

    def file(self, path: bytes) -> slice:
        """The rows of a file's versions."""
        return slice(bisect_left(self.paths, path), bisect_right(self.paths, path))


_TABLES = MemoKey[dict[str, PathTable]]()


def path_table(view: View, repo: str) -> Sliced[PathTable]:
    """The table of a repository, made on first use. It ignores who may see the documents."""
    tables = view.memo.setdefault(_TABLES, {})
    if known := tables.get(repo):
        return known
    number = bisect_left(view.repositories, repo, key=lambda repository: repository.name)
    if number == len(view.repositories) or view.repositories[number].name != repo:
        return PathTable([], np.zeros(0, np.int64))
    docs = np.flatnonzero(view.repo == number)
    paths: list[bytes] = []
    for start in range(0, len(docs), PATHS_PER_SLICE):
        paths += map(view.path, docs[start : start + PATHS_PER_SLICE].tolist())
        yield
    order = sorted(range(len(paths)), key=paths.__getitem__)
    if sum(len(table.paths) for table in list(tables.values())) > MAX_KEPT_PATHS:
        tables.clear()
    table = tables[repo] = PathTable([paths[row] for row in order], docs[order])
    return table


def on_branch(view: View, branch: bytes) -> Mask:
    """A mask of the documents on a branch, or on their default branches if it is empty."""
    return passing(view, OnBranch(branch, exact=True)).mask() if branch else view.on_default_branch
