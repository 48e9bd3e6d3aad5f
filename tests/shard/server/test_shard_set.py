"""What a server loads, keeps and drops, with real shard files."""

import os
import shutil
from contextlib import asynccontextmanager

import pytest
import trio

from skerry.cluster.generation_watcher import GenerationWatcher
from skerry.cluster.placement import Placement
from skerry.cluster.servers import ShardLease
from skerry.config import Config
from skerry.config.server import ServerConfig
from skerry.manifest import load_generation, shard_key
from skerry.shard.server import shard_set as module
from skerry.shard.server.shard_set import ShardSet
from skerry.storage import open_store
from skerry.v1.search_pb2 import FileMatch, SearchRequest
from skerry.wiring import background, open_embedded
from support.cluster import PATIENCE
from support.fleet import index_repos

# Long enough for the text to lie in checksum pages that opening a shard does not read.
TEXT = "".join(f"filler {number}\n" for number in range(20_000)) + "the needle\n" + "x\n" * 50_000
REPOS = ["one", "three", "two"]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return index_repos(tmp_path_factory.mktemp("held"), {name: {"f.txt": TEXT} for name in REPOS})


@pytest.fixture
def index(original, tmp_path):
    return shutil.copytree(original, tmp_path / "index")


def shard_of(index, repo):
    [entry] = [e for e in load_generation(open_store(index)).shards if repo in e.repos]
    return index / shard_key(entry.name)


def flip_a_bit(path):
    with path.open("r+b") as file:
        file.seek(file.read().index(b"the needle"))
        file.write(b"u")


def truncate(path):
    os.truncate(path, path.stat().st_size // 8)


async def search(frontend):
    """The repositories with the needle, and those that are missing."""
    replies = []

    async def emit(reply):
        replies.append(reply)

    await frontend.search(SearchRequest(query="needle"), emit)
    done = replies[-1].done
    assert done.complete == (not done.missing)
    found = sorted(FileMatch.FromString(file).repo for reply in replies for file in reply.files)
    return found, sorted(repo for gap in done.missing for repo in gap.repos)


async def until(condition):
    with trio.fail_after(PATIENCE):
        while not (await value if hasattr(value := condition(), "__await__") else value):
            await trio.sleep(0.02)


async def finds(frontend, *expected):
    return await search(frontend) == expected


@pytest.mark.parametrize("harm", [flip_a_bit, truncate, os.unlink])
async def test_a_shard_that_is_damaged_at_the_start_is_missing_and_the_others_answer(index, harm):
    harm(shard_of(index, "two"))
    async with open_embedded(index, Config()) as frontend:
        for _ in range(2):
            assert await search(frontend) == (["one", "three"], ["two"])


@pytest.mark.parametrize("harm", [flip_a_bit, truncate, os.unlink])
async def test_a_shard_that_is_damaged_in_service_is_missing_until_it_is_restored(index, harm):
    path = shard_of(index, "two")
    sound = path.read_bytes()
    async with open_embedded(index, Config()) as frontend:
        assert await search(frontend) == (REPOS, [])
        harm(path)
        await until(lambda: finds(frontend, ["one", "three"], ["two"]))
        path.write_bytes(sound)
        await until(lambda: finds(frontend, REPOS, []))


async def test_a_damaged_copy_in_the_cache_is_fetched_again(index, tmp_path):
    cache = tmp_path / "cache"
    async with open_embedded(index, Config(server=ServerConfig(cache=cache))) as frontend:
        copy = next(path for path in cache.rglob("*") if path.is_file())
        sound = copy.read_bytes()
        flip_a_bit(copy)
        await until(lambda: copy.read_bytes() == sound)
        await until(lambda: finds(frontend, REPOS, []))


async def test_a_server_keeps_serving_when_its_store_is_gone(index, tmp_path, caplog):
    async with open_embedded(index, Config()) as frontend:
        index.rename(tmp_path / "away")
        await until(lambda: "cannot read the index" in caplog.text)
        await trio.sleep(2 * module.TICK_SECONDS)
        assert await search(frontend) == (REPOS, [])


async def test_shards_hold_no_descriptors(tmp_path):
    index = index_repos(tmp_path, {"many": {f"{n}.txt": "needle\n" for n in range(40)}})
    before = len(os.listdir("/dev/fd"))
    async with open_embedded(index, Config()) as frontend:
        assert await search(frontend) == (["many"] * 40, [])
        assert len(os.listdir("/dev/fd")) - before < 5


@asynccontextmanager
async def held(index, placement):
    watcher = await GenerationWatcher.open(open_store(index))
    shard_set = ShardSet(watcher, placement)
    await shard_set.settle()
    async with background(watcher):
        yield shard_set, watcher


def lease(frontend, generations=(), released=()):
    return ShardLease(frontend, -1, frozenset(generations), frozenset(released))


async def test_an_old_generation_is_kept_while_a_frontend_leases_it(tmp_path, monkeypatch):
    monkeypatch.setattr(module, "LINGER_SECONDS", 0)
    index = index_repos(tmp_path, {"one": {"f.txt": "old"}})
    async with held(index, Placement()) as (shard_set, watcher):
        old = await shard_set.poll(lease("a", [watcher.current.id]))
        index_repos(tmp_path, {"one": {"f.txt": "newer"}})
        await watcher.refresh()
        await shard_set.settle()
        assert shard_set.report.generation == watcher.current.id != old.generation
        assert shard_set.report.shards > old.shards

        await shard_set.poll(lease("a", [watcher.current.id]))
        await shard_set.settle()
        assert shard_set.report.shards == {entry.name for entry in watcher.current.shards}


async def test_a_shard_that_moved_is_dropped_only_when_every_frontend_has_released_it(index):
    async with held(index, Placement("me", frozenset({"me"}))) as (shard_set, _):
        first, *others = shards = sorted(shard_set.report.shards)
        shard_set.placement = Placement("me", frozenset({"heir"}))
        await shard_set.settle()
        assert sorted(shard_set.report.spare) == shards

        await shard_set.poll(lease("a", released=shards))
        await shard_set.poll(lease("b", released=[first]))
        await shard_set.settle()
        assert sorted(shard_set.report.shards) == others
