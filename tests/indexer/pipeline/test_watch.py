import errno
import os
import threading
from dataclasses import replace
from pathlib import Path

import pytest
import trio

from skerry.config import Config
from skerry.config.indexing import IndexingConfig
from skerry.config.repos import RepoConfig
from skerry.errors import SkerryError
from skerry.indexer import api
from skerry.indexer.api import make_request, open_indexer
from skerry.indexer.options import IndexOptions
from skerry.indexer.partition.partition import Partition
from skerry.indexer.pipeline import update
from skerry.indexer.pipeline.requests import Request
from skerry.indexer.pipeline.watch import watch
from skerry.indexer.report import Report
from skerry.storage import open_store
from support.cluster import PATIENCE
from support.git_server import git_server
from support.indexes import contents, generation, index
from support.repos import commit, git_repo, write_tree

OPTIONS = IndexOptions(workers=0)


def config_of(*sources, **indexing):
    repos = tuple(RepoConfig(str(source)) for source in sources)
    return Config(repos=repos, indexing=IndexingConfig(**{"poll_seconds": 3600} | indexing))


async def start_watching(nursery, root, config):
    """Returns the reports of the rounds and requests, as they end."""
    send, reports = trio.open_memory_channel(1000)

    async def run(task_status):
        store = open_store(root)
        with open_indexer(store, OPTIONS, config) as indexer:
            task_status.started()
            await watch(indexer, store, config, Report(), lambda done, _: send.send_nowait(done))

    await nursery.start(run)
    return reports


async def ask(root, **names):
    reports = []
    await make_request(open_store(root), OPTIONS, Config(), Request(**names), reports.append)
    return reports[0]


async def until(condition):
    with trio.fail_after(PATIENCE):
        while not condition():
            await trio.sleep(0.02)


async def test_polling_finds_changes_and_outlasts_a_full_disk(tmp_path, root, nursery, monkeypatch):
    source = write_tree(tmp_path / "r", {"a": "one"})
    reports = await start_watching(nursery, root, lambda: config_of(source, poll_seconds=0.02))
    assert (await reports.receive()).changed == ["r"]

    def full(*_):
        raise OSError("No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(Partition, "store_shard", full)
        write_tree(source, {"a": "two"})
        while not (await reports.receive()).failures:
            pass
    while not (await reports.receive()).changed:
        pass
    assert contents(root) == {"r/a": "two"}


@pytest.mark.parametrize("writes_left", [0, 1], ids=["full", "full-after-the-request"])
async def test_removing_on_a_full_disk_names_the_cause(
    tmp_path, root, nursery, monkeypatch, writes_left
):
    source = write_tree(tmp_path / "r", {"a": "one"})
    await (await start_watching(nursery, root, lambda: config_of(source))).receive()
    writes = [Path.write_bytes] * writes_left

    def write_bytes(path, data):
        if not writes:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return writes.pop()(path, data)

    monkeypatch.setattr(Path, "write_bytes", write_bytes)
    monkeypatch.setattr(api, "_RETRY_SECONDS", 0.05)
    with trio.fail_after(PATIENCE), pytest.raises(OSError, match="No space left") as caught:
        await ask(root, remove=("r",))
    assert caught.value.filename == str(root)
    assert contents(root) == {"r/a": "one"}


async def test_an_edited_config_starts_a_round(tmp_path, root, nursery):
    sources = [write_tree(tmp_path / name, {"f": name}) for name in "ab"]
    config = config_of(sources[0])
    reports = await start_watching(nursery, root, lambda: config)
    await reports.receive()
    config = config_of(*sources)
    assert (await reports.receive()).changed == ["b"]


async def test_a_watcher_refreshes_and_removes_on_request(tmp_path, root, nursery):
    sources = [git_repo(tmp_path / name, {"f": "old"}) for name in ("api", "web")]
    await (await start_watching(nursery, root, lambda: config_of(*sources))).receive()
    for source in sources:
        commit(source, {"f": "new"})
    report = await ask(root, refresh=("api",))
    assert (report.changed, report.files) == (["api"], 1)
    assert contents(root) == {"api/f": "new", "web/f": "old"}
    with pytest.raises(SkerryError, match="did you mean 'web'"):
        await ask(root, refresh=("webb",))
    assert (await ask(root, remove=("web",))).removed == ["web"]
    assert contents(root) == {"api/f": "new"}
    assert list((root / "requests").iterdir()) == []


async def test_a_slow_server_holds_back_neither_the_round_nor_a_refresh(
    tmp_path, root, nursery, monkeypatch
):
    monkeypatch.setattr(update, "_PUBLISH_SECONDS", 0.05)
    quick, _ = (git_repo(tmp_path / name, {"f": "old"}) for name in ("quick", "slow"))
    released = threading.Event()
    with git_server(tmp_path) as server:
        server.before_git = lambda: released.wait(PATIENCE)
        reports = await start_watching(
            nursery, root, lambda: config_of(quick, f"{server.url}/slow")
        )
        await until(lambda: any(root.glob("manifests/*")))
        commit(quick, {"f": "new"})
        await ask(root, refresh=("quick",))
        assert contents(root) == {"quick/f": "new"}
        released.set()
        while len((await reports.receive()).changed) < 2:
            pass
    assert contents(root) == {"quick/f": "new", "127.0.0.1/slow/f": "old"}


async def test_a_refresh_during_compaction_is_not_undone(tmp_path, root, monkeypatch):
    source = tmp_path / "r"
    for files in ({"a": "old", "b": "kept"}, {"c": "kept"}):
        await trio.to_thread.run_sync(index, root, write_tree(source, files))
    store_shard = Partition.store_shard
    options = replace(OPTIONS, compact=True)

    def refresh_first(partition, name):
        monkeypatch.undo()
        write_tree(source, {"a": "new"})
        trio.from_thread.run(indexer.handle_request, Request(refresh=("r",)), Report())
        store_shard(partition, name)

    monkeypatch.setattr(Partition, "store_shard", refresh_first)
    with open_indexer(open_store(root), options, Config) as indexer:
        await indexer.round(Report())
    assert contents(root) == {"r/a": "new", "r/b": "kept", "r/c": "kept"}
    assert generation(root).repositories["r"].files == 3
