"""Real Skerry servers, as processes on free loopback ports.

with serving(index, "--servers", "2") as server:
    server.client.search("needle")

with shard_servers(index, 3, copies=2) as shards, frontend_of(index, shards) as frontend:
    shards[0].kill()
"""

import os
import selectors
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, closing, contextmanager
from functools import cached_property
from http.client import HTTPConnection

import psutil

from skerry.client import Client

# Generous, for a loaded machine. Nothing waits this long unless it is broken.
PATIENCE = 60
ANY_PORTS = ("--grpc", "127.0.0.1:0", "--http", "127.0.0.1:0")


def wait_until(condition, what="the condition"):
    """Polls until `condition()` is true, and returns its value."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.03)
    return value


def free_addresses(count):
    with ExitStack() as stack:
        sockets = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)
        ]
        return [f"127.0.0.1:{one.getsockname()[1]}" for one in sockets]


class ServerProcess:
    """`skerry ARGUMENTS`, started at once. `grpc` is HOST:PORT and `http` a URL."""

    def __init__(self, *arguments, env=None):
        self._command = [sys.executable, "-m", "skerry", *map(str, arguments)]
        self._env = {k: v for k, v in os.environ.items() if not k.startswith("SKERRY_")}
        self._env |= {"SKERRY_CHECK_BOUNDS": "1", "SKERRY_WORKERS": "1"}
        # With no socket, so that a test of `skerry search --index` runs the engine that it names.
        self._env |= {"SKERRY_SOCKET_DIR": ""} | (env or {})
        self._log = tempfile.TemporaryFile("a+b")  # noqa: SIM115 - closed by __exit__
        self.start()

    def start(self):
        """Starts it again, after `kill` or `stop`."""
        self.process = subprocess.Popen(
            self._command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=self._env,
        )
        vars(self).pop("_addresses", None)

    @cached_property
    def _addresses(self):
        with selectors.DefaultSelector() as selector:
            selector.register(self.process.stdout, selectors.EVENT_READ)
            assert selector.select(PATIENCE), f"the server did not start:\n{self.log}"
        printed = os.read(self.process.stdout.fileno(), 4096).decode()
        assert printed, f"the server ended as it started:\n{self.log}"
        return dict(line.split() for line in printed.splitlines())

    @property
    def grpc(self):
        return self._addresses["gRPC"]

    @property
    def http(self):
        return self._addresses["HTTP"]

    @cached_property
    def client(self):
        return Client(self.grpc)

    @property
    def log(self):
        size = os.fstat(self._log.fileno()).st_size
        return os.pread(self._log.fileno(), size, 0).decode(errors="replace")

    def get(self, path):
        """The status and text of an HTTP reply."""
        with closing(HTTPConnection(self.http.removeprefix("http://"), timeout=PATIENCE)) as http:
            http.request("GET", path)
            response = http.getresponse()
            return response.status, response.read().decode()

    def metric(self, name):
        lines = map(str.split, self.get("/metrics")[1].splitlines())
        return next(float(words[1]) for words in lines if words[0] == f"skerry_{name}")

    def kill(self):
        self.process.kill()
        self._reap()

    def stop(self):
        """Sends SIGTERM and returns the exit code."""
        self.process.terminate()
        return self._reap()

    def wait_until_closed(self):
        """Waits until the gRPC port refuses connections.

        Calls are no way to see that: gRPC may hold one that it receives just as it stops.
        """
        host, _, port = self.grpc.rpartition(":")

        def refuses():
            with socket.socket() as probe:
                return probe.connect_ex((host, int(port))) != 0

        wait_until(refuses, "the port to close")

    @contextmanager
    def paused(self):
        """Stops it with all of its processes, as Ctrl-Z does."""
        parent = psutil.Process(self.process.pid)
        processes = [parent, *parent.children()]
        for process in processes:
            process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            for process in processes:
                process.send_signal(signal.SIGCONT)

    def _reap(self):
        code = self.process.wait(PATIENCE)
        self.process.stdout.close()
        return code

    def __enter__(self):
        return self

    def __exit__(self, failed, *_):
        if "client" in vars(self):
            self.client.close()
        self.kill()
        if failed:
            print(*self._command, "\n", self.log[-4000:], file=sys.stderr)
        self._log.close()


@contextmanager
def serving(index, *flags, env=None):
    """`skerry serve`, ready for searches."""
    with ServerProcess("serve", "--index", index, *ANY_PORTS, *flags, env=env) as server:
        assert server.grpc
        yield server


@contextmanager
def shard_servers(index, count, *flags, copies=1):
    """A list of `skerry shard` processes that know each other."""
    peers = free_addresses(count)
    shared = ("--index", index, "--peers", ",".join(peers), "--copies", copies, *flags)
    with ExitStack() as stack:
        yield [stack.enter_context(ServerProcess("shard", "--grpc", at, *shared)) for at in peers]


@contextmanager
def frontend_of(index, shards, *flags):
    """`skerry frontend` for those servers. It waits until the frontend is ready."""
    peers = ",".join(shard.grpc for shard in shards)
    arguments = ("frontend", "--index", index, "--peers", peers, *ANY_PORTS, *flags)
    with ServerProcess(*arguments) as frontend:
        wait_until(lambda: is_ready(frontend), "the frontend to be ready")
        yield frontend


def is_ready(server):
    return server.get("/readyz")[0] == 200
