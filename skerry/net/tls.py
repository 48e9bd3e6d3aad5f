"""gRPC ports and channels: TLS towards clients, mutual TLS inside the cluster."""

import ssl
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import grpc

from skerry.config import Config
from skerry.errors import ConfigError
from skerry.net.access import check_client_address, check_cluster_address
from skerry.net.ports import cannot_listen


def add_client_port(server: grpc.Server, address: str, config: Config) -> int:
    """Binds a frontend's address, if the config allows it, and returns the port."""
    check_client_address(config, address)
    tls = config.tls
    if tls.cert is None or tls.key is None:
        return _bind(server, address, None)
    return _bind(server, address, grpc.ssl_server_credentials([_key_pair(tls.cert, tls.key)]))


def add_cluster_port(server: grpc.Server, address: str, config: Config) -> int:
    """Binds a shard server's address, if the config allows it, and returns the port."""
    check_cluster_address(config, address)
    tls = config.tls.cluster
    if tls is None:
        return _bind(server, address, None)
    credentials = grpc.ssl_server_credentials(
        [_key_pair(tls.cert, tls.key)], _authority(tls.ca), require_client_auth=True
    )
    return _bind(server, address, credentials)


def http_context(address: str, config: Config) -> ssl.SSLContext | None:
    """How to serve HTTP on an address, if the config allows it: None for no TLS."""
    check_client_address(config, address)
    return server_context(config)


def server_context(config: Config) -> ssl.SSLContext | None:
    """The certificate of `[tls]`, ready to serve HTTPS, or None if there is none."""
    tls = config.tls
    if tls.cert is None or tls.key is None:
        return None
    _key_pair(tls.cert, tls.key)
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(tls.cert, tls.key)
    return context


def cluster_channel(
    address: str, config: Config, options: Sequence[tuple[str, int | str]] = ()
) -> grpc.Channel:
    """A channel to a shard server."""
    # An http_proxy variable is meant for the way out, not for traffic within the cluster.
    options = [*options, ("grpc.enable_http_proxy", 0)]
    tls = config.tls.cluster
    if tls is None:
        return grpc.insecure_channel(address, options)
    credentials = grpc.ssl_channel_credentials(_authority(tls.ca), *_key_pair(tls.cert, tls.key))
    return grpc.secure_channel(
        address, credentials, [*options, ("grpc.ssl_target_name_override", tls.name)]
    )


@cache
def _key_pair(cert: Path, key: Path) -> tuple[bytes, bytes]:
    """A private key and its certificate. They are checked here, since gRPC would not say why."""
    pair = _read(key), _read(cert)
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(cert, key, password="")
    except ssl.SSLError:
        raise ConfigError(
            f"{cert} and {key} are not a PEM certificate and its unencrypted key"
        ) from None
    return pair


@cache
def _authority(ca: Path) -> bytes:
    certificates = _read(ca)
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(ca)
    except ssl.SSLError:
        raise ConfigError(f"{ca} holds no PEM certificate") from None
    return certificates


def _read(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError as error:
        raise ConfigError(f"{file}: {error.strerror}") from None


def _bind(server: grpc.Server, address: str, credentials: grpc.ServerCredentials | None) -> int:
    try:
        if credentials is None:
            return server.add_insecure_port(address)
        return server.add_secure_port(address, credentials)
    except RuntimeError:
        raise cannot_listen(address) from None
