"""The figures for whole runs of the command."""

from bench.report.markdown import Results, by_class, mean_ms, number, ratio
from bench.report.markdown import table as markdown_table

_HEADER = (
    "Class",
    "`python -c pass`, ms",
    "Through `serve`",
    "`--server`",
    "No server",
    "`zoekt`",
    "Through `serve` / Python",
    "No server / `zoekt`",
)


def table(results: Results) -> str:
    rows = []
    for kind, queries in by_class(results["startup"]).items():
        times = [
            mean_ms(queries, name) for name in ("python", "served", "remote", "alone", "zoekt")
        ]
        python, served, _, alone, zoekt = times
        rows.append([kind, *map(number, [*times, ratio(served, python), ratio(alone, zoekt)])])
    return markdown_table(_HEADER, rows)
