"""Queries with one right answer: how high each engine puts it, and how long each mode takes."""

import random
import time
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict, replace
from statistics import geometric_mean, median

from bench import corpus, first_page, skerry_side, timing, zoekt_side
from bench.client import Answer, Search
from bench.queries import TOP
from bench.workspace import DATA, BenchError, Figures, Workspace
from skerry.tools.evaluation import OVERALL, Case, Outcome, read_cases, scores

_KEYWORD_STAGE_SECONDS = 240
# The time spent on repeating one query, for each contender. See `timing.race`.
_BUDGET_SECONDS = 0.015
# More for mode auto, whose figure is a ratio of two similar times.
_AUTO_BUDGET_SECONDS = 0.05


def quality(bench: Workspace) -> Figures:
    cases = _cases(bench)
    figures: Figures = {}

    def judge(name: str, searches: Iterable[Search]) -> None:
        answers = [search() for search in searches]
        if early := sum(answer.exact is False for answer in answers):
            bench.say(f"{name}: {early} pages were flushed unproven, as on a busy machine")
        outcomes = [_outcome(case, answer) for case, answer in zip(cases, answers, strict=True)]
        figures[name] = {kind: asdict(each) for kind, each in scores(outcomes).items()}
        bench.say(f"{name}: " + "  ".join(f"{k} {s['mrr']:.3f}" for k, s in figures[name].items()))

    with skerry_side.serve(bench, skerry_side.ensure_index(bench)) as skerry:
        judge("skerry", (skerry.grpc(case.query, limit=TOP, mode=case.mode) for case in cases))
    if zoekt_side.available(bench):
        folder = zoekt_side.ensure_index(bench)
        # Without limits it ranks every match, which is its best.
        options: Figures = {**zoekt_side.NO_LIMITS, "max_doc_display_count": TOP}
        with zoekt_side.serve(folder, bench.log("zoekt-re2"), "re2") as zoekt:
            for name, bm25 in (("zoekt", False), ("zoekt-bm25", True)):
                judge(name, (zoekt.grpc(c.query, use_bm25_scoring=bm25, **options) for c in cases))
    return figures


def keywords(bench: Workspace) -> Figures:
    """Takes the queries in a fixed random order, for as long as the stage's time lasts."""
    cases = _cases(bench)
    random.Random(0).shuffle(cases)
    rows: list[Figures] = []
    with (
        skerry_side.serve(bench, skerry_side.ensure_index(bench)) as skerry,
        zoekt_side.serve_engines(bench) as engines,
    ):
        deadline = time.monotonic() + _KEYWORD_STAGE_SECONDS * bench.effort
        for case in cases:
            contenders = {
                "pattern": skerry.grpc(case.query, limit=TOP, mode="pattern"),
                "keyword": skerry.grpc(case.query, limit=TOP, mode="keyword"),
                "bm25": skerry.grpc(case.query, limit=TOP, mode="keyword", profile="bm25"),
            }
            if engines:
                options = {**first_page.like(contenders["bm25"]()), "use_bm25_scoring": True}
                # Only words under three letters reach its regex engine.
                short = min(map(len, case.query.split())) < 3
                engine = first_page.best_engine(engines, case.query, options) if short else "go"
                contenders["zoekt-bm25"] = engines[engine].grpc(case.query, **options)
            times = timing.race(contenders, _BUDGET_SECONDS * bench.effort)
            rows.append({"query": case.query, "kind": case.kind, "times": times})
            if len(rows) % 50 == 0:
                bench.say(f"{len(rows)} of {len(cases)} queries")
            if time.monotonic() > deadline:
                break
    medians = {name: median(row["times"][name]["ms"] for row in rows) for name in rows[0]["times"]}
    bench.say("medians: " + "  ".join(f"{name} {ms:.1f}" for name, ms in medians.items()))
    return {"queries": rows, "of": len(cases), "median_ms": medians}


def auto(bench: Workspace) -> Figures:
    """The same queries with no mode chosen, and the qualified ones as they are written in code.

    Each is timed beside the same query in the mode that suits it.
    """
    cases = _cases(bench)
    groups = {"": [(case.query, case) for case in cases]}
    for separator in (".", "::"):
        groups[separator] = [
            (
                case.query.replace(" ", separator),
                replace(case, kind=f"qualified with `{separator}`"),
            )
            for case in cases
            if case.kind == "qualified"
        ]
    figures: Figures = {}
    with skerry_side.serve(bench, skerry_side.ensure_index(bench)) as skerry:
        for separator, group in groups.items():
            outcomes, ratios = [], defaultdict(list)
            for typed, case in group:
                contenders = {
                    "auto": skerry.grpc(typed, limit=TOP, mode="auto"),
                    "chosen": skerry.grpc(case.query, limit=TOP, mode=case.mode),
                }
                times = timing.race(contenders, _AUTO_BUDGET_SECONDS * bench.effort)
                outcomes.append(_outcome(case, contenders["auto"]()))
                for kind in (case.kind, OVERALL):
                    ratios[kind].append(times["auto"]["ms"] / times["chosen"]["ms"])
            for kind, each in scores(outcomes).items():
                if not (separator and kind == OVERALL):
                    figures[kind] = asdict(each) | {"time_ratio": geometric_mean(ratios[kind])}
    for kind, row in figures.items():
        bench.say(f"{kind}: MRR {row['mrr']:.3f}, {row['time_ratio']:.2f} times the time")
    return {"kinds": figures}


def _cases(bench: Workspace) -> list[Case]:
    repos = {source.name for source in corpus.sources(bench.corpus)}
    cases = [case for case in read_cases(DATA / "known-items.jsonl") if case.repo in repos]
    if not cases:
        raise BenchError("the known items lie in repositories that this corpus lacks")
    return cases


def _outcome(case: Case, answer: Answer) -> Outcome:
    wanted = {(case.repo, path) for path in case.paths}
    return Outcome(case, tuple(n for n, file in enumerate(answer.files, 1) if file in wanted))
