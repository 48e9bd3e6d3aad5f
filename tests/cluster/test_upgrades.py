"""A real frontend and shard server, with a relay between them that plays another release."""

from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import grpc
import pytest

from skerry.cluster.servers import SERVICE
from skerry.cluster.wire.frames import VERSION
from skerry.v1 import shard_pb2 as pb
from skerry.v1.cluster_pb2 import Frame
from support.cluster import frontend_of, shard_servers, wait_until
from support.fleet import NEEDLE_FILES, REPOS, index_fleet, names
from support.wire_examples import DATA

# Field 1000, a number.
UNKNOWN_FIELD = b"\xc0\x3e\x01"


class Relay:
    """Passes calls on to a server. Tests replace `request` and `reply`, which edit each frame."""

    def __init__(self, channel):
        self.channel = channel
        self.reset()
        self.server = grpc.server(ThreadPoolExecutor(8))
        methods = {name: self._handler(name) for name in ("Open", "Poll")}
        self.server.add_generic_rpc_handlers(
            [grpc.method_handlers_generic_handler(SERVICE, methods)]
        )
        self.grpc = f"127.0.0.1:{self.server.add_insecure_port('127.0.0.1:0')}"
        self.server.start()

    def reset(self):
        self.request = self.reply = lambda method, frame: None
        self.failure = ""

    def _handler(self, method):
        def relay(data, context):
            if self.failure:
                context.abort(grpc.StatusCode.UNAVAILABLE, self.failure)
            self.request(method, frame := Frame.FromString(data))
            call = self.channel.unary_stream(f"/{SERVICE}/{method}")(frame.SerializeToString())
            try:
                for reply in map(Frame.FromString, call):
                    self.reply(method, reply)
                    yield reply.SerializeToString()
            except grpc.RpcError as error:
                context.abort(error.code(), error.details())

        return grpc.unary_stream_rpc_method_handler(relay)


@pytest.fixture(scope="module")
def processes(tmp_path_factory):
    index = index_fleet(tmp_path_factory.mktemp("upgrades"))
    with shard_servers(index, 1) as (shard,), grpc.insecure_channel(shard.grpc) as channel:
        relay = Relay(channel)
        try:
            with frontend_of(index, [relay]) as frontend:
                yield SimpleNamespace(shard=shard, relay=relay, frontend=frontend)
        finally:
            relay.server.stop(0).wait()


@pytest.fixture
def cluster(processes):
    def is_well():
        status = processes.frontend.client.status()
        return status.least_copies and not status.problems

    processes.relay.reset()
    wait_until(is_well, "the server to be used again")
    return processes


def needles(cluster):
    search = cluster.frontend.client.search("needle")
    return sorted(names(search)), search.summary


def assert_missing(cluster, reason):
    found, summary = needles(cluster)
    assert (found, summary.complete) == ([], False)
    assert sorted({repo for gap in summary.missing for repo in gap.repos}) == REPOS
    assert all(reason in gap.reason for gap in summary.missing)


def assert_refused(cluster, reason):
    client = cluster.frontend.client
    (problem,) = wait_until(lambda: client.status().problems, "the refusal")
    assert cluster.relay.grpc in problem
    assert reason in problem
    wait_until(lambda: reason in cluster.frontend.log, "the refusal to be logged")
    assert_missing(cluster, reason)


def speaking(version):
    def edit(_method, frame):
        frame.version = version
        if frame.HasField("body"):
            frame.body += UNKNOWN_FIELD

    return edit


@pytest.mark.parametrize("newer", ["request", "reply"])
def test_the_next_release_is_understood_in_both_directions(cluster, newer):
    setattr(cluster.relay, newer, speaking(VERSION + 1))
    found, summary = needles(cluster)
    assert (found, summary.complete, summary.exact) == (NEEDLE_FILES, True, True)
    assert cluster.frontend.client.read_file("r07", "needle.txt") == "needle\n"


@pytest.mark.parametrize("feature", ["Call.references", "Node.near", "SearchOptions.fuzzy"])
def test_a_request_that_needs_the_next_release_is_incomplete_and_says_why(cluster, feature):
    def need(method, frame):
        if method == "Open":
            frame.body += pb.Request(features=[feature]).SerializeToString()

    cluster.relay.request = need
    assert_missing(cluster, f"does not support {feature}")
    assert [server.state for server in cluster.frontend.client.status().servers] == ["serving"]


def test_a_server_refuses_a_frontend_two_releases_away(cluster):
    cluster.relay.request = speaking(VERSION + 2)
    reason = f"version {VERSION + 2} and the shard server has protocol version {VERSION}"
    assert_refused(cluster, reason)
    assert wait_until(lambda: cluster.shard.log.count(reason), "the server to log it") == 1


def test_a_frontend_refuses_a_server_that_comes_back_two_releases_away(cluster):
    cluster.relay.failure = "it is restarting"
    wait_until(lambda: "it is restarting" in cluster.frontend.log, "the server to be down")
    cluster.relay.reply, cluster.relay.failure = speaking(VERSION + 2), ""
    assert_refused(cluster, f"the shard server has protocol version {VERSION + 2}")


def test_a_frontend_refuses_a_server_without_a_version(cluster):
    cluster.relay.failure = (DATA / "protocol-0" / "refusal.txt").read_text()
    assert_refused(cluster, "the shard server has no protocol version")


@pytest.mark.parametrize("method", ["Open", "Poll"])
def test_a_server_refuses_a_frontend_without_a_version(cluster, method):
    frame = (DATA / "protocol-0" / f"{method.lower()}.bin").read_bytes()
    with pytest.raises(grpc.RpcError) as refusal:
        next(cluster.relay.channel.unary_stream(f"/{SERVICE}/{method}")(frame))
    assert refusal.value.code() is grpc.StatusCode.UNAVAILABLE
    assert "the frontend has no protocol version" in refusal.value.details()
