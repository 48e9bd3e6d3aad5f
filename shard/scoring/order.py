"""The order of one search's documents, and their scores.

Inside a server each document's ranks are packed into one integer, higher first and never tied.
Between servers the same order travels as bytes that owe nothing to the view.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from skerry.cluster.exchange import Key, ShardQuery
from skerry.model.arrays import Docs, Mask, Ranks
from skerry.ranking.page.sorting import SortKey
from skerry.ranking.rules.ladder import STATIC_RULES, Facts, Rule, StaticRule
from skerry.ranking.rules.profiles import chosen_rules
from skerry.shard.scoring.sort_columns import Column
from skerry.shard.view.view import View
from skerry.v1.search_pb2 import FileMatch, RuleDetail

_INT64 = 1 << 63
_STRETCH = 1 << 58  # leaves room for the partial sums
_FRACTION_BYTES = 24  # R/M at this precision keeps any two scores apart, whatever their M


@dataclass(frozen=True, slots=True)
class _Sort:
    """A sort key's column, by its place among the search's columns."""

    name: str
    size: int
    place: int


Step: TypeAlias = Rule[Any] | StaticRule | _Sort


class _Fold:
    """ladder.fold for many documents, from 0: a weighted sum for each stretch that fits a word."""

    def __init__(self, steps: dict[Step, bool], rules: Sequence[Rule[Any]]) -> None:
        """`steps` says of each whether a higher rank is better."""
        self.size = 1
        self.stretches: list[_Stretch] = []
        for step, forward in reversed(steps.items()):
            if not self.stretches or self.stretches[0].size * step.size >= _STRETCH:
                self.stretches.insert(0, _Stretch(len(rules)))
            self.stretches[0].put_first(step, forward, rules)
            self.size *= step.size


class _Stretch:
    def __init__(self, rules: int) -> None:
        self.size = 1
        self.weights = np.zeros(rules, np.int64)
        self.others: list[tuple[StaticRule | _Sort, int]] = []
        self.offset = 0
        self.backward = 0
        """The most that the rules which count backwards can add."""

    def put_first(self, step: Step, forward: bool, rules: Sequence[Rule[Any]]) -> None:
        weight = self.size if forward else -self.size
        if isinstance(step, Rule):
            self.weights[rules.index(step)] = weight
            self.backward += 0 if forward else self.size * (step.size - 1)
        else:
            self.others.append((step, weight))
        self.offset += -self.size if forward else self.size * step.size
        self.size *= step.size


@dataclass(frozen=True, slots=True)
class _Layout:
    """All of an order that does not depend on the view."""

    explained: tuple[Step, ...]
    score: _Fold
    text: _Fold
    packed: _Fold
    in_view_order: bool
    """The order ends with priority and importance, for which a document's number stands."""
    by_rules_alone: bool


@lru_cache(maxsize=128)
def _layout(
    rules: tuple[Rule[Any], ...], ranking_rules: str, order: tuple[tuple[str | _Sort, bool], ...]
) -> _Layout:
    every: list[Step] = [*rules, *STATIC_RULES]
    known = {rule.name: rule for rule in every}
    score = [known[name] for name in chosen_rules(list(known), ranking_rules)]
    text: list[Step] = [step for step in score if isinstance(step, Rule)]
    applied: dict[Step, bool] = {}
    for key, descending in order:
        for step in [key] if isinstance(key, _Sort) else score if key == "_score" else text:
            applied.setdefault(step, descending or isinstance(step, _Sort))
    steps = list(applied.items())
    in_view_order = steps[-2:] == [(rule, True) for rule in STATIC_RULES]
    packed = dict(steps[:-2] if in_view_order else steps)
    return _Layout(
        tuple(dict.fromkeys([*applied, *score])),
        _Fold(dict.fromkeys(score, True), rules),
        _Fold(dict.fromkeys(text, True), rules),
        _Fold(packed, rules),
        in_view_order,
        in_view_order and all(forward and step in rules for step, forward in packed.items()),
    )


