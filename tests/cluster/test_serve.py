"""`skerry serve`, as real processes."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import psutil
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)

from skerry.client import Client
from skerry.embedded import Index
from skerry.errors import AccessError, OverloadedError, RequestError, UnavailableError
from skerry.v1.search_pb2 import SearchRequest, SearchResponse
from support.cluster import ANY_PORTS, PATIENCE, serving, wait_until
from support.fleet import HAY, HAY_FILES, NEEDLE_FILES, index_repos, multiplied, names

SEARCH = "/skerry.v1.SearchService/Search"
NO_TIMER = {"flush_wall_time_ms": 60_000}


@pytest.fixture(scope="module")
def single(fleet_index):
    with serving(fleet_index) as server:
        yield server


@pytest.fixture(scope="module")
def several(fleet_index):
    with serving(fleet_index, "--servers", 2) as server:
        yield server


@pytest.fixture(params=["single", "several"])
def server(request):
    return request.getfixturevalue(request.param)


def family(server):
    process = psutil.Process(server.process.pid)
    return [process, *process.children()]


def stalled_search(channel, **options):
    """A search for far more than any buffer holds, of which one message is read."""
    request = SearchRequest(query="hay", options={"all": True, **options})
    call = channel.unary_stream(SEARCH)(request.SerializeToString())
    next(call)
    return call


def narrow_channel(server):
    return grpc.insecure_channel(server.grpc, [("grpc.http2.bdp_probe", 0)])


@pytest.mark.parametrize(
    ("query", "options"),
    [
        ("needle", {}),
        ("needle", {"limit": 5, "offset": 3}),
        ("need.e in", {"all": True}),
        ("needle", {"sort_by": "repo:desc,size:asc", "explain": True}),
        ("nothing-has-this", {}),
    ],
)
def test_the_order_is_the_same_embedded_through_one_server_and_through_several(
    fleet_index, single, several, query, options
):
    with Index(fleet_index) as embedded:
        searchers = (embedded, single.client, several.client)
        replies = [searcher.search(query, **NO_TIMER, **options) for searcher in searchers]
        first, *others = [[hit.message for hit in reply] for reply in replies]
    assert others == [first, first]
    assert bool(first) == (query != "nothing-has-this")
    assert all(reply.summary.exact and reply.summary.complete for reply in replies)


def test_a_search_that_ends_early_is_one_message_with_its_batch_and_its_summary(server):
    request = SearchRequest(query="needle", options=NO_TIMER)
    [response] = server.client.responses(request)
    assert (response.ranked, response.files[0].path) == (True, b"needle.txt")
    assert len(response.files) == response.done.file_count == len(NEEDLE_FILES)
    assert (response.done.flush_reason, response.done.exact) == ("finished", True)


@pytest.mark.parametrize(("flush_ms", "reason"), [(0, "immediate"), (1, "deadline")])
def test_what_the_flush_time_cuts_off_is_streamed_after_the_batch(server, flush_ms, reason):
    found = server.client.search(r"h\w+y", all=True, max_lines=1, flush_wall_time_ms=flush_ms)
    hits = list(found)
    assert sorted(names(hits)) == HAY_FILES
    flags = [hit.ranked for hit in hits]
    assert flags == sorted(flags, reverse=True)
    assert not flags[-1]
    summary = found.summary
    assert (summary.flush_reason, summary.exact, summary.complete) == (reason, False, True)


def test_the_best_hit_leads_the_batch_although_its_server_is_100_ms_late(several):
    for late in family(several)[1:]:  # one of the two has it
        late.suspend()
        with ThreadPoolExecutor(1) as thread:
            searching = thread.submit(lambda: list(several.client.search("needle", **NO_TIMER)))
            time.sleep(0.1)
            late.resume()
        assert names(searching.result())[0] == "r07/needle.txt"
        assert [hit.ranked for hit in searching.result()] == [True] * len(NEEDLE_FILES)


def test_a_search_past_its_timeout_says_what_it_did_not_finish(server):
    found = server.client.search(r"h\w+y", all=True, timeout_ms=1)
    assert len(list(found)) < len(HAY_FILES)
    assert (found.summary.complete, list(found.summary.limits_hit)) == (False, ["timeout"])


def test_messages_stay_under_a_mebibyte_and_a_large_file_comes_in_parts(server, hay_lines):
    request = SearchRequest(query="hay repo:r03", options={"all": True})
    with grpc.insecure_channel(server.grpc) as channel:
        messages = list(channel.unary_stream(SEARCH)(request.SerializeToString()))
    assert max(map(len, messages)) < 1 << 20
    parts = [file for message in messages for file in SearchResponse.FromString(message).files]
    assert [part.more for part in parts].count(False) == 2 < len(parts)
    assert sum(len(part.lines) for part in parts) == 2 * hay_lines


def test_files_listings_and_status_come_through(server, hay_lines):
    client = server.client
    assert client.read_file("r03", "a.txt") == "needles in r03\n" + HAY * hay_lines
    assert [repo.name for repo in client.list_repositories("r1")] == ["r10", "r11"]
    assert client.search_repositories("r05").repos[0].repo == "r05"
    assert {one.state for one in client.status().servers} == {"serving"}


def test_health_and_reflection_name_the_service(single):
    with grpc.insecure_channel(single.grpc) as channel:
        assert (
            "skerry.v1.SearchService" in ProtoReflectionDescriptorDatabase(channel).get_services()
        )
        check = health_pb2_grpc.HealthStub(channel).Check
        for service in ("", "skerry.v1.SearchService"):
            status = check(health_pb2.HealthCheckRequest(service=service)).status
            assert status == health_pb2.HealthCheckResponse.SERVING


def test_mistakes_are_invalid_arguments(server):
    with pytest.raises(RequestError, match="literal"):
        list(server.client.search("run("))
    with grpc.insecure_channel(server.grpc) as channel, pytest.raises(grpc.RpcError) as raised:
        list(channel.unary_stream(SEARCH)(b"\xff\xff not a message"))
    assert raised.value.code() == grpc.StatusCode.INVALID_ARGUMENT


@pytest.mark.parametrize("servers", [0, 1])
def test_a_client_that_stops_reading_a_gigabyte_holds_little_until_it_cancels(
    fleet_index, tmp_path, servers
):
    def memory():
        return sum(p.memory_info().rss - p.memory_info().shared for p in family(server))

    def at_rest():
        before = sum(sum(p.cpu_times()[:2]) for p in family(server))
        time.sleep(0.5)
        return sum(sum(p.cpu_times()[:2]) for p in family(server)) - before < 0.03

    index = multiplied(fleet_index, tmp_path / "index", 21)
    with serving(index, "--servers", servers) as server, narrow_channel(server) as channel:
        before = memory()
        call = stalled_search(channel)
        wait_until(at_rest, "the servers to stop working")
        assert memory() - before < 200e6
        assert names(server.client.search("needle.txt", limit=1, **NO_TIMER)) == ["r07/needle.txt"]
        wait_until(lambda: server.metric("searches_stalled") == 1, "the search to be set aside")
        call.cancel()
        wait_until(lambda: server.metric("searches_stalled") == 0, "the search to end")
        assert server.metric("searches_running") == 0


def test_a_killed_shard_server_is_named_as_missing_and_then_restarted(several):
    def search():
        found = several.client.search("needle", **NO_TIMER)
        return sorted(names(found)), found.summary

    victim = family(several)[1]
    several.process.send_signal(signal.SIGSTOP)  # so that no restart comes before the search
    victim.kill()
    several.process.send_signal(signal.SIGCONT)
    files, summary = search()
    lost = {repo for gap in summary.missing for repo in gap.repos}
    assert summary.complete == (files == NEEDLE_FILES)
    assert all(file in files or file.split("/")[0] in lost for file in NEEDLE_FILES)
    wait_until(lambda: search()[1].complete, "the server to be restarted")
    assert search()[0] == NEEDLE_FILES
    assert len(family(several)) == 3


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_no_process_or_socket_outlives_the_supervisor(fleet_index, ending):
    with serving(fleet_index, "--servers", 1) as server:
        _, child = family(server)
        folder = os.path.dirname(server.client.status().servers[0].address.removeprefix("unix:"))
        assert os.stat(folder).st_mode & 0o777 == 0o700
        server.process.send_signal(ending)
        wait_until(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE)
        server.process.wait(PATIENCE)
        assert not os.path.exists(folder)
        assert "Traceback" not in server.log


def test_overload_is_refused_config_reloads_and_sigterm_drains(fleet_index, tmp_path):
    config = tmp_path / "skerry.toml"
    config.write_text("[server]\nmaxSearches = 1\nmaxQueued = 0\n")
    token = "0123456789abcdef"
    with (
        serving(fleet_index, "--config", config, env={"TOKEN": token}) as server,
        narrow_channel(server) as channel,
    ):
        running = stalled_search(channel)
        with pytest.raises(OverloadedError):
            list(server.client.search("needle"))

        config.write_text('[[access.token]]\nname = "team"\nenv = "TOKEN"\nrepos = ["r01"]\n')
        wait_until(lambda: "reloaded the config" in server.log, "the reload")
        with pytest.raises(AccessError):
            list(server.client.search("needle"))
        with Client(server.grpc, token=token) as client:
            assert sorted(names(client.search("needle"))) == ["r01/a.txt", "r01/b.txt"]
            server.process.terminate()
        server.wait_until_closed()
        with Client(server.grpc, token=token) as client, pytest.raises(UnavailableError):
            client.status()
        *_, last = running
        assert SearchResponse.FromString(last).done.complete
        assert server.process.wait(PATIENCE) == 0
        assert all(json.loads(line) for line in server.log.splitlines())


def test_a_call_that_is_no_search_does_not_hold_up_the_stop(fleet_index, tmp_path):
    config = tmp_path / "skerry.toml"
    config.write_text(f"[server]\ndrainSeconds = {10 * PATIENCE}\n")
    with (
        serving(fleet_index, "--config", config) as server,
        grpc.insecure_channel(server.grpc) as channel,
    ):
        watch = health_pb2_grpc.HealthStub(channel).Watch(health_pb2.HealthCheckRequest())
        next(watch)
        assert server.stop() == 0


def test_each_search_sees_one_generation_while_new_ones_are_published(tmp_path):
    def publish(version):
        files = {f"{number}.txt": f"version {'I' * version}\n" for number in range(4)}
        return index_repos(tmp_path, {"one": files, "two": files})

    def search():
        found = server.client.search("version", **NO_TIMER)
        texts = [hit.lines[0].text for hit in found]
        assert found.summary.complete
        assert texts == texts[:1] * 8
        return texts[0]

    with serving(publish(1), "--servers", 2) as server, ThreadPoolExecutor(1) as indexer:
        for version in (2, 3):
            published = indexer.submit(publish, version)
            wait_until(lambda version=version: search().count("I") == version, "the generation")
            published.result()


def test_a_port_in_use_is_one_line_and_exit_code_2(fleet_index):
    with socket.create_server(("127.0.0.1", 0), reuse_port=True) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        arguments = ["serve", "--index", fleet_index, *ANY_PORTS, "--grpc", address]
        ran = subprocess.run(
            [sys.executable, "-m", "skerry", *arguments],
            capture_output=True,
            text=True,
            timeout=PATIENCE,
        )
    assert (ran.returncode, ran.stdout) == (2, "")
    assert ran.stderr.splitlines()[-1].startswith(f"skerry: cannot listen on {address}")
    assert len(ran.stderr.splitlines()) == 1
