"""The checking mode: every document's true rank is compared with every bound on it.

A wrong bound loses a result only when the page happens to fill first, so comparing pages seldom
shows one. With SKERRY_CHECK_BOUNDS=1, a search that is about to call its page exact first examines
all documents, pruned ones included, and fails if any outranks a bound. That is slow and is not
sliced: it is for tests and fuzzing.
"""

import os
from collections.abc import Callable

import numpy as np

from skerry.model.arrays import Docs, Mask, Ranks, finish
from skerry.shard.matching.batching import AdaptiveBatcher
from skerry.shard.scoring.order import Order
from skerry.shard.scoring.retriever import IsCompetitive, Retriever
from skerry.shard.scoring.scorer import UpperBounds
from skerry.shard.search.candidates import best_first
from skerry.shard.view.doc_set import DocSet
from skerry.shard.view.view import View

ENABLED = os.environ.get("SKERRY_CHECK_BOUNDS") == "1"


class BoundError(AssertionError):
    """A shortcut of the search misjudges a document. This is always a bug in Skerry."""


def check_bounds(
    view: View, visible: Mask, retriever: Retriever, order: Order, limit: int | None
) -> None:
    """Raise BoundError if a search could prune or misrank one of the `visible` documents.

    `retriever` must be unused: one that has computed bounds relies on them when it examines.
    """
    truth = _Truth(view, visible, retriever)
    truth.require(retriever.candidates.holds(truth.docs), lambda _: "matches, but is no candidate")
    if not len(truth.docs):
        return
    if bounds := finish(retriever.scorer.upper_bounds(limit)):
        truth.require_within("bound", _by_document(bounds, len(view))[:, truth.docs])
        _check_queue(truth, retriever.candidates, bounds, order)
    _check_examining(truth, view, retriever)


class _Truth:
    """The documents that match, and their ranks as found with no bound at hand."""

    def __init__(self, view: View, visible: Mask, retriever: Retriever) -> None:
        self._view, self._rules = view, retriever.scorer.rules
        ranks = _examine(view, retriever, np.flatnonzero(visible), None)
        self.docs: Docs = np.flatnonzero(ranks[0])
        self.ranks: Ranks = ranks[:, self.docs]

    def require(self, sound: Mask, fault: Callable[[int], str]) -> None:
        """Name the first document that is not `sound`. Damaged bytes prove nothing."""
        if not sound.all() and not self._view.damaged():
            index = int(np.argmin(sound))
            raise BoundError(f"{self._view.path(int(self.docs[index]))!r} {fault(index)}")

    def require_within(self, name: str, bounds: Ranks) -> None:
        """No rank may be above `bounds`, which are by rule and matching document."""
        for rule, true, bound in zip(self._rules, self.ranks, bounds, strict=True):
            fault = f"has rank {{}} by `{rule.name}`, above its {name} of {{}}"
            self.require(true <= bound, _filled_in(fault, true, bound))


def _filled_in(template: str, *columns: Ranks) -> Callable[[int], str]:
    return lambda index: template.format(*(column[index] for column in columns))


def _examine(
    view: View, retriever: Retriever, docs: Docs, is_competitive: IsCompetitive | None
) -> Ranks:
    """Ranks by rule and by document of the view; 0 for all but those of `docs` that match."""
    ranks = np.zeros((len(retriever.scorer.rules), len(view)), np.int64)
    for batch in (batcher := AdaptiveBatcher(view, docs, len(docs))):
        with batcher:
            scored = finish(retriever.examine(batch, False, is_competitive))
            if scored.matching.any():
                ranks[:, scored.docs[scored.matching]] = scored.ranks[:, scored.matching]
    return ranks


def _by_document(bounds: UpperBounds, count: int) -> Ranks:
    """The bounds by rule and document, worked out apart from the queue, which is under test."""
    before, after = bounds.ranks[:, -2:-1], bounds.ranks[:, -1:]
    ranks: Ranks = np.where(np.arange(count) < bounds.frontier, before, after)
    ranks[:, bounds.promising] = bounds.ranks[:, :-2]
    return ranks


def _check_queue(truth: _Truth, candidates: DocSet, bounds: UpperBounds, order: Order) -> None:
    """The search stops at the first bound below its page, which no better file may follow."""
    queue = best_first(candidates, bounds, order)
    queued = queue[0 : len(queue)]
    if not np.array_equal(np.sort(queued), candidates.docs()):
        raise BoundError("the queue does not hold each candidate once")
    places = np.zeros(candidates.size, np.int64)
    places[queued] = np.arange(len(queued))
    stops = list(map(queue.count_above, order.keys(truth.docs, truth.ranks).tolist()))
    sound = places[truth.docs] < stops
    truth.require(sound, lambda _: "outranks a bound at or before its place in the queue")


def _check_examining(truth: _Truth, view: View, retriever: Retriever) -> None:
    """Examining takes two shortcuts: an estimate before RE2 runs, and ending a scan at a bound."""
    estimates = np.zeros((len(retriever.scorer.rules), len(view)), np.int64)
    estimates[:, truth.docs] = truth.ranks  # for one that makes none

    def note(docs: Docs, ranks: Ranks) -> Mask:
        estimates[:, docs] = ranks
        return np.ones(len(docs), np.bool_)

    ranks = _examine(view, retriever, truth.docs, note)[:, truth.docs]
    truth.require_within("estimate", estimates[:, truth.docs])
    same = (ranks == truth.ranks).all(axis=0)
    truth.require(same, lambda _: "is lost or ranked differently once its bounds are known")
