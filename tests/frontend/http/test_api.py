"""The HTTP routes of a real `skerry serve`."""

import json
import socket
import ssl
from contextlib import closing
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPMessage, HTTPSConnection
from urllib.parse import quote, urlencode

import pytest

from skerry.errors import ConfigError
from skerry.frontend.http.listening import listen
from skerry.net.ports import Port
from support.certificates import write_certificates
from support.cluster import serving
from support.site import (
    ACME_TOKEN,
    FULL_TOKEN,
    ODD_PATHS,
    ROUTER,
    config_with_tokens,
    index_site,
)

DATA_ROUTES = [
    "/api/v1/search?q=router",
    "/api/v1/repos",
    "/api/v1/list",
    "/api/v1/file?repo=acme/api&path=src/app.py",
    "/api/v1/status",
    "/metrics",
    "/print?r=acme/api&f=src/app.py&format=raw",
]


@dataclass
class Answer:
    status: int
    headers: HTTPMessage
    text: str

    @property
    def objects(self):
        return [json.loads(line) for line in self.text.splitlines()]


def ask(connection, target, token=FULL_TOKEN, method="GET", headers=(), **parameters):
    query = f"?{urlencode(parameters, doseq=True)}" if parameters else ""
    authorization = {"Authorization": f"Bearer {token}"} if token else {}
    connection.request(method, target + query, headers={**authorization, **dict(headers)})
    response = connection.getresponse()
    return Answer(response.status, response.headers, response.read().decode())


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    return index_site(tmp_path_factory.mktemp("site"))


@pytest.fixture(scope="module")
def server(index):
    with serving(index, "--config", config_with_tokens(index.parent)) as server:
        yield server


@pytest.fixture
def http(server):
    with closing(HTTPConnection(server.http.removeprefix("http://"))) as connection:
        yield connection


def test_a_search_gives_ranked_files_and_then_done(http):
    answer = ask(http, "/api/v1/search", q="Router")
    first, second, done = answer.objects
    assert answer.headers["content-type"] == "application/x-ndjson"
    assert (first["repo"], first["path"], first["ranked"]) == ("acme/api", "src/router.py", True)
    assert first["lines"][0].items() >= {"number": 4, "ranges": [[6, 12]]}.items()
    assert second["path"] == "src/app.py"
    assert (done["type"], done["complete"], done["exact"]) == ("done", True, True)


def test_options_go_by_their_flags_names(http):
    hidden = ["acme/api/src/router.py", "acme/api/cmd/main.go"]
    options = {"mode": "literal", "hidden_hits": hidden, "context": 1, "flush_wall_time_ms": 9000}
    file, _ = ask(http, "/api/v1/search", q="run(", **options).objects
    assert [line["number"] for line in file["lines"]] == [2, 3]


def test_a_large_reply_arrives_whole(http):
    file, done = ask(http, "/api/v1/search", q="^row", all="true").objects
    assert [line["number"] for line in file["lines"]] == list(range(1, 30_001))
    assert done["complete"]


@pytest.mark.parametrize(
    ("target", "status", "told"),
    [
        ("/api/v1/search", 400, "'q'"),
        ("/api/v1/search?q=a&q=b", 400, "once"),
        ("/api/v1/search?q=run(", 400, "literal"),
        ("/api/v1/search?q=%FF", 400, "UTF-8"),
        ("/api/v1/search?q=a&limt=1", 400, "did you mean 'limit'"),
        ("/api/v1/search?q=a&limit=0", 400, "from 1"),
        pytest.param("/api/v1/search?q=" + "%C3%A9" * 9000, 400, "16 KiB", id="long query"),
        ("/api/v1/repos?limit=-1", 400, "whole number"),
        ("/api/v1/repos?explain=maybe", 400, "true or false"),
        ("/api/v1/repos?order=size", 400, "stars"),
        ("/api/v1/list?patern=a", 400, "did you mean 'pattern'"),
        ("/api/v1/file?repo=acme/api", 400, "'path'"),
        ("/api/v1/file?repo=acme/api&path=../repos.toml", 404, "no file"),
        ("/api/v1/file?repo=acme/api&path=src/app.py&branch=nope", 404, "nope"),
        ("/api/v2/search", 404, "no route"),
        ("/web/../http/app.py", 404, "no route"),
    ],
)
def test_a_mistake_gets_its_status_and_one_clear_line(http, target, status, told):
    answer = ask(http, target)
    [error] = answer.objects
    assert (answer.status, error["type"], error["status"]) == (status, "error", status)
    assert told in error["error"]
    assert ask(http, "/healthz").status == 200  # and the connection goes on


def test_the_wrong_method_is_told_the_right_one(http):
    answer = ask(http, "/api/v1/search?q=a", method="DELETE")
    assert (answer.status, answer.objects[0]["status"]) == (405, 405)
    assert "GET" in answer.headers["allow"]


