"""The tables of the stages `scale` and `tenfold`, and the sizes that follow from them."""

import math
from collections.abc import Callable
from functools import partial

from bench.report import markdown
from bench.report.markdown import Results, megabytes, number, ratio
from bench.stages.on_disk import CACHED_SHARE

_TEXT_GB = (1, 10, 100, 1000)

_SERVER_GB = 14
"""The most text that the projection gives one shard server: as much as `tenfold` measures."""

_HEADROOM = 1.25
"""On a server's disk and memory, for a generation being replaced and for uneven placement."""


def table(results: Results) -> str:
    rows = [
        [
            megabytes(setup["text_bytes"]),
            f"{setup['repositories']:,}",
            setup["servers"] or "built in",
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


def tenfold(results: Results) -> str:
    """Each measure for the corpus and for its copies, and how much it grew."""
    figures = results["tenfold"]
    if not figures:
        return ""
    one, many = figures["one"], figures["many"]
    measures: list[tuple[str, str, Callable[[float], str]]] = [
        ("Text", "text_bytes", megabytes),
        ("Index", "index_bytes", megabytes),
        ("Indexing", "seconds", partial(number, unit=" s")),
        ("Largest indexing process", "peak_bytes", megabytes),
        ("Start of a server", "start_seconds", partial(number, unit=" s")),
        ("First page", "page_ms", partial(number, unit=" ms")),
        ("Count, class `scan`", "scan_ms", partial(number, unit=" ms")),
        ("Private memory", "private_bytes", megabytes),
    ]
    rows = [
        [label, show(one[key]), show(many[key]), number(ratio(many[key], one[key]))]
        for label, key, show in measures
    ]
    pages = many["pages"]
    exact = sum(page["exact"] for page in pages.values())
    growth = {query: page["ms"] / one["pages"][query]["ms"] for query, page in pages.items()}
    steepest = max(growth, key=growth.__getitem__)
    text = (
        f"Of the copies' {len(pages)} first pages, {exact} were exact, and they read"
        f" {megabytes(many['disk_bytes'])} from disk. The one that grew most was `{steepest}`,"
        f" {number(growth[steepest])} times."
    )
    header = ["", "The corpus", f"{figures['copies']} copies", "Growth"]
    return f"{markdown.table(header, rows)}\n\n{text}"


def sizing(results: Results) -> str:
    """Straight lines through the two largest sizes that were measured."""
    if figures := results["tenfold"]:
        small, large = figures["one"], figures["many"]
    elif figures := results["scale"]:
        small, large = (figures["setups"][name] for name in ("tenth", "all"))
    else:
        return ""

    def at(key: str, text_bytes: float) -> float:
        slope = (large[key] - small[key]) / (large["text_bytes"] - small["text_bytes"])
        return float(large[key] + max(0, slope) * (text_bytes - large["text_bytes"]))

    rows = []
    for gigabytes in _TEXT_GB:
        total = gigabytes * 1e9
        servers = math.ceil(gigabytes / _SERVER_GB)
        share = total / servers
        index, private = at("index_bytes", share), at("private_bytes", share)
        memories = (_HEADROOM * (cached * index + private) for cached in (CACHED_SHARE, 1))
        rows.append(
            [
                f"{gigabytes:,} GB",
                number(at("index_bytes", total) / 1e9, " GB"),
                number(total * large["cpu_seconds"] / large["text_bytes"] / 60),
                servers,
                *(f"{math.ceil(memory / 1e9)} GB" for memory in memories),
                number(at("page_ms", share), " ms"),
                number(at("scan_ms", share) / 1000, " s"),
            ]
        )
    sizes = " and ".join(number(each["text_bytes"] / 1e9, " GB") for each in (small, large))
    text = (
        f"It extends the straight line through the measurements at {sizes} of text, with at most"
        f" {_SERVER_GB} GB for each shard server."
    )
    header = ["Text", "Index", "Indexing, core-minutes", "Servers for one copy"]
    header += ["Least memory of each", "To hold all", "First page", "Count, class `scan`"]
    return f"{text}\n\n{markdown.table(header, rows, texts=0)}"
