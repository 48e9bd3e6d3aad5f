"""Which server holds what, and how servers find each other."""

import socket

import pytest
import trio

from skerry.cluster.peers import Peer, PeerResolver, find_self, split_address
from skerry.cluster.placement import Placement
from skerry.errors import ConfigError

SHARDS = [f"shard-{number}" for number in range(2000)]


def holders(count, copies):
    placement = Placement("", frozenset(f"10.0.0.{n}:7070" for n in range(count)), copies)
    return {(shard, server) for shard in SHARDS for server in placement.holders(shard)}


@pytest.mark.parametrize("copies", [1, 2])
def test_a_fifth_server_takes_a_fifth_of_the_copies_and_nothing_else_moves(copies):
    before, after = holders(4, copies), holders(5, copies)
    assert len(before) == len(after) == copies * len(SHARDS)
    assert {server for _, server in after - before} == {"10.0.0.4:7070"}
    assert len(after - before) / len(after) == pytest.approx(1 / 5, abs=0.03)


def test_with_fewer_servers_than_copies_each_listed_one_holds_everything():
    assert all(map(Placement("a", frozenset("ab"), 3).is_mine, SHARDS))
    assert not any(map(Placement("c", frozenset("ab"), 3).is_mine, SHARDS))


class Names(trio.abc.HostnameResolver):
    def __init__(self, table):
        self.table = table

    async def getaddrinfo(self, host, port, *_):
        if host.decode() not in self.table:
            raise socket.gaierror(socket.EAI_NONAME, "no such name")
        return [
            (
                socket.AF_INET6 if ":" in ip else socket.AF_INET,
                socket.SOCK_STREAM,
                0,
                "",
                (ip, port),
            )
            for ip in self.table[host.decode()]
        ]

    async def getnameinfo(self, *_):
        raise AssertionError("peers are never looked up in reverse")


async def test_a_name_is_one_server_or_one_at_each_of_its_addresses():
    table = {"all": ["10.0.0.2", "10.0.0.1"], "both": ["::1", "127.0.0.1"]}
    trio.socket.set_custom_hostname_resolver(Names(table))
    entries = ["all:1", "both:2", "10.0.0.1:1", "unknown:3"]
    resolver = PeerResolver(lambda: entries)
    expected = {
        Peer("10.0.0.1:1", "10.0.0.1:1"),
        Peer("10.0.0.2:1", "10.0.0.2:1"),
        Peer("both:2", "127.0.0.1:2"),
        Peer("unknown:3", None),
    }
    assert sorted(await resolver.look_up(), key=repr) == sorted(expected, key=repr)
    table.clear()  # DNS is down
    assert set(await resolver.look_up()) == expected


def test_a_server_finds_itself_by_its_address_or_failing_that_its_host_name():
    far, other_port = Peer("far:7070", "192.0.2.1:7070"), Peer("here:7071", "127.0.0.1:7071")
    here, unresolved = (
        Peer("here:7070", "127.0.0.1:7070"),
        Peer(f"{socket.gethostname()}.s:7070", None),
    )
    assert find_self([far, other_port, here], ["127.0.0.1:7070"]) == here
    assert find_self([far, other_port, here], ["0.0.0.0:7070"]) == here
    assert find_self([far, unresolved], ["[::]:7070"]) == unresolved
    assert find_self([far, other_port], ["0.0.0.0:7070"]) is None


@pytest.mark.parametrize(
    "text", ["host", ":1", "host:", "host:70000", "::1:80", "http://h:1", "h:１"]
)
def test_an_address_is_host_and_port(text):
    assert split_address("[::1]:80") == ("::1", 80)
    with pytest.raises(ConfigError, match="HOST:PORT"):
        split_address(text)
