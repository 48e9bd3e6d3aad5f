"""The scale stage's table, and the sizes that follow from it."""

import math

from bench.report import markdown
from bench.report.markdown import Results, megabytes, number

_TEXT_GB = (1, 10, 100, 1000)

_SERVER_GB = 8
"""The most text that the projection gives one shard server: about six times what was measured."""

_HEADROOM = 1.25
"""On a server's disk and memory, for a generation being replaced and for uneven placement."""


def table(results: Results) -> str:
    rows = [
        [
            megabytes(setup["text_bytes"]),
            f"{setup['repositories']:,}",
            setup["servers"] or "one process",
            number(setup["seconds"], " s"),
            number(setup["index_bytes"] / setup["text_bytes"]),
            number(setup["start_seconds"], " s"),
            number(setup["page_ms"], " ms"),
            number(setup["count_ms"], " ms"),
            megabytes(setup["private_bytes"]),
        ]
        for setup in results["scale"].get("setups", {}).values()
    ]
    header = ["Text", "Repositories", "Servers", "Indexing", "Index / text", "Start", "First page"]
    return markdown.table([*header, "Count of all", "Private memory"], rows, texts=0)


def sizing(results: Results) -> str:
    """Straight lines through the measurements at a tenth of the corpus and at all of it."""
    if not results["scale"]:
        return ""
    small, large = (results["scale"]["setups"][name] for name in ("tenth", "all"))
    measured_gb = large["text_bytes"] / 1e9

    def at(key: str, gigabytes: float) -> float:
        slope = (large[key] - small[key]) / (measured_gb - small["text_bytes"] / 1e9)
        return float(large[key] + max(0, slope) * (gigabytes - measured_gb))

    rows = []
    for total in _TEXT_GB:
        servers = math.ceil(total / _SERVER_GB)
        share = total / servers
        core_minutes = at("seconds", total) * results["scale"]["run"]["cores"] / 60
        memory = _HEADROOM * (at("index_bytes", share) + at("private_bytes", share))
        rows.append(
            [
                f"{total:,} GB",
                number(at("index_bytes", total) / 1e9, " GB"),
                number(core_minutes),
                servers,
                f"{math.ceil(memory / 1e9)} GB",
                number(at("page_ms", share), " ms"),
                number(at("scan_ms", share) / 1000, " s"),
            ]
        )
    header = ["Text", "Index", "Indexing, core-minutes", "Servers for one copy", "Memory of each"]
    return markdown.table([*header, "First page", "Count, class `scan`"], rows, texts=0)
