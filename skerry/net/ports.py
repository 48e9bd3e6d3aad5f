"""The ports of a server, which the supervisor takes once and all of its workers then serve.

HTTP workers accept from the same inherited sockets. gRPC cannot be given a socket, so each worker
binds the port itself, with SO_REUSEPORT. That option would also let an unrelated server in. But
every Skerry server first binds without it, which fails while a supervisor holds the port.
"""

import errno
import socket
from dataclasses import dataclass

from skerry.cluster.peers import join_address, split_address
from skerry.errors import ConfigError

# The name's other addresses are still served, as localhost is on a machine without IPv6.
_UNSUPPORTED = (errno.EAFNOSUPPORT, errno.EADDRNOTAVAIL)


@dataclass(frozen=True, slots=True)
class Port:
    """Where to serve, as HOST:PORT. It has sockets if it was bound ahead, for workers to share."""

    address: str
    sockets: tuple[socket.socket, ...] = ()

    def close(self) -> None:
        for one in self.sockets:
            one.close()


@dataclass(frozen=True, slots=True)
class Ports:
    """All ports of a server."""

    grpc: Port
    http: Port | None = None
    probes: Port | None = None
    handover: Port | None = None
    """The Unix socket for `skerry search`. It is bound from the start."""

    @classmethod
    def at(cls, grpc: str, http: str | None = None, probes: str | None = None) -> "Ports":
        return cls(Port(grpc), Port(http) if http else None, Port(probes) if probes else None)

    def take(self) -> "Ports":
        """Binds them for workers to share, and fills in port 0. Nothing listens yet."""
        return Ports(
            _take_grpc(self.grpc.address),
            _take_http(self.http.address) if self.http else None,
            _take_http(self.probes.address) if self.probes else None,
            self.handover,
        )

    def close(self) -> None:
        for port in (self.grpc, self.http, self.probes, self.handover):
            if port:
                port.close()


def cannot_listen(address: str) -> ConfigError:
    return ConfigError(
        f"cannot listen on {address}: it is in use, or not an address of this machine"
    )


def cannot_serve_http(address: str, error: OSError) -> ConfigError:
    return ConfigError(f"cannot serve HTTP on {address}: {error.strerror or error}")


def _take_http(address: str) -> Port:
    try:
        return _take(address, both_families=False)
    except OSError as error:
        raise cannot_serve_http(address, error) from None


def _take_grpc(address: str) -> Port:
    try:
        port = _take(address, both_families=True)
        for one in port.sockets:
            # SO_REUSEADDR got past the closed connections of an earlier server. But it lets others
            # bind too, until Linux has seen the port listen, and then while the option is set.
            one.listen()
            one.shutdown(socket.SHUT_RD)
            one.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, False)
            one.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, True)
    except OSError:
        raise cannot_listen(address) from None
    return port


def _take(address: str, both_families: bool) -> Port:
    """Binds each address of the host to one port. `both_families`: [::] includes IPv4."""
    host, port = split_address(address)
    found = sorted(set(socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)))  # IPv4 first
    sockets, skipped = [], None
    for family, _, _, _, (ip, _, *rest) in found:
        try:
            if not port:
                # A port that the system picked is given up when its socket stops listening.
                with _bind(family, (ip, 0, *rest), both_families) as picked:
                    port = picked.getsockname()[1]
                    sockets.append(_bind(family, (ip, port, *rest), both_families))
            else:
                sockets.append(_bind(family, (ip, port, *rest), both_families))
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise
            skipped = error
    if skipped and not sockets:
        raise skipped
    return Port(join_address(host, port), tuple(sockets))


def _bind(family: int, address: tuple[object, ...], both_families: bool) -> socket.socket:
    bound = socket.socket(family)
    try:
        bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, True)
        if family == socket.AF_INET6:
            bound.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, not both_families)
        bound.bind(address)
    except OSError:
        bound.close()
        raise
    return bound
