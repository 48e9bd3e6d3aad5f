"""A view: the live documents of several shards, numbered as one list in rank order.

Stars change and small shards pile up without any file being rewritten, so the order on disk only
approximates the rank order. The view restores it: document 0 is the one that wins every tie. A
search then deals in whole arrays and makes one kernel call per step, however many shards there are.
"""

import hashlib
from collections.abc import Callable, Hashable, Sequence
from fnmatch import fnmatchcase
from functools import cached_property, lru_cache
from itertools import compress
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from skerry import _kernel
from skerry.cluster.exchange import Scope
from skerry.model.arrays import Docs, Mask, Ranks
from skerry.model.document import Symbols
from skerry.model.generation import Generation, Repository
from skerry.ranking.rules.importance import Signals, importance
from skerry.ranking.rules.ladder import clamp_priority
from skerry.shard.format.container import ODD_SYMBOLS, PLAIN_SYMBOLS, Field
from skerry.shard.format.reader import Labels, Shard
from skerry.shard.view.doc_set import DocsByValue, DocSet
from skerry.shard.view.memo import Memo

Value = TypeVar("Value", bound=Hashable)

CACHED_SCOPES = 16  # masks of visible documents kept, at a byte for each document


class View:
    """The live documents of a generation's shards, as columns indexed by document number.

    `shard` and `number` say where each document is stored. `repo`, `language`, `branch_set` and
    `skip_reason` are indexes into `repositories`, `languages`, `branch_sets` and `skip_reasons`.
    `fields` gives the kernel the texts and postings. The columns never change once it is built, so
    searches share it.
    """

    def __init__(
        self,
        generation: Generation,
        shards: Sequence[Shard],
        priorities: tuple[tuple[str, int], ...] = (),
    ) -> None:
        self.generation = generation
        self.shards = list(shards)
        self._bases = np.cumsum([0, *map(len, shards)])
        self._rows = self._live_rows()
        self._priorities = dict(priorities)
        self._load_columns()
        self._reorder(np.lexsort((self.repo, -self.importance, -self.priority)))
        self._settle_ties()
        self._masks = lru_cache(maxsize=CACHED_SCOPES)(_visible)
        self._visibility_columns = _VisibilityColumns(self)
        self.memo = Memo()
        """What other modules derive from this view and keep for as long as it lives."""

    def __len__(self) -> int:
        return len(self._rows)

    def path(self, doc: int) -> bytes:
        return bytes(self.fields[Field.PATH].text(doc))

    def text(self, field: Field, doc: int) -> bytes:
        """One field of a document. Empty if the shard is damaged: look at `damaged` afterwards."""
        return bytes(self.fields[field].text(doc))

    def symbols(self, doc: int) -> Symbols:
        """A document's symbols in file order. Raises DamagedError if its shard is damaged."""
        return self.shards[int(self.shard[doc])].symbols(int(self.number[doc]))

    def containers(self, doc: int) -> list[bytes]:
        """The container of each of a document's symbols, as `Shard.containers` gives them."""
        return self.shards[int(self.shard[doc])].containers(int(self.number[doc]))

    def branches(self, doc: int) -> tuple[bytes, ...]:
        branches: tuple[bytes, ...] = self.branch_sets[self.branch_set[doc]]
        return branches

    def damaged(self) -> list[int]:
        """The indexes of the shards that any read has found damaged."""
        found = self.fields[Field.PATH].damaged()
        return np.frombuffer(found, np.uint32).tolist() if found else []

    def asked(self, scope: Scope) -> bytes:
        """A byte for each shard: 1 if the scope includes it."""
        if scope.shards is None:
            return b"\1" * len(self.shards)
        return bytes([shard.name in scope.shards for shard in self.shards])

    def holders(self, docs: Docs | Mask) -> bytes:
        """A byte for each shard: 1 if it has one of these documents."""
        flags = np.zeros(len(self.shards), np.bool_)
        flags[self.shard[docs]] = True
        return flags.tobytes()

    def visible(self, scope: Scope) -> Mask:
        """A shared, read-only mask of the documents that the scope may see."""
        return self._masks(self._visibility_columns, self.asked(scope), scope.allowed)[0]

    def visible_set(self, scope: Scope) -> DocSet:
        """The same documents as a set."""
        return self._masks(self._visibility_columns, self.asked(scope), scope.allowed)[1]

    def ids(self, docs: Docs) -> list[int]:
        """An id for each document, the same on every server that has its shard."""
        ids: list[int] = (self._id_bases[self.shard[docs]] + self.number[docs]).tolist()
        return ids

    def tie_breaks(self, docs: Docs) -> list[bytes]:
        """Repository, path and first branch, as bytes that sort in that order."""
        text, repos, branches = self.fields[Field.PATH].text, self._repo_keys, self._branch_keys
        columns = docs.tolist(), self.repo[docs].tolist(), self.branch_set[docs].tolist()
        return [
            b"".join((repos[repo], text(doc), branches[branch]))
            for doc, repo, branch in zip(*columns, strict=True)
        ]

    @cached_property
    def by_repo(self) -> DocsByValue:
        return DocsByValue(self.repo, len(self.repositories))

    @cached_property
    def by_language(self) -> DocsByValue:
        return DocsByValue(self.language, len(self.languages))

    @cached_property
    def name_ranks(self) -> Ranks:
        """Higher for the document whose tie-break comes first."""
        keys = self.tie_breaks(np.arange(len(self)))
        ranks = np.empty(len(self), np.int64)
        ranks[sorted(range(len(self)), key=keys.__getitem__, reverse=True)] = np.arange(len(self))
        return ranks

    @cached_property
    def words(self) -> NDArray[np.uint32]:
        """The number of words in each document's content."""
        return self._column(lambda shard: shard.words, np.uint32)

    @cached_property
    def name_words(self) -> NDArray[np.uint8]:
        """The number of words in each document's file name, and at least 1."""
        return self._column(Shard.name_words, np.uint8)

    @cached_property
    def _id_bases(self) -> NDArray[np.uint64]:
        digests = (hashlib.blake2b(s.name.encode(), digest_size=8).digest() for s in self.shards)
        return np.frombuffer(b"".join(digests), np.uint64)

    def _live_rows(self) -> Docs:
        """The documents that are neither superseded nor removed, counting through all shards."""
        entries = {entry.name: entry for entry in self.generation.shards}
        live = [np.zeros(0, np.bool_)]
        for shard in self.shards:
            entry = entries[shard.name]
            repos = self.generation.repositories.keys() & set(entry.repos)
            mask = np.array([repo in repos for repo in shard.repo.values], np.bool_)
            live.append(mask[shard.repo.indexes])
            superseded = np.array(entry.superseded, np.int64)
            live[-1][superseded[superseded < len(shard)]] = False
        return np.flatnonzero(np.concatenate(live))

    def _column(self, of: Callable[[Shard], NDArray[Any]], dtype: type[Any]) -> NDArray[Any]:
        """A column that each shard has, joined and put in the view's order."""
        parts = [np.zeros(0, dtype), *map(of, self.shards)]
        return np.concatenate(parts, dtype=dtype, casting="unsafe")[self._rows]

    def _labels(self, of: Callable[[Shard], Labels[Value]]) -> tuple[list[Value], Ranks]:
        """A column's distinct values over all shards, sorted, and each document's index."""
        values: list[Any] = list({value for shard in self.shards for value in of(shard).values})
        indexes = {value: index for index, value in enumerate(sorted(values))}
        column = self._column(
            lambda s: np.array([indexes[v] for v in of(s).values], np.int64)[of(s).indexes],
            np.int64,
        )
        is_used = np.bincount(column, minlength=len(indexes)) > 0
        return list(compress(indexes, is_used)), (np.cumsum(is_used) - 1)[column]

    def _load_columns(self) -> None:
        names, self.repo = self._labels(lambda shard: shard.repo)
        self.languages, self.language = self._labels(lambda shard: shard.language)
        self.branch_sets, self.branch_set = self._labels(lambda shard: shard.branches)
        self.skip_reasons, self.skip_reason = self._labels(lambda shard: shard.skipped)
        self.repositories: list[Repository] = [self.generation.repositories[n] for n in names]
        self._repo_keys = [name.encode() + b"\0" for name in names]
        self._branch_keys = [b"\0" + b"".join(names[:1]) for names in self.branch_sets]
        priorities = [self._priorities.get(r.name, r.priority) for r in self.repositories]
        self.priority: Ranks = np.array(list(map(clamp_priority, priorities)), np.int64)[self.repo]
        self.size: Ranks = self._column(
            lambda s: np.diff(s.blocks[Field.CONTENT].offsets()), np.int64
        )
        self.traits: NDArray[np.uint8] = self._column(lambda shard: shard.traits, np.uint8)
        self.on_default_branch = self._on_default_branch()
        signals = Signals(
            traits=self.traits.astype(np.int64),
            symbols=self._column(lambda shard: np.diff(shard.symbol_first), np.int64),
            size=self.size,
            skipped=np.array(list(map(bool, self.skip_reasons)), np.int64)[self.skip_reason],
            path_length=self._column(lambda s: np.diff(s.blocks[Field.PATH].offsets()), np.int64),
            branches=np.array(list(map(len, self.branch_sets)), np.int64)[self.branch_set],
            on_default_branch=self.on_default_branch,
        )
        self.importance = importance(signals)

    def _on_default_branch(self) -> Mask:
        """A mask of the documents that are on their repository's default branch.

        A document lists the default branch first. A plain folder has only its one version.
        """
        firsts = [names[:1] for names in self.branch_sets]
        ids = {first: index for index, first in enumerate(firsts)}
        defaults = [ids.get(tuple(b.name for b in r.branches[:1]), -1) for r in self.repositories]
        own = np.array([ids[first] for first in firsts], np.int64)[self.branch_set]
        unbranched = np.array([not repo.branches for repo in self.repositories], np.bool_)
        mask: Mask = (own == np.array(defaults, np.int64)[self.repo]) | (own == ids.get((), -2))
        return mask | unbranched[self.repo]

    def _reorder(self, order: Docs) -> None:
        """Renumbers the documents, and rebuilds all that depends on their numbers."""
        self._rows = self._rows[order]
        self.repo, self.language = self.repo[order], self.language[order]
        self.branch_set, self.skip_reason = self.branch_set[order], self.skip_reason[order]
        self.priority, self.importance = self.priority[order], self.importance[order]
        self.size, self.traits = self.size[order], self.traits[order]
        self.on_default_branch = self.on_default_branch[order]
        self.odd_symbols = DocSet.of_mask(self.traits & ODD_SYMBOLS != 0)
        self.compound_symbols = DocSet.of_mask(self.traits & PLAIN_SYMBOLS == 0)
        self.checksum: NDArray[np.uint64] = self._column(lambda shard: shard.checksum, np.uint64)
        shard = np.searchsorted(self._bases, self._rows, "right") - 1
        self.shard = shard.astype(np.uint32)
        self.number = (self._rows - self._bases[shard]).astype(np.uint32)
        position = np.full(self._bases[-1], -1, np.int32)
        position[self._rows] = np.arange(len(self))
        positions = np.split(position, self._bases[1:-1])
        self.fields = [
            _kernel.Field(
                field,
                tuple(s.part(field, p) for s, p in zip(self.shards, positions, strict=False)),
                self.shard,
                self.number,
            )
            for field in Field
        ]

    def _settle_ties(self) -> None:
        """Sorts equally important files of a repository by path where they span shards.

        Within one shard they are stored in that order already.
        """
        tied = (np.diff(self.repo) == 0) & (np.diff(self.importance) == 0)
        group = np.concatenate(([0], np.cumsum(~tied)))
        spans_shards = np.zeros(group[-1] + 1, np.bool_)
        spans_shards[group[1:][tied & (np.diff(self.shard) != 0)]] = True
        if not spans_shards.any():
            return
        # By branch first, which the stable sort by path then keeps among the versions of a file.
        branch_ranks = {key: rank for rank, key in enumerate(sorted(set(self._branch_keys)))}
        branch = np.array([branch_ranks[key] for key in self._branch_keys])[self.branch_set]
        order = np.lexsort((branch * spans_shards[group], group))
        bounds = np.searchsorted(group, np.arange(len(spans_shards) + 1)).tolist()
        text = self.fields[Field.PATH].text
        for mixed in np.flatnonzero(spans_shards).tolist():
            docs = order[bounds[mixed] : bounds[mixed + 1]]
            docs[:] = sorted(docs.tolist(), key=lambda doc: text(doc).tobytes())
        self._reorder(order)


class _VisibilityColumns:
    """What decides visibility. It is apart from the view so that the cache makes no cycle."""

    def __init__(self, view: View) -> None:
        self.shard, self.repo = view.shard, view.repo
        self.names = [repository.name for repository in view.repositories]


def _visible(
    columns: _VisibilityColumns, asked: bytes, allowed: tuple[str, ...] | None
) -> tuple[Mask, DocSet]:
    mask: Mask = np.frombuffer(asked, np.bool_)[columns.shard]
    if allowed is not None:
        seen = [any(fnmatchcase(name, pattern) for pattern in allowed) for name in columns.names]
        mask &= np.array(seen, np.bool_)[columns.repo]
    mask.flags.writeable = False
    return mask, DocSet.of_mask(mask)
