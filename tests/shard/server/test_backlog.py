"""A server with more long searches than it can end in time refuses some, and ends the others."""

import random
from collections import Counter

import pytest
import trio

from skerry.errors import OverloadedError
from skerry.shard.server.collector import Collector
from skerry.shard.server.job import Job
from skerry.shard.server.scheduler import Scheduler
from support.scripted import STEP_MS, Script, ScriptedSearch

TIMEOUT = 2.0


class Server:
    """One core, whose searches move the mock clock as they work."""

    def __init__(self, clock):
        self._clock, self._scheduler = clock, Scheduler(1)
        self.endings = []
        """Each search's ending, with the seconds that it took."""

    async def search(self, cost_ms, timeout=TIMEOUT, is_export=False):
        began = trio.current_time()
        search = ScriptedSearch([Script(takes_ms=cost_ms)], on_step=self._step)
        job = Job(Collector(search, began, timeout, began + timeout), self._scheduler, is_export)
        try:
            while not ((chunk := await job.next()) and chunk.last):
                pass
            ending = "incomplete" if chunk.timed_out else "complete"
        except OverloadedError:
            ending = "refused"
        finally:
            job.close()
        self.endings.append((ending, trio.current_time() - began))

    async def receive(self, costs_ms, gap=0.0, **options):
        """Counts the endings of searches that come at even gaps."""
        self.endings, began = [], trio.current_time()
        async with trio.open_nursery() as nursery:
            for number, cost_ms in enumerate(costs_ms):
                while trio.current_time() < began + number * gap:
                    if len(self.endings) == number:  # idle, so nothing else moves the clock
                        self._step()
                    await trio.lowlevel.checkpoint()
                nursery.start_soon(lambda cost_ms=cost_ms: self.search(cost_ms, **options))
        return Counter(ending for ending, _ in self.endings)

    def _step(self):
        self._clock.jump(STEP_MS / 1000)


@pytest.mark.parametrize("seed", range(2))
async def test_at_five_times_capacity_searches_are_refused_early_or_complete(mock_clock, seed):
    server, costs = Server(mock_clock), random.Random(seed).choices([20, 30, 50, 200], k=400)
    mean_seconds = sum(costs) / len(costs) / 1000
    await server.receive(costs[:8])
    endings = await server.receive(costs, gap=mean_seconds / 5)
    assert endings["incomplete"] <= 0.05 * len(costs)
    assert endings["complete"] >= 0.9 * len(costs) / 5
    waits = sorted(seconds for ending, seconds in server.endings if ending == "refused")
    assert waits[len(waits) * 3 // 4] == pytest.approx(0, abs=0.06)


async def test_a_burst_that_fits_is_served(mock_clock):
    server = Server(mock_clock)
    await server.receive([50] * 4)
    assert await server.receive([50] * 30) == {"complete": 30}
    assert await server.receive([50] * 40, gap=0.02) == {"complete": 40}


async def test_a_search_that_is_too_slow_by_itself_is_answered_in_part(mock_clock):
    server = Server(mock_clock)
    for _ in range(2):
        assert await server.receive([1000] * 2, gap=0.1, timeout=0.3) == {"incomplete": 2}


async def test_exports_are_not_refused(mock_clock):
    server = Server(mock_clock)
    await server.receive([200] * 2)
    assert "refused" not in await server.receive([200] * 12, gap=0.02, timeout=0.5, is_export=True)
