"""Tables, numbers and markers."""

import re
from collections.abc import Iterable, Mapping, Sequence
from statistics import geometric_mean

from bench.workspace import BenchError, Figures

Results = Mapping[str, Figures]
"""By stage. A stage that has not run gives no figures."""

_MARKED = re.compile(r"<!-- bench:(\w+) -->\n.*?<!-- /bench -->", re.DOTALL)
ABSENT = "-"


def fill(text: str, sections: Mapping[str, str]) -> str:
    """The text with each section written between its `bench:NAME` markers."""

    def replace(marked: re.Match[str]) -> str:
        if marked[1] not in sections:
            raise BenchError(f"no section is called {marked[1]!r}; there are {', '.join(sections)}")
        return f"<!-- bench:{marked[1]} -->\n{sections[marked[1]]}\n<!-- /bench -->"

    return _MARKED.sub(replace, text)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], texts: int = 1) -> str:
    """The first `texts` columns are words, the rest numbers. Empty if there are no rows."""
    body = [[str(cell).replace("|", "\\|") for cell in row] for row in rows]
    rule = ["---"] * texts + ["--:"] * (len(header) - texts)
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *body)) if body else ""


def number(value: float | None, unit: str = "") -> str:
    """To three figures, or to the whole number."""
    if value is None:
        return ABSENT
    return f"{value:,.{0 if value >= 100 else 1 if value >= 10 else 2}f}{unit}"


def megabytes(size: float) -> str:
    return f"{size / 1e6:,.0f} MB"


def ratio(above: float | None, below: float | None) -> float | None:
    return None if above is None or not below else above / below


def mean_ms(rows: Sequence[Figures], contender: str) -> float | None:
    """The geometric mean, if the contender ran every one of the queries."""
    times = [row["times"].get(contender) for row in rows]
    return geometric_mean(each["ms"] for each in times) if times and all(times) else None


def by_class(figures: Figures) -> dict[str, list[Figures]]:
    """The queries of each class, and then of "all"."""
    rows = figures.get("queries", [])
    groups = {kind: [r for r in rows if r["class"] == kind] for kind in (r["class"] for r in rows)}
    return {**groups, "all": rows} if rows else {}
