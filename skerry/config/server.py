"""The sections that only servers read: [server], [access] and [tls]."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from ipaddress import IPv4Network, IPv6Network, ip_network
from pathlib import Path
from typing import Literal

from skerry.config.secrets import read_secret
from skerry.errors import ConfigError


@dataclass(frozen=True, slots=True)
class ServerConfig:
    """`[server]`: limits, peers and logging."""

    max_searches: int = 64
    max_queued: int = 256
    drain_seconds: float = 20.0
    """Under Kubernetes' default of 30 s between SIGTERM and SIGKILL."""
    cache: Path | None = None
    peers: tuple[str, ...] = ()
    """The shard servers, where --peers is not given. Unlike the flag, it can change."""
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_queries: bool = False
    """Off, because people search for leaked secrets."""

    def __post_init__(self) -> None:
        if self.max_searches < 1:
            raise ConfigError("maxSearches must be at least 1")
        if self.max_queued < 0 or self.drain_seconds < 0:
            raise ConfigError("maxQueued and drainSeconds cannot be negative")
        if self.peers:
            from skerry.cluster.peers import check_peers

            check_peers(self.peers)


@dataclass(frozen=True, slots=True)
class TokenConfig:
    """One `[[access.token]]`: where its secret is, and the repositories that it may see."""

    name: str
    env: str | None = None
    file: Path | None = None
    repos: tuple[str, ...] = ("*",)

    def __post_init__(self) -> None:
        if (self.env is None) == (self.file is None):
            raise ConfigError("say where the token is with either env or file")

    def secret(self) -> str:
        """Reads the token. A missing or weak one is a ConfigError."""
        return read_secret(f"token {self.name!r}", self.env, self.file)


@dataclass(frozen=True)
class ProxyConfig:
    """`[access.proxy]`: an authenticating proxy, whose word on who is calling is believed."""

    addresses: tuple[str, ...]
    secret_env: str | None = None
    secret_file: Path | None = None
    user_header: str = "X-Forwarded-User"
    groups_header: str = "X-Forwarded-Groups"
    group_separator: str = ","
    repos: tuple[str, ...] = ()
    """What every signed-in user may see."""

    def __post_init__(self) -> None:
        if self.secret_env is not None and self.secret_file is not None:
            raise ConfigError("give secretEnv or secretFile, not both")
        if not self.networks:
            raise ConfigError('addresses must say where the proxy is, such as ["127.0.0.1"]')
        has_secret = self.secret_env is not None or self.secret_file is not None
        if not has_secret and any(network.prefixlen == 0 for network in self.networks):
            raise ConfigError("with every address trusted, anyone could pose as any user")
        for header in (self.user_header, self.groups_header):
            if not re.fullmatch(r"[A-Za-z0-9_-]+", header):
                raise ConfigError(f"{header!r} is not the name of an HTTP header")
        if not self.group_separator:
            raise ConfigError("groupSeparator cannot be empty")

    @cached_property
    def networks(self) -> tuple[IPv4Network | IPv6Network, ...]:
        try:
            return tuple(map(ip_network, self.addresses))
        except ValueError as error:
            raise ConfigError(f"addresses takes IP addresses and CIDR ranges: {error}") from None

    @cached_property
    def secret(self) -> str | None:
        """What the proxy must send, if anything. Read on first use, as tokens are."""
        if self.secret_env is None and self.secret_file is None:
            return None
        return read_secret("the proxy's secret", self.secret_env, self.secret_file)


@dataclass(frozen=True, slots=True)
class GroupConfig:
    """One `[[access.group]]`: a group that the proxy names, and what its members may see."""

    name: str
    repos: tuple[str, ...]

    def __post_init__(self) -> None:
        if not self.name or self.name != self.name.strip():
            raise ConfigError("a group's name cannot be empty, or start or end with a space")


@dataclass(frozen=True)
class AccessConfig:
    """`[access]`: who may search what."""

    tokens: tuple[TokenConfig, ...] = field(default=(), metadata={"key": "token"})
    anonymous_repos: tuple[str, ...] | None = None
    """What callers without a token see. Unset: all, unless there are tokens or a proxy."""
    host_names: tuple[str, ...] = ()
    trust_cluster_network: bool = False
    proxy: ProxyConfig | None = None
    groups: tuple[GroupConfig, ...] = field(default=(), metadata={"key": "group"})

    def __post_init__(self) -> None:
        if self.groups and self.proxy is None:
            raise ConfigError("[[access.group]] needs [access.proxy], which says who is in a group")

    @property
    def identifies_callers(self) -> bool:
        """Whether callers are told apart, by token or by sign-in."""
        return bool(self.tokens or self.proxy)

    @property
    def is_configured(self) -> bool:
        """Whether the config says who may see what. If not, everyone sees everything."""
        return self.identifies_callers or self.anonymous_repos is not None

    def read_secrets(self) -> None:
        """Reads them now, so that a missing one is a ConfigError and fails no request later."""
        _ = self.tokens_by_digest, self.proxy and self.proxy.secret

    @cached_property
    def tokens_by_digest(self) -> Mapping[bytes, TokenConfig]:
        """The tokens, by the `token_digest` of their secrets.

        Read on first use, so that an indexer can share the file without holding the secrets.
        """
        found: dict[bytes, TokenConfig] = {}
        for token in self.tokens:
            other = found.setdefault(token_digest(token.secret()), token)
            if other is not token:
                raise ConfigError(f"the tokens {other.name!r} and {token.name!r} are the same")
        return found


@dataclass(frozen=True, slots=True)
class ClusterTlsConfig:
    """`[tls.cluster]`: mutual TLS between frontends and shard servers."""

    cert: Path
    key: Path
    ca: Path
    name: str = "skerry-shard"
    """The name in the shard servers' certificates, since DNS discovery yields bare addresses."""


@dataclass(frozen=True, slots=True)
class TlsConfig:
    """`[tls]`: the certificate that a frontend shows to its clients."""

    cert: Path | None = None
    key: Path | None = None
    cluster: ClusterTlsConfig | None = None

    def __post_init__(self) -> None:
        if (self.cert is None) != (self.key is None):
            raise ConfigError("cert and key go together")


def token_digest(secret: str) -> bytes:
    """A secret's SHA-256.

    Tokens are looked up by digest, so the time a lookup takes says nothing about them.
    """
    return hashlib.sha256(secret.encode(errors="replace")).digest()
