"""The SDK's own client, over standard input and output and over HTTP, to real processes."""

import json
import sys
from contextlib import asynccontextmanager, closing
from http.client import HTTPConnection
from urllib.parse import urljoin, urlsplit

import httpx2
import pytest
from mcp import Client, StdioServerParameters
from mcp.client.streamable_http import streamable_http_client

from support.cluster import serving
from support.site import ACME_TOKEN, FULL_TOKEN, config_with_tokens, index_site

CALLS = {
    "search": ({"query": "Router.dispatch"}, "[acme/api] src/router.py"),
    "grep": ({"pattern": r"class \w+"}, "4:class Router:"),
    "read_file": ({"repo": "acme/api", "path": "src/app.py"}, "3:run(Router())"),
    "list_files": ({"repo": "acme/api", "glob": "*.go"}, "cmd/main.go"),
    "list_repositories": ({"query": "yaml"}, "Parses YAML files"),
    "find_definition": ({"name": "Router"}, "4:class Router:"),
    "find_references": ({"name": "Router"}, "3:run(Router())"),
}


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    return index_site(tmp_path_factory.mktemp("mcp"))


@pytest.fixture(scope="module")
def server(index):
    with serving(index, "--config", config_with_tokens(index.parent)) as server:
        yield server


def over_stdio(*flags, mode):
    arguments = ["-m", "skerry", "mcp", *map(str, flags)]
    return Client(StdioServerParameters(command=sys.executable, args=arguments), mode=mode)


@asynccontextmanager
async def over_http(server, token, mode):
    headers = {"Authorization": f"Bearer {token}"}
    async with httpx2.AsyncClient(headers=headers, trust_env=False, timeout=60) as http:
        transport = streamable_http_client(urljoin(server.http, "/mcp"), http_client=http)
        async with Client(transport, mode=mode) as client:
            yield client


async def check_every_tool(client, sees_the_vault):
    listed = (await client.list_tools()).tools
    assert {tool.name for tool in listed} == set(CALLS)
    assert all(tool.annotations.read_only_hint for tool in listed)
    for name, (arguments, wanted) in CALLS.items():
        result = await client.call_tool(name, arguments)
        assert not result.is_error
        assert wanted in result.content[0].text
    found = await client.call_tool("grep", {"pattern": "hunter2"})
    assert ("secret/vault" in found.content[0].text) == sees_the_vault
    read = await client.call_tool("read_file", {"repo": "secret/vault", "path": "keys.py"})
    assert read.is_error != sees_the_vault


@pytest.mark.parametrize("mode", ["auto", "legacy"])
@pytest.mark.parametrize("token", [FULL_TOKEN, ACME_TOKEN])
async def test_http_serves_both_protocols_under_the_callers_token(server, token, mode):
    async with over_http(server, token, mode) as client:
        assert (client.protocol_version < "2026") == (mode == "legacy")
        await check_every_tool(client, sees_the_vault=token == FULL_TOKEN)


async def test_stdio_serves_an_index(index):
    async with over_stdio("--index", index, mode="auto") as client:
        assert client.protocol_version > "2026"
        await check_every_tool(client, sees_the_vault=True)


async def test_stdio_serves_a_server_under_a_token_to_a_client_that_sends_initialize(server):
    async with over_stdio("--server", server.grpc, "--token", ACME_TOKEN, mode="legacy") as client:
        await check_every_tool(client, sees_the_vault=False)


@pytest.mark.parametrize(
    ("method", "headers", "status"),
    [
        ("POST", {}, 200),
        ("POST", {"Origin": "http://localhost:6274"}, 200),
        ("POST", {"Origin": "https://elsewhere.example"}, 403),
        ("POST", {"Origin": "null"}, 403),
        ("POST", {"Authorization": ""}, 401),
        ("GET", {}, 405),
    ],
)
def test_who_may_call_over_http(server, method, headers, status):
    usual = {
        "Authorization": f"Bearer {FULL_TOKEN}",
        "Content-Type": "application/json",
        "Accept": "application/json, text/event-stream",
    }
    body = json.dumps({"jsonrpc": "2.0", "id": 1, "method": "tools/list"})
    with closing(HTTPConnection(urlsplit(server.http).netloc)) as connection:
        connection.request(method, "/mcp", body, usual | headers)
        assert connection.getresponse().status == status
