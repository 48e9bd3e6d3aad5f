"""Eight clients at once: the searches per second, and the memory that the servers then hold."""

import itertools
import threading
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

from bench import first_page, processes, queries, skerry_side, zoekt_side
from bench.client import Search
from bench.queries import HEAVY_CLASSES, TOP
from bench.workspace import Figures, Workspace

CLIENTS = 8
# The engines take turns, so that drift in the machine falls on all alike.
_TURNS = 4
_TURN_SECONDS = 1.5
_MEMORY_PASSES = 8
"""Memory is compared after the same searches, not after the same time."""

_client = threading.local()


def throughput(bench: Workspace) -> Figures:
    folder, texts = skerry_side.ensure_index(bench), _light_queries(bench)
    with (
        skerry_side.serve(bench, folder) as single,
        skerry_side.serve(bench, folder, servers=2) as cluster,
        skerry_side.serve(bench, folder, workers=1, name="-left") as left,
        skerry_side.serve(bench, folder, workers=1, name="-right") as right,
        zoekt_side.serve_engines(bench) as engines,
    ):
        loads = {}
        for name, server in (("skerry", single), ("one-worker", left), ("cluster", cluster)):
            loads[name] = [server.grpc(text, limit=TOP) for text in texts]
            loads[f"{name}-http"] = [server.http(text, limit=TOP) for text in texts]
        for how, prepare in (("", right.grpc), ("-http", right.http)):
            pairs = zip(loads[f"one-worker{how}"], texts, strict=True)
            loads[f"separate{how}"] = [_split(one, prepare(text, limit=TOP)) for one, text in pairs]
        if engines:
            pages = [
                (first_page.known_engine(bench, engines, text), text, first_page.like(ours()))
                for text, ours in zip(texts, loads["skerry"], strict=True)
            ]
            loads["zoekt"] = [zoekt.grpc(text, **options) for zoekt, text, options in pages]
            loads["zoekt-http"] = [zoekt.http(text, **options) for zoekt, text, options in pages]
        for searches in loads.values():
            _drive(iter(searches))
        totals = {name: Counter[str]() for name in loads}
        seconds = dict.fromkeys(loads, 0.0)
        for _, (name, searches) in itertools.product(range(_TURNS), loads.items()):
            start = time.perf_counter()
            totals[name] += _drive(_Passes(searches, start + _TURN_SECONDS * bench.effort))
            seconds[name] += time.perf_counter() - start
            bench.say(f"{name}: {totals[name]['searches'] / seconds[name]:.0f} searches/s")
    return {
        name: {"per_second": total["searches"] / seconds[name], "inexact": 0, **total}
        for name, total in totals.items()
    }


def memory(bench: Workspace) -> Figures:
    folder, texts = skerry_side.ensure_index(bench), _light_queries(bench)
    passes = max(1, round(_MEMORY_PASSES * bench.effort))
    figures: Figures = {"searches": passes * len(texts)}

    def measure(name: str, pid: int, searches: list[Search]) -> None:
        start = processes.private_bytes(pid)
        _drive(iter(searches * passes))
        figures[name] = {"start_bytes": start, "loaded_bytes": processes.private_bytes(pid)}
        bench.say(f"{name}: {start / 1e6:.0f} MB, then {figures[name]['loaded_bytes'] / 1e6:.0f}")

    for name, servers in (("skerry", 0), ("cluster", 2)):
        with skerry_side.serve(bench, folder, servers) as skerry:
            searches = [skerry.grpc(text, limit=TOP) for text in texts]
            measure(name, skerry.pid, searches)
            pages = [first_page.like(search()) for search in searches]
    if zoekt_side.available(bench):
        # With Go's regex engine, for RE2 brings a WebAssembly heap with it.
        with zoekt_side.serve(zoekt_side.ensure_index(bench), bench.log("zoekt-go")) as zoekt:
            asked = zip(texts, pages, strict=True)
            measure("zoekt", zoekt.pid, [zoekt.grpc(text, **page) for text, page in asked])
    return figures


def _light_queries(bench: Workspace) -> list[str]:
    return [query.text for query in queries.chosen(bench) if query.kind not in HEAVY_CLASSES]


def _split(*searches: Search) -> Search:
    """One search for several servers, each of which has its own share of the clients."""
    return lambda: searches[_client.number % len(searches)]()


class _Passes(Iterator[Search]):
    """Whole passes over the searches until a time, so that every engine gets the same mix."""

    def __init__(self, searches: Sequence[Search], until: float) -> None:
        self._searches = searches
        self._until = until
        self._taken = 0
        self._lock = threading.Lock()

    def __next__(self) -> Search:
        with self._lock:
            passes, place = divmod(self._taken, len(self._searches))
            if passes and not place and time.perf_counter() > self._until:
                raise StopIteration
            self._taken += 1
            return self._searches[place]


def _drive(searches: Iterator[Search]) -> Counter[str]:
    """Each client takes the next search as soon as its last one has ended."""

    def client(number: int) -> Counter[str]:
        _client.number = number
        exact = [search().exact for search in searches]
        return Counter(searches=len(exact), inexact=exact.count(False))

    with ThreadPoolExecutor(CLIENTS) as pool:
        return sum(pool.map(client, range(CLIENTS)), Counter())
