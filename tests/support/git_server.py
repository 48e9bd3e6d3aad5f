"""A code host on loopback: git's own HTTP backend, behind a password, and Gitea's listing."""

import json
import os
import subprocess
import threading
from base64 import b64decode
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        path, _, query = self.path.partition("?")
        server.requests.append(path)
        if path.startswith("/api/"):
            entries = server.listing if "page=" not in query or "page=1" in query else []
            return self._reply(404 if server.listing is None else 200, json.dumps(entries).encode())
        server.before_git()
        if reply := server.intercept(self):
            return self._reply(*reply)
        login = b64decode(self.headers.get("Authorization", "").removeprefix("Basic ")).decode()
        if server.password and login.partition(":")[2] != server.password:
            return self._reply(401, b"", [("WWW-Authenticate", 'Basic realm="git"')])
        environment = {
            "PATH": os.environ["PATH"],
            "GIT_PROJECT_ROOT": str(server.folder),
            "GIT_HTTP_EXPORT_ALL": "1",
            "GIT_PROTOCOL": self.headers.get("Git-Protocol", ""),
            "REQUEST_METHOD": self.command,
            "PATH_INFO": path.replace(".git/", "/"),
            "QUERY_STRING": query,
            "CONTENT_TYPE": self.headers.get("Content-Type", ""),
            "HTTP_CONTENT_ENCODING": self.headers.get("Content-Encoding", ""),
        }
        given = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        output = subprocess.run(
            ["git", "http-backend"], env=environment, input=given, capture_output=True
        ).stdout
        head, _, body = output.partition(b"\r\n\r\n")
        headers = dict(line.split(": ", 1) for line in head.decode().splitlines())
        return self._reply(int(headers.pop("Status", "200")[:3]), body, headers.items())

    do_POST = do_GET

    def _reply(self, status, body, headers=()):
        self.send_response(status)
        for header in (*headers, ("Content-Length", len(body))):
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def git_server(folder, password=""):
    """Serves the checkouts under `folder` at `.url`.

    `.before_git` runs while git waits. `.intercept(request)` may return a status, body and headers
    to send in place of git's.
    """
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.folder, server.password, server.listing = folder, password, []
        server.requests, server.before_git = [], lambda: None
        server.intercept = lambda request: None
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
