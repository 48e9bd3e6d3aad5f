"""Proxies, certificates and limits of the requests that list a host."""

import ssl
import subprocess
import sys
from base64 import b64encode

import trustme

from skerry.config.hosts import HostConfig
from skerry.indexer.sources.hosts import list_repositories

ORG = "/api/v3/orgs/acme/repos"
ONE = [{"full_name": "acme/a", "private": False}]


def problem(url, token_env="HOST_TOKEN"):
    return list_repositories(HostConfig("github", "acme", url, token_env)).problem


def test_a_private_authority_is_trusted_only_through_ssl_cert_file(
    host, tmp_path, monkeypatch, waits
):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    host.socket = context.wrap_socket(host.socket, server_side=True)
    host.lists[ORG] = ONE
    url = host.url.replace("http:", "https:")
    assert "SSL_CERT_FILE names your own CA" in problem(url)
    assert (host.requests, waits) == ([], [])
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
    assert problem(url) == ""


def test_a_proxy_is_used_unless_it_is_excepted_or_could_read_the_token(
    host, start_host, monkeypatch
):
    proxy = start_host()
    host.lists[ORG] = proxy.lists[host.url + ORG] = ONE
    monkeypatch.setenv("http_proxy", proxy.url.replace("http://", "me:p%40ss@"))
    assert (problem(host.url, ""), proxy.requests) == ("", [])
    monkeypatch.setenv("no_proxy", "")
    assert (problem(host.url), proxy.requests) == ("", [])
    assert problem(host.url, "") == ""
    login = b64encode(b"me:p@ss").decode()
    assert [r.headers["Proxy-Authorization"] for r in proxy.requests] == [f"Basic {login}"]


def test_https_goes_through_a_proxy_s_tunnel(host, start_host, monkeypatch):
    proxy = start_host()  # answers CONNECT with 501
    monkeypatch.setenv("https_proxy", proxy.url.replace("//", "//me:pa55word@"))
    monkeypatch.setenv("no_proxy", "")
    said = problem(host.url.replace("http:", "https:"))
    assert "501" in said and "pa55word" not in said


def test_an_address_that_parsers_read_differently_stays_at_the_origin(host, start_host):
    other = start_host()
    host.lists["/moved"] = ONE
    ambiguous = f"{other.url}\\@{host.url.removeprefix('http://')}/moved"
    host.faults[1] = (302, {"Location": ambiguous}, b"")
    problem(host.url)
    assert other.requests == []


def test_a_reply_larger_than_any_page_is_given_up(host):
    host.faults[1] = (200, {}, b" " * (33 << 20))
    assert "does not end" in problem(host.url)


def test_only_a_listing_loads_the_http_library():
    code = "import sys, skerry.indexer.pipeline.indexer; sys.exit('urllib3' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
