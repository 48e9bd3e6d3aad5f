"""Requests that span a reindex: later pages, and Zoekt's whole files."""

import json
from urllib.error import HTTPError
from urllib.request import urlopen

import pytest
import trio

from skerry.client import Client
from skerry.config import load_config
from skerry.errors import ConfigError, GenerationGoneError
from skerry.frontend.cluster import cluster
from skerry.frontend.zoekt.search import collect
from skerry.manifest import load_generation
from skerry.net.access import ANYONE
from skerry.query.nodes import Term
from skerry.storage import open_store
from skerry.v1.search_pb2 import ReadFileRequest
from skerry.zoekt import webserver_pb2 as zoekt
from support.cluster import PATIENCE, serving
from support.frontends import asking
from support.indexes import index
from support.repos import write_tree

FILES = {f"{name}.txt": f"needle in {name}\n" for name in "bcde"}


@pytest.fixture
def root(tmp_path):
    write_tree(tmp_path / "r", FILES)
    index(tmp_path / "index", tmp_path / "r")
    return tmp_path / "index"


async def reindex(ask, root, added, deleted=()):
    """Returns once the frontend searches the new generation."""
    write_tree(root.parent / "r", added)
    for name in deleted:
        (root.parent / "r" / name).unlink()
    await trio.to_thread.run_sync(index, root, root.parent / "r")
    newest = load_generation(open_store(root)).id
    with trio.fail_after(PATIENCE):
        while ask.frontend.generation.id != newest:
            await trio.sleep(0.01)


async def test_pages_that_name_their_generation_neither_repeat_nor_skip(root):
    async with asking(root) as ask:
        first = await ask.search("needle", limit=2, sort_by="path:asc")
        old = first.done.generation
        await reindex(ask, root, {"a.txt": "needle\n"}, ["e.txt"])
        second = await ask.search("needle", limit=2, sort_by="path:asc", offset=2, generation=old)
        assert first.names + second.names == [f"r/{name}" for name in FILES]
        assert (second.done.generation, second.done.exact) == (old, True)
        assert (await ask.repos(generation=old)).generation == old
        deleted = ReadFileRequest(repo="r", path=b"e.txt", generation=old)
        assert (await ask.frontend.read_file(deleted))[1] == b"needle in e\n"
        assert (await ask.search("needle", limit=1, sort_by="path:asc")).names == ["r/a.txt"]


@pytest.mark.parametrize(("limit", "value"), [("PAGING_SECONDS", 0), ("PAGED_GENERATIONS", 1)])
async def test_a_replaced_generation_is_let_go(root, monkeypatch, limit, value):
    monkeypatch.setattr(cluster, limit, value)
    async with asking(root) as ask:
        old = (await ask.search("needle", limit=2)).done.generation
        await reindex(ask, root, {"a.txt": "needle\n"})
        await ask.search("needle", limit=2)
        with pytest.raises(GenerationGoneError, match=f"'{old}' is gone"):
            await ask.search("needle", limit=2, offset=2, generation=old)


async def test_zoekts_whole_files_are_those_that_were_searched(root, monkeypatch):
    async with asking(root) as ask:
        read_file = ask.frontend.read_file

        async def read_after_a_reindex(*arguments):
            monkeypatch.undo()
            await reindex(ask, root, {"b.txt": "rewritten\n"}, ["c.txt"])
            return await read_file(*arguments)

        monkeypatch.setattr(ask.frontend, "read_file", read_after_a_reindex)
        found = await collect(ask.frontend, Term("needle"), zoekt.SearchOptions(whole=True), ANYONE)
    assert {file.file_name.decode(): file.content.decode() for file in found.files} == FILES


def test_every_protocol_tells_that_a_generation_is_gone(root):
    with serving(root) as server, Client(server.grpc) as client:
        current = client.status().generation
        assert len(list(client.search("needle", generation=current))) == len(FILES)
        with pytest.raises(GenerationGoneError, match="'0-0-0' is gone"):
            list(client.search("needle", generation="0-0-0"))
        for route in ("search?q=needle", "repos?q=r", "file?repo=r&path=b.txt"):
            with pytest.raises(HTTPError) as refusal:
                urlopen(f"{server.http}/api/v1/{route}&generation=0-0-0")
            with refusal.value as reply:
                assert (reply.status, "is gone" in json.load(reply)["error"]) == (410, True)


def test_config_cannot_name_a_generation(tmp_path):
    (tmp_path / "skerry.toml").write_text('[ranking]\ngeneration = "0-1-2"')
    with pytest.raises(ConfigError, match="belongs to one request"):
        load_config(tmp_path / "skerry.toml")
