"""Measuring a ranking on queries whose right answers are known."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from math import log2
from pathlib import Path
from statistics import fmean
from typing import Any

from skerry.api.options import OPTIONS
from skerry.client.searcher import OptionValue, Searcher
from skerry.errors import ConfigError, RequestError, suggestion
from skerry.tools.load.queries import read_lines

# Recall is reported within this many results: the first hit, a glance, a screen.
CUTOFFS = (1, 5, 10)
# NDCG is reported within this many results, as published figures are.
NDCG_CUTOFF = 10
OVERALL = "all"
_REQUIRED_KEYS = ("query", "repo", "path")
_KEYS = (*_REQUIRED_KEYS, "mode", "kind")


@dataclass(frozen=True, slots=True)
class Case:
    """A query, and the files that it should find."""

    query: str
    repo: str
    paths: tuple[str, ...]
    """The wanted files."""
    mode: str = ""
    """Empty for the server's default."""
    kind: str = ""


@dataclass(frozen=True, slots=True)
class Outcome:
    """Where one search put a case's wanted files."""

    case: Case
    ranks: tuple[int, ...]
    """The positions, from 1 and rising, of those wanted files that were returned."""
    first: str = ""
    """The file that came first."""
    exact: bool = True
    complete: bool = True
    error: str = ""

    @property
    def rank(self) -> int | None:
        return self.ranks[0] if self.ranks else None

    @property
    def reciprocal_rank(self) -> float:
        return 1 / self.ranks[0] if self.ranks else 0

    def recall(self, cutoff: int) -> float:
        return sum(rank <= cutoff for rank in self.ranks) / len(self.case.paths)

    @property
    def ndcg(self) -> float:
        """Normalised discounted cumulative gain: 1 if the wanted files lead, in any order."""
        return _gain(self.ranks) / _gain(range(1, len(self.case.paths) + 1))


def _gain(ranks: Iterable[int]) -> float:
    return sum(1 / log2(rank + 1) for rank in ranks if rank <= NDCG_CUTOFF)


@dataclass(frozen=True, slots=True)
class Scores:
    """The mean reciprocal rank, recall and NDCG of a group of outcomes."""

    queries: int
    mrr: float
    recall: Mapping[int, float]
    """By cutoff."""
    ndcg: float


def read_cases(path: Path) -> list[Case]:
    """The cases in a file of JSON lines. A mistake is a ConfigError that names its line."""
    cases = []
    for number, line in enumerate(read_lines(path), 1):
        try:
            if line.strip():
                cases.append(_case(json.loads(line)))
        except json.JSONDecodeError as error:
            raise ConfigError(f"{path}:{number}: not JSON: {error.msg}") from None
        except (ConfigError, RequestError) as error:
            raise ConfigError(f"{path}:{number}: {error}") from None
    if not cases:
        raise ConfigError(f"{path} holds no queries")
    return cases


def _case(fields: object) -> Case:
    if not isinstance(fields, dict):
        raise ConfigError("each line must be an object with query, repo and path")
    for key in fields:
        if key not in _KEYS:
            hint = suggestion(key, _KEYS) or f"; the keys are {', '.join(_KEYS)}"
            raise ConfigError(f"unknown key {key!r}{hint}")
    for key in _REQUIRED_KEYS:
        if not fields.get(key):
            raise ConfigError(f"{key} is missing")
    paths = fields["path"] if isinstance(fields["path"], list) else [fields["path"]]
    others = {key: value for key, value in fields.items() if key != "path"}
    for key, value in (*others.items(), *(("path", path) for path in paths)):
        if not isinstance(value, str):
            raise ConfigError(f"{key} must be text")
    if "mode" in fields:
        OPTIONS["mode"].check(fields["mode"])
    if fields.get("kind") == OVERALL:
        raise ConfigError(f"the kind {OVERALL!r} is kept for the total")
    return Case(paths=tuple(dict.fromkeys(paths)), **others)


def evaluate(searcher: Searcher, case: Case, options: Mapping[str, OptionValue]) -> Outcome:
    """Search for one case. `options` win over its mode."""
    try:
        found = searcher.search(case.query, **{"mode": case.mode or None, **options})
        names = [(hit.repo, hit.path) for hit in found]
    except RequestError as error:
        return Outcome(case, (), error=str(error))
    wanted = [(case.repo, path) for path in case.paths]
    ranks = sorted(names.index(name) + 1 for name in wanted if name in names)
    first = "/".join(names[0]) if names else ""
    return Outcome(case, tuple(ranks), first, found.summary.exact, found.summary.complete)


def scores(outcomes: Sequence[Outcome]) -> dict[str, Scores]:
    """The scores of each kind of query in the order first seen, then of all."""
    groups: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        if outcome.case.kind:
            groups.setdefault(outcome.case.kind, []).append(outcome)
    return {
        kind: Scores(
            len(group),
            fmean(outcome.reciprocal_rank for outcome in group),
            {cutoff: fmean(outcome.recall(cutoff) for outcome in group) for cutoff in CUTOFFS},
            fmean(outcome.ndcg for outcome in group),
        )
        for kind, group in (*groups.items(), (OVERALL, outcomes))
    }


def paired(before: Sequence[Outcome], after: Sequence[Outcome]) -> list[tuple[Outcome, Outcome]]:
    """The earlier and later outcome of each case that is in both runs."""
    earlier = {outcome.case: outcome for outcome in before}
    return [(earlier[outcome.case], outcome) for outcome in after if outcome.case in earlier]


def as_object(outcomes: Sequence[Outcome], options: Mapping[str, OptionValue]) -> dict[str, Any]:
    """A run as JSON values, which `read_run` reads back."""
    return {
        "options": dict(options),
        "scores": {kind: asdict(figures) for kind, figures in scores(outcomes).items()},
        "outcomes": list(map(asdict, outcomes)),
    }


def read_run(path: Path) -> list[Outcome]:
    """The outcomes in a file that holds `as_object`."""
    try:
        return [
            Outcome(
                Case(**{**saved["case"], "paths": tuple(map(str, saved["case"]["paths"]))}),
                tuple(map(int, saved["ranks"])),
            )
            for saved in json.loads("\n".join(read_lines(path)))["outcomes"]
        ]
    except (KeyError, TypeError, ValueError):
        raise ConfigError(f"{path} is not a run saved by `skerry eval --save`") from None
