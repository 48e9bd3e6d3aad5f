"""A real server keeps answering when clients open more connections than it may have files."""

import resource
import socket
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import urlopen

import pytest

from skerry.client import Client
from skerry.cluster.peers import split_address
from skerry.errors import UnavailableError
from skerry.indexer.api import build_index
from support.certificates import write_certificates
from support.cluster import ANY_PORTS, PATIENCE, ServerProcess, free_addresses, serving, wait_until
from support.repos import write_tree

SOFT_LIMIT, HARD_LIMIT = 100, 200


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = write_tree(tmp_path_factory.mktemp("connections"), {"api/a.txt": "needle\n"})
    build_index(folder / "index", [str(folder / "api")], workers=0)
    return folder / "index"


class LimitedServer(ServerProcess):
    def start(self):
        limits = f'ulimit -Sn {SOFT_LIMIT} && ulimit -Hn {HARD_LIMIT} && exec "$@"'
        self._command = ["sh", "-c", limits, "sh", *self._command]
        super().start()


@pytest.fixture(scope="module")
def server(index):
    with LimitedServer("serve", "--index", index, *ANY_PORTS) as server:
        assert server.grpc
        yield server


@contextmanager
def idle_connections(address):
    with ExitStack() as stack:
        for _ in range(HARD_LIMIT + 20):
            last = stack.enter_context(socket.create_connection(split_address(address), PATIENCE))
        yield last


def test_the_soft_limit_on_files_is_raised(server):
    assert resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE) == (HARD_LIMIT, HARD_LIMIT)


def test_idle_http_connections_make_room_for_new_clients(server):
    with idle_connections(server.http.removeprefix("http://")):
        assert urlopen(f"{server.http}/healthz", timeout=20).status == 200
        assert len(list(server.client.search("needle"))) == 1
        assert len(list(Path(f"/proc/{server.process.pid}/fd").iterdir())) < HARD_LIMIT * 0.75
    assert "Traceback" not in server.log


def test_under_tls_the_port_for_probes_answers_them_alone_in_plain_http(index, tmp_path):
    write_certificates(tmp_path, "127.0.0.1")
    (tmp_path / "skerry.toml").write_text('[tls]\ncert = "tls.crt"\nkey = "tls.key"\n')
    [probes] = free_addresses(1)
    with serving(index, "--config", tmp_path / "skerry.toml", "--probes", probes):
        for path in ("/healthz", "/readyz"):
            assert urlopen(f"http://{probes}{path}").status == 200
        for path in ("/", "/api/v1/search?q=needle", "/metrics"):
            with pytest.raises(HTTPError, match="404"):
                urlopen(f"http://{probes}{path}")


def test_idle_grpc_connections_leave_files_for_http_and_their_places_when_they_end(server):
    with idle_connections(server.grpc) as last:
        assert last.recv(1) == b"", "a connection past the limit is closed"
        assert urlopen(f"{server.http}/healthz", timeout=20).status == 200

    def answers_a_new_client():
        with Client(server.grpc) as client, suppress(UnavailableError):
            return list(client.search("needle"))

    wait_until(answers_a_new_client)
    assert "Too many open files" not in server.log
