"""Servers of several worker processes, which clients cannot tell from one."""

import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPConnection

import grpc
import psutil
import pytest

from skerry.client import Client
from skerry.errors import AccessError, OverloadedError, RequestError, UnavailableError
from skerry.v1.search_pb2 import SearchRequest
from support.cluster import (
    ANY_PORTS,
    PATIENCE,
    frontend_of,
    serving,
    shard_servers,
    wait_until,
)
from support.fleet import HAY_FILES, NEEDLE_FILES, index_repos, names

SEARCH = "/skerry.v1.SearchService/Search"
TWO = ("--workers", 2)
NO_TIMER = {"flush_wall_time_ms": 60_000}


@pytest.fixture(scope="module")
def server(fleet_index):
    with serving(fleet_index, *TWO) as server:
        yield server


def children(server):
    return psutil.Process(server.process.pid).children()


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def worker_of(summary):
    """A request's id begins with a name of the process that answered."""
    return summary.request_id.partition("-")[0]


def search(client, query="needle", **options):
    found = client.search(query, **NO_TIMER, **options)
    return sorted(names(found)), found.summary


@contextmanager
def client_of_each_worker(server, **arguments):
    """Two clients whose connections belong to different workers."""
    with ExitStack() as stack:
        clients = {}

        def connect():
            client = stack.enter_context(Client(server.grpc, **arguments))
            clients.setdefault(worker_of(search(client, "nothing-has-this")[1]), client)
            return len(clients) == 2

        wait_until(connect, "a connection to each worker")
        yield list(clients.values())


def unread_export(channel):
    """A search for far more than any buffer holds, of which one message is read."""
    request = SearchRequest(query="hay", options={"all": True})
    call = channel.unary_stream(SEARCH)(request.SerializeToString())
    next(call)
    return call


def narrow_channel(server):
    options = [("grpc.http2.bdp_probe", 0), ("grpc.use_local_subchannel_pool", 1)]
    return grpc.insecure_channel(server.grpc, options)


def test_the_addresses_are_announced_once(server):
    wait_until(lambda: "listening" in server.log)
    lines = [json.loads(line) for line in server.log.splitlines()]
    [line] = [line for line in lines if line["message"] == "listening"]
    assert (line["grpc"], line["http"]) == (server.grpc, server.http)
    assert len(children(server)) == 2


def test_calls_on_one_grpc_connection_are_spread_and_lose_nothing_on_the_way(server):
    with Client(server.grpc) as client:
        home = worker_of(search(client)[1])
        exporting = client.search("hay", all=True)
        hits = iter(exporting)
        first = next(hits)  # the connection's own worker is now the busier one
        files, summary = search(client)
        assert (files, summary.complete) == (NEEDLE_FILES, True)
        assert worker_of(summary) != home
        assert client.status().repositories == 12
        with pytest.raises(RequestError, match="literal"):
            search(client, "run(")
        passed, summary = search(client, "hay", all=True)
        assert worker_of(summary) != home
        assert passed == sorted(names([first, *hits])) == HAY_FILES


def test_cancelling_a_call_ends_its_search_in_whichever_worker(server):
    def searches():
        return server.metric("searches_running") + server.metric("searches_stalled")

    with narrow_channel(server) as channel:
        calls = [unread_export(channel) for _ in range(2)]
        assert searches() == 2
        for call in calls:
            call.cancel()
        wait_until(lambda: searches() == 0, "the searches to end")


def test_http_connections_are_spread(server):
    def connect():
        http = stack.enter_context(closing(HTTPConnection(server.http.removeprefix("http://"))))
        http.request("GET", "/api/v1/search?q=nothing-has-this")
        return json.loads(http.getresponse().read())["request_id"].partition("-")[0]

    with ExitStack() as stack:
        assert len({connect() for _ in range(12)}) == 2


