"""Finds the shard servers from a list of addresses and DNS names, and a server's own place in it.

A name with one address is one server, and shards are placed by that name, so they stay put when
the address changes. A name with several, such as a Kubernetes headless service, stands for one
server at each, and shards are placed by address.
"""

import ipaddress
import logging
import socket
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import trio

from skerry.errors import ConfigError

log = logging.getLogger(__name__)

# How often names are looked up: servers that come and go are noticed within this time.
REFRESH_SECONDS = 1.0
# A lookup that takes longer is left, so that one slow name does not hold up the others.
LOOKUP_SECONDS = 3.0

UNIX = "unix:"
"""Starts the address of a server that `skerry serve` supervises."""


@dataclass(frozen=True, slots=True)
class Peer:
    """A shard server, as the list of peers and DNS describe it."""

    name: str
    """What shards are placed by."""
    address: str | None
    """None while the name has never been found."""


def split_address(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    bracketed = host.startswith("[") and host.endswith("]")
    valid_port = port.isascii() and port.isdigit() and len(port) <= 5 and int(port) < 65536
    if (
        not host.strip("[]")
        or not valid_port
        or (not bracketed and not set(host).isdisjoint(":/ "))
    ):
        raise ConfigError(f"{address!r} is not HOST:PORT")
    return host.strip("[]"), int(port)


def join_address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def check_peers(entries: Iterable[str]) -> None:
    for entry in entries:
        if split_address(entry)[1] == 0:
            raise ConfigError(f"the peer {entry!r} needs a port other than 0")


def is_name(entry: str) -> bool:
    """Whether only DNS can say what the entry stands for."""
    if entry.startswith(UNIX):
        return False
    try:
        ipaddress.ip_address(split_address(entry)[0])
    except ValueError:
        return True
    return False


class PeerResolver:
    """Turns the configured addresses and DNS names into peers, again and again as they change."""

    def __init__(self, entries: Callable[[], Sequence[str]]) -> None:
        self._entries = entries
        self._addresses: dict[str, list[str]] = {}

    async def look_up(self) -> list[Peer]:
        """The peers now. A name that cannot be found keeps the addresses it had."""
        entries = self._entries()
        with trio.move_on_after(LOOKUP_SECONDS):
            async with trio.open_nursery() as nursery:
                for entry in filter(is_name, entries):
                    nursery.start_soon(self._resolve, entry)
        peers = []
        for entry in entries:
            addresses = self._addresses.get(entry, []) if is_name(entry) else [entry]
            if len(addresses) > 1:
                peers += [Peer(address, address) for address in addresses]
            else:
                # A socket's folder is new at each start; its own name is not.
                peers.append(Peer(entry.rpartition("/")[2], next(iter(addresses), None)))
        # One server under two names would be given two shares, and take only one.
        return list({peer.address or peer.name: peer for peer in sorted(peers, key=repr)}.values())

    async def follow(self, use: Callable[[list[Peer]], None]) -> None:
        """Calls `use` with the peers at every refresh, unless there are none. Runs forever."""
        while True:
            await trio.sleep(REFRESH_SECONDS)
            if peers := await self.look_up():
                use(peers)

    async def _resolve(self, entry: str) -> None:
        try:
            self._addresses[entry] = await addresses_of(entry)
        except (OSError, UnicodeError) as error:
            if entry not in self._addresses:
                log.warning("cannot find a peer", extra={"peer": entry, "reason": str(error)})
                self._addresses[entry] = []


async def addresses_of(entry: str) -> list[str]:
    """IPv4 if there is any: a host with both kinds of address is still one server."""
    host, port = split_address(entry)
    resolved = await trio.socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    family = min(row[0] for row in resolved)
    return sorted({join_address(str(row[4][0]), port) for row in resolved if row[0] == family})


def find_self(peers: Sequence[Peer], bound: Sequence[str]) -> Peer | None:
    """The peer that is this server, which listens on the addresses `bound`."""
    for peer in peers:
        if peer.address in bound:
            return peer
    everywhere = {
        port
        for host, port in map(split_address, bound)
        if ipaddress.ip_address(host).is_unspecified
    }
    for peer in sorted(peers, key=lambda peer: peer.address is None):  # a name is only a guess
        host, port = split_address(peer.address or peer.name)
        if port in everywhere and (_is_local(host, port) if peer.address else _is_own_name(host)):
            return peer
    return None


def _is_local(host: str, port: int) -> bool:
    """Whether this machine would send to the address from that same address. Nothing is sent.

    That the address can be bound proves nothing: with `ip_nonlocal_bind`, any can. IPv6 picks a
    local destination as its own source. IPv4 picks the interface's first address instead, so there
    the source is named, and connecting fails if it is not local.
    """
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    with suppress(OSError), socket.socket(family, socket.SOCK_DGRAM) as probe:
        if family == socket.AF_INET:
            probe.bind((host, 0))
        probe.connect((host, port))
        return bool(probe.getsockname()[0] == probe.getpeername()[0])
    return False


def _is_own_name(host: str) -> bool:
    """A new pod runs for a moment before DNS knows its name."""
    return host.partition(".")[0] == socket.gethostname().partition(".")[0]
