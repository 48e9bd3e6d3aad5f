"""The measured figures, a table for each stage."""

from collections import defaultdict
from collections.abc import Callable
from statistics import fmean, median, median_low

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
from bench.stages.agreement import PEERS, UNEXPLAINED
from bench.workspace import Figures

_SERVERS = {"skerry": "Skerry", "cluster": "Skerry, 2 servers", "zoekt": "Zoekt"}


def machine(results: Results) -> str:
    runs = [figures["run"] for figures in results.values() if figures]
    if not runs:
        return ""
    dates, commits = (", ".join(sorted({run[key] for run in runs})) for key in ("date", "commit"))
    run = runs[0]
    text = (
        f"Measured on {dates} at commit {commits}, on {run['cores']} cores of an {run['processor']}"
        f" with {run['memory_bytes'] / 2**30:.0f} GiB of memory, under Python {run['python']}."
    )
    if corpus := results["indexing"]:
        text += f" The corpus has {corpus['files']:,} files and"
        text += f" {corpus['text_bytes'] / 1e9:.2f} GB of text."
    return text


def headline(results: Results) -> str:
    def row(label: str, show: Callable[[str], str]) -> list[str]:
        cells = [label]
        for engine in ("skerry", "zoekt"):
            try:
                cells.append(show(engine))
            except KeyError:  # the stage or the engine has not run
                cells.append(ABSENT)
        return cells

    def time(stage: str) -> Callable[[str], str]:
        return lambda engine: number(mean_ms(results[stage]["queries"], engine), " ms")

    built = results["indexing"]
    rows = [
        row("Best 50 files, geometric mean of 30 queries", time("latency")),
        row("Every match, for the same queries", time("streaming")),
        row(
            "Searches a second, 8 clients", lambda e: number(results["throughput"][e]["per_second"])
        ),
        row(
            "Known items, mean reciprocal rank",
            lambda e: number(results["quality"][e]["all"]["mrr"]),
        ),
        row("Indexing, with symbols", lambda e: number(built[e]["seconds"], " s")),
        row(
            "Index size over text", lambda e: number(built[e]["index_bytes"] / built["text_bytes"])
        ),
    ]
    return table(["", "Skerry", "Zoekt"], (cells for cells in rows if cells[1] != ABSENT))


def agreement(results: Results) -> str:
    rows = []
    for peer, name in PEERS.items():
        compared = [row for row in results["agreement"].get("queries", ()) if peer in row]
        reasons = defaultdict(list)
        for row in compared:
            for reason, found in row[peer].items():
                reasons[reason].append(
                    f"{found['files']:,} of {row['files']:,} for `{row['query']}`"
                )
        if compared:
            same = sum(not row[peer] for row in compared)
            rows.append([name, "identical", f"{same} of {len(compared)} queries"])
        for reason, where in reasons.items():
            shown = f"**{reason}**" if reason == UNEXPLAINED else reason
            rows.append([name, shown, "; ".join(where)])
    return table(["Compared with", "Result", "Where (differing files)"], rows, texts=3)


def classes(results: Results) -> str:
    header = ["Skerry", "2 servers", "Zoekt", "Zoekt, no limits", "Zoekt / Skerry"]
    parts = [
        table(
            [f"{protocol}, ms", *header],
            ([kind, *_times(rows, suffix)] for kind, rows in by_class(results["latency"]).items()),
        )
        for protocol, suffix in (("gRPC", ""), ("HTTP", "-http"))
    ]
    return "\n\n".join(parts).strip()


def queries(results: Results) -> str:
    header = ["Query, gRPC, ms", "Exact", "Zoekt's engine", "Skerry", "2 servers", "Zoekt"]
    rows = [
        [
            f"`{row['query']}`",
            "yes" if always_exact(row) else "**no**",
            row.get("engine", ABSENT),
            *_times([row], ""),
        ]
        for row in results["latency"].get("queries", ())
    ]
    return table([*header, "Zoekt, no limits", "Zoekt / Skerry"], rows, texts=3)


def always_exact(row: Figures) -> bool:
    """In every call, over both protocols, alone and in a cluster."""
    return all(each["exact"] is not False for each in row["times"].values())


def _times(rows: list[Figures], suffix: str) -> list[str]:
    means = [mean_ms(rows, name + suffix) for name in ("skerry", "cluster", "zoekt", "unlimited")]
    return [*map(number, means), number(ratio(means[2], means[0]))]