class Order:
    """`ranks` are always by the profile's rule and by document."""

    def __init__(
        self, view: View, query: ShardQuery, rules: Sequence[Rule[Any]], columns: dict[int, Column]
    ) -> None:
        """`columns` has one for each place in `query.order` that is not a score."""
        self._view, self._query, self._rules, self._columns = view, query, rules, columns
        self._threshold = query.options.score_threshold
        order = [
            (
                _Sort(c.name, c.size, place) if (c := columns.get(place)) else key.field,
                key.descending,
            )
            for place, key in enumerate(query.order)
        ]
        self._layout = _layout(tuple(rules), query.options.ranking_rules, tuple(order))
        self.by_rules_alone = self._layout.by_rules_alone
        """Whether documents with equal ranks are in view order."""

    def keys(self, docs: Docs, ranks: Ranks, bound: bool = False) -> NDArray[Any]:
        """With `bound`, `ranks` are upper bounds and so are the keys."""
        count, packed = len(self._view), self._layout.packed
        keys = count - 1 - docs if self._layout.in_view_order else self._view.name_ranks[docs]
        wide, weight = packed.size * count >= _INT64, count
        for stretch in reversed(packed.stretches):
            values = self._values(stretch, docs, ranks, bound)
            keys = keys + (values.astype(object) if wide else values) * weight
            weight *= stretch.size
        return keys

    def passing(self, docs: Docs, ranks: Ranks) -> Mask | None:
        """Which documents reach the score threshold; None if there is none."""
        return self.scores(docs, ranks) >= self._threshold if self._threshold else None

    def scores(self, docs: Docs, ranks: Ranks) -> NDArray[np.float64]:
        return self._scores(self._totals(self._layout.score, docs, ranks))

    def scores_and_keys(self, docs: Docs, ranks: Ranks) -> tuple[NDArray[np.float64], list[Key]]:
        totals, parts = self._totals(self._layout.score, docs, ranks), []
        for place, key in enumerate(self._query.order):
            if column := self._columns.get(place):
                parts.append(list(map(column.key, docs.tolist())))
            elif key.field == "_score":
                parts.append(_fractions(totals, self._layout.score.size, key))
            else:
                text = self._layout.text
                parts.append(_fractions(self._totals(text, docs, ranks), text.size, key))
        return self._scores(totals), list(zip(*parts, self._view.tie_breaks(docs), strict=True))

    def details(self, docs: Docs, ranks: Ranks, extra: list[Facts]) -> list[bytes]:
        """For each document, a serialised FileMatch of its details.

        `extra` has more facts for the profile's first rule.
        """
        columns = []
        for order, step in enumerate(self._layout.explained):
            if isinstance(step, _Sort):
                values = map(self._columns[step.place].value, docs.tolist())
                columns.append([_detail(step, order, 0, {"value": value}) for value in values])
                continue
            own = (
                ranks[self._rules.index(step)]
                if isinstance(step, Rule)
                else self._ranks(step, docs)
            )
            if step is self._rules[0] and any(extra):
                pairs = zip(own.tolist(), extra, strict=True)
                columns.append(
                    [_detail(step, order, r, {**step.facts(r), **more}) for r, more in pairs]
                )
                continue
            known = {
                rank: _detail(step, order, rank, step.facts(rank)) for rank in set(own.tolist())
            }
            columns.append([known[rank] for rank in own.tolist()])
        return list(map(b"".join, zip(*columns, strict=True)))

    def _ranks(self, step: StaticRule | _Sort, docs: Docs) -> Ranks:
        if isinstance(step, _Sort):
            return self._columns[step.place].ranks[docs].astype(np.int64) + 1
        ranks: Ranks = getattr(self._view, step.name)[docs] + step.shift
        return ranks

    def _values(self, stretch: _Stretch, docs: Docs, ranks: Ranks, bound: bool = False) -> Ranks:
        if bound and stretch.backward:  # where a lower rank is better, the bound is the lowest
            ranks = np.where(stretch.weights[:, None] < 0, 1, ranks)
        values: Ranks = stretch.weights @ ranks + stretch.offset
        for step, weight in stretch.others:
            values += weight * self._ranks(step, docs)
        return values

    def _totals(self, fold: _Fold, docs: Docs, ranks: Ranks) -> list[int]:
        totals = [0] * len(docs)
        for index, stretch in enumerate(fold.stretches):
            values, size = self._values(stretch, docs, ranks).tolist(), stretch.size
            totals = (
                [t * size + v for t, v in zip(totals, values, strict=True)] if index else values
            )
        return totals

    def _scores(self, totals: list[int]) -> NDArray[np.float64]:
        size = self._layout.score.size
        return np.array([(total + 1) / size for total in totals])


def _fractions(totals: list[int], size: int, key: SortKey) -> list[bytes]:
    distances = [size - 1 - total for total in totals] if key.descending else totals
    shift = 8 * _FRACTION_BYTES
    return [((distance << shift) // size).to_bytes(_FRACTION_BYTES) for distance in distances]


def _detail(step: Step, order: int, rank: int, facts: Facts) -> bytes:
    size = step.size if rank else 0
    detail = RuleDetail(
        name=step.name, order=order, rank=rank, max_rank=size, facts_json=json.dumps(facts)
    )
    return FileMatch(details=[detail]).SerializeToString()
