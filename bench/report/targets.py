"""What Skerry sets out to reach, and whether the saved figures reach it."""

import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from bench.report import markdown
from bench.report.markdown import Results, by_class, mean_ms, number, ratio
from bench.report.tables import always_exact
from bench.stages.agreement import UNEXPLAINED

_TESTS: dict[str, Callable[[float, float], bool]] = {
    "at least": operator.ge,
    "at most": operator.le,
    "under": operator.lt,
}
_SPEEDUPS = {"all": 8, "common": 10, "short": 10, "regex": 10, "scan": 10}
_SPEEDUPS |= {"medium": 3, "several": 3, "filter": 3}
_MRR = {"name": 0.98, "qualified": 0.95, "words": 0.90, "typo": 0.85, "all": 0.92}

_LINEAR = 1.1
"""Growth in step with the text, with a tenth allowed for the noise in two single timings."""


@dataclass(frozen=True)
class Target:
    measure: str
    test: str
    goal: float
    value: float | None
    unit: str = ""

    @property
    def verdict(self) -> str:
        if self.value is None:
            return "not measured"
        return "met" if _TESTS[self.test](self.value, self.goal) else "**missed**"

    @property
    def shown(self) -> str:
        """With as many digits as it takes not to round a miss into the goal."""
        text = str(self.value) if isinstance(self.value, int) else number(self.value)
        if self.value is None:
            return text
        if self.value != self.goal == float(text.replace(",", "")):
            text = f"{self.value:.4f}"
        return text + self.unit


def table(results: Results) -> str:
    rows = [
        [
            target.measure,
            f"{target.test} {target.goal:g}{target.unit}",
            target.shown,
            target.verdict,
        ]
        for part in (_first_page, _volume, _indexing, _ranking, _growth)
        for target in part(results)
    ]
    return markdown.table(["Measure", "Target", "Measured", ""], rows, texts=4)


def _first_page(results: Results) -> Iterator[Target]:
    compared = results["agreement"].get("queries", ())
    peers = [row[peer] for row in compared for peer in ("zoekt", "ripgrep") if peer in row]
    wrong = sum(UNEXPLAINED in reasons for reasons in peers) if peers else None
    yield Target("Unexplained disagreements with Zoekt or ripgrep", "at most", 0, wrong)
    groups = by_class(results["latency"])

    def against(kind: str, above: str, below: str) -> float | None:
        return ratio(mean_ms(groups.get(kind, []), above), mean_ms(groups.get(kind, []), below))

    for protocol, suffix in (("gRPC", ""), ("HTTP", "-http")):
        ours, theirs = "skerry" + suffix, "zoekt" + suffix
        for kind, goal in _SPEEDUPS.items():
            label = f"First page, {protocol}, {kind}: speed over Zoekt's"
            yield Target(label, "at least", goal, against(kind, theirs, ours), "×")
        label = f"First page, {protocol}, rare: time over Zoekt's"
        yield Target(label, "at most", 1.5, against("rare", ours, theirs), "×")
    inexact = sum(not always_exact(row) for row in groups["all"]) if groups else None
    yield Target("Queries whose first page was ever not `exact`", "at most", 0, inexact)


def _volume(results: Results) -> Iterator[Target]:
    groups = by_class(results["streaming"])
    for kind, goal in (("all", 2), ("common", 1)):
        rows = groups.get(kind, [])
        value = ratio(mean_ms(rows, "zoekt"), mean_ms(rows, "skerry"))
        yield Target(f"Every match, {kind}: speed over Zoekt's", "at least", goal, value, "×")
    for protocol, suffix in (("gRPC", ""), ("HTTP", "-http")):
        value = _over(results, "throughput", "skerry" + suffix, "zoekt" + suffix, "per_second")
        yield Target(f"Throughput, {protocol}, over Zoekt's", "at least", 8, value, "×")
    value = _over(results, "memory", "skerry", "zoekt", "loaded_bytes")
    yield Target("Private memory after load, over Zoekt's", "at most", 1, value, "×")


def _indexing(results: Results) -> Iterator[Target]:
    value = _over(results, "indexing", "zoekt", "skerry", "seconds")
    yield Target("Indexing: speed over Zoekt's", "at least", 4, value, "×")
    ours = results["indexing"].get("skerry", {})
    value = ratio(ours.get("index_bytes"), results["indexing"].get("text_bytes"))
    yield Target("Index size over text", "at most", 1.35, value, "×")
    value = ratio(ours.get("peak_bytes"), 1e6)
    yield Target("Largest indexing process", "under", 1000, value, " MB")
    fresh = results["freshness"]
    value = max(fresh.get("seconds", ()), default=None)
    yield Target("One-file commit until searchable, slowest try", "at most", 3, value, " s")
    value = fresh.get("shards_written_for_stars")
    yield Target("Shards written when stars change", "at most", 0, value)


def _ranking(results: Results) -> Iterator[Target]:
    for kind, goal in _MRR.items():
        value = results["quality"].get("skerry", {}).get(kind, {}).get("mrr")
        yield Target(f"Known items, {kind}: MRR", "at least", goal, value)
    medians = results["keywords"].get("median_ms", {})
    value = ratio(medians.get("keyword"), medians.get("pattern"))
    yield Target("Keywords: median time over the same words as a pattern", "under", 2, value, "×")
    value = ratio(medians.get("bm25"), medians.get("zoekt-bm25"))
    yield Target("BM25: median time over Zoekt's BM25", "at most", 1, value, "×")
    value = results["repositories"].get("median_ms")
    yield Target("Repository search among 10,000: median", "under", 20, value, " ms")


def _growth(results: Results) -> Iterator[Target]:
    setups = results["scale"].get("setups", {})

    def growth(key: str) -> float | None:
        return ratio(setups["all"][key], setups["tenth"][key]) if setups else None

    for label, key in (
        ("indexing time", "seconds"),
        ("first-page time", "page_ms"),
        ("counting time", "count_ms"),
        ("private memory", "private_bytes"),
    ):
        value = ratio(growth(key), growth("text_bytes"))
        yield Target(f"Growth of {label} over growth of text", "at most", _LINEAR, value, "×")


def _over(results: Results, stage: str, above: str, below: str, key: str) -> float | None:
    return ratio(*(results[stage].get(name, {}).get(key) for name in (above, below)))
