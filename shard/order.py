"""The order of one search's documents, and their scores.

Inside a server each document's ranks are packed into one integer, higher first and never tied.
Between servers the same order travels as bytes that owe nothing to the view.
"""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skerry.arrays import Docs, Mask, Ranks
from skerry.exchange import Key, ShardQuery, SortKey
from skerry.ranking.ladder import STANDING, Facts, Rule, Standing, chosen_rules
from skerry.shard.sort_columns import Column
from skerry.shard.view import View
from skerry.v1.search_pb2 import RuleDetail

_INT64 = 1 << 63
_FRACTION_BYTES = 24  # R/M at this precision keeps any two scores apart, whatever their M


@dataclass(frozen=True, slots=True)
class _Step:
    """A rule or a sort key: a rank from 1 to `size` for each document."""

    name: str
    size: int
    of: Callable[[Docs, list[Ranks]], NDArray[Any]]
    rule: Rule[Any] | Standing | None = None


class Order:
    def __init__(
        self,
        view: View,
        query: ShardQuery,
        rules: Sequence[Rule[Any]],
        columns: dict[SortKey, Column],
    ) -> None:
        self._view, self._query, self._columns = view, query, columns
        self._first = rules[0]
        self._threshold = query.options.score_threshold
        known = {rule.name: _match_step(rule, index) for index, rule in enumerate(rules)}
        known |= {rule.name: _standing_step(rule, view) for rule in STANDING}
        self._score = [
            known[name] for name in chosen_rules(list(known), query.options.ranking_rules)
        ]
        self._text = [step for step in self._score if isinstance(step.rule, Rule)]
        steps: dict[str, tuple[_Step, bool]] = {}
        for key in query.order:
            for step in self._steps_of(key):
                steps.setdefault(step.name, (step, key.descending or key in columns))
        self._applied = list(steps.values())
        tail = [(step.rule, forward) for step, forward in self._applied[-2:]]
        self._in_view_order = tail == [(rule, True) for rule in STANDING]
        self._packed = self._applied[:-2] if self._in_view_order else self._applied
        self.by_rules_alone = self._in_view_order and all(
            forward and isinstance(step.rule, Rule) for step, forward in self._packed
        )
        """Whether documents with equal ranks are in view order."""

    def keys(self, docs: Docs, ranks: list[Ranks], bound: bool = False) -> NDArray[Any]:
        """With `bound`, `ranks` are upper bounds and so are the keys."""
        count = len(self._view)
        wide = prod(step.size for step, _ in self._packed) * count >= _INT64
        keys = np.zeros(len(docs), object if wide else np.int64)
        for step, forward in self._packed:
            keys *= step.size
            if forward:
                keys += step.of(docs, ranks) - 1
            else:
                keys += step.size - (1 if bound else step.of(docs, ranks))
        keys *= count
        keys += count - 1 - docs if self._in_view_order else self._view.name_ranks[docs]
        return keys

    def passing(self, docs: Docs, ranks: list[Ranks]) -> Mask | None:
        """Which documents reach the score threshold; None if there is none."""
        return self.scores(docs, ranks) >= self._threshold if self._threshold else None

    def scores(self, docs: Docs, ranks: list[Ranks]) -> NDArray[np.float64]:
        totals, most = _fold(self._score, docs, ranks)
        return np.array([total / most for total in totals])

    def scores_and_keys(
        self, docs: Docs, ranks: list[Ranks]
    ) -> tuple[NDArray[np.float64], list[Key]]:
        totals, most = _fold(self._score, docs, ranks)

        def part(key: SortKey) -> list[bytes]:
            if key in self._columns:
                return list(map(self._columns[key].key, docs.tolist()))
            own, size = (totals, most) if key.field == "_score" else _fold(self._text, docs, ranks)
            distances = [size - total for total in own] if key.descending else [t - 1 for t in own]
            shift = 8 * _FRACTION_BYTES
            return [((d << shift) // size).to_bytes(_FRACTION_BYTES) for d in distances]

        order, carry = map(part, self._query.order), map(part, self._query.carry)
        keys = list(zip(*order, self._view.tie_breaks(docs), *carry, strict=True))
        return np.array([total / most for total in totals]), keys

    def details(self, docs: Docs, ranks: list[Ranks], extra: list[Facts]) -> list[list[RuleDetail]]:
        """`extra` has more facts for the profile's first rule."""
        steps = {step.name: step for step, _ in self._applied}
        for key in (SortKey("_score"), *self._query.carry):
            steps |= {step.name: step for step in self._steps_of(key) if step.name not in steps}
        columns = {column.name: column for column in self._columns.values()}
        details: list[list[RuleDetail]] = [[] for _ in docs]
        for order, step in enumerate(steps.values()):
            for index, rank in enumerate(step.of(docs, ranks).tolist()):
                detail = RuleDetail(name=step.name, order=order)
                if step.rule:
                    detail.rank, detail.max_rank = rank, step.size
                    facts = {
                        **step.rule.facts(rank),
                        **(extra[index] if step.rule is self._first else {}),
                    }
                else:
                    facts = {"value": columns[step.name].value(docs[index])}
                detail.facts_json = json.dumps(facts)
                details[index].append(detail)
        return details

    def _steps_of(self, key: SortKey) -> list[_Step]:
        if column := self._columns.get(key):
            return [_Step(column.name, column.size, lambda docs, _: column.ranks[docs] + 1)]
        return self._score if key.field == "_score" else self._text


def _match_step(rule: Rule[Any], index: int) -> _Step:
    return _Step(rule.name, rule.size, lambda _, ranks: ranks[index], rule)


def _standing_step(rule: Standing, view: View) -> _Step:
    column: Ranks = getattr(view, rule.name)
    return _Step(rule.name, rule.size, lambda docs, _: column[docs] + rule.shift, rule)


def _fold(steps: Sequence[_Step], docs: Docs, ranks: list[Ranks]) -> tuple[list[int], int]:
    """ladder.fold for many documents: in arrays as far as 63 bits go, then in big integers."""
    totals, most = [1] * len(docs), 1
    start = 0
    while start < len(steps):
        group, size = np.zeros(len(docs), np.int64), 1
        while start < len(steps) and size * steps[start].size < _INT64:
            group *= steps[start].size
            group += steps[start].of(docs, ranks) - 1
            size *= steps[start].size
            start += 1
        totals = [(t - 1) * size + g + 1 for t, g in zip(totals, group.tolist(), strict=True)]
        most *= size
    return totals, most
