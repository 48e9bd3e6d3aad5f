"""`skerry shard` and `skerry frontend`, as real processes that are killed, paused and resized."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import pytest

from skerry.errors import UnavailableError
from support.cluster import (
    ANY_PORTS,
    ServerProcess,
    free_addresses,
    frontend_of,
    is_ready,
    shard_servers,
    wait_until,
)
from support.fleet import HAY_FILES, NEEDLE_FILES, index_fleet, names

NO_TIMER = {"flush_wall_time_ms": 60_000}


@pytest.fixture(scope="module")
def processes(fleet_index):
    with (
        shard_servers(fleet_index, 3, "--http", "127.0.0.1:0", copies=2) as shards,
        frontend_of(fleet_index, shards) as frontend,
    ):
        yield frontend, shards


@pytest.fixture
def cluster(processes):
    """The frontend and its three servers, with whatever an earlier test stopped running again."""
    frontend, shards = processes
    for shard in shards:
        if shard.process.poll() is not None:
            shard.start()
    wait_until(lambda: frontend.client.status().least_copies == 2, "two copies of every shard")
    return processes


def needles(frontend, **options):
    found = frontend.client.search("needle", **NO_TIMER, **options)
    return names(found), found.summary


def assert_whole(frontend):
    files, summary = needles(frontend)
    assert (files[0], sorted(files)) == ("r07/needle.txt", NEEDLE_FILES)
    assert (summary.complete, summary.exact, summary.file_count) == (True, True, len(files))


@contextmanager
def searched_throughout(frontend):
    done = threading.Event()

    def search():
        while not done.wait(0.02):
            assert_whole(frontend)

    with ThreadPoolExecutor(1) as thread:
        searching = thread.submit(search)
        try:
            yield
        finally:
            done.set()
        searching.result()


def test_servers_split_the_copies_and_a_second_frontend_gives_the_same(cluster, fleet_index):
    frontend, shards = cluster
    status = frontend.client.status()
    assert sum(server.shards for server in status.servers) == 2 * status.shards
    wait_until(lambda: all(map(is_ready, shards)), "the servers to be ready")
    with frontend_of(fleet_index, shards) as second:
        assert needles(second)[0] == needles(frontend)[0]


def test_a_paused_server_is_hedged(cluster):
    frontend, shards = cluster
    hedges = frontend.metric("hedges_total")
    with shards[0].paused():
        assert_whole(frontend)
    assert frontend.metric("hedges_total") > hedges


def test_servers_lost_in_mid_stream_cost_nothing_until_the_last_copy_goes(cluster, hay_lines):
    frontend, shards = cluster
    failovers = frontend.metric("failovers_total")
    # The whole of a server's share may be on its way already, or a hedge may have taken it over.
    for _ in range(5):
        found = frontend.client.search("hay", all=True, **NO_TIMER)
        first = next(found)
        shards[0].kill()
        lines = [(names([hit])[0], len(hit.message.lines)) for hit in (first, *found)]
        assert sorted(lines) == [(name, hay_lines) for name in HAY_FILES]
        summary = found.summary
        assert (summary.complete, summary.counts_exact) == (True, True)
        assert summary.line_count == len(HAY_FILES) * hay_lines
        if frontend.metric("failovers_total") > failovers:
            break
        shards[0].start()
        wait_until(lambda: frontend.client.status().least_copies == 2, "two copies again")
    assert frontend.metric("failovers_total") > failovers
    assert_whole(frontend)

    found = frontend.client.search("hay", all=True, flush_wall_time_ms=0)
    first = next(found)
    shards[1].kill()
    shards[2].kill()
    files = names([first, *found])
    lost = {repo for gap in found.summary.missing for repo in gap.repos}
    assert not found.summary.complete
    assert len(files) == len(set(files))
    assert all(file in files or file.split("/")[0] in lost for file in HAY_FILES)
    with pytest.raises(UnavailableError, match="strict"):
        needles(frontend, strict=True)
    wait_until(lambda: not is_ready(frontend), "the frontend to say that it is not ready")


def test_a_server_drains_on_sigterm(cluster):
    frontend, shards = cluster
    with searched_throughout(frontend):
        assert shards[0].stop() == 0
    assert "Traceback" not in shards[0].log


def test_adding_and_removing_servers_gives_every_hit_once_throughout(tmp_path):
    index, config, peers = index_fleet(tmp_path), tmp_path / "skerry.toml", free_addresses(2)

    def list_peers(*listed):
        config.write_text(f"[server]\npeers = {list(listed)}\n")

    def shares():
        return {s.address: s.shards for s in frontend.client.status().servers}

    list_peers(peers[0])
    shared = ("--index", index, "--config", config)
    with ExitStack() as stack:
        old = stack.enter_context(ServerProcess("shard", "--grpc", peers[0], *shared))
        frontend = stack.enter_context(ServerProcess("frontend", *ANY_PORTS, *shared))
        wait_until(lambda: is_ready(frontend), "the frontend")
        total = frontend.client.status().shards
        with searched_throughout(frontend):
            list_peers(*peers)
            stack.enter_context(ServerProcess("shard", "--grpc", peers[1], *shared))
            wait_until(
                lambda: (
                    len(now := shares()) == 2 and all(now.values()) and sum(now.values()) == total
                ),
                "the shards to be split",
            )
            list_peers(peers[1])
            wait_until(lambda: shares() == {peers[1]: total}, "the old server to be let go")
            old.kill()
        assert_whole(frontend)
