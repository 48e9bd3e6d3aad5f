"""How a server spends its time: the flush timer, the inline path, and turns on the workers."""

import math
import threading

import trio

from skerry.shard.server.collector import Collector
from skerry.shard.server.job import INLINE_SECONDS, Job
from skerry.shard.server.scheduler import Scheduler
from support.cluster import PATIENCE
from support.scripted import STEP_MS, Hit, Script, ScriptedSearch


def job_of(search, scheduler, flush_after=0.5, deadline=math.inf):
    return Job(Collector(search, trio.current_time(), flush_after, deadline), scheduler)


async def chunk_of(job):
    while (chunk := await job.next()) is None:
        pass
    return chunk


async def test_the_timer_stops_collecting_between_two_steps_of_a_worker(mock_clock):
    script = Script((Hit("early", 1, 100), Hit("late", 9, 800)), takes_ms=1000)
    search = ScriptedSearch([script], on_step=lambda: mock_clock.jump(STEP_MS / 1000))
    job = job_of(search, Scheduler(1), flush_after=0.498)
    ranked = await chunk_of(job)
    assert (ranked.batch.files, ranked.flush.reason) == ([b"early"], "deadline")
    assert search.searched_ms == 500
    assert (await chunk_of(job)).batch.files == [b"late"]
    assert search.searched_ms == 800  # nothing is done until it is asked for
    assert (await chunk_of(job)).last


async def test_a_light_search_stays_on_the_trio_thread_for_a_few_milliseconds(mock_clock):
    inline = []

    def step():
        inline.append(threading.current_thread() is home)
        mock_clock.jump(0.7 * INLINE_SECONDS)

    home, search = threading.current_thread(), ScriptedSearch([Script(takes_ms=20)], on_step=step)
    search.light = True
    assert (await chunk_of(job_of(search, Scheduler(1)))).last
    assert inline == [True, True, False, False]


async def test_a_quick_search_goes_before_the_waiting_turns_of_long_ones(mock_clock):
    order = []

    def search_named(name, takes_ms):
        def step():
            order.append(name)
            mock_clock.jump(STEP_MS / 1000)
            if len(order) == 40:
                trio.from_thread.run_sync(nursery.start_soon, quick, trio_token=token)

        return ScriptedSearch([Script(takes_ms=takes_ms)], on_step=step)

    async def quick():
        await chunk_of(job_of(search_named("quick", 15), scheduler, 100))

    scheduler, token = Scheduler(1), trio.lowlevel.current_trio_token()
    async with trio.open_nursery() as nursery:
        for _ in range(4):
            nursery.start_soon(chunk_of, job_of(search_named("long", 200), scheduler, 100))
    last = max(place for place, name in enumerate(order) if name == "quick")
    # Taking turns in order would need 15 steps for its three.
    assert last < 40 + 10


async def test_a_step_that_does_not_return_holds_up_no_other_search_and_sends_no_heartbeat():
    release = threading.Event()
    scheduler = Scheduler(1)
    stuck = job_of(ScriptedSearch([Script()], on_step=lambda: release.wait(PATIENCE)), scheduler)
    try:
        with trio.move_on_after(0.25) as silence:
            await stuck.next()
            await stuck.next()
        assert silence.cancelled_caught
        other = job_of(ScriptedSearch([Script((Hit("found", 1),))]), scheduler, PATIENCE)
        assert (await chunk_of(other)).batch.files == [b"found"]
    finally:
        release.set()
    assert (await chunk_of(stuck)).last


async def test_closing_stops_the_work(mock_clock):
    def step():
        if search.searched_ms == 50:
            job.close()

    search = ScriptedSearch([Script(takes_ms=10_000)], on_step=step)
    scheduler = Scheduler(1)
    job = job_of(search, scheduler)
    async with trio.open_nursery() as nursery:
        nursery.start_soon(job.next)
        await trio.lowlevel.checkpoint()
        await trio.lowlevel.checkpoint()
        await scheduler.submit(lambda: None, math.inf).result()
        nursery.cancel_scope.cancel()
    assert search.searched_ms == 55
