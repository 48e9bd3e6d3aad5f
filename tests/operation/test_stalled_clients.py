"""Real clients that stop reading, on each streaming route of a frontend with a shard server."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from urllib.request import urlopen

import grpc
import pytest
import trio

from skerry.client import Client
from skerry.config import Config, load_config
from skerry.errors import UnavailableError
from skerry.indexer.api import build_index
from skerry.net import stalls
from skerry.net.listener import open_listener
from skerry.v1.search_pb2 import SearchRequest, SearchResponse
from skerry.zoekt import webserver_pb2 as zoekt
from support.cluster import serving, wait_until
from support.repos import write_tree

FILES = 24  # of a megabyte each: more than the buffers between a shard server and a client hold
SMALL_WINDOW = [("grpc.http2.bdp_probe", 0)]
# Two places for searches with `all`, and a shard server refuses a sixth search that is not stalled.
CONFIG = '[server]\nmaxSearches = 4\nmaxQueued = 1\n[files]\nsymbols = "none"\n'


def over_http(server, stack):
    reply = stack.enter_context(urlopen(f"{server.http}/api/v1/search?q=needle&all=true"))
    return lambda: sum(json.loads(line)["type"] == "file" for line in reply)


def started(server, stack, method, request, kind):
    channel = stack.enter_context(grpc.insecure_channel(server.grpc, SMALL_WINDOW))
    call = channel.unary_stream(method, response_deserializer=kind.FromString)
    replies = call(request.SerializeToString())
    return next(replies), replies


def over_grpc(server, stack):
    request = SearchRequest(query="needle", options={"all": True})
    first, rest = started(server, stack, "/skerry.v1.SearchService/Search", request, SearchResponse)
    return lambda: sum(not file.more for reply in (first, *rest) for file in reply.files)


def over_zoekt(server, stack):
    request = zoekt.StreamSearchRequest(request={"query": {"substring": {"pattern": "needle"}}})
    method = "/zoekt.webserver.v1.WebserverService/StreamSearch"
    first, rest = started(server, stack, method, request, zoekt.StreamSearchResponse)
    return lambda: sum(len(reply.response_chunk.files) for reply in (first, *rest))


def test_stalled_clients_give_up_their_places_and_later_get_everything(tmp_path):
    text = ("needle " + "a" * 2000 + "\n") * 500
    write_tree(tmp_path, {f"api/{n}.txt": f"{n}\n{text}" for n in range(FILES)})
    config = write_tree(tmp_path, {"skerry.toml": CONFIG}) / "skerry.toml"
    build_index(tmp_path / "index", [str(tmp_path / "api")], load_config(config), workers=0)
    with (
        serving(tmp_path / "index", "--config", config, "--servers", 1) as server,
        ExitStack() as stack,
    ):
        wait_until(lambda: server.get("/readyz")[0] == 200)
        pagers = []
        for routes in [(over_http, over_grpc), (over_zoekt, over_http)]:
            pagers += [start(server, stack) for start in routes]
            wait_until(lambda: server.metric("searches_running") == 0, "places to be given up")
        assert server.metric('searches_total{outcome="complete"}') == 0
        pagers.append(over_http(server, stack))
        found = server.client.search("needle", limit=1, strict=True)
        assert len(list(found)) == 1
        with ThreadPoolExecutor() as pool:
            assert list(pool.map(lambda read_on: read_on(), pagers)) == [FILES] * len(pagers)


@pytest.mark.parametrize(("most", "seconds"), [(0, 10), (256, stalls.ABANDONED_SECONDS)])
async def test_a_call_past_the_bounds_is_cancelled_and_its_client_told(most, seconds, monkeypatch):
    monkeypatch.setattr(stalls, "MOST_STALLED_CALLS", most)
    ended = trio.Event()

    async def flood(_request, call):
        try:
            while True:
                await call.send(SearchResponse(repos=["x" * 500_000]).SerializeToString())
        finally:
            ended.set()

    async with open_listener(Config()) as listener:
        service, methods = "skerry.v1.SearchService", {"Search": listener.bridge.stream(flood)}
        port = listener.server.add_insecure_port("127.0.0.1:0")
        listener.start({service: grpc.method_handlers_generic_handler(service, methods)}, bool)
        with Client(f"127.0.0.1:{port}") as client:
            replies = client.responses(SearchRequest())
            await trio.to_thread.run_sync(next, replies)
            with trio.fail_after(20):
                while not ended.is_set():
                    listener.bridge.stalled.check(time.monotonic() + seconds)
                    await trio.sleep(0.01)
            with pytest.raises(UnavailableError, match="not read"):
                await trio.to_thread.run_sync(list, replies)