@pytest.mark.parametrize(("flag", "workers"), [("--grpc", 1), ("--grpc", 2), ("--http", 2)])
def test_another_server_cannot_join_a_port(server, fleet_index, flag, workers):
    address = server.grpc if flag == "--grpc" else server.http.removeprefix("http://")
    arguments = ["serve", "--index", fleet_index, *ANY_PORTS, flag, address, "--workers", workers]
    ran = subprocess.run(
        [sys.executable, "-m", "skerry", *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    [line] = ran.stderr.splitlines()
    assert (ran.returncode, ran.stdout) == (2, "")
    assert address in line and "in use" in line


def test_what_keeps_every_worker_from_starting_is_said_once(tmp_path):
    command = [sys.executable, "-m", "skerry", "serve", "--index", tmp_path, *ANY_PORTS]
    ran = subprocess.run([*command, "--workers", "3"], capture_output=True, timeout=PATIENCE)
    [line] = ran.stderr.splitlines()
    assert (ran.returncode, ran.stdout) == (2, b"")
    assert b"there is no index" in line


def test_metrics_add_up_and_survive_a_killed_worker_which_is_replaced(server):
    def counts():
        searches = server.metric('searches_total{outcome="complete"}')
        return searches, server.metric("search_seconds_count")

    with client_of_each_worker(server) as clients:
        before = counts()
        for client in clients * 3:
            search(client)
    expected = before[0] + 6, before[1] + 6
    assert [counts() for _ in range(4)] == [expected] * 4

    with narrow_channel(server) as channel:
        calls = [unread_export(channel) for _ in range(2)]
        for victim in children(server):
            victim.kill()
        for call in calls:
            with pytest.raises(grpc.RpcError) as raised:
                list(call)
            assert raised.value.code() == grpc.StatusCode.UNAVAILABLE
    assert counts() == expected  # the HTTP port has kept this request for the replacements
    wait_until(lambda: server.metric("worker_exits_total") == 2)
    assert server.metric("searches_running") == 0
    with client_of_each_worker(server) as clients:
        assert [search(client)[0] for client in clients] == [NEEDLE_FILES] * 2


def test_limits_reloads_and_draining_are_those_of_one_server(fleet_index, tmp_path):
    config = tmp_path / "skerry.toml"
    config.write_text("[server]\nmaxSearches = 1\nmaxQueued = 0\n")
    token = "0123456789abcdef"
    with (
        serving(fleet_index, "--config", config, *TWO, env={"TOKEN": token}) as server,
        narrow_channel(server) as channel,
    ):
        with client_of_each_worker(server) as clients:
            running = unread_export(channel)
            for client in clients:
                with pytest.raises(OverloadedError):
                    search(client)
            running.cancel()

            config.write_text('[[access.token]]\nname = "team"\nenv = "TOKEN"\n')
            wait_until(lambda: "reloaded the config" in server.log, "the reload")
            for client in clients:
                with pytest.raises(AccessError):
                    search(client)

        # A replacement must not take up an edit that was rejected for opening the server to all.
        config.write_text("")
        wait_until(lambda: "kept the old config" in server.log, "the rejection")
        for victim in children(server):
            victim.kill()
        wait_until(lambda: server.log.count("restarting a worker") == 2)
        assert server.get("/api/v1/search?q=needle")[0] == 401
        assert server.log.count("reloaded the config") == 1

        with client_of_each_worker(server, token=token) as (client, _):
            exports = [iter(client.search("hay", all=True)) for _ in range(2)]
            begun = [next(hits) for hits in exports]  # one in each worker

            # As systemd does by default: every process gets the signal.
            for process in (server.process, *children(server)):
                process.terminate()
            server.wait_until_closed()
            with Client(server.grpc, token=token) as late, pytest.raises(UnavailableError):
                late.status()
            for first, hits in zip(begun, exports, strict=True):
                assert sorted(names([first, *hits])) == HAY_FILES
        assert server.process.wait(PATIENCE) == 0
        assert all(json.loads(line) for line in server.log.splitlines())


def publish(folder, version):
    files = {f"{number}.txt": f"version {'I' * version}\n" for number in range(4)}
    return index_repos(folder, {"one": files, "two": files})


def versions(client, **options):
    """The version in each file of a complete reply, and the reply's generation."""
    found = client.search("version", **NO_TIMER, **options)
    seen = [hit.lines[0].text.count("I") for hit in found]
    assert found.summary.complete
    return seen, found.summary.generation


def test_any_worker_gives_the_next_page_and_none_goes_back_a_generation(tmp_path):
    with serving(publish(tmp_path, 1), *TWO) as server:
        with client_of_each_worker(server) as (one, other):
            _, first = versions(one, limit=3)
            publish(tmp_path, 2)
            wait_until(lambda: versions(one)[0] == [2] * 8, "the generation")
            assert versions(other)[0] == [2] * 8
            assert versions(other, offset=3, generation=first)[0] == [1] * 5
        for victim in children(server):
            victim.kill()
        wait_until(lambda: server.log.count("restarting a worker") == 2)
        status, text = server.get(f"/api/v1/search?q=version&offset=3&generation={first}")
        assert (status, text.count('"version I"')) == (200, 5)


def test_a_cluster_of_workers_stays_complete_through_new_generations(tmp_path):
    index = publish(tmp_path, 1)
    with (
        shard_servers(index, 1, *TWO) as shards,
        frontend_of(index, shards, *TWO) as frontend,
        ThreadPoolExecutor(4) as threads,
    ):
        client = frontend.client

        def follow():
            seen = [1]
            while seen[-1] < 3:
                found, _ = versions(client)
                assert found == found[:1] * 8
                seen.append(found[0])
            assert seen == sorted(seen)

        _, first = versions(client, limit=3)
        readers = [threads.submit(follow) for _ in range(3)]
        for version in (2, 3):
            publish(tmp_path, version)
        for reader in readers:
            reader.result(PATIENCE)
        pages = threads.map(lambda _: versions(client, offset=3, generation=first)[0], range(8))
        assert list(pages) == [[1] * 5] * 8
        assert [one.state for one in client.status().servers] == ["serving"]
        assert shards[0].stop() == 0


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_no_process_or_socket_outlives_the_supervisor(fleet_index, ending):
    with serving(fleet_index, "--servers", 1, *TWO) as server:
        processes = children(server)
        assert (len(processes), search(server.client)[0]) == (3, NEEDLE_FILES)
        folder = os.path.dirname(server.client.status().servers[0].address.removeprefix("unix:"))
        server.process.send_signal(ending)
        assert server.process.wait(PATIENCE) == (0 if ending == signal.SIGINT else -ending)
        wait_until(lambda: all(map(has_ended, processes)), "the processes to end")
        assert not os.path.exists(folder)
        assert "Traceback" not in server.log
