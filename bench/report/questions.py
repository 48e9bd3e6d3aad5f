"""The figures for questions and bug reports."""

from bench.report.markdown import ABSENT, Results, mean_ms, number, ratio, table
from bench.workspace import Figures

_ROWS = (
    ("Questions, the set's own folders", "questions", "folders"),
    ("Questions, whole repositories", "questions", "whole"),
    ("Bug reports", "reports", "whole"),
)


def quality(results: Results) -> str:
    rows = [
        [
            title,
            engines["skerry"]["queries"],
            *_cells(engines, "skerry"),
            *_cells(engines, "zoekt-bm25"),
        ]
        for title, stage, setting in _ROWS
        if (engines := results[stage].get(setting))
    ]
    header = ["Set", "Queries", "Skerry's NDCG@10", "Recall at 5"]
    return table([*header, "Zoekt's BM25, NDCG@10", "Recall at 5"], rows)


def _cells(engines: Figures, name: str) -> list[str]:
    if name not in engines:
        return [ABSENT, ABSENT]
    return [f"{engines[name]['ndcg']:.3f}", f"{engines[name]['recall']['5']:.2f}"]


def latency(results: Results) -> str:
    figures = results["asking"]
    if not figures:
        return ""
    rows, usual = figures["queries"], mean_ms(figures["patterns"], "skerry")

    def row(label: str, name: str) -> list[str]:
        times = [each["times"][name] for each in rows]
        exact = f"{sum(bool(time['exact']) for time in times)} of {len(times)}"
        mean, slowest = mean_ms(rows, name), max(time["ms"] for time in times)
        figures = map(number, (mean, slowest, ratio(mean, usual)))
        return [label, *figures, ABSENT if times[0]["exact"] is None else exact]

    labels = {"first": "Asked for the first time", "skerry": "Again", "zoekt-bm25": "Zoekt's BM25"}
    header = ["Questions", "Mean, ms", "Slowest", f"Over the queries' {number(usual)} ms", "Exact"]
    return table(
        header, (row(label, name) for name, label in labels.items() if mean_ms(rows, name))
    )
