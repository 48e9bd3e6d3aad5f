"""The order of one search's documents, and their scores.

Inside a server each document's ranks are packed into one integer, higher first and never tied: its
key. The ranks are its digits, in a mixed base, and the last digit breaks ties.

Between servers the same order travels as bytes that owe nothing to the view.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from skerry.cluster.exchange import Key, LazyKeys, ShardQuery
from skerry.model.arrays import Docs, Mask, Ranks
from skerry.ranking.page.sorting import SortKey
from skerry.ranking.rules.ladder import STATIC_RULES, Facts, Rule, StaticRule
from skerry.ranking.rules.profiles import chosen_rules
from skerry.shard.scoring.sort_columns import Column
from skerry.shard.view.view import View
from skerry.v1.search_pb2 import FileMatch, RuleDetail

_INT64 = 1 << 63  # keys that may reach this are Python integers, which are slower
_MAX_GROUP_SIZE = 1 << 58  # so that the partial sums of a group fit 64 bits too
_FRACTION_BYTES = 24  # R/M at this precision keeps any two scores apart, whatever their M


@dataclass(frozen=True, slots=True)
class _Sort:
    """A sort key's column, by its place among the search's columns."""

    name: str
    size: int
    place: int


Step: TypeAlias = Rule[Any] | StaticRule | _Sort
"""One thing that documents are compared by: a digit of their key."""


class _Fold:
    """ladder.fold for many documents at once, counted from 0, in groups that each fit 64 bits."""

    def __init__(self, steps: dict[Step, bool], rules: Sequence[Rule[Any]]) -> None:
        """`steps` says of each whether a higher rank is better."""
        self.size = 1
        self.groups: list[_DigitGroup] = []
        for step, forward in reversed(steps.items()):
            if not self.groups or self.groups[0].size * step.size >= _MAX_GROUP_SIZE:
                self.groups.insert(0, _DigitGroup(len(rules)))
            self.groups[0].put_first(step, forward, rules)
            self.size *= step.size


class _DigitGroup:
    """Neighbouring steps, folded as `offset` plus a weighted sum of their ranks.

    `weights` is by match rule, and `others` has the rest of the steps, each with its weight.
    """

    def __init__(self, rules: int) -> None:
        self.size = 1
        self.weights = np.zeros(rules, np.int64)
        self.others: list[tuple[StaticRule | _Sort, int]] = []
        self.offset = 0
        self.has_backward_rule = False
        """Whether a lower rank is better for some match rule, as with `_text_match:asc`."""

    def put_first(self, step: Step, forward: bool, rules: Sequence[Rule[Any]]) -> None:
        """Make the step the most significant digit: rank - 1 if `forward`, else size - rank."""
        if forward:
            weight = self.size
            self.offset -= self.size
        else:
            weight = -self.size
            self.offset += self.size * step.size
        if isinstance(step, Rule):
            self.weights[rules.index(step)] = weight
            if not forward and step.size > 1:
                self.has_backward_rule = True
        else:
            self.others.append((step, weight))
        self.size *= step.size


@dataclass(frozen=True, slots=True)
class _Layout:
    """All of an order that does not depend on the view."""

    explained: tuple[Step, ...]
    score: _Fold
    """The chosen rules."""
    text: _Fold
    """The same without the static rules, for `_text_match`."""
    packed: _Fold
    """Every step of the order, for keys."""
    in_view_order: bool
    """The order ends with priority and importance, for which a document's number stands."""
    by_rules_alone: bool
    """And nothing but match rules, best first, comes before those."""


