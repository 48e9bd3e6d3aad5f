"""The calls between a frontend and its shard servers, which are used again and can pause."""

import time
from contextlib import asynccontextmanager
from functools import partial

import grpc
import pytest
import trio

from skerry.cluster.calls import ListSkipped
from skerry.cluster.exchange import Scope
from skerry.cluster.servers import SERVICE, ReplyChunk, Request
from skerry.cluster.wire import frames, messages
from skerry.config import Config
from skerry.embedded import Index
from skerry.errors import UnavailableError
from skerry.frontend.cluster.failover import LEAST_STEP
from skerry.frontend.cluster.remote import RemoteServer
from skerry.net import stalls
from skerry.net.listener import open_listener
from support.cluster import frontend_of, shard_servers, wait_until
from support.fleet import index_repos
from support.plain import seeded

FILES = 1200
NO_TIMER = {"flush_wall_time_ms": 60_000}


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    rng, repos = seeded(0), {f"r{number}": {} for number in range(12)}
    for number in range(FILES):
        text = rng.choice(["needle\n", "needles\n", "a pineedle\n"]) + "x" * rng.randrange(99)
        rng.choice(list(repos.values()))[f"{number}.txt"] = text
    return index_repos(tmp_path_factory.mktemp("steps"), repos, shard_bytes=4000)


@pytest.fixture(scope="module")
def frontend(index):
    with shard_servers(index, 2, "--workers", 2) as shards, frontend_of(index, shards) as frontend:
        assert all(server.shards for server in frontend.client.status().servers)
        yield frontend


@pytest.mark.parametrize(
    "options",
    [
        {"limit": 300},
        {"limit": 20, "offset": 500},
        {"limit": 1000, "offset": 1000},
        {"limit": 200, "sort_by": "size:asc"},
        {"limit": 200, "mode": "keyword", "profile": "bm25"},
        {"limit": 200, "also": ["pineedle"]},
        {"limit": 200, "count": True},
    ],
)
def test_a_page_of_many_steps_is_that_of_one_process(index, frontend, options):
    with Index(index) as embedded:
        expected = [hit.message for hit in embedded.search("needle", **NO_TIMER, **options)]
    assert expected
    # Together, so that some are passed to each server's other worker.
    searches = [frontend.client.search("needle", **NO_TIMER, **options) for _ in range(4)]
    for found in searches:
        assert [hit.message for hit in found] == expected
        assert (found.summary.complete, found.summary.exact) == (True, True)
    wait_until(lambda: frontend.metric("searches_running") == 0)


def test_servers_cut_lines_for_little_more_than_the_merged_page(frontend):
    found = frontend.client.search("needle", limit=256, **NO_TIMER)
    assert len(list(found)) == 256
    assert 256 <= found.summary.line_count <= 256 + 2 * LEAST_STEP  # each file has one line
    assert not found.summary.counts_exact


@asynccontextmanager
async def answering(handler):
    """A listener whose Open runs the handler, and a frontend's end of it."""
    async with open_listener(Config()) as listener:
        methods = {"Open": listener.bridge.conversation(handler)}
        address = f"127.0.0.1:{listener.server.add_insecure_port('127.0.0.1:0')}"
        listener.start({SERVICE: grpc.method_handlers_generic_handler(SERVICE, methods)}, bool)
        server = RemoteServer(partial(grpc.insecure_channel, address))
        try:
            with trio.fail_after(60):
                yield listener.bridge, server
        finally:
            server.disconnect("the test is over")


async def send(call, **fields):
    (frame,) = frames.reply_frames(messages.encode_chunk(ReplyChunk(**fields)))
    await call.send(frame)


async def ask(server):
    stream = server.open(Request(ListSkipped(), Scope()))
    try:
        return await stream.next()
    finally:
        stream.close()


async def test_a_call_is_used_again_until_it_has_idled_too_long():
    async with answering(lambda _, call: send(call, last=True)) as (bridge, server):
        await ask(server)
        first = set(bridge.open_calls)
        await ask(server)
        assert bridge.open_calls == first != set()
        while bridge.open_calls:
            bridge.stalled.check(time.monotonic() + stalls.IDLE_SECONDS)
            await trio.sleep(0.01)
        assert (await ask(server)).last


async def test_a_request_is_sent_again_only_if_its_call_had_been_used():
    outcomes = ["answer", "fail", "answer", "fail", "fail", "fail", "unasked"]

    async def handler(_request, call):
        if outcomes.pop(0) == "fail":
            raise UnavailableError("gone")
        await send(call, last=True)

    async with answering(handler) as (_, server):
        assert (await ask(server)).last
        assert (await ask(server)).last
        for _ in range(2):
            with pytest.raises(UnavailableError, match="gone"):
                await ask(server)
    assert outcomes == ["unasked"]


async def test_a_reply_that_is_left_at_a_pause_keeps_its_call_and_any_other_is_cancelled():
    told, cancelled = [], trio.Event()

    async def handler(_request, call):
        await send(call, paused=not told)
        if not told:
            told.append(await call.receive())
            return
        try:
            await trio.sleep_forever()
        finally:
            told.append(len(bridge.open_calls))
            cancelled.set()

    async with answering(handler) as (bridge, server):
        assert (await ask(server)).paused
        assert not (await ask(server)).paused
        await cancelled.wait()
    assert told == [frames.request_frame(messages.encode_resume(stop=True)), 0]
