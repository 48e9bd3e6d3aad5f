"""Searches that never sleep are counted and refused like any others."""

import math
from collections import defaultdict
from types import SimpleNamespace

import pytest
import trio

from skerry.config import Config, load_config
from skerry.errors import OverloadedError
from skerry.frontend.admission import LEAST_PACE_SAMPLES, Admission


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


async def arrivals(count, gap, timeout=2.0):
    """The endings of searches of 20 ms on one core, and the seconds that each took."""
    config, core, endings = Config(), trio.Lock(), defaultdict(list)
    admission = Admission(lambda: config)

    async def search():
        began = trio.current_time()
        try:
            await admission.enter(False, began + timeout)
        except OverloadedError:
            endings["refused"].append(trio.current_time() - began)
            return
        async with core:
            await trio.sleep(0.02)
        admission.leave(False)
        seconds = trio.current_time() - began
        endings["served" if seconds <= timeout else "late"].append(seconds)

    async with trio.open_nursery() as nursery:
        for _ in range(count):
            nursery.start_soon(search)
            await trio.sleep(gap)
    assert (admission.running, admission.queued) == (0, 0)
    return endings


async def test_what_would_be_late_is_refused_as_it_comes(autojump_clock):
    endings = await arrivals(1000, gap=0.004)
    assert "late" not in endings
    assert len(endings["served"]) >= 1000 / 5
    assert endings["refused"].count(0) > 0.95 * len(endings["refused"])


async def test_a_burst_is_served_as_far_as_its_timeout_allows(autojump_clock):
    assert set(await arrivals(90, gap=0)) == {"served"}
    assert set(await arrivals(300, gap=0.004, timeout=20)) == {"served"}
    too_large = await arrivals(200, gap=0)
    assert "late" not in too_large
    assert len(too_large["served"]) >= 90


async def test_a_refusal_is_repeated_only_for_like_searches_while_the_places_are_taken(
    autojump_clock, monkeypatch
):
    monkeypatch.setattr(
        "skerry.frontend.admission.time", SimpleNamespace(monotonic=trio.current_time)
    )
    config = Config()
    admission = Admission(lambda: config)
    for _ in range(config.server.max_searches):
        await admission.enter(False, math.inf)
    for _ in range(LEAST_PACE_SAMPLES):
        await trio.sleep(0.1)
        admission.leave(False)
        await admission.enter(False, math.inf)
    assert not admission.would_refuse(2)
    with pytest.raises(OverloadedError, match="too busy"):
        await admission.enter(False, trio.current_time() + 2)
    assert (admission.would_refuse(2), admission.would_refuse(20)) == (True, False)
    admission.leave(False)
    assert not admission.would_refuse(2)
    await admission.enter(False, math.inf)
    await trio.sleep(1)
    assert not admission.would_refuse(2)
