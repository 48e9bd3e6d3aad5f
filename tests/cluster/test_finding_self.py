"""A shard server that listens on every address tells its own from its peers'."""

import subprocess
import sys

import pytest

from skerry.cluster.peers import Peer, find_self
from support import network

# In a network namespace of the test's own, set up as hosts with keepalived or HAProxy are.
SETUP = """
ip link set lo up
ip link add eth0 type veth peer name eth1
ip address add 10.77.0.5/24 dev eth0
ip address add 10.77.0.6/24 dev eth0
ip address add fd77::5/64 dev eth0 nodad
ip address add fd77::6/64 dev eth0 nodad
ip link set eth0 up
ip link set eth1 up
echo 1 > /proc/sys/net/ipv4/ip_nonlocal_bind
echo 1 > /proc/sys/net/ipv6/ip_nonlocal_bind
exec "$@"
"""
PRINT_OWN = """
import sys
from skerry.cluster.peers import Peer, find_self
print(*(at for at in sys.argv[1:] if find_self([Peer(at, at)], ["[::]:7071"])))
"""


def test_being_allowed_to_bind_any_address_does_not_make_it_ours():
    if obstacle := network.obstacle():
        pytest.skip(obstacle)
    own = [f"{at}:7071" for at in ("10.77.0.5", "10.77.0.6", "127.0.1.2", "[fd77::5]", "[fd77::6]")]
    others = [f"{at}:7071" for at in ("10.77.0.2", "10.78.0.1", "[fd77::2]", "[fd78::1]")]
    script = ("sh", "-ec", SETUP, "sh", sys.executable, "-c", PRINT_OWN, *others, *own)
    printed = subprocess.run(network.sandboxed(*script), check=True, stdout=subprocess.PIPE).stdout
    assert printed.decode().split() == own


def test_an_own_address_counts_for_more_than_a_like_name(monkeypatch):
    monkeypatch.setattr("socket.gethostname", lambda: "search")
    namesake, here = Peer("search.east:7071", None), Peer("search.west:7071", "127.0.0.1:7071")
    assert find_self([namesake, here], ["0.0.0.0:7071"]) == here