def streaming(results: Results) -> str:
    greps, rows = ("ripgrep", "qgrep", "tgrep"), []
    for kind, group in by_class(results["streaming"]).items():
        means = [mean_ms(group, name) for name in ("skerry", "cluster", "zoekt", *greps)]
        lines = sum(row["times"]["skerry"]["lines"] for row in group)
        rows.append([kind, f"{lines:,}", *map(number, means), number(ratio(means[2], means[0]))])
    header = ["Class", "Lines in all", "Skerry, ms", "2 servers", "Zoekt", *greps]
    return table([*header, "Zoekt / Skerry"], rows)


def indexing(results: Results) -> str:
    return _indexing_table(results["indexing"])


def many_languages(results: Results) -> str:
    figures = results["languages"]
    if not figures:
        return ""
    size = f"{figures['files']:,} files and {megabytes(figures['text_bytes'])} of text"
    summary = f"{figures['repositories']} repositories have {size}."
    if "zoekt" in figures:
        times = figures["zoekt"]["seconds"] / figures["skerry"]["seconds"]
        summary += f" Zoekt takes {times:.1f} times as long as Skerry."
    return f"{summary}\n\n{_indexing_table(figures)}"


def _indexing_table(figures: Figures) -> str:
    rows = [
        [
            label,
            number(used["seconds"], " s"),
            number(used.get("cpu_seconds"), " s"),
            megabytes(used["index_bytes"]),
            number(used["index_bytes"] / figures["text_bytes"]),
            megabytes(used["peak_bytes"]),
        ]
        for name, label in _SERVERS.items()
        if (used := figures.get(name))
    ]
    return table(["", "Time", "CPU time", "Index", "Index / text", "Largest process"], rows)


def freshness(results: Results) -> str:
    figures = results["freshness"]
    if not figures:
        return ""
    by_webhook = number(max(figures.get("webhook_seconds", ()), default=None), " s")
    return (
        f"The slowest commit was searchable after {number(max(figures['seconds']), ' s')} by"
        f" `--refresh`, and {by_webhook} by a webhook."
        f" Changing a repository's stars wrote {figures['shards_written_for_stars']} shards."
    )


def quality(results: Results) -> str:
    figures = results["quality"]
    rows = [
        [
            kind,
            ours["queries"],
            f"{ours['mrr']:.3f}",
            *(f"{recall:.2f}" for recall in ours["recall"].values()),
            *(
                f"{figures[peer][kind]['mrr']:.3f}" if peer in figures else ABSENT
                for peer in ("zoekt", "zoekt-bm25")
            ),
        ]
        for kind, ours in figures.get("skerry", {}).items()
    ]
    header = ["Kind", "Queries", "Skerry's MRR", "Recall at 1", "at 5", "at 10", "Zoekt's MRR"]
    return table([*header, "With its BM25"], rows)


def keywords(results: Results) -> str:
    figures = results["keywords"]
    if not figures:
        return ""
    queries = figures["queries"]

    def row(label: str, summary: Callable[[list[float]], float], key: str) -> list[str]:
        names = ("pattern", "keyword", "bm25", "zoekt-bm25")
        columns = ([q["times"][name][key] for q in queries if name in q["times"]] for name in names)
        show = number if key == "ms" else str
        return [label, *(show(summary(values)) if values else ABSENT for values in columns)]

    timed = f"{len(queries)} of {figures['of']} queries"
    rows = [
        row("Median, ms", median, "ms"),
        row("Mean, ms", fmean, "ms"),
        row("Files on the page, median", median_low, "files"),
    ]
    return table([timed, "As a pattern", "As keywords", "With `bm25`", "Zoekt's BM25"], rows)


def auto(results: Results) -> str:
    rows = [
        [kind, row["queries"], f"{row['mrr']:.3f}", f"{row['time_ratio']:.2f}"]
        for kind, row in results["auto"].get("kinds", {}).items()
    ]
    return table(["Kind", "Queries", "MRR in mode `auto`", "Time over the chosen mode's"], rows)


def repositories(results: Results) -> str:
    figures = results["repositories"]
    if not figures:
        return ""
    return f"The median repository search took {number(figures['median_ms'], ' ms')}."
