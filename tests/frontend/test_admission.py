"""Searches that never sleep are counted and refused like any others."""

import math

import trio

from skerry.config import load_config
from skerry.errors import OverloadedError
from skerry.frontend.admission import Admission


async def flood(tmp_path, clock, count, cancel_after=None):
    (tmp_path / "skerry.toml").write_text("[server]\nmaxSearches = 4\nmaxQueued = 6")
    config = load_config(tmp_path / "skerry.toml")
    admission, endings = Admission(lambda: config), []

    async def search():
        try:
            await admission.enter(False, math.inf)
        except OverloadedError:
            endings.append("refused")
            return
        clock.jump(0.008)
        admission.leave(False)
        endings.append("served")
        if endings.count("served") == cancel_after:
            nursery.cancel_scope.cancel()

    async with trio.open_nursery() as nursery:
        for _ in range(count):
            nursery.start_soon(search)
    assert (admission.running, admission.queued) == (0, 0)
    return endings


async def test_a_flood_is_refused_before_those_who_wait_are_served(tmp_path, mock_clock):
    endings = await flood(tmp_path, mock_clock, 50)
    assert endings == ["served"] * 3 + ["refused"] * 37 + ["served"] * 10


async def test_cancelling_a_flood_frees_every_place(tmp_path, mock_clock):
    endings = await flood(tmp_path, mock_clock, 12, cancel_after=5)
    assert 5 <= len(endings) < 12