@lru_cache(maxsize=128)
def _layout(
    rules: tuple[Rule[Any], ...], ranking_rules: str, order: tuple[tuple[str | _Sort, bool], ...]
) -> _Layout:
    """Expand the sort keys, each given with whether it descends, into steps."""
    every: list[Step] = [*(rule for rule in rules if not rule.required), *STATIC_RULES]
    known = {rule.name: rule for rule in every}
    score: list[Step] = [rule for rule in rules if rule.required]
    score += [known[name] for name in chosen_rules(list(known), ranking_rules)]
    text: list[Step] = [step for step in score if isinstance(step, Rule)]
    applied: dict[Step, bool] = {}
    for key, descending in order:
        if isinstance(key, _Sort):
            applied.setdefault(key, True)  # a column's ranks already follow its direction
            continue
        for step in score if key == "_score" else text:
            applied.setdefault(step, descending)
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
    """Turns ranks into keys, scores and explanations, under one query's rules and sort keys.

    `ranks` are always by the scorer's rule and by document.
    """

    def __init__(
        self, view: View, query: ShardQuery, rules: Sequence[Rule[Any]], columns: dict[int, Column]
    ) -> None:
        """`columns` has one for each place in `query.order` that is not a score."""
        self._view, self._query, self._rules, self._columns = view, query, rules, columns
        self._min_score = query.options.score_threshold
        order: list[tuple[str | _Sort, bool]] = []
        for place, key in enumerate(query.order):
            column = columns.get(place)
            step = _Sort(column.name, column.size, place) if column else key.field
            order.append((step, key.descending))
        self._layout = _layout(tuple(rules), query.options.ranking_rules, tuple(order))
        self.by_rules_alone = self._layout.by_rules_alone
        """Whether documents with equal ranks are in view order."""

    def keys(self, docs: Docs, ranks: Ranks, bound: bool = False) -> NDArray[Any]:
        """A key for each document. With `bound`, `ranks` are upper bounds and so are the keys."""
        count, packed = len(self._view), self._layout.packed
        keys = count - 1 - docs if self._layout.in_view_order else self._view.name_ranks[docs]
        wide, weight = packed.size * count >= _INT64, count
        for group in reversed(packed.groups):
            values = self._values(group, docs, ranks, bound)
            keys = keys + (values.astype(object) if wide else values) * weight
            weight *= group.size
        return keys

    def passing(self, docs: Docs, ranks: Ranks) -> Mask | None:
        """Which documents reach the option `score_threshold`; None if it is not set."""
        return self.scores(docs, ranks) >= self._min_score if self._min_score else None

    def scores(self, docs: Docs, ranks: Ranks) -> NDArray[np.float64]:
        return self._scores(self._totals(self._layout.score, docs, ranks))

    def scores_and_keys(self, docs: Docs, ranks: Ranks) -> tuple[NDArray[np.float64], LazyKeys]:
        """The scores, and the form of the keys that the frontend merges servers by."""
        totals = self._totals(self._layout.score, docs, ranks)
        keys = LazyKeys(len(docs), partial(self._portable_keys, docs, ranks, totals))
        return self._scores(totals), keys

    def _portable_keys(self, docs: Docs, ranks: Ranks, totals: list[int]) -> list[Key]:
        parts = []
        for place, key in enumerate(self._query.order):
            if column := self._columns.get(place):
                parts.append(list(map(column.key, docs.tolist())))
            elif key.field == "_score":
                parts.append(_fractions(totals, self._layout.score.size, key))
            else:
                text = self._layout.text
                parts.append(_fractions(self._totals(text, docs, ranks), text.size, key))
        return list(zip(*parts, self._view.tie_breaks(docs), strict=True))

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

    def _values(self, group: _DigitGroup, docs: Docs, ranks: Ranks, bound: bool = False) -> Ranks:
        if (
            bound and group.has_backward_rule
        ):  # where a lower rank is better, the bound is the lowest
            ranks = np.where(group.weights[:, None] < 0, 1, ranks)
        values: Ranks = group.weights @ ranks + group.offset
        for step, weight in group.others:
            values += weight * self._ranks(step, docs)
        return values

    def _totals(self, fold: _Fold, docs: Docs, ranks: Ranks) -> list[int]:
        """The folded ranks, as Python integers, since they may not fit 64 bits."""
        totals = [0] * len(docs)
        for index, group in enumerate(fold.groups):
            values, size = self._values(group, docs, ranks).tolist(), group.size
            if index == 0:
                totals = values
            else:
                totals = [total * size + value for total, value in zip(totals, values, strict=True)]
        return totals

    def _scores(self, totals: list[int]) -> NDArray[np.float64]:
        size = self._layout.score.size
        return np.array([(total + 1) / size for total in totals])


def _fractions(totals: list[int], size: int, key: SortKey) -> list[bytes]:
    """Each total as a fixed-point share of `size`, in bytes that sort the better one first."""
    distances = [size - 1 - total for total in totals] if key.descending else totals
    shift = 8 * _FRACTION_BYTES
    return [((distance << shift) // size).to_bytes(_FRACTION_BYTES) for distance in distances]


def _detail(step: Step, order: int, rank: int, facts: Facts) -> bytes:
    """A serialised FileMatch with one detail. A sort key has no rank to tell, and passes 0."""
    size = step.size if rank else 0
    detail = RuleDetail(
        name=step.name, order=order, rank=rank, max_rank=size, facts_json=json.dumps(facts)
    )
    return FileMatch(details=[detail]).SerializeToString()
