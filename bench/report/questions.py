"""The figures for questions and bug reports."""

from bench.report.markdown import ABSENT, Results, table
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
