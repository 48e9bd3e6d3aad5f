"""A server's Prometheus metrics.

prometheus_client is slow to import, and a command-line search passes through here too. So counters
and histograms are plain numbers, and gauges are read when the page is asked for. Workers count in
shared memory, each in a row of its own: any of them can add up the page, and a count outlives them.
"""

import mmap
import os
import time
from bisect import bisect_left
from collections.abc import Callable, Iterator
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING

from skerry.errors import OverloadedError, RequestError
from skerry.model.generation import Generation
from skerry.siblings import Siblings, zeros
from skerry.v1.search_pb2 import Summary

if TYPE_CHECKING:
    from prometheus_client import Metric

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

# From a rare word (a millisecond) to the default time limit, with an edge at the default flush.
BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0, 20.0)

OUTCOMES = ("complete", "incomplete", "invalid", "overloaded", "cancelled", "failed")
FLUSH_REASONS = ("deadline", "finished", "immediate", "proven")

COUNTERS = {
    "exact_searches": "Searches whose ranked batch was the true top of the ranking.",
    "hedges": "Times that a slow server's shards were also asked of another copy.",
    "failovers": "Times that a failed server's shards were asked of another copy.",
    "worker_exits": "Times that a worker process ended and was replaced.",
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

_SERIES = [
    *COUNTERS,
    *(f"searches/{outcome}" for outcome in OUTCOMES),
    *(f"flushes/{reason}" for reason in FLUSH_REASONS),
    *(f"{name}/{part}" for name in HISTOGRAMS for part in (*range(len(BUCKETS) + 1), "sum")),
    "ended_workers_cpu_seconds",
]
_COLUMNS = {name: column for column, name in enumerate(_SERIES)}


class _Counts:
    """A row of numbers for each worker, with a column for each of _SERIES."""

    def __init__(self, siblings: Siblings) -> None:
        self.siblings = siblings
        self._cells = zeros(siblings.count * len(_SERIES), shared=siblings.count > 1)

    def add(self, series: str, amount: float = 1) -> None:
        self._cells[self.siblings.me * len(_SERIES) + _COLUMNS[series]] += amount

    def total(self, series: str) -> float:
        return sum(self._cells[_COLUMNS[series] :: len(_SERIES)])


_counts = _Counts(Siblings())
_gauges: dict[str, Callable[[], float]] = {}


def share(siblings: Siblings) -> None:
    """Makes the workers that this process is about to fork count together."""
    global _counts
    _counts = _Counts(siblings)


def worker_ended(cpu_seconds: float) -> None:
    """Counts a worker's end. Only the supervisor calls this."""
    _counts.add("worker_exits")
    _counts.add("ended_workers_cpu_seconds", cpu_seconds)


def _observe(name: str, seconds: float) -> None:
    _counts.add(f"{name}/{bisect_left(BUCKETS, seconds)}")
    _counts.add(f"{name}/sum", seconds)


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
    _counts.add(f"searches/{outcome_of(result)}")
    if first_batch_seconds is not None:
        _observe("first_batch_seconds", first_batch_seconds)
    if isinstance(result, Summary):
        _observe("search_seconds", seconds)
        if result.flush_reason:
            _counts.add(f"flushes/{result.flush_reason}")
        _counts.add("exact_searches", result.exact)


def count(name: str) -> None:
    """Adds one to one of COUNTERS."""
    _counts.add(name)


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
    from prometheus_client import CollectorRegistry, generate_latest

    registry = CollectorRegistry()
    registry.register(_Collector())
    return generate_latest(registry)


class _Collector:
    """Hands this module's metrics to prometheus_client."""

    def collect(self) -> Iterator["Metric"]:
        from prometheus_client.core import (
            CounterMetricFamily,
            GaugeMetricFamily,
            HistogramMetricFamily,
        )

        for name, description, label, values in (
            ("searches", "Searches, by how they ended.", "outcome", OUTCOMES),
            ("flushes", "Ranked batches, by why they were sent.", "reason", FLUSH_REASONS),
        ):
            family = CounterMetricFamily(f"skerry_{name}", description, labels=[label])
            for value in sorted(values):
                family.add_metric([value], _counts.total(f"{name}/{value}"))
            yield family
        for name, description in COUNTERS.items():
            yield CounterMetricFamily(f"skerry_{name}", description, _counts.total(name))
        for name, read in sorted(_gauges.items()):
            yield GaugeMetricFamily(f"skerry_{name}", GAUGES[name], float(read()))
        edges = [*map(str, BUCKETS), "+Inf"]
        for name, description in HISTOGRAMS.items():
            counts = accumulate(_counts.total(f"{name}/{n}") for n in range(len(edges)))
            buckets, seconds = list(zip(edges, counts, strict=True)), _counts.total(f"{name}/sum")
            yield HistogramMetricFamily(f"skerry_{name}", description, buckets, seconds)
        yield from _process_metrics()


def _process_metrics() -> Iterator["Metric"]:
    """The usual `process_*` metrics. With workers they describe all of the server's processes."""
    from prometheus_client import ProcessCollector

    def of(pid: int | str) -> dict[str, "Metric"]:
        collector = ProcessCollector(pid=lambda: pid, registry=None)
        return {metric.name: metric for metric in collector.collect()}

    if _counts.siblings.count == 1:
        yield from of("self").values()
        return
    pids = [os.getppid(), *(int(pid) for pid in _counts.siblings.pid if pid)]
    processes = list(map(of, pids))
    for name, metric in processes[0].items():
        values = [found[name].samples[0].value for found in processes if name in found]
        if name == "process_start_time_seconds":
            value = values[0]
        elif name == "process_cpu_seconds":
            value = sum(values) + _counts.total("ended_workers_cpu_seconds")
        elif name == "process_resident_memory_bytes":
            # Every worker maps the same index, which takes memory only once.
            mapped = list(map(_resident_file_bytes, pids))
            value = sum(values) - sum(mapped) + max(mapped)
        else:
            value = sum(values)
        metric.samples = [metric.samples[0]._replace(value=value)]
        yield metric


def _resident_file_bytes(pid: int) -> int:
    try:
        return int(Path(f"/proc/{pid}/statm").read_bytes().split()[2]) * mmap.PAGESIZE
    except OSError:  # it has just ended
        return 0
