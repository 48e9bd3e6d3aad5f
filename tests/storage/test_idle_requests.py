"""What an idle watcher and an idle server ask of a bucket. docs/deployment.md has the figures."""

import pytest
import trio
import trio.testing

from skerry.cluster.generation_watcher import GenerationWatcher
from skerry.config import Config
from skerry.frontend.cluster.indexer_health import IndexerHealth
from skerry.indexer.api import build_index, make_request, open_indexer
from skerry.indexer.options import IndexOptions
from skerry.indexer.pipeline.requests import Request
from skerry.indexer.pipeline.watch import watch
from skerry.indexer.report import Report
from skerry.storage import lease, open_store
from support.mock_s3 import ROOT, mock_s3
from support.repos import write_tree

MINUTES = 3


@pytest.fixture
def s3(tmp_path):
    with mock_s3(tmp_path / "cache-home") as server:
        build_index(ROOT, [write_tree(tmp_path / "api", {"a": "text"})], workers=0)
        yield server


def requests_a_minute(s3, monkeypatch, start):
    """Counts on a clock that skips the waits, after the first minutes' quicker polls."""
    run_sync = trio.to_thread.run_sync
    clock = trio.testing.MockClock(autojump_threshold=0)
    threads = 0

    async def in_no_time(*arguments, **options):
        nonlocal threads
        threads, clock.autojump_threshold = threads + 1, float("inf")
        try:
            return await run_sync(*arguments, **options)
        finally:
            threads -= 1
            if not threads:
                clock.autojump_threshold = 0

    async def main():
        async with trio.open_nursery() as nursery:
            await start(nursery)
            await trio.sleep(125)
            s3.requests.clear()
            await trio.sleep(MINUTES * 60)
            nursery.cancel_scope.cancel()

    monkeypatch.setattr(trio.to_thread, "run_sync", in_no_time)
    trio.run(main, clock=clock)
    return {kind: count / MINUTES for kind, count in s3.requests.items()}


def test_an_idle_frontend(s3, monkeypatch):
    async def start(nursery):
        watcher = await GenerationWatcher.open(open_store(ROOT))
        nursery.start_soon(watcher.run)
        nursery.start_soon(IndexerHealth(watcher).run)

    counted = requests_a_minute(s3, monkeypatch, start)
    assert counted == {("LIST", "manifests"): 6, ("GET", "locks"): 1}


def test_an_idle_watcher(s3, monkeypatch):
    async def start(nursery):
        nursery.start_soon(watch, indexer, store, lambda: config, Report(), lambda *_: None)

    monkeypatch.setattr(lease, "TERM_SECONDS", 3600)  # renewals go by the real clock
    store, config = open_store(ROOT), Config()
    with open_indexer(store, IndexOptions(workers=0), Config) as indexer:
        counted = requests_a_minute(s3, monkeypatch, start)
    assert counted["LIST", "requests"] == 6
    assert sum(counted.values()) <= 17


async def test_a_request_is_posted_without_waiting_for_a_renewal(s3, monkeypatch):
    monkeypatch.setattr(lease, "TERM_SECONDS", 3600)
    store, orders, reports = open_store(ROOT), IndexOptions(workers=0), []
    with open_indexer(store, orders, Config) as indexer:
        async with trio.open_nursery() as watching:
            watching.start_soon(watch, indexer, store, Config, Report(), lambda *_: None)
            request = Request(refresh=("api",))
            await make_request(open_store(ROOT), orders, Config(), request, reports.append)
            watching.cancel_scope.cancel()
    assert reports[0].unchanged == 1
