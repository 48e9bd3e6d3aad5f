"""A small client for Zoekt's APIs, and query trees to ask it."""

import json
import urllib.error
import urllib.request

import grpc
from pyroaring import BitMap

from skerry.zoekt import query_pb2 as tree
from skerry.zoekt import webserver_pb2 as api

ALPHA, BETA, SECRET = "example.com/alpha", "example.com/beta", "secret"
TOKEN = "a-token-for-the-tests"


def q(kind, value=None, /, **fields):
    """A node: `q("substring", pattern="x")`, or `q("const", True)`."""
    return tree.Q(**{kind: fields if value is None else value})


def text(pattern, **fields):
    return q("substring", pattern=pattern, **fields)


def regex(pattern, **fields):
    return q("regexp", regexp=pattern, **fields)


def both(*children):
    return q("and", children=children)


def ids(*numbers):
    return BitMap(numbers).serialize()


def names(files):
    return {f"{file.repository.rpartition('/')[2]}/{file.file_name.decode()}" for file in files}


class ZoektApi:
    def __init__(self, grpc_address, url, token=None):
        self.channel = grpc.insecure_channel(grpc_address, [("grpc.enable_http_proxy", 0)])
        self.url = url
        self._headers = {"authorization": f"Bearer {token}"} if token else {}

    def _call(self, method, request, reply):
        call = self.channel.unary_stream(f"/zoekt.webserver.v1.WebserverService/{method}")
        replies = call(request.SerializeToString(), metadata=tuple(self._headers.items()))
        return [reply.FromString(data) for data in replies]

    def search(self, query, **options):
        request = api.SearchRequest(query=query, opts=options)
        [response] = self._call("Search", request, api.SearchResponse)
        return response

    def stream(self, query, **options):
        request = api.StreamSearchRequest(request={"query": query, "opts": options})
        replies = self._call("StreamSearch", request, api.StreamSearchResponse)
        return [reply.response_chunk for reply in replies]

    def list(self, query, **options):
        [response] = self._call(
            "List", api.ListRequest(query=query, opts=options), api.ListResponse
        )
        return response

    def fetch(self, path, body=None):
        """The status and the body, whatever the status."""
        request = urllib.request.Request(self.url + path, body, self._headers)
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with opener.open(request) as response:
                return response.status, response.read()
        except urllib.error.HTTPError as error:
            with error:
                return error.code, error.read()

    def post(self, route, **arguments):
        status, body = self.fetch(f"/api/{route}", json.dumps(arguments).encode())
        assert status == 200, body
        return json.loads(body)["Result" if route == "search" else "List"]


NEEDLE = text("needle", content=True)
_ALPHA = {"alpha/needle.go", "alpha/lib/hay.py", "alpha/dev.txt"}
_BETA = {"beta/notes.md", "beta/many.txt"}

NODES = {
    "substring": (NEEDLE, _ALPHA | _BETA),
    "substring with case": (text("Needle", case_sensitive=True), {"alpha/needle.go"}),
    "substring in names": (text("needle", file_name=True), {"alpha/needle.go", "beta/needles"}),
    "substring anywhere": (text("needle"), _ALPHA | _BETA | {"beta/needles"}),
    "regexp": (regex(r"^def \w+\(", content=True), {"alpha/lib/hay.py"}),
    "regexp over lines": (regex(r"first,\s+second"), {"alpha/lib/hay.py"}),
    "regexp ending with a line end": (regex(r"stack\n"), {"beta/notes.md"}),
    "symbol": (q("symbol", expr=text("needle")), {"alpha/needle.go", "alpha/lib/hay.py"}),
    "symbol by regexp": (q("symbol", expr=regex("^find_n")), {"alpha/lib/hay.py"}),
    "language": (q("language", language="Go"), {"alpha/needle.go"}),
    "const": (q("const", False), set()),
    "repo": (both(q("repo", regexp="bet"), NEEDLE), _BETA),
    "repo_regexp": (both(q("repo_regexp", regexp="a.pha$"), NEEDLE), _ALPHA),
    "branches_repos": (
        both(q("branches_repos", list=[{"branch": "main", "repos": ids(11)}]), NEEDLE),
        _ALPHA - {"alpha/dev.txt"},
    ),
    "repo_ids": (both(q("repo_ids", repos=ids(22, 99)), NEEDLE), _BETA),
    "repo_set": (both(q("repo_set", set={BETA: True}), NEEDLE), _BETA),
    "file_name_set": (q("file_name_set", set=["lib/hay.py", "hay.py"]), {"alpha/lib/hay.py"}),
    "type filename": (q("type", child=NEEDLE, type="KIND_FILE_NAME"), _ALPHA | _BETA),
    "type repo": (q("type", child=text("haystack"), type="KIND_REPO"), _BETA | {"beta/needles"}),
    "and": (both(NEEDLE, text("haystack")), {"beta/notes.md"}),
    "or": (
        q("or", children=[text("haystack"), text("package")]),
        {"beta/notes.md", "alpha/needle.go"},
    ),
    "not": (both(NEEDLE, q("not", child=q("repo", regexp="alpha"))), _BETA),
    "branch": (both(q("branch", pattern="de"), NEEDLE), _ALPHA),
    "branch exactly": (both(q("branch", pattern="de", exact=True), NEEDLE), set()),
    "branch HEAD": (both(q("branch", pattern="HEAD"), NEEDLE), _ALPHA - {"alpha/dev.txt"} | _BETA),
    "boost": (q("boost", child=text("haystack"), boost=2), {"beta/notes.md"}),
    "raw_config": (both(q("raw_config", flags=["FLAG_ONLY_FORKS"]), NEEDLE), _BETA),
    "raw_config with two flags": (
        both(q("raw_config", flags=["FLAG_ONLY_PUBLIC", "FLAG_NO_ARCHIVED"]), NEEDLE),
        _ALPHA,
    ),
    "meta": (both(q("meta", key="team", value="^sea"), NEEDLE), _ALPHA),
}
"""Each kind of node, with the files it finds for a caller without a token."""
