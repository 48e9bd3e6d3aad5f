"""deploy/sign-in as it is shipped, through a real nginx. A stand-in answers for oauth2-proxy."""

import json
import os
import shutil
import socket
import ssl
import subprocess
import threading
from contextlib import ExitStack, closing
from http.client import HTTPConnection, HTTPSConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
import trustme

from support.cluster import PATIENCE, free_addresses, serving, wait_until
from support.deployment import DEPLOY
from support.indexes import index
from support.repos import write_tree

NGINX = shutil.which("nginx", path=os.environ["PATH"] + ":/usr/sbin")
pytestmark = pytest.mark.skipif(not NGINX, reason="nginx is not installed")

SECRET, TOKEN = "proxy-0123456789abcdef", "token-0123456789abcdef"
REPOS = ["docs", "payments-api", "web"]
GROUPS = {"nobody": "", "payer": "staff,payments", "auditor": "security"}
FORGED = {"X-Forwarded-User": "auditor", "X-Forwarded-Groups": "security"}


class SignIn(BaseHTTPRequestHandler):
    """As oauth2-proxy with set_xauthrequest: 202 and two headers for a known cookie, else 401."""

    def do_GET(self):
        user = self.headers.get("Cookie", "").removeprefix("user=")
        if self.path != "/oauth2/auth":
            self.send_response(403)
        elif user in GROUPS:
            self.send_response(202)
            self.send_header("X-Auth-Request-User", user)
            self.send_header("X-Auth-Request-Groups", GROUPS[user])
        else:
            self.send_response(401)
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *_):
        pass


def start_nginx(stack, folder, addresses):
    """Runs the shipped file with other paths and ports, and returns the authority to trust."""
    authority = trustme.CA()
    certificate = authority.issue_cert("127.0.0.1")
    certificate.cert_chain_pems[0].write_to_path(folder / "search.crt")
    certificate.private_key_pem.write_to_path(folder / "search.key")
    (folder / "proxy-secret.conf").write_text(f"proxy_set_header X-Skerry-Proxy-Secret {SECRET};")
    site = (DEPLOY / "sign-in/nginx.conf").read_text().replace("/etc/skerry", str(folder))
    for shipped, own in addresses.items():
        site = site.replace(shipped, own)
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    temporary = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; events {{}}"
        f"http {{ access_log off; {temporary}\n{site} }}"
    )
    nginx = stack.enter_context(
        subprocess.Popen([NGINX, "-e", "stderr", "-c", folder / "nginx.conf"])
    )
    stack.callback(nginx.terminate)
    host, port = addresses["443"].split(":")

    def listening():
        assert nginx.poll() is None
        with socket.socket() as probe:
            return probe.connect_ex((host, int(port))) == 0

    wait_until(listening)
    return authority


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sign-in")
    for name in REPOS:
        write_tree(folder / name, {"a.txt": "needle"})
    repos = [f'[[repo]]\nname = "github.com/acme/{name}"\nsource = "{name}"\n' for name in REPOS]
    index(folder / "index", toml="".join(repos))
    shutil.copy(DEPLOY / "sign-in/skerry.toml", folder)
    write_tree(folder, {"proxy.secret": SECRET, "ci.token": TOKEN})
    with ExitStack() as stack:
        skerry = stack.enter_context(serving(folder / "index", "--config", folder / "skerry.toml"))
        sign_in = stack.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), SignIn))
        threading.Thread(target=sign_in.serve_forever, args=(0.01,), daemon=True).start()
        stack.callback(sign_in.shutdown)
        behind, [front] = skerry.http.removeprefix("http://"), free_addresses(1)
        addresses = {
            "443": front,
            "127.0.0.1:7080": behind,
            "127.0.0.1:4180": f"127.0.0.1:{sign_in.server_port}",
        }
        trust = ssl.create_default_context()
        start_nginx(stack, folder, addresses).configure_trust(trust)
        yield SimpleNamespace(
            front=lambda: HTTPSConnection(front, context=trust, timeout=PATIENCE),
            behind=lambda source: HTTPConnection(behind, source_address=(source, 0)),
        )


def seen(connection, headers):
    """The repositories that a search finds, or the status that refuses it."""
    with closing(connection):
        connection.request("GET", "/api/v1/search?q=needle", headers=headers)
        response = connection.getresponse()
        if response.status != 200:
            return response.status
        *files, _ = map(json.loads, response.read().splitlines())
    return sorted(file["repo"].rpartition("/")[2] for file in files)


@pytest.mark.parametrize(
    ("headers", "expected"),
    [
        ({}, 403),
        (FORGED, 403),
        ({"Cookie": "user=nobody"}, ["docs"]),
        ({"Cookie": "user=nobody", **FORGED}, ["docs"]),
        ({"Cookie": "user=payer"}, ["docs", "payments-api"]),
        ({"Cookie": "user=auditor"}, REPOS),
        ({"Authorization": f"Bearer {TOKEN}"}, ["web"]),
        ({"Authorization": f"Bearer {TOKEN}", **FORGED}, ["web"]),
        ({"Authorization": "Bearer guessed", **FORGED}, 401),
    ],
)
def test_each_caller_sees_what_its_groups_or_token_allow(site, headers, expected):
    assert seen(site.front(), headers) == expected


def test_going_round_the_proxy_takes_its_address_and_its_secret(site):
    with_secret = FORGED | {"X-Skerry-Proxy-Secret": SECRET}
    assert seen(site.behind("127.0.0.1"), FORGED) == 401
    assert seen(site.behind("127.0.0.2"), with_secret) == 401
    assert seen(site.behind("127.0.0.1"), with_secret) == REPOS
