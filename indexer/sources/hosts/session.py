"""Asks a code host's JSON API for pages, with retries, and only ever at its own origin."""

import json
import re
import ssl
import time
from collections.abc import Iterator
from http import HTTPStatus
from typing import Any
from urllib.parse import urljoin, urlsplit

from skerry.config.hosts import HostConfig
from skerry.indexer.sources.hosts.replies import (
    MOST_REDIRECTS,
    REDIRECTS,
    HostError,
    HostReply,
    UnreachableError,
    origin,
    redirect_target,
)
from skerry.indexer.sources.hosts.retries import LONGEST_WAIT_SECONDS, rate_limit_wait
from skerry.indexer.sources.hosts.tokens import read_token

_ATTEMPTS = 4
_MOST_PAGES = 10_000
_PHRASES = {status.value: status.phrase for status in HTTPStatus}

_LINK = re.compile(r'<([^<>]*)>[^<]*?\brel="?next\b')

# When each rate-limited caller may ask again. GitHub bans clients that keep asking.
_quiet_until: dict[tuple[str, int], float] = {}


class Session:
    """The requests of one listing. Close it afterwards."""

    def __init__(
        self, host: HostConfig, root: str, scheme: str = "Bearer", accept: str = "application/json"
    ) -> None:
        """`root` is the API's address, and `scheme` the word before the token in its header."""
        # Imported here, so that workers and runs without a host do not load urllib3.
        from skerry.indexer.sources.hosts.transport import Transport

        self._host, self._root, self._scheme = host, root, scheme
        self._token = read_token(host)
        self.has_token = bool(self._token)
        self.pages_read = 0
        self._headers = {"Accept": accept, "User-Agent": "skerry"}
        self._transport = Transport(root, self.has_token)

    def close(self) -> None:
        self._transport.close()

    def get(self, path: str) -> Any:
        return _parse(self._fetch(self._root + path))

    def items(self, path: str) -> Iterator[Any]:
        """The entries of every page of a list.

        A short or empty page is not the end: Gitea filters them.
        """
        url: str | None = self._root + path
        seen: set[str] = set()
        while url is not None:
            if url in seen or len(seen) == _MOST_PAGES:
                raise HostError("its pages never end")
            seen.add(url)
            reply = self._fetch(url)
            page = _parse(reply)
            if not isinstance(page, list):
                raise HostError("the reply is not a list of repositories; check url and kind")
            self.pages_read += 1
            yield from page
            if reply.headers.get("x-github-sso", "").startswith("partial-results"):
                raise HostError("the token is not authorised for single sign-on")
            url = _next_page(reply)

    def _fetch(self, url: str) -> HostReply:
        for _ in range(MOST_REDIRECTS):
            reply = self._with_retries(url)
            if reply.status == 200:
                return reply
            if reply.status not in REDIRECTS:
                raise HostError(self._complaint(reply), reply.status)
            try:
                url = redirect_target(reply)
            except HostError as error:
                raise HostError(f"{self._shown(str(error))}; check url") from None
        raise HostError("too many redirects")

    def _with_retries(self, url: str) -> HostReply:
        """Sends a request, and again after a rate limit, a server error or a lost connection."""
        caller = (self._root, hash(self._token))
        problem = ""
        for attempt in range(_ATTEMPTS):
            wait = _quiet_until.get(caller, 0.0) - time.monotonic()
            if wait > LONGEST_WAIT_SECONDS:
                advice = "" if self.has_token else "; a token raises the limit"
                raise HostError(f"rate limited for {wait / 60:.0f} more minutes{advice}")
            if attempt or wait > 0:
                time.sleep(max(wait, 2.0 ** (attempt - 1)))
            try:
                reply = self._once(url)
            except UnreachableError as error:
                cause = error.__cause__
                problem = f"cannot reach it: {self._shown(str(cause))}"
                if isinstance(cause, ssl.SSLCertVerificationError):
                    raise HostError(f"{problem}; SSL_CERT_FILE names your own CA") from None
                continue
            asked = rate_limit_wait(reply.status, reply.headers, reply.body, time.time())
            if asked is not None:
                _quiet_until[caller] = time.monotonic() + asked
            elif reply.status < 500:
                return reply
            problem = self._complaint(reply)
        raise HostError(problem)

    def _once(self, url: str) -> HostReply:
        self._token = read_token(self._host)
        login = {"Authorization": f"{self._scheme} {self._token}"} if self._token else {}
        return self._transport.get(url, self._headers | login)

    def _complaint(self, reply: HostReply) -> str:
        text = f"HTTP {reply.status} {_PHRASES.get(reply.status, '')}".strip()
        try:
            said = json.loads(reply.body)
            text += f": {self._shown(str(said.get('message') or said['error']))}"
        except (ValueError, KeyError, AttributeError, RecursionError):
            pass
        advice = {
            401: "check the token" if self.has_token else "it needs tokenEnv or tokenFile",
            404: "check owner and url, and that the token may see it",
        }
        return f"{text}; {advice[reply.status]}" if reply.status in advice else text

    def _shown(self, text: str) -> str:
        """The host's words, fit for a log. Some servers repeat the request in their errors."""
        if self._token:
            text = text.replace(self._token, "[token]")
        return "".join(c if c.isprintable() else " " for c in text[:200])


def _parse(reply: HostReply) -> Any:
    try:
        return json.loads(reply.body)
    except (ValueError, RecursionError):
        raise HostError("the reply is not JSON; check url and kind") from None


def _next_page(reply: HostReply) -> str | None:
    link = _LINK.search(reply.headers.get("link", ""))
    if link is None:
        return None
    url = urljoin(reply.url, link[1])
    if origin(url) == origin(reply.url):
        return url
    # Behind a proxy, a host often links to itself by another name. The query names the page.
    return urlsplit(reply.url)._replace(query=urlsplit(url).query).geturl()
