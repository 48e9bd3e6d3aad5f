"""The tables of the stages whose index is not in memory."""

from statistics import mean, median

from bench.report.markdown import (
    ABSENT,
    Results,
    by_class,
    mean_ms,
    megabytes,
    number,
    ratio,
    table,
)
from bench.workspace import Figures


def cold(results: Results) -> str:
    figures, rows = results["cold"], []
    if not figures:
        return ""
    for kind, group in by_class(figures).items():
        read = _megabytes_read(group, "skerry")
        times = number(mean_ms(group, "skerry"))
        rows.append([kind, *map(number, (mean(read), median(read), max(read))), times])
    at_start = median(row["start_bytes"] for row in figures["queries"])
    text = (
        f"At its start a server read {megabytes(at_start)} of the index's"
        f" {megabytes(figures['index_bytes'])}."
    )
    if ahead := figures["read_ahead_bytes"]:
        text += f" The disk's read-ahead was {ahead >> 10:,} KiB."
    header = ["Class", "Read for a page, mean MB", "Median", "Most", "First page, ms"]
    return f"{text}\n\n{table(header, rows)}"


def third(results: Results) -> str:
    figures, rows = results["third"], []
    if not figures:
        return ""
    for kind, group in by_class(figures).items():
        ours, theirs = (mean_ms(group, name) for name in ("skerry", "zoekt"))
        exact = sum(row["times"]["skerry"]["exact"] for row in group)
        read = (_megabytes_read(group, name) for name in ("skerry", "zoekt"))
        rows.append(
            [
                kind,
                f"{exact} of {len(group)}",
                *map(number, (ours, theirs, ratio(theirs, ours))),
                *(number(mean(each)) if each else ABSENT for each in read),
            ]
        )
    text = (
        f"Each engine had {megabytes(figures['limit_bytes'])}, which left Skerry"
        f" {megabytes(figures['cache_bytes'])} of page cache at its start."
    )
    header = ["Class", "Exact", "Skerry, ms", "Zoekt", "Zoekt / Skerry"]
    return f"{text}\n\n{table([*header, 'Skerry read, mean MB', 'Zoekt read'], rows)}"


def _megabytes_read(rows: list[Figures], engine: str) -> list[float]:
    return [row["times"][engine]["disk_bytes"] / 1e6 for row in rows if engine in row["times"]]
