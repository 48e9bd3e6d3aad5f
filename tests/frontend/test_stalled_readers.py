"""A search whose client stops reading gives up its place, and is never cut short in silence."""

import math
from functools import partial

import trio

from skerry.config import Config
from skerry.config.server import ServerConfig
from skerry.errors import OverloadedError
from skerry.frontend import admission as admission_module
from skerry.frontend.admission import EXPORT_PATIENCE_SECONDS, Admission, Ticket
from skerry.net.stalls import CHECK_SECONDS, STALL_SECONDS


def one_place():
    config = Config(server=ServerConfig(max_searches=1))
    return Admission(lambda: config)


class Reader:
    """The client of a search with three replies. It takes none until `reading` is set."""

    def __init__(self, admission, exhaustive=False):
        self.reading, self.got = trio.Event(), []
        self._ticket = Ticket(admission, exhaustive)

    async def search(self):
        async def run():
            for reply in range(3):
                await self._ticket.send(self._take, reply)
            return "done"

        try:
            self.got.append(await self._ticket.run(run, math.inf))
        except OverloadedError as error:
            self.got.append(str(error))

    async def _take(self, reply):
        await self.reading.wait()
        self.got.append(reply)


async def test_a_stalled_search_lets_another_run_and_then_goes_first(autojump_clock):
    admission = one_place()
    pager, later = Reader(admission), Reader(admission)
    async with trio.open_nursery() as nursery:
        nursery.start_soon(pager.search)
        await trio.sleep(0.1)
        await admission.enter(False, STALL_SECONDS + 2 * CHECK_SECONDS)
        nursery.start_soon(later.search)
        await trio.sleep(1000)
        pager.reading.set()
        await trio.sleep(1)
        assert (pager.got, admission.running, admission.queued) == ([0], 1, 2)
        admission.leave(False)
        await trio.sleep(0.1)
        assert pager.got == [0, 1, 2, "done"]
        later.reading.set()
    assert (admission.running, admission.queued) == (0, 0)


async def test_past_the_bound_the_longest_stalled_is_ended_for_one_that_waits(
    autojump_clock, monkeypatch
):
    monkeypatch.setattr(admission_module, "MOST_SET_ASIDE", 2)
    admission = one_place()
    readers = [Reader(admission) for _ in range(3)]
    async with trio.open_nursery() as nursery:
        for reader in readers:
            nursery.start_soon(reader.search)
            await trio.sleep(100)
        assert [reader.got for reader in readers] == [[], [], []]
        await admission.enter(False, trio.current_time() + 2 * CHECK_SECONDS)
        admission.leave(False)
        for reader in readers:
            reader.reading.set()
    [ending], *others = (reader.got for reader in readers)
    assert "not being read" in ending
    assert others == [[0, 1, 2, "done"]] * 2
    assert admission.running == 0


async def test_slow_exports_do_not_end_each_other(autojump_clock, monkeypatch):
    monkeypatch.setattr(admission_module, "MOST_SET_ASIDE", 1)
    admission, finished = one_place(), []

    async def export():
        ticket = Ticket(admission, exhaustive=True)
        slowly = partial(ticket.send, trio.sleep, EXPORT_PATIENCE_SECONDS / 2)

        async def run():
            for _ in range(5):
                await slowly()

        finished.append(await ticket.run(run, math.inf))

    async with trio.open_nursery() as nursery:
        for _ in range(6):
            nursery.start_soon(export)
    assert (len(finished), admission.running) == (6, 0)
