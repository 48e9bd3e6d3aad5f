"""A limited token learns nothing of other repositories, on any route.

Two servers are asked the same things over TLS. One holds only the open repositories. The other
also holds secret ones, in the same shard, and must give a token for `open/*` the same replies.
"""

import json
import re
import ssl
from http.client import HTTPSConnection
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlencode

import grpc
import pytest
from google.protobuf import json_format, message_factory

from skerry.config import load_config
from skerry.frontend.http.app import Application
from skerry.indexer.api import build_index
from skerry.v1 import search_pb2
from skerry.zoekt import webserver_pb2
from support.certificates import write_certificates
from support.cluster import serving, wait_until
from support.repos import write_tree

TOKENS = {"ADMIN": "admin-0123456789abcdef", "TEAM": "team-0123456789abcdef"}
ADMIN, TEAM = TOKENS.values()

REPOS = {
    "open/api": {
        "parser.py": 'def parse_invoice(text):\n    """Reads an invoice."""\n    return shared\n',
        "README.md": "# Api\n\nParses an invoice for billing.\n",
        "logo.bin": "\0",
    },
    "open/web": {"view.py": "shared = 'billing'\nlauncher = shared\n"},
    "secret/vault": {
        "keys.py": 'def parse_invoice():\n    """An invoice."""\n    return shared, launched\n',
        "README.md": "# Vault\n\nAn invoice, billing and a zeppelin.\n",
        "plans.bin": "\0",
    },
}

CONFIG = """
[[access.token]]
name = "admin"
env = "ADMIN"
[[access.token]]
name = "team"
env = "TEAM"
repos = ["open/*"]
[tls]
cert = "tls.crt"
key = "tls.key"
[[ranking.curation]]
query = "billing"
pinnedHits = ["secret/vault/keys.py:1"]
"""

SERVICES = {
    service.name: service
    for module in (search_pb2, webserver_pb2)
    for service in module.DESCRIPTOR.services_by_name.values()
}

SEARCHES = [
    ("shared", {}),
    ("shared", {"all": True}),
    ("shared", {"count": True, "limit": 1}),
    ("shared", {"explain": True, "sort_by": "stars:desc"}),
    ("shared", {"flush_wall_time_ms": 0, "all": True}),
    ("invoice", {"profile": "bm25", "explain": True}),
    ("shared", {"facets": "repo,language", "limit": 1}),
    ("billing", {}),
    ("launcher", {"pinned_hits": ["secret/vault/keys.py:1"]}),
    ("launcher", {"also": ["zeppelin"]}),
    ("repo:vault", {}),
    ("-launcher", {}),
    ("file:plans", {}),
    ("sym:parse_invoice", {}),
    ("type:repo shared", {}),
    ("zepelin", {"mode": "keyword"}),  # would be corrected to a secret word
    ("launched", {"mode": "keyword"}),  # would not be corrected, as a secret file has it
    ("zeppelin billing", {"mode": "keyword"}),  # would lose no word
]
SHARED = {"substring": {"pattern": "shared"}}
BY_NAME = ("definitions", "references")
NAMES = [
    {"name": "parse_invoice"},
    {"name": "parse_invoice", "repo": "open/web", "limit": 1, "count": True},
    {"name": "parse_invoice", "repo": "secret/vault"},
]

TOOL_CALLS = [
    ("search", {"query": "shared"}),
    ("search", {"query": "where is the zeppelin"}),
    ("search", {"query": "shared", "repo": "valut"}),  # would be corrected to a secret name
    ("grep", {"pattern": "absent"}),  # would count the secret files that were skipped
    ("read_file", {"repo": "vault", "path": "keys.py"}),
    ("list_files", {"repo": "secret/vault"}),
    ("list_repositories", {}),
    ("find_definition", {"name": "parse_invoice"}),
    ("find_references", {"name": "parse_invoice"}),
]

