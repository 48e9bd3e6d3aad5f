"""The time to a whole first page, for one client."""

import json
from statistics import geometric_mean

from bench import first_page, queries, skerry_side, timing, zoekt_side
from bench.queries import TOP
from bench.workspace import Figures, Workspace

# The time spent on repeating one query, for each contender. See `timing.race`.
_BUDGET_SECONDS = 0.35
"""For each of eight contenders on each query, which keeps the stage to a few minutes."""

_ZOEKT_TIMES = "zoekt-times.json"


def run(bench: Workspace) -> Figures:
    folder, rows = skerry_side.ensure_index(bench), []
    with (
        skerry_side.serve(bench, folder) as single,
        skerry_side.serve(bench, folder, servers=2) as cluster,
        zoekt_side.serve_engines(bench) as engines,
    ):
        for query in queries.chosen(bench):
            row: Figures = {"class": query.kind, "query": query.text}
            contenders = {
                "skerry": single.grpc(query.text, limit=TOP),
                "skerry-http": single.http(query.text, limit=TOP),
                "cluster": cluster.grpc(query.text, limit=TOP),
                "cluster-http": cluster.http(query.text, limit=TOP),
            }
            if engines:
                page = contenders["skerry"]()
                limited = first_page.like(page)
                unlimited = first_page.like(page, zoekt_side.NO_LIMITS)
                row["engine"] = first_page.best_engine(engines, query.text, limited)
                zoekt = engines[row["engine"]]
                contenders["zoekt"] = zoekt.grpc(query.text, **limited)
                contenders["zoekt-http"] = zoekt.http(query.text, **limited)
                contenders["unlimited"] = zoekt.grpc(query.text, **unlimited)
                contenders["unlimited-http"] = zoekt.http(query.text, **unlimited)
            row["times"] = timing.race(contenders, _BUDGET_SECONDS * bench.effort)
            rows.append(row)
            bench.say(f"{query.text[:28]:28} {timing.progress(row['times'])}")
    latest = {row["query"]: row["times"]["zoekt"]["ms"] for row in rows if "engine" in row}
    (bench.folder / _ZOEKT_TIMES).write_text(json.dumps(_zoekt_times(bench) | latest, indent=1))
    return {"queries": rows}


def tune(bench: Workspace) -> Figures:
    """Skerry alone, beside the times that `run` last saved for Zoekt. Never published."""
    saved, rows = _zoekt_times(bench), []
    with skerry_side.serve(bench, skerry_side.ensure_index(bench)) as single:
        for query in queries.chosen(bench):
            contenders = {"skerry": single.grpc(query.text, limit=TOP)}
            ours = timing.race(contenders, _BUDGET_SECONDS * bench.effort)["skerry"]
            rows.append({"class": query.kind, "query": query.text, **ours})
            note = "" if ours["exact"] else "  not exact"
            bench.say(_compared(f"{query.kind:8}{query.text}", rows[-1:], saved) + note)
    for kind in dict.fromkeys(row["class"] for row in rows):
        bench.say(_compared(kind, [row for row in rows if row["class"] == kind], saved))
    bench.say(_compared("all", rows, saved))
    return {"queries": rows}


def _zoekt_times(bench: Workspace) -> dict[str, float]:
    path = bench.folder / _ZOEKT_TIMES
    return dict(json.loads(path.read_text())) if path.exists() else {}


def _compared(label: str, rows: list[Figures], saved: dict[str, float]) -> str:
    ours = geometric_mean(row["ms"] for row in rows)
    if any(row["query"] not in saved for row in rows):
        return f"{label:50}{ours:9.2f} ms"
    theirs = geometric_mean(saved[row["query"]] for row in rows)
    return f"{label:50}{ours:9.2f} ms  Zoekt {theirs:8.1f} ms {theirs / ours:7.1f}x"
