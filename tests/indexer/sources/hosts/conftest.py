import json
import threading
import time
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlencode

import pytest

from skerry.indexer.sources.hosts import session


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path, _, query = self.path.partition("?")
        request = SimpleNamespace(path=path, query=dict(parse_qsl(query)), headers=self.headers)
        self.server.requests.append(request)
        status, headers, body = self.server.answer(request)
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response_only(status)
        for header in {"Content-Length": len(body), **headers}.items():
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(body)


class Host(HTTPServer):
    """Serves `lists[path]` two entries a page. `faults[n]` replaces the reply to request n."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = self.advertised = f"http://127.0.0.1:{self.server_port}"
        self.lists, self.faults, self.requests = {}, {}, []

    def answer(self, request):
        fault = self.faults.get(len(self.requests))
        if fault := fault() if callable(fault) else fault:
            return fault
        entries = self.lists.get(request.path)
        if entries is None:
            return 404, {}, {"message": "Not Found"}
        if isinstance(entries, dict):
            return 200, {}, entries
        page = int(request.query.get("page", 1))
        links = {"first": 1} | ({"next": page + 1} if 2 * page < len(entries) else {})
        address = self.advertised + request.path
        link = ", ".join(
            f'<{address}?{urlencode(request.query | {"page": number})}>; rel="{name}"'
            for name, number in links.items()
        )
        return 200, {"Link": link}, [e for e in entries[2 * page - 2 : 2 * page] if e is not None]


@pytest.fixture
def start_host():
    with ExitStack() as stack:

        def start():
            host = stack.enter_context(Host())
            threading.Thread(target=host.serve_forever, args=(0.01,), daemon=True).start()
            stack.callback(host.shutdown)
            return host

        yield start


@pytest.fixture
def host(start_host):
    return start_host()


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The session's sleeps, which pass at once on a clock of its own."""
    slept = []
    clock = SimpleNamespace(time=time.time, monotonic=lambda: sum(slept), sleep=slept.append)
    monkeypatch.setattr(session, "time", clock)
    monkeypatch.setattr(session, "_quiet_until", {})
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setenv("HOST_TOKEN", "s3cret")
    return slept
