"""More searches than a server can answer: how many it completes, cuts short and refuses.

The client shares the server's cores, so it is as light as can be: one thread, which decodes only
the last message of each reply.
"""

import asyncio
import itertools
import math
import random
import time
from collections import defaultdict
from collections.abc import Sequence
from statistics import median

import grpc

from bench import queries, skerry_side
from bench.queries import HEAVY_CLASSES, TOP
from bench.stages.load import CLIENTS
from bench.workspace import BenchError, Figures, Workspace
from skerry.v1.options_pb2 import SearchOptions
from skerry.v1.search_pb2 import SearchRequest, SearchResponse

ENDINGS = ("complete", "incomplete", "refused", "failed")

_FACTOR = 5
_OPTIONS = SearchOptions(limit=TOP, timeout_ms=2000)
_CAPACITY_SECONDS, _OVERLOAD_SECONDS = 4.0, 10.0
_BURST_WORK_SECONDS = 1.0
# Only so that a stuck server cannot hang the run.
_LONGEST_SECONDS = 60


def run(bench: Workspace) -> Figures:
    folder, chosen = skerry_side.ensure_index(bench), queries.chosen(bench)
    mixes = {
        "all": [query.text for query in chosen],
        "heavy": [query.text for query in chosen if query.kind in HEAVY_CLASSES],
    }
    figures: Figures = {}
    for name, texts in mixes.items():
        if texts:
            with skerry_side.serve(bench, folder) as server:
                figures[name] = asyncio.run(_measure(server.address, texts, bench.effort))
            bench.say(f"{name}: {figures[name]}")
    return figures


async def _measure(address: str, texts: Sequence[str], effort: float) -> Figures:
    """Finds the capacity, and then sends a burst that fits and a load that does not."""
    async with grpc.aio.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
        await _Load(channel, texts).closed_loop(0)  # to warm the server
        measured = await _Load(channel, texts).closed_loop(_CAPACITY_SECONDS * effort)
        capacity = measured["complete_per_second"]
        if not capacity:
            raise BenchError("no search was answered completely, even without an overload")
        burst = math.ceil(capacity * _BURST_WORK_SECONDS)
        rate = _FACTOR * capacity
        flood = math.ceil(rate * _OVERLOAD_SECONDS * effort) or 1
        return {
            "capacity": capacity,
            "burst": await _Load(channel, texts).open_loop(burst, math.inf),
            "overload": await _Load(channel, texts).open_loop(flood, rate),
        }


class _Load:
    """One run of searches on one connection, in a shuffled order that repeats."""

    def __init__(self, channel: grpc.aio.Channel, texts: Sequence[str]) -> None:
        self._search: grpc.aio.UnaryStreamMultiCallable[bytes, bytes]
        self._search = channel.unary_stream(skerry_side.SEARCH)
        shuffled = random.Random(0).sample(texts, len(texts))
        self._pass = [
            SearchRequest(query=q, options=_OPTIONS).SerializeToString() for q in shuffled
        ]
        self._requests = itertools.cycle(self._pass)
        self._ms_by_ending: dict[str, list[float]] = defaultdict(list)
        self._began = time.perf_counter()

    async def closed_loop(self, seconds: float) -> Figures:
        """Each client waits for its reply. Together they make at least one pass."""
        sent = itertools.count()

        async def client() -> None:
            while next(sent) < len(self._pass) or time.perf_counter() < self._began + seconds:
                await self._send(time.perf_counter())

        await asyncio.gather(*(client() for _ in range(CLIENTS)))
        return self._figures()

    async def open_loop(self, count: int, rate: float) -> Figures:
        """Sends each search when it is due, however many are unanswered."""
        sending = []
        for number in range(count):
            due = self._began + number / rate
            if (early := due - time.perf_counter()) > 0:
                await asyncio.sleep(early)
            sending.append(asyncio.create_task(self._send(due)))
        await asyncio.gather(*sending)
        return self._figures()

    async def _send(self, due: float) -> None:
        try:
            call = self._search(next(self._requests), timeout=_LONGEST_SECONDS)
            *_, last = [message async for message in call]
            ending = "complete" if SearchResponse.FromString(last).done.complete else "incomplete"
        except grpc.aio.AioRpcError as error:
            is_refusal = error.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
            ending = "refused" if is_refusal else "failed"
        self._ms_by_ending[ending].append((time.perf_counter() - due) * 1000)

    def _figures(self) -> Figures:
        """For each ending, the number of searches and their median time since they were due."""
        figures: Figures = {"requests": sum(map(len, self._ms_by_ending.values()))}
        for ending in ENDINGS:
            times = self._ms_by_ending[ending]
            figures |= {ending: len(times), f"{ending}_ms": median(times) if times else None}
        seconds = time.perf_counter() - self._began
        return figures | {"complete_per_second": figures["complete"] / seconds}