def test_a_file_comes_with_its_text_and_facts(http):
    [file] = ask(http, "/api/v1/file", repo="acme/api", path="src/router.py").objects
    assert (file["content"], file["language"], len(file["commit"])) == (ROUTER, "Python", 40)


def test_every_file_found_can_be_read_by_the_path_returned(http):
    *files, _ = ask(http, "/api/v1/search", q="oddly").objects
    assert len(files) == len(ODD_PATHS)
    for found in files:
        path = found.get("path_raw") or quote(found["path"])
        [file] = ask(http, f"/api/v1/file?repo={found['repo']}&path={path}").objects
        assert file["content"] == found["lines"][0]["text"] + "\n"


def test_repositories_are_listed_and_searched(http):
    *listed, done = ask(http, "/api/v1/list", pattern="^acme").objects
    assert ([repo["name"] for repo in listed], done["total"]) == (["acme/api", "acme/web"], 2)
    found, done = ask(http, "/api/v1/repos", q="yaml", explain="true").objects
    assert (found["repo"], done["complete"]) == ("acme/api", True)
    assert found["details"]


def test_status_and_metrics_describe_the_server(http):
    ask(http, "/api/v1/search", q="router")
    assert ask(http, "/api/v1/status").objects[0]["repositories"] == 3
    assert 'skerry_searches_total{outcome="complete"}' in ask(http, "/metrics").text


@pytest.mark.parametrize("target", DATA_ROUTES)
def test_every_route_with_data_needs_a_known_token(http, target):
    assert ask(http, target).status == 200
    for token in (None, "a-token-that-nobody-issued"):
        answer = ask(http, target, token)
        assert (answer.status, answer.headers["www-authenticate"]) == (401, "Bearer")


@pytest.mark.parametrize("target", ["/healthz", "/readyz", "/", "/web/main.js"])
def test_probes_and_the_page_need_no_token(http, target):
    assert ask(http, target, None).status == 200


def test_a_limited_token_learns_nothing_of_other_repositories(http):
    for target in ("/api/v1/search?q=router", "/api/v1/repos", "/api/v1/list"):
        assert "vault" in ask(http, target).text
        assert "vault" not in ask(http, target, ACME_TOKEN).text
    assert ask(http, "/api/v1/status", ACME_TOKEN).objects[0]["repositories"] == 2
    assert ask(http, "/api/v1/file?repo=secret/vault&path=keys.py", ACME_TOKEN).status == 404
    assert ask(http, "/metrics", ACME_TOKEN).status == 401


def test_on_loopback_another_sites_name_is_refused(http):
    assert ask(http, "/api/v1/list", headers={"Host": "localhost:1"}).status == 200
    refused = ask(http, "/api/v1/list", headers={"Host": "rebound.example"})
    assert refused.status == 400
    assert "hostNames" in refused.text


def test_data_is_never_cached_or_run_and_the_page_is_revalidated(http):
    data = ask(http, "/api/v1/search?q=markup").headers
    assert (data["cache-control"], data["x-content-type-options"]) == ("no-store", "nosniff")
    page = ask(http, "/").headers
    assert "script-src 'self';" in page["content-security-policy"]
    assert ask(http, "/", headers={"If-None-Match": page["etag"]}).status == 304


def test_with_a_certificate_the_port_speaks_only_https(index, tmp_path):
    write_certificates(tmp_path, "127.0.0.1")
    config = config_with_tokens(tmp_path, '[tls]\ncert = "tls.crt"\nkey = "tls.key"\n')
    context = ssl.create_default_context(cafile=tmp_path / "ca.crt")
    with serving(index, "--config", config) as server:
        address = server.http.rpartition("/")[2]
        with closing(HTTPConnection(address)) as plain, pytest.raises(ConnectionError):
            ask(plain, "/healthz")
        with closing(HTTPSConnection(address, context=context)) as secure:
            assert len(ask(secure, "/api/v1/search", q="Router").objects) == 3


async def test_an_address_that_cannot_be_served_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        with pytest.raises(ConfigError, match=f"{address}: Address already in use"):
            await listen(Port(address))
    with pytest.raises(ConfigError, match="not HOST:PORT"):
        await listen(Port("8080"))


def test_a_report_of_the_largest_size_goes_in_a_url_or_a_body(http):
    report = "the Router fails\n" + "ж" * 32_000
    by_get = ask(http, "/api/v1/search", q=report, mode="question").objects[:-1]
    assert by_get[0]["path"] == "src/router.py"
    for content_type, status in (("application/x-www-form-urlencoded", 200), ("text/xml", 400)):
        headers = {"Authorization": f"Bearer {FULL_TOKEN}", "Content-Type": content_type}
        http.request("POST", "/api/v1/search?mode=question", urlencode({"q": report}), headers)
        response = http.getresponse()
        answer = Answer(response.status, response.headers, response.read().decode())
        assert answer.status == status
        assert answer.objects[:-1] == (by_get if status == 200 else [])
