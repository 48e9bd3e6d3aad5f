"""Who may call, what they may see, and where a server may listen."""

import ipaddress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import lru_cache

from skerry.config import Config
from skerry.config.server import token_digest
from skerry.errors import AccessError, ConfigError, RequestError


@dataclass(frozen=True, slots=True)
class Caller:
    """Who makes a request, and which repositories they may see."""

    name: str
    allowed: tuple[str, ...] | None = None
    """fnmatch patterns for the repositories that the caller may see; None for all."""

    def may_see(self, repo: str) -> bool:
        return self.allowed is None or any(fnmatchcase(repo, glob) for glob in self.allowed)


ANYONE = Caller("anonymous")


def authenticate(config: Config, authorization: str | None) -> Caller:
    """Finds the caller from the `authorization` header or metadata entry."""
    access = config.access
    if access.tokens and authorization:
        scheme, _, secret = authorization.strip().partition(" ")
        if scheme.lower() != "bearer":
            raise AccessError("send the token as 'Authorization: Bearer TOKEN'")
        token = access.tokens_by_digest.get(token_digest(secret.strip()))
        if token is None:
            raise AccessError("the server does not know this token")
        return limited_to(token.name, token.repos)
    if access.anonymous_repos is not None and (
        access.anonymous_repos or not access.identifies_callers
    ):
        return limited_to(ANYONE.name, access.anonymous_repos)
    if access.tokens:
        raise AccessError("this server needs a token")
    if access.proxy:
        raise AccessError("this server needs a user who has signed in at its proxy")
    return ANYONE


def require_unlimited(caller: Caller) -> None:
    """Guards what describes the whole index, such as the metrics."""
    if caller.allowed is not None:
        raise AccessError("this needs a token that may see every repository")


def check_client_address(config: Config, address: str) -> None:
    """Refuses to serve clients beyond loopback until the config says who they are."""
    config.access.read_secrets()
    if not (config.access.is_configured or is_loopback(address)):
        raise ConfigError(
            f"serving {address} would show all code to the network: add an [[access.token]] "
            'to the config, or opt out with access.anonymousRepos = ["*"]'
        )


def check_cluster_address(config: Config, address: str) -> None:
    """A shard server believes what its callers say they may see, so they must be frontends."""
    if not (config.tls.cluster or config.access.trust_cluster_network or is_loopback(address)):
        raise ConfigError(
            f"a shard server on {address} would show all code to the network: add [tls.cluster] "
            "to the config, or opt out with access.trustClusterNetwork = true"
        )


def check_host(config: Config, bound_address: str, host_header: str | None) -> None:
    """Stops DNS rebinding: another site's page, under its own name, reading a loopback server."""
    host = host_header or ""
    if is_loopback(bound_address) and not is_own_host(config, host):
        raise RequestError(f"the host name {_host(host)[:100]!r} is not in access.hostNames")


def is_own_host(config: Config, host: str) -> bool:
    """Whether HOST or HOST:PORT is loopback, or one of the names that the config gives."""
    return is_loopback(host) or _host(host) in map(_host, config.access.host_names)


@lru_cache(maxsize=64)
def is_loopback(address: str) -> bool:
    """Whether HOST or HOST:PORT is this machine, judged without DNS."""
    host = _host(address)
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _host(address: str) -> str:
    host, colon, port = address.rpartition(":")
    if not colon or not port.isdigit() or (":" in host and not host.endswith("]")):
        host = address
    return host.removeprefix("[").removesuffix("]").removesuffix(".").lower()


def limited_to(name: str, patterns: tuple[str, ...]) -> Caller:
    """A caller who may see the repositories that match any of the patterns."""
    return Caller(name, None if "*" in patterns else patterns)
