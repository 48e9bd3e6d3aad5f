"""A load test's figures, as a table, JSON and CSV."""

import csv
import io
import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, fields
from statistics import fmean
from typing import Any

from skerry.text.terminal import columns, printable
from skerry.tools.load.driver import Plan, Run, Sample

_PROBLEMS_KEPT = 10


@dataclass(frozen=True, slots=True)
class Figures:
    """One row of the report: the counts and percentiles of a run.

    Times are in milliseconds. A figure is None where there was nothing to take it from.
    """

    flush_wall_time_ms: int
    requests: int
    per_second: float
    """Complete replies. Incomplete ones come faster the more a server is overloaded."""
    ok: int
    errors: int
    refused: int
    hung: int
    incomplete: int
    wrong: int
    duplicated: int
    first_p50: float | None
    first_p95: float | None
    first_p99: float | None
    end_p50: float | None
    end_p95: float | None
    end_p99: float | None
    exact_share: float | None
    top10_overlap: float | None
    problems: tuple[str, ...]


def percentile(values: Sequence[float], percent: int) -> float | None:
    """A percentile by nearest rank, so always a time that some request really took."""
    if not values:
        return None
    return round(sorted(values)[math.ceil(len(values) * percent / 100) - 1], 3)


def _mean(values: Sequence[float]) -> float | None:
    return round(fmean(values), 4) if values else None


def _problems(samples: Iterable[Sample]) -> tuple[str, ...]:
    """Examples of what went wrong.

    The commonest of each kind first: wrong results, then duplicates, then errors.
    """
    kinds: list[Counter[str]] = [Counter(), Counter(), Counter()]
    for sample in samples:
        for seen, text in zip(kinds, (sample.wrong, sample.duplicated, sample.error), strict=True):
            if text:
                seen[f"{sample.query}: {text}"] += 1
    return tuple(text for seen in kinds for text, _ in seen.most_common())[:_PROBLEMS_KEPT]


def figures(run: Run) -> Figures:
    endings = Counter(sample.ending for sample in run.samples)
    answered = [sample for sample in run.samples if sample.ending in ("complete", "incomplete")]
    # A hung request counts for as long as it was waited for. A quick refusal would flatter.
    timed = answered + [sample for sample in run.samples if sample.ending == "hung"]
    first, end = [sample.first_ms for sample in timed], [sample.end_ms for sample in timed]
    return Figures(
        flush_wall_time_ms=run.flush_wall_time_ms,
        requests=len(run.samples),
        per_second=round(endings["complete"] / run.seconds, 2),
        ok=sum(one.ending == "complete" and not (one.wrong or one.duplicated) for one in answered),
        errors=endings["failed"],
        refused=endings["refused"],
        hung=endings["hung"],
        incomplete=endings["incomplete"],
        wrong=sum(bool(sample.wrong) for sample in answered),
        duplicated=sum(bool(sample.duplicated) for sample in answered),
        first_p50=percentile(first, 50),
        first_p95=percentile(first, 95),
        first_p99=percentile(first, 99),
        end_p50=percentile(end, 50),
        end_p95=percentile(end, 95),
        end_p99=percentile(end, 99),
        exact_share=_mean([sample.exact for sample in answered]),
        top10_overlap=_mean([one.overlap for one in answered if one.overlap is not None]),
        problems=_problems(run.samples),
    )


def as_table(rows: Sequence[Figures], checked: bool) -> str:
    def times(*values: float | None) -> str:
        return " / ".join("-" if ms is None else f"{ms:.{1 if ms < 100 else 0}f}" for ms in values)

    def share(value: float | None) -> str:
        # Rounded down: 100% is a claim about every request.
        return "-" if value is None else f"{math.floor(round(value * 1000, 6)) / 10:g}%"

    counts = ["errors", "refused", "hung", "incomplete"]
    if checked:
        counts += ["wrong", "duplicated"]
    heading = ["flush ms", "requests", "per s", "first p50/95/99 ms", "end p50/95/99 ms"]
    table = [[*heading, "exact", "top 10", *counts]]
    for row in rows:
        table.append(
            [
                *map(str, (row.flush_wall_time_ms, row.requests, f"{row.per_second:.1f}")),
                times(row.first_p50, row.first_p95, row.first_p99),
                times(row.end_p50, row.end_p95, row.end_p99),
                *map(share, (row.exact_share, row.top10_overlap)),
                *(str(getattr(row, name)) for name in counts),
            ]
        )
    return columns(table, left=0)


def as_json(plan: Plan, runs: Sequence[Run], checked: bool) -> str:
    def described(run: Run) -> dict[str, Any]:
        by_query = defaultdict(list)
        for sample in run.samples:
            by_query[sample.query].append(sample)
        queries = {
            query: asdict(figures(Run(run.flush_wall_time_ms, run.seconds, samples)))
            for query, samples in sorted(by_query.items())
        }
        return {**asdict(figures(run)), "seconds": round(run.seconds, 3), "queries": queries}

    loop = {"concurrency": plan.concurrency} if plan.rate is None else {"rate": plan.rate}
    settings = {**loop, "checked": checked, "options": plan.request_options}
    return json.dumps({**settings, "runs": list(map(described, runs))}, indent=2) + "\n"


def as_csv(rows: Sequence[Figures]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, [field.name for field in fields(Figures)])
    writer.writeheader()
    for row in rows:
        writer.writerow({**asdict(row), "problems": _as_text("; ".join(row.problems))})
    return text.getvalue()


def _as_text(cell: str) -> str:
    """A CSV cell that stays text.

    A spreadsheet runs a cell that starts like a formula, and queries such as `=>` do.
    """
    cell = printable(cell)
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
