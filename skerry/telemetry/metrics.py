"""A process's Prometheus metrics.

prometheus_client is slow to import, and a command-line search passes through here too. So counters
are plain numbers, gauges are read when the page is asked for, and only a process that serves the
page has histograms.
"""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from skerry.errors import OverloadedError, RequestError
from skerry.model.generation import Generation
from skerry.v1.search_pb2 import Summary

if TYPE_CHECKING:
    from prometheus_client import Histogram, Metric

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
    "searches_stalled": "Searches that gave up their place because their client is not reading.",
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


HISTOGRAMS = {
    "search_seconds": "The time from a request to the end of its reply.",
    "first_batch_seconds": "The time from a request to its ranked batch.",
}

_histograms: dict[str, "Histogram"] = {}
_counts = dict.fromkeys(COUNTERS, 0)
_outcomes = dict.fromkeys(OUTCOMES, 0)
_flushes: Counter[str] = Counter()
_gauges: dict[str, Callable[[], float]] = {}


def start_histograms() -> None:
    """Times searches from here on. A second call changes nothing."""
    from prometheus_client import Histogram

    for name, description in HISTOGRAMS.items():
        if name not in _histograms:
            histogram = Histogram(f"skerry_{name}", description, buckets=BUCKETS, registry=None)
            _histograms[name] = histogram


def _observe(name: str, seconds: float) -> None:
    if histogram := _histograms.get(name):
        histogram.observe(seconds)


def outcome_of(result: Summary | BaseException) -> str:
    """Which of OUTCOMES a search had, given its summary or what it raised."""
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
    """Counts one search. Only one that reached its summary is timed to the end."""
    _outcomes[outcome_of(result)] += 1
    if first_batch_seconds is not None:
        _observe("first_batch_seconds", first_batch_seconds)
    if isinstance(result, Summary):
        _observe("search_seconds", seconds)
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
    """Sets up the gauges that describe the generation being served."""
    watch("shards", lambda: len(current().shards))
    watch("repositories", lambda: len(current().repositories))
    watch("repositories_failed", lambda: len(current().failures))
    watch("index_bytes", lambda: sum(shard.size for shard in current().shards))
    watch("index_age_seconds", lambda: time.time() - (current().published or time.time()))


def render() -> bytes:
    """The page, in Prometheus's text format."""
    from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest

    start_histograms()
    registry = CollectorRegistry()
    registry.register(_Collector())
    ProcessCollector(registry=registry)
    return generate_latest(registry)


class _Collector:
    """Hands this module's metrics to prometheus_client."""

    def collect(self) -> Iterator["Metric"]:
        from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily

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
        for histogram in _histograms.values():
            for metric in histogram.collect():
                # The library adds the time of creation as a series, which is none of ours.
                metric.samples = [s for s in metric.samples if not s.name.endswith("_created")]
                yield metric