PROBES = [
    *(("SearchService/Search", {"query": q, "options": options}) for q, options in SEARCHES),
    ("SearchService/ReadFile", {"repo": "secret/vault", "path": "a2V5cy5weQ=="}),  # keys.py
    ("SearchService/ListRepositories", {}),
    ("SearchService/SearchRepositories", {"query": "invoice", "explain": True}),
    ("SearchService/SearchRepositories", {}),
    ("SearchService/Status", {"skipped": True}),
    ("SearchService/Tree", {"repo": "secret/vault"}),
    ("SearchService/Outline", {"repo": "secret/vault", "path": "a2V5cy5weQ=="}),
    *((f"SearchService/{kind.title()}", asked) for kind in BY_NAME for asked in NAMES),
    ("WebserverService/Search", {"query": SHARED}),
    ("WebserverService/Search", {"query": {"type": {"child": SHARED, "type": "KIND_REPO"}}}),
    ("WebserverService/Search", {"query": SHARED, "opts": {"estimate_doc_count": True}}),
    ("WebserverService/StreamSearch", {"request": {"query": SHARED, "opts": {"whole": True}}}),
    ("WebserverService/List", {}),
    ("WebserverService/List", {"query": SHARED, "opts": {"field": "REPO_LIST_FIELD_REPOS_MAP"}}),
    *(("/api/v1/search", {"q": q, **options}) for q, options in SEARCHES),
    ("/api/v1/file", {"repo": "secret/vault", "path": "keys.py"}),
    ("/api/v1/markdown", {"repo": "secret/vault", "path": "README.md"}),
    ("/api/v1/tree", {"repo": "secret/vault"}),
    ("/api/v1/outline", {"repo": "secret/vault", "path": "keys.py"}),
    *((f"/api/v1/{kind}", asked) for kind in BY_NAME for asked in NAMES),
    ("/api/v1/list", {}),
    ("/api/v1/repos", {"q": "invoice", "explain": True}),
    ("/api/v1/repos", {"q": "zeppelin"}),
    ("/api/v1/status", {}),
    *(("/mcp", {"name": tool, "arguments": arguments}) for tool, arguments in TOOL_CALLS),
    ("/mcp/", {"name": "list_repositories"}),
    ("/api/search", {"Q": "shared"}),
    ("/api/search", {"Q": "shared", "RepoIDs": [1, 2, 3]}),
    ("/api/list", {"Q": ""}),
    ("/print", {"r": "secret/vault", "f": "keys.py"}),
    ("/search", {"q": "r:.", "format": "json"}),
    ("/search", {"q": "shared", "format": "json"}),
]

# What differs between any two servers or calls.
VOLATILE = re.compile(
    "generation|published|last_good_round|elapsed_ms|request_id|index(ed)?_?time.*|updated"
    "|duration|latest_?commit.*",
    re.IGNORECASE,
)


def steady(value):
    if isinstance(value, dict):
        return {key: steady(item) for key, item in value.items() if not VOLATILE.fullmatch(key)}
    return [steady(item) for item in value] if isinstance(value, list) else value


class Site:
    def __init__(self, server, folder):
        self.server = server
        self.folder = folder
        credentials = grpc.ssl_channel_credentials((folder / "ca.crt").read_bytes())
        self.channel = grpc.secure_channel(server.grpc, credentials)
        self.tls = ssl.create_default_context(cafile=folder / "ca.crt")

    def ask(self, route, request, token):
        """The status, and the reply as JSON values."""
        headers = {"authorization": f"Bearer {token}"} if token else {}
        status, reply = (self.http if route.startswith("/") else self.rpc)(route, request, headers)
        return status, steady(reply)

    def http(self, route, request, headers):
        connection = HTTPSConnection(self.server.http.removeprefix("https://"), context=self.tls)
        if route.startswith("/mcp"):
            call = {"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": request}
            media = {"content-type": "application/json", "accept": "application/json"}
            connection.request("POST", route, json.dumps(call), headers | media)
        elif "Q" in request:
            connection.request("POST", route, json.dumps(request), headers)
        else:
            connection.request("GET", f"{route}?{urlencode(request, doseq=True)}", None, headers)
        response = connection.getresponse()
        lines = response.read().decode().splitlines()
        connection.close()
        is_json = "json" in response.headers["content-type"]
        return response.status, [json.loads(line) for line in lines] if is_json else lines

    def rpc(self, route, request, headers):
        service, name = route.split("/")
        method = SERVICES[service].methods_by_name[name]
        call = self.channel.unary_stream(f"/{method.containing_service.full_name}/{name}")
        message = json_format.ParseDict(request, message_of(method.input_type)())
        try:
            replies = list(call(message.SerializeToString(), metadata=[*headers.items()]))
        except grpc.RpcError as error:
            return error.code().name, error.details()
        return "OK", [
            json_format.MessageToDict(reply, preserving_proto_field_name=True)
            for reply in map(message_of(method.output_type).FromString, replies)
        ]


message_of = message_factory.GetMessageClass


def make_site(folder, names):
    write_certificates(folder, "127.0.0.1")
    tables = [
        f'[[repo]]\nname = "{name}"\nsource = "{name}"\nstars = {10**number}\nid = {number}\n'
        for number, name in enumerate(names, 1)
    ]
    for name in REPOS.keys() & names:
        write_tree(folder / name, REPOS[name])
    (folder / "skerry.toml").write_text(CONFIG + "".join(tables))
    build_index(str(folder / "index"), config=load_config(folder / "skerry.toml"), workers=0)
    return serving(folder / "index", "--config", folder / "skerry.toml", env=TOKENS)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    # The last has no source, so it is listed as failed.
    with make_site(folder, [*REPOS, "secret/absent"]) as server:
        yield Site(server, folder)


