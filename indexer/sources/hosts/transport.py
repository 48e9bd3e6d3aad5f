"""Sends single HTTP requests to one origin, through the proxy that the environment names."""

import time
from collections.abc import Mapping
from urllib.parse import unquote, urlsplit
from urllib.request import getproxies, proxy_bypass

import urllib3

from skerry.indexer.sources.hosts.replies import HostError, HostReply, UnreachableError

_TIMEOUT_SECONDS = 60.0
# The timeout is for each read, so a reply that trickles in needs a limit of its own.
_REPLY_SECONDS = 2 * _TIMEOUT_SECONDS
_LARGEST_REPLY = 32 << 20  # a page of 100 repositories is about 600 KB
_READ_BYTES = 1 << 16


class Transport:
    """Connections to the origin of `root`. It neither retries nor follows redirects."""

    def __init__(self, root: str, has_token: bool) -> None:
        self._root = urlsplit(root)
        proxy = getproxies().get(self._root.scheme)
        proxy_sees_token = has_token and self._root.scheme == "http"
        if proxy and not proxy_sees_token and not proxy_bypass(self._root.netloc):
            self._pool: urllib3.PoolManager = _proxy_manager(proxy)
        else:
            self._pool = urllib3.PoolManager()

    def get(self, url: str, headers: Mapping[str, str]) -> HostReply:
        """Sends one GET to this transport's origin.

        It uses only the path and query of `url`, as parsers can disagree about a URL's host.
        """
        asked = urlsplit(url)
        deadline = time.monotonic() + _REPLY_SECONDS
        try:
            with self._pool.request(
                "GET",
                self._root._replace(path=asked.path, query=asked.query).geturl(),
                headers=headers,
                timeout=_TIMEOUT_SECONDS,
                retries=False,
                redirect=False,
                preload_content=False,
            ) as response:
                body = bytearray()
                while chunk := response.read1(_READ_BYTES, decode_content=False):
                    body += chunk
                    if len(body) > _LARGEST_REPLY or time.monotonic() > deadline:
                        raise HostError("the reply does not end")
        except (urllib3.exceptions.HTTPError, OSError) as error:
            raise UnreachableError from _first_cause(error)
        received = {name.lower(): value for name, value in response.headers.itermerged()}
        return HostReply(url, response.status, received, bytes(body))

    def close(self) -> None:
        self._pool.clear()


def _proxy_manager(address: str) -> urllib3.ProxyManager:
    try:
        proxy = urllib3.util.parse_url(address if "://" in address else f"http://{address}")
        login = unquote(proxy.auth) if proxy.auth else None
        headers = urllib3.make_headers(proxy_basic_auth=login)
        return urllib3.ProxyManager(proxy._replace(auth=None).url, proxy_headers=headers)
    except ValueError:  # its message may repeat the proxy's password
        raise HostError("HTTPS_PROXY or HTTP_PROXY is not an http:// or https:// URL") from None


def _first_cause(error: BaseException) -> BaseException:
    """The error that urllib3 has wrapped, which says the same in fewer words."""
    wrapped = [part for part in (error.__cause__, *error.args) if isinstance(part, BaseException)]
    return _first_cause(wrapped[0]) if wrapped else error
