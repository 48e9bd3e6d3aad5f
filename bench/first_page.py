"""A first page from Zoekt, on terms that are fair to it."""

from collections.abc import Mapping
from typing import Any

from bench import timing
from bench.client import Answer
from bench.queries import TOP
from bench.workspace import Workspace
from bench.zoekt_side import SOURCEGRAPH_LIMITS, Zoekt

_TRIALS = 5
_TRIAL_SECONDS = 0.3
"""An engine that has used this much has had its trials."""
# A trial is stopped this far past the best time, so that noise alone does not stop a winner.
_MARGIN_SECONDS, _MARGIN_FACTOR = 0.05, 1.1


def like(ours: Answer, limits: Mapping[str, int] = SOURCEGRAPH_LIMITS) -> dict[str, Any]:
    """Zoekt's options for a page with no more lines than Skerry's.

    Skerry shows ten lines of a file and Zoekt has no such cap, so its whole reply is capped. It
    may then send fewer files than Skerry did, which is to its advantage.
    """
    return {**limits, "max_doc_display_count": TOP, "max_match_display_count": ours.lines}


def best_engine(engines: Mapping[str, Zoekt], query: str, options: Mapping[str, Any]) -> str:
    """The regex engine that answers soonest. One is stopped once it cannot win."""
    best: dict[str, float] = {}
    spent = dict.fromkeys(engines, 0.0)
    for _ in range(_TRIALS):
        for name, server in engines.items():
            if spent[name] < _TRIAL_SECONDS:
                time_limit = _MARGIN_SECONDS + _MARGIN_FACTOR * min(best.values()) if best else 0
                seconds, _ = timing.timed(server.grpc(query, time_limit=time_limit, **options))
                spent[name] += seconds
                if not time_limit or seconds < time_limit:
                    best[name] = min(seconds, best.get(name, seconds))
    return min(best, key=best.__getitem__)


def known_engine(bench: Workspace, engines: Mapping[str, Zoekt], query: str) -> Zoekt:
    """The engine that the latency stage chose for the query, or else the best one now."""
    rows = bench.load("latency").get("queries", ())
    name = next((row.get("engine") for row in rows if row["query"] == query), None)
    options = {**SOURCEGRAPH_LIMITS, "max_doc_display_count": TOP}
    return engines[name or best_engine(engines, query, options)]
