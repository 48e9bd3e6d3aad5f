"""The tables by language: the definitions that are found, and the speed of indexing."""

from bench.report.markdown import ABSENT, Results, number, table
from bench.workspace import Figures

_COLUMNS = {"bare": "Without ctags", "ctags": "With ctags", "ctags alone": "Ctags alone"}


def counts(results: Results) -> str:
    rows = [
        [row["language"], f"{row['counted']:,}", *(_share(row, column) for column in _COLUMNS)]
        for row in results["symbols"].get("languages", [])
    ]
    return table(["Language", "Definitions counted", *_COLUMNS.values()], rows)


def speeds(results: Results) -> str:
    rows = [
        [row["language"], *(number((row.get(column) or {}).get("speed")) for column in _COLUMNS)]
        for row in results["symbols"].get("languages", [])
    ]
    return table(["MB a CPU second", *_COLUMNS.values()], rows)


def _share(row: Figures, column: str) -> str:
    is_measured = row.get(column) and row["counted"]
    return f"{row[column]['found'] / row['counted']:.1%}" if is_measured else ABSENT
