"""Navigation through a frontend and two shard servers, as processes, by every client."""

import json
import subprocess
import sys

import pytest

from skerry.client import AsyncClient
from skerry.embedded import Index
from skerry.errors import UnavailableError
from skerry.model.document import Document, Kind, Symbols
from support.cluster import frontend_of, shard_servers
from support.frontends import publish
from support.indexes import documents, generation

# So many that neither listing fits one gRPC message.
MANY = 1500
LONG = b"n" * 800


@pytest.fixture(scope="module")
def root(shop, tmp_path_factory):
    names = [b"%b%d" % (LONG[:100], number) for number in range(MANY)]
    symbols = Symbols(names, range(1, MANY + 1), bytes([Kind.FUNCTION] * MANY), [LONG] * MANY)
    large = [Document("large", b"many.c", b"\n".join(names), symbols=symbols)]
    large += [Document("large", b"%b/%d" % (LONG, number)) for number in range(MANY)]
    repositories = generation(shop).repositories.values()
    # With this many shards, both servers get some whatever their ports are.
    return publish(tmp_path_factory.mktemp("index"), [*documents(shop), *large], 24, repositories)


@pytest.fixture(scope="module")
def cluster(root):
    with shard_servers(root, 2) as shards, frontend_of(root, shards) as frontend:
        yield frontend, shards


def lines(frontend, target):
    status, text = frontend.get(f"/api/v1/{target}")
    assert status == 200, text
    return [json.loads(line) for line in text.splitlines()]


def test_http_gives_the_documented_lines(cluster):
    frontend, _ = cluster
    *entries, done = lines(frontend, "tree?repo=acme/api&path=&branch=")
    assert entries[0].items() >= {"type": "entry", "name": "app", "folder": True}.items()
    assert entries[4].items() >= {"name_raw": "caf%E9.txt", "folder": False}.items()
    assert entries[4].keys() - entries[0].keys() == {"name_raw", "path_raw"}
    assert done.items() >= {"type": "done", "complete": True, "total": 6}.items()
    symbol, done = lines(frontend, "outline?repo=acme/api&path=shop/storage.py&branch=next")
    assert (
        symbol.items() >= {"type": "symbol", "name": "save", "line": 1, "kind": "function"}.items()
    )
    assert len(lines(frontend, "outline?repo=large&path=many.c")) == MANY + 1
    first, *_, done = lines(
        frontend, "definitions?name=total&repo=acme/api&path=app/main.py&line=14"
    )
    assert (first["type"], first["path"], first["best_line"]) == ("file", "shop/cart.py", 6)
    *files, done = lines(frontend, "references?name=helper&repo=&path=")
    assert (len(files), done["complete"]) == (4, True)
    done = lines(frontend, "search?q=helper&limit=1&facets=repo,language")[-1]
    assert done["facets"] == {"repo": {"acme/api": 3, "secret/vault": 1}, "language": {"Python": 4}}


def test_http_names_a_mistake(cluster):
    for target, status, message in [
        ("tree", 400, "'repo' is required"),
        ("tree?repo=acme/api&limit=-1", 400, "whole number"),
        ("tree?repo=acme/api&path=nowhere", 404, "no folder"),
        ("outline?repo=acme/api", 400, "'path' is required"),
        ("definitions?nam=a", 400, "unknown parameter"),
        ("references?name=%FF", 400, "not valid UTF-8"),
    ]:
        code, text = cluster[0].get(f"/api/v1/{target}")
        assert (code, message in text) == (status, True), text


async def test_the_three_clients_agree(cluster, root):
    frontend, _ = cluster
    with Index(root) as embedded:
        async with AsyncClient(frontend.grpc) as waiting:
            for method, path in (("tree", LONG), ("outline", "many.c")):
                wanted = getattr(embedded, method)("large", path)
                assert (wanted.done.total, wanted.ByteSize() > 1 << 20) == (MANY, True)
                assert getattr(frontend.client, method)("large", path) == wanted
                assert await getattr(waiting, method)("large", path) == wanted
            asked = "total", "acme/api", "app/main.py"
            for method in ("definitions", "references"):
                wanted = list(getattr(embedded, method)(*asked, limit=3))
                assert len(wanted) == 3
                assert list(getattr(frontend.client, method)(*asked, limit=3)) == wanted
                async with getattr(waiting, method)(*asked, limit=3) as results:
                    assert [hit async for hit in results] == wanted


def test_the_command_line_prints_facets(cluster):
    command = [sys.executable, "-m", "skerry", "search", "--server", cluster[0].grpc, "helper"]
    ran = subprocess.run([*command, "--facets", "repo,language"], capture_output=True, text=True)
    assert ran.stderr.splitlines() == [
        "skerry: files by repo: acme/api 3, secret/vault 1",
        "skerry: files by language: Python 4",
    ]


def test_with_a_server_down_every_reply_says_what_is_missing(cluster):
    """It comes last, since it kills a server."""
    frontend, shards = cluster
    shards[0].kill()
    for target in (
        "tree?repo=large",
        "tree?repo=large&path=perhaps",
        "definitions?name=total&repo=acme/api&path=app/main.py",
        "references?name=total",
        "search?q=total&facets=repo",
    ):
        done = lines(frontend, target)[-1]
        assert not done["complete"]
        assert "large" in {repo for lost in done["missing"] for repo in lost["repos"]}
    assert "facets" in done["limits_hit"]
    with pytest.raises(UnavailableError, match="part of large cannot be read"):
        frontend.client.outline("large", "perhaps.c")
