"""However a cluster fails, a limited token is shown no server's address and no path."""

import json
from functools import partial
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import trio

from skerry.config import load_config
from skerry.errors import UnavailableError
from skerry.frontend.cluster.merge import UNAVAILABLE
from skerry.indexer.api import build_index
from skerry.net.access import Caller
from skerry.shard.server.shard_set import ShardSet
from support.cluster import frontend_of, shard_servers, wait_until
from support.frontends import asking
from support.repos import write_tree
from support.site import ACME_TOKEN, FULL_TOKEN, config_with_tokens

REPOS = '[[repo]]\nname = "acme/api"\nsource = "api"\n[[repo]]\nname = "acme/b"\nsource = "gone"\n'
ROUTES = [
    "/api/v1/search?q=needle",
    "/api/v1/search?q=needle&strict=true",
    "/api/v1/search?q=needel&mode=keyword",
    "/api/v1/repos?q=needle",
    "/api/v1/file?repo=acme/api&path=a.txt",
    "/print?r=acme/api&f=a.txt",
    "/api/v1/status",
]


def test_reasons_name_addresses_and_paths_only_to_a_token_for_everything(tmp_path):
    write_tree(tmp_path, {"api/a.txt": "needle\n", "repos.toml": REPOS})
    index, config = tmp_path / "index", config_with_tokens(tmp_path)
    build_index(index, config=load_config(tmp_path / "repos.toml"), workers=0)
    with shard_servers(index, 1) as [shard], frontend_of(index, [shard], "--config", config) as up:

        def ask(route, token):
            request = Request(up.http + route, headers={"Authorization": f"Bearer {token}"})
            try:
                return urlopen(request).read().decode()
            except HTTPError as error:
                return error.read().decode()

        shard.kill()
        wait_until(lambda: '"down"' in ask("/api/v1/status", FULL_TOKEN))
        assert str(tmp_path) in ask("/api/v1/status", FULL_TOKEN)
        for route in ROUTES:
            assert shard.grpc in ask(route, FULL_TOKEN), route
            limited = ask(route, ACME_TOKEN)
            assert "acme/api" in limited, route
            assert shard.grpc not in limited and str(tmp_path) not in limited, route
        assert json.loads(ask("/api/v1/status", ACME_TOKEN))["failed"][0]["repo"] == "acme/b"


async def test_a_store_that_fails_under_a_single_server_is_not_named(tmp_path, monkeypatch):
    async def fail(*_):
        raise UnavailableError(f"cannot read {tmp_path}")

    write_tree(tmp_path, {"api/a.txt": "needle\n"})
    index = partial(build_index, tmp_path / "index", [str(tmp_path / "api")], workers=0)
    await trio.to_thread.run_sync(index)
    async with asking(tmp_path / "index") as ask:
        monkeypatch.setattr(ShardSet, "generation", fail)
        [lost] = (await ask.search("needle", Caller("team", ("a*",)))).done.missing
        assert (lost.repos, lost.reason) == (["api"], UNAVAILABLE)
        assert str(tmp_path) in (await ask.search("needle")).done.missing[0].reason
