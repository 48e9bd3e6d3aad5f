"""Each limit holds in a real server that is itself capped in memory and processor time."""

import json
import resource
import subprocess
import sys
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlencode

import pytest

from skerry.api.options import resolve
from skerry.config import load_config
from skerry.errors import OverloadedError, RequestError
from skerry.indexer.api import build_index
from skerry.v1.options_pb2 import SearchOptions
from support.cluster import serving, wait_until
from support.repos import write_tree

MIB = 1 << 20
# The first is enforced by the kernel, and counts the stacks that threads reserve but never touch.
MOST_RESERVED, MOST_RESIDENT, MOST_CPU_SECONDS = 1536 * MIB, 400 * MIB, 30

CONFIG = """
[server]
maxSearches = 1
maxQueued = 1
[files]
symbols = "none"
[[files.rule]]
paths = ["allowed/*"]
maxBytes = 4_000_000
"""


def text_of(size):
    line = "needle " + "a" * 120 + "\n"
    return (line * (size // len(line) + 1))[:size]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    files = {f"bulk/{number}.txt": text_of(MIB - number) for number in range(30)}
    files |= {"fits.txt": text_of(2 * MIB), "over.txt": text_of(2 * MIB + 1)}
    write_tree(folder / "repo", files | {"allowed/over.txt": text_of(3 * MIB)})
    config = folder / "skerry.toml"
    config.write_text(CONFIG)
    build_index(str(folder / "index"), [str(folder / "repo")], load_config(config), workers=0)
    with serving(folder / "index", "--config", config) as server:
        pid = server.process.pid
        resource.prlimit(pid, resource.RLIMIT_DATA, (MOST_RESERVED, MOST_RESERVED))
        resource.prlimit(pid, resource.RLIMIT_CPU, (MOST_CPU_SECONDS, MOST_CPU_SECONDS))
        yield server


@pytest.fixture(autouse=True)
def survives_within_its_caps(server):
    yield
    assert len(list(server.client.search("needle", limit=1))) == 1
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    assert int(status.split("VmHWM:")[1].split()[0]) * 1024 < MOST_RESIDENT


def get(server, path, **parameters):
    try:
        response = urllib.request.urlopen(f"{server.http}{path}?{urlencode(parameters)}")
    except urllib.error.HTTPError as error:
        response = error
    with response:
        return response.status, response.read().decode()


def words(count):
    return " ".join(f"w{number}" for number in range(count))


@pytest.mark.parametrize(
    ("within", "past", "named"),
    [
        pytest.param("z" * 16384, "z" * 16385, "16 KiB|16,?384", id="length"),
        pytest.param("é" * 8192, "é" * 8193, "16 KiB|16,?384", id="length in bytes"),
        pytest.param("( " * 64 + "z" + " )" * 64, "( " * 65 + "z" + " )" * 65, "64", id="nesting"),
        pytest.param(words(256), words(257), "256", id="terms"),
        pytest.param(r"zz\pL{20}", r"zz\pL{1000}" * 4, "8 MiB", id="regex program"),
    ],
)
def test_a_query_past_a_limit_is_refused_by_name(server, within, past, named):
    found = server.client.search(within)
    assert list(found) == []
    assert found.summary.complete
    with pytest.raises(RequestError, match=named) as caught:
        list(server.client.search(past))
    assert len(str(caught.value)) < 400
    status, body = get(server, "/api/v1/search", q=past)
    assert status == 400
    assert str(caught.value) in json.loads(body).values()


@pytest.mark.parametrize("mode", ["pattern", "literal", "keyword"])
@pytest.mark.parametrize(
    "query",
    ["(" * 16000, "-" * 16000 + "z", "(?:" * 4000 + ")" * 4000, words(2500), "z" * 3 * MIB],
    ids=["groups", "negations", "regex groups", "words", "megabytes"],
)
def test_no_extreme_query_harms_the_server(server, query, mode):
    try:
        found = server.client.search(query, mode=mode)
        list(found)
    except RequestError as error:
        assert len(str(error)) < 400
    else:
        assert len(query) <= 16384
        assert found.summary.complete


def test_a_file_past_the_limit_is_found_by_name_and_listed_with_the_reason(server):
    with_text = {hit.path for hit in server.client.search("needle -file:bulk")}
    assert with_text == {"fits.txt", "allowed/over.txt"}
    assert [hit.path for hit in server.client.search("file:^over")] == ["over.txt"]
    (skipped,) = server.client.status(skipped=True).skipped
    assert skipped.path == b"over.txt"
    assert skipped.reason.startswith("too large")


def test_a_search_past_its_time_is_marked_incomplete(server):
    # No literal to look up, so all 35 MB go through RE2, and backtracking would never end.
    slow = r"(\w+)+\s\s\s$"
    found = server.client.search(f"content:{slow}", timeout_ms=1)
    list(found)
    assert not found.summary.complete
    assert "timeout" in found.summary.limits_hit


def test_the_time_limit_is_20_seconds_and_none_with_all():
    assert resolve(SearchOptions(), SearchOptions()).timeout_ms == 20_000
    assert resolve(SearchOptions(), SearchOptions(all=True)).timeout_ms == 0


def wait_for_gauge(server, line):
    wait_until(lambda: line in get(server, "/metrics")[1].splitlines(), line)


@contextmanager
def unread_search(server):
    """Its reply is far larger than any buffer on the way, so it runs until it is closed."""
    with urllib.request.urlopen(f"{server.http}/api/v1/search?q=needle&all=true"):
        wait_for_gauge(server, "skerry_searches_running 1.0")
        yield


def test_searches_past_the_queue_are_refused_and_the_queued_one_runs_later(server):
    with ThreadPoolExecutor() as pool, unread_search(server):
        queued = pool.submit(get, server, "/api/v1/search", q="needle", limit=1, timeout_ms=0)
        wait_for_gauge(server, "skerry_searches_queued 1.0")
        with pytest.raises(OverloadedError):
            list(server.client.search("needle"))
        assert get(server, "/api/v1/search", q="needle")[0] == 429
    assert queued.result()[0] == 200
    wait_for_gauge(server, 'skerry_searches_total{outcome="overloaded"} 2.0')


def test_many_small_repositories_need_few_descriptors_and_mappings(tmp_path):
    # Ten times the caps below, so that anything kept for each repository would break them.
    names = [f"r{number}" for number in range(1280)]
    write_tree(tmp_path, {f"{name}/a.txt": f"needle {name}\n" for name in names})
    tables = "".join(f'[[repo]]\nsource = "{name}"\n' for name in names)
    (tmp_path / "skerry.toml").write_text('[files]\nsymbols = "none"\n' + tables)
    flags = ["--index", "index", "--config", "skerry.toml", "--workers", "1"]
    capped = ["sh", "-c", 'ulimit -n 128 && exec "$@"', "sh", sys.executable, "-m", "skerry"]
    subprocess.run([*capped, "index", *flags], cwd=tmp_path, check=True)
    with serving(tmp_path / "index") as many:
        assert {hit.repo for hit in many.client.search("needle", all=True)} == set(names)
        process = Path(f"/proc/{many.process.pid}")
        assert len(list((process / "fd").iterdir())) < 128
        assert (process / "maps").read_text().count(str(tmp_path)) < 100
