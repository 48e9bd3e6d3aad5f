"""Who an HTTP request is from, when an authenticating proxy has signed its user in."""

import hmac
import ipaddress
from collections.abc import Sequence

from skerry.config import Config
from skerry.config.server import ProxyConfig
from skerry.errors import AccessError
from skerry.net.access import Caller, limited_to

Headers = Sequence[tuple[bytes, bytes]]
"""As ASGI gives them, with names in lower case."""

SECRET_HEADER = "X-Skerry-Proxy-Secret"


def signed_in(config: Config, peer: str, headers: Headers) -> Caller | None:
    """The user that the configured proxy vouches for, or None if there is none.

    `peer` is the address at the other end of the connection. Anyone can write headers, so from any
    other address they are ignored, and the request needs a token like any other.
    """
    proxy = config.access.proxy
    if proxy is None or not _is_from(proxy, peer):
        return None
    users = [user for user in _values(headers, proxy.user_header) if user]
    if not users:
        return None
    if proxy.secret is not None:
        given = ",".join(_values(headers, SECRET_HEADER))
        if not hmac.compare_digest(given.encode(), proxy.secret.encode()):
            raise AccessError(f"{proxy.user_header} needs the proxy's secret in {SECRET_HEADER}")
    if len(users) > 1:
        raise AccessError(f"the proxy must replace {proxy.user_header}, not add to the client's")
    groups = {
        group.strip()
        for value in _values(headers, proxy.groups_header)
        for group in value.split(proxy.group_separator)
    }
    granted = [group.repos for group in config.access.groups if group.name in groups]
    everyone = [config.access.anonymous_repos or (), proxy.repos]
    patterns = {pattern for repos in [*everyone, *granted] for pattern in repos}
    return limited_to(users[0], tuple(sorted(patterns)))


def _is_from(proxy: ProxyConfig, peer: str) -> bool:
    try:
        address = ipaddress.ip_address(peer)
    except ValueError:
        return False
    return any(address in network for network in proxy.networks)


def _values(headers: Headers, name: str) -> list[str]:
    wanted = name.lower().encode()
    return [value.decode(errors="replace").strip() for key, value in headers if key == wanted]