@pytest.fixture(scope="module")
def only_open(tmp_path_factory):
    folder = tmp_path_factory.mktemp("open")
    with make_site(folder, ["open/api", "open/web"]) as server:
        yield Site(server, folder)


def each_probe(test):
    ids = [f"{route} {json.dumps(request)}" for route, request in PROBES]
    return pytest.mark.parametrize(("route", "asked"), PROBES, ids=ids)(test)


def test_every_route_has_a_probe():
    application = Application(SimpleNamespace(), "127.0.0.1:0")
    guarded = {route.path for route in application._router.routes} - application._open_paths
    methods = {f"{s.name}/{method.name}" for s in SERVICES.values() for method in s.methods}
    assert guarded | methods == {route for route, _ in PROBES} | {"/metrics"}
    public = {path for path in application._open_paths if not path.startswith("/web/")}
    assert public == {"/", "/healthz", "/readyz"}


@each_probe
def test_a_limited_token_is_answered_as_if_nothing_else_existed(whole, only_open, route, asked):
    limited = whole.ask(route, asked, TEAM)
    assert limited == only_open.ask(route, asked, TEAM)
    status, everything = whole.ask(route, asked, ADMIN)
    assert status in (200, "OK")
    assert everything != limited[1], "this probe could not show a leak"


def test_every_route_refuses_a_missing_or_unknown_token(whole):
    for route, asked in [*dict(PROBES).items(), ("/metrics", {})]:
        for token in (None, TEAM[:-1]):
            assert whole.ask(route, asked, token)[0] in (401, "UNAUTHENTICATED"), route


def test_a_limited_token_sees_its_own_repositories(whole):
    *files, done = whole.ask("/api/v1/search", {"q": "shared"}, TEAM)[1]
    assert {file["repo"] for file in files} == {"open/api", "open/web"}
    assert done["complete"]


def test_metrics_need_a_token_for_everything_and_probes_need_none(whole):
    assert whole.ask("/metrics", {}, TEAM)[0] == 401
    assert "skerry_repositories 3.0" in whole.ask("/metrics", {}, ADMIN)[1]
    assert [whole.ask(path, {}, None)[0] for path in ("/healthz", "/readyz")] == [200, 200]


def test_a_frontend_has_exactly_the_documented_metrics(whole):
    whole.ask("/api/v1/search", {"q": "shared"}, ADMIN)
    page = "\n".join(whole.ask("/metrics", {}, ADMIN)[1])
    guide = (Path(__file__).parents[2] / "docs" / "operations.md").read_text()
    assert {*re.findall(r"# TYPE (skerry_\w+)", page)} == {*re.findall(r"`(skerry_\w+)`", guide)}
    assert "skerry_repositories_failed 1.0" in page


def test_a_loopback_server_answers_only_to_its_own_name(whole):
    headers = {"host": "rebound.example", "authorization": f"Bearer {ADMIN}"}
    assert whole.http("/api/v1/list", {}, headers)[0] == 400


def test_the_log_names_the_caller_and_the_request_but_no_token(whole):
    done = whole.http("/api/v1/search", {"q": "x"}, {"authorization": f"Bearer {TEAM}"})[1][-1]
    wait_until(lambda: done["request_id"] in whole.server.log)
    events = map(json.loads, whole.server.log.splitlines())
    (event,) = [event for event in events if event.get("request_id") == done["request_id"]]
    assert (event["caller"], event["outcome"]) == ("team", "complete")
    assert not any(token in whole.server.log for token in TOKENS.values())


def test_a_lost_shard_names_only_the_repositories_that_the_caller_may_see(tmp_path):
    with make_site(tmp_path, REPOS) as server:
        site = Site(server, tmp_path)
        (shard,) = (tmp_path / "index" / "shards").iterdir()
        shard.unlink()

        def lost(token):
            done = site.ask("/api/v1/search", {"q": "shared"}, token)[1][-1]
            return sorted(repo for shard in done["missing"] for repo in shard["repos"])

        wait_until(lambda: lost(ADMIN))
        assert lost(ADMIN) == list(REPOS)
        assert lost(TEAM) == ["open/api", "open/web"]
        for route, asked in [*PROBES, ("/api/v1/search", {"q": "shared", "strict": True})]:
            if "vault" not in str(asked):
                assert "secret" not in str(site.ask(route, asked, TEAM)), route
