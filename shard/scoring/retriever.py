"""The retriever: what the top-k loop searches with. It matches documents, and has them scored."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeAlias

import numpy as np

from skerry.model.arrays import Docs, Mask, Matches, Ranks, Sliced, T
from skerry.ranking.rules.ladder import Facts
from skerry.shard.matching.term import NO_MATCHES, joined
from skerry.shard.scoring.scorer import Scorer
from skerry.shard.view.doc_set import DocSet

IsCompetitive: TypeAlias = Callable[[Docs, Ranks], Mask]
"""Which documents could still enter the top k if they had these ranks."""


@dataclass(frozen=True, slots=True)
class ScoredDocs:
    """A batch of examined documents: which match, how they rank, and what to show of them."""

    docs: Docs
    matching: Mask
    ranks: Ranks = field(default_factory=lambda: np.zeros((0, 0), np.int64))
    """By rule and document. They mean nothing where `matching` is false."""
    content: Matches = field(default_factory=lambda: NO_MATCHES)
    """The matches to show, if they were asked for. So is `path`."""
    path: Matches = field(default_factory=lambda: NO_MATCHES)
    facts: Callable[[int], Facts] | None = None
    """By index: what the first rule has to tell beyond its rank."""
    corrections: Callable[[int], bytes] | None = None
    """By index: a serialised FileMatch of its corrections."""


class Retriever(Protocol):
    """One way of matching a query on a view, paired with the scorer that ranks its matches."""

    candidates: DocSet
    """Every document that matches, and maybe more."""
    exhaustive_margin: int
    """With no more candidates than this beyond the page, examining all beats bounding them."""
    max_kept_pages: float
    """With more pages of candidates than this, matches to show are found only for the winners."""

    @property
    def scorer(self) -> Scorer[Any]: ...

    def examine(
        self, docs: Docs, keep: bool, is_competitive: IsCompetitive | None
    ) -> Sliced[ScoredDocs]:
        """Match and score a batch. With `keep`, also find the matches to show.

        Documents that cannot be competitive may be left out.
        """

    def revisit(self, docs: Docs, ranks: Ranks) -> Sliced[ScoredDocs]:
        """Find the matches to show of documents that have been examined, and had these ranks."""


def combined(first: ScoredDocs, second: ScoredDocs) -> ScoredDocs:
    """Join two batches, as if their documents had been examined at once."""
    if not first.matching.any():
        return second
    if not second.matching.any():
        return first
    count = len(first.docs)
    shift = np.array([count, 0, 0, 0], np.uint32)  # a match starts with its index in the batch

    def chained(
        of_first: Callable[[int], T] | None, of_second: Callable[[int], T] | None, default: T
    ) -> Callable[[int], T] | None:
        def by_index(index: int) -> T:
            if index < count:
                return of_first(index) if of_first else default
            return of_second(index - count) if of_second else default

        return by_index if of_first or of_second else None

    return ScoredDocs(
        np.concatenate((first.docs, second.docs)),
        np.concatenate((first.matching, second.matching)),
        np.concatenate((first.ranks, second.ranks), axis=1),
        joined([first.content, second.content + shift]),
        joined([first.path, second.path + shift]),
        chained(first.facts, second.facts, {}),
        chained(first.corrections, second.corrections, b""),
    )
