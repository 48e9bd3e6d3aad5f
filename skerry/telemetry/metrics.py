"""A process's Prometheus metrics.

A search only adds to plain numbers. prometheus_client, which is slow to import and takes a lock
for each update, is used when somebody asks for the page.
"""

import time
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import accumulate
from typing import TYPE_CHECKING

from skerry.errors import OverloadedError, RequestError
from skerry.model.generation import Generation
from skerry.v1.search_pb2 import Summary

if TYPE_CHECKING:
    from prometheus_client import Metric

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

# From a rare word (a millisecond) to the default time limit, with an edge at the default flush.
BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0, 20.0)

OUTCOMES = ("complete", "incomplete", "invalid", "overloaded", "cancelled", "failed")

COUNTERS = {
    "exact_searches": "Searches whose ranked batch was the true top of the ranking.",
    "hedges": "Times that a slow server's shards were also asked of another copy.",
    "failovers": "Times that a failed server's shards were asked of another copy.",
}

GAUGES = {
    "searches_running": "Searches in progress.",
    "searches_queued": "Searches that wait for their turn.",
    "servers_known": "Shard servers that are listed or found in DNS.",
    "servers_up": "Shard servers that answer.",
    "shards_unserved": "Shards that no server has loaded.",
    "store_up": "1 while the store answers.",
    "shards": "Shards in the generation.",
    "repositories": "Repositories in the generation.",
    "repositories_failed": "Repositories whose last indexing failed.",
    "index_bytes": "The size of the generation's shards.",
    "index_age_seconds": "The time since the generation was published.",
    "last_good_round_age_seconds": "The time since the slowest partition's last good round.",
    "indexers_unhealthy": "Indexers whose last round failed, or whose next is long overdue.",
    "config_rejected": "1 while the config file has a mistake and older settings are in force.",
}


class _Histogram:
    def __init__(self, description: str) -> None:
        self.description = description
        self.counts = [0] * (len(BUCKETS) + 1)
        self.total = 0.0

    def add(self, seconds: float) -> None:
        self.counts[bisect_left(BUCKETS, seconds)] += 1
        self.total += seconds


HISTOGRAMS = {
    "search_seconds": _Histogram("The time from a request to the end of its reply."),
    "first_batch_seconds": _Histogram("The time from a request to its ranked batch."),
}

_counts = dict.fromkeys(COUNTERS, 0)
_outcomes = dict.fromkeys(OUTCOMES, 0)
_flushes: Counter[str] = Counter()
_gauges: dict[str, Callable[[], float]] = {}


def outcome_of(result: Summary | BaseException) -> str:
    if isinstance(result, Summary):
        return "complete" if result.complete else "incomplete"
    if isinstance(result, BaseExceptionGroup):
        return outcome_of(result.exceptions[0])
    if isinstance(result, RequestError):
        return "invalid"
    if isinstance(result, OverloadedError):
        return "overloaded"
    return "failed" if isinstance(result, Exception) else "cancelled"


def search_ended(
    result: Summary | BaseException, seconds: float, first_batch_seconds: float | None = None
) -> None:
    _outcomes[outcome_of(result)] += 1
    if first_batch_seconds is not None:
        HISTOGRAMS["first_batch_seconds"].add(first_batch_seconds)
    if isinstance(result, Summary):
        HISTOGRAMS["search_seconds"].add(seconds)
        _flushes[result.flush_reason] += 1
        _counts["exact_searches"] += result.exact


def count(name: str) -> None:
    """Adds one to one of COUNTERS."""
    _counts[name] += 1


def watch(name: str, read: Callable[[], float]) -> None:
    """Says how to read one of GAUGES. It is read only when the page is asked for."""
    if name not in GAUGES:
        raise KeyError(name)
    _gauges[name] = read


def watch_generation(current: Callable[[], Generation]) -> None:
    watch("shards", lambda: len(current().shards))
    watch("repositories", lambda: len(current().repositories))
    watch("repositories_failed", lambda: len(current().failures))
    watch("index_bytes", lambda: sum(shard.size for shard in current().shards))
    watch("index_age_seconds", lambda: time.time() - (current().published or time.time()))


def render() -> bytes:
    """The page, in Prometheus's text format."""
    from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest

    registry = CollectorRegistry()
    registry.register(_Collector())
    ProcessCollector(registry=registry)
    return generate_latest(registry)


class _Collector:
    def collect(self) -> Iterator["Metric"]:
        from prometheus_client.core import (
            CounterMetricFamily,
            GaugeMetricFamily,
            HistogramMetricFamily,
        )

        for name, description, label, counts in (
            ("searches", "Searches, by how they ended.", "outcome", _outcomes),
            ("flushes", "Ranked batches, by why they were sent.", "reason", _flushes),
        ):
            family = CounterMetricFamily(f"skerry_{name}", description, labels=[label])
            for value, number in sorted(counts.items()):
                family.add_metric([value], number)
            yield family
        for name, description in COUNTERS.items():
            yield CounterMetricFamily(f"skerry_{name}", description, _counts[name])
        for name, read in sorted(_gauges.items()):
            yield GaugeMetricFamily(f"skerry_{name}", GAUGES[name], float(read()))
        for name, histogram in HISTOGRAMS.items():
            edges = [*map(str, BUCKETS), "+Inf"]
            buckets = list(zip(edges, accumulate(histogram.counts), strict=True))
            yield HistogramMetricFamily(
                f"skerry_{name}", histogram.description, buckets, histogram.total
            )
