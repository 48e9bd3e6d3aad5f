"""The sections that only servers read: [server], [access] and [tls]."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal

from skerry.errors import ConfigError

# Nothing slows a guesser down, so the token itself must: 16 random hex digits are 64 bits.
MIN_TOKEN_LENGTH = 16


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
        if self.file is None:
            source, text = f"the variable {self.env}", os.environ.get(self.env or "", "")
        else:
            from skerry.text.decoding import decode_config

            source = str(self.file)
            try:
                text = decode_config(self.file.read_bytes())
            except OSError as error:
                raise ConfigError(f"token {self.name!r}: {source}: {error.strerror}") from None
        text = text.strip()
        if len(text) < MIN_TOKEN_LENGTH or not all("!" <= letter <= "~" for letter in text):
            raise ConfigError(
                f"token {self.name!r}: {source} must hold at least {MIN_TOKEN_LENGTH} ASCII "
                "characters and no spaces; `openssl rand -hex 24` makes a token"
            )
        return text


@dataclass(frozen=True)
class AccessConfig:
    """`[access]`: who may search what."""

    tokens: tuple[TokenConfig, ...] = field(default=(), metadata={"key": "token"})
    anonymous_repos: tuple[str, ...] | None = None
    """What callers without a token see. Unset: everything if there are no tokens, else nothing."""
    host_names: tuple[str, ...] = ()
    trust_cluster_network: bool = False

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
