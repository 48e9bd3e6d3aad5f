"""Asks a code host's JSON API for pages, with retries, and only ever at its own origin."""

import json
import re
import ssl
import time
import urllib.request
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from http.client import HTTPException, responses
from typing import Any
from urllib.parse import urljoin, urlsplit

from skerry.indexer.hosts.retries import rate_limit_wait

TIMEOUT_SECONDS = 60.0
# A longer wait would hold up every other repository, so it ends this listing instead.
LONGEST_WAIT_SECONDS = 65.0
_ATTEMPTS = 4
_MOST_REDIRECTS = 5
_MOST_PAGES = 10_000
_LARGEST_REPLY = 32 << 20  # a page of 100 repositories is about 600 KB

_LINK = re.compile(r'<([^<>]*)>[^<]*?\brel="?next\b')

# When each rate-limited caller may ask again. GitHub bans clients that keep asking.
_quiet_until: dict[tuple[str, int], float] = {}


class HostError(Exception):
    """Why a listing stopped: one line, without the token."""

    def __init__(self, message: str, status: int = 0) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True, slots=True)
class _Reply:
    url: str
    status: int
    headers: Mapping[str, str]
    body: bytes


class Session:
    def __init__(self, root: str, token: str, headers: Mapping[str, str]) -> None:
        """`root` is the API's address. The `headers`, which hold the token, go nowhere else."""
        self.has_token = bool(token)
        self.pages_read = 0
        self._root = root
        self._token = token
        self._headers = {"Accept": "application/json", "User-Agent": "skerry", **headers}
        # Built from parts, so that it follows no redirect and opens no other kind of URL.
        self._opener = urllib.request.OpenerDirector()
        self._opener.add_handler(urllib.request.HTTPHandler())
        if root.startswith("https:"):
            self._opener.add_handler(urllib.request.HTTPSHandler())
        if root.startswith("https:") or not token:
            self._opener.add_handler(urllib.request.ProxyHandler())

    def get(self, path: str) -> Any:
        return _parse(self._fetch(self._root + path))

    def items(self, path: str) -> Iterator[Any]:
        """The entries of every page. A short or empty page is not the end: Gitea filters them."""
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

    def _fetch(self, url: str) -> _Reply:
        for _ in range(_MOST_REDIRECTS):
            reply = self._patiently(url)
            if reply.status == 200:
                return reply
            if reply.status not in (301, 302, 303, 307, 308):
                raise HostError(self._complaint(reply), reply.status)
            url = urljoin(url, reply.headers.get("location", ""))
            if _origin(url) != _origin(self._root):
                where = self._shown(f"{urlsplit(url).scheme}://{urlsplit(url).hostname}")
                raise HostError(f"redirected to another origin, {where}; check url")
        raise HostError("too many redirects")

    def _patiently(self, url: str) -> _Reply:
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
            except (OSError, HTTPException) as error:
                cause = getattr(error, "reason", error)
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

    def _once(self, url: str) -> _Reply:
        deadline = time.monotonic() + 2 * TIMEOUT_SECONDS
        request = urllib.request.Request(url, headers=self._headers)
        with self._opener.open(request, timeout=TIMEOUT_SECONDS) as response:
            body = bytearray()
            while piece := response.read1(1 << 16):
                body += piece
                if len(body) > _LARGEST_REPLY or time.monotonic() > deadline:
                    raise HostError("the reply does not end")
            if response.length:
                raise HTTPException("the reply was cut short")
            received = response.headers
            headers = {name.lower(): ", ".join(received.get_all(name)) for name in received}
            return _Reply(url, response.status, headers, bytes(body))

    def _complaint(self, reply: _Reply) -> str:
        text = f"HTTP {reply.status} {responses.get(reply.status, '')}".strip()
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


def _parse(reply: _Reply) -> Any:
    try:
        return json.loads(reply.body)
    except (ValueError, RecursionError):
        raise HostError("the reply is not JSON; check url and kind") from None


def _origin(url: str) -> tuple[str, str | None, int]:
    parts = urlsplit(url)
    return parts.scheme, parts.hostname, parts.port or (443 if parts.scheme == "https" else 80)


def _next_page(reply: _Reply) -> str | None:
    link = _LINK.search(reply.headers.get("link", ""))
    if link is None:
        return None
    url = urljoin(reply.url, link[1])
    if _origin(url) == _origin(reply.url):
        return url
    # Behind a proxy, a host often links to itself by another name. The query names the page.
    return urlsplit(reply.url)._replace(query=urlsplit(url).query).geturl()
