"""A small S3 server on loopback that counts requests and can take on other services' limits."""

import hashlib
import threading
import time
from collections import Counter
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlsplit

from support.s3 import aws_environment

ROOT = "s3://bucket/index"


class MockS3(ThreadingHTTPServer):
    """One bucket. Like Google Cloud Storage, it has no bulk delete."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.objects = {}
        self.requests = Counter()
        """By method, and the key's or listing's folder in the index."""
        self.write_gap = 0.0
        """A key that was written fewer seconds ago gets 429. It is 1 on R2 and GCS."""
        self.etag_forms = ('"{}"', "{}")
        """How If-Match may be written. Spaces and older Ceph take only the second."""
        self.ignored = ()
        """Conditional headers that have no effect."""
        self.refused = ()
        """Conditional headers that get 501."""
        self.written_at = {}
        self.mutex = threading.Lock()

    def answer(self, method, key, query, headers, body):
        """The status, body and ETag of the reply."""
        if "list-type" in query:
            prefix = query["prefix"][0]
            self.requests["LIST", prefix.split("/")[1]] += 1
            return 200, self._listing(prefix), None
        if method == "POST":
            return _error(400, "NotImplemented")
        self.requests[method, key.split("/")[1]] += 1
        old = self.objects.get(key)
        if method == "GET":
            return _error(404, "NoSuchKey") if old is None else (200, old, _etag(old))
        if time.monotonic() < self.written_at.get(key, float("-inf")) + self.write_gap:
            return _error(429, "TooManyRequests")
        if method == "DELETE":
            self.objects.pop(key, None)
            return 204, b"", None
        if any(name in headers for name in self.refused):
            return _error(501, "NotImplemented")
        if not self._conditions_hold(headers, old):
            return _error(412, "PreconditionFailed")
        self.objects[key], self.written_at[key] = body, time.monotonic()
        return 200, b"", _etag(body)

    def _conditions_hold(self, headers, old):
        given = {name for name in ("If-Match", "If-None-Match") if name in headers}
        given -= set(self.ignored)
        if "If-Match" in given:
            forms = () if old is None else self.etag_forms
            return headers["If-Match"] in [form.format(_etag(old)) for form in forms]
        return old is None or not given

    def _listing(self, prefix):
        rows = [
            f"<Contents><Key>{key}</Key><Size>{len(data)}</Size>"
            f"<LastModified>{time.strftime('%FT%TZ', time.gmtime())}</LastModified></Contents>"
            for key, data in sorted(self.objects.items())
            if key.startswith(prefix) and "/" not in key.removeprefix(prefix)
        ]
        return f"<ListBucketResult>{''.join(rows)}</ListBucketResult>".encode()


class _Handler(BaseHTTPRequestHandler):
    def serve(self):
        url = urlsplit(self.path)
        key = unquote(url.path).removeprefix("/bucket").lstrip("/")
        sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        with self.server.mutex:
            status, body, etag = self.server.answer(
                self.command, key, parse_qs(url.query), self.headers, sent
            )
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Last-Modified", self.date_time_string())
        if etag:
            self.send_header("ETag", f'"{etag}"')
        self.end_headers()
        self.wfile.write(body)

    do_GET = do_PUT = do_POST = do_DELETE = serve

    def log_message(self, *_):
        pass


def _etag(data):
    return hashlib.md5(data).hexdigest()


def _error(status, code):
    return status, f"<Error><Code>{code}</Code></Error>".encode(), None


@contextmanager
def mock_s3(cache_home):
    """Also points this process and its children at the server, and at nothing else."""
    with MockS3() as server, aws_environment(server.url, cache_home):
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
