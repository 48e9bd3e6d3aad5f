"""The benchmark's queries."""

from dataclasses import dataclass

from bench.workspace import DATA, BenchError, Workspace

TOP = 50
"""The files on a first page."""

HEAVY_CLASSES = ("regex", "scan")
"""Left out of the load that measures throughput and memory, which they would swamp."""


@dataclass(frozen=True)
class Query:
    """A row of data/queries.tsv: the query's class, and its text."""

    kind: str
    text: str


def chosen(bench: Workspace) -> list[Query]:
    """The queries of this run: all, or those that --only names."""
    rows = (DATA / "queries.tsv").read_text().splitlines()[1:]
    queries = [Query(*row.split("\t")) for row in rows]
    kept = [q for q in queries if not bench.only or q.kind in bench.only or q.text in bench.only]
    if not kept:
        raise BenchError("--only names no class or query of bench/data/queries.tsv")
    return kept
