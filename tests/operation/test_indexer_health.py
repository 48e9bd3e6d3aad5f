"""Status and the metrics tell when an indexer last had a good round."""

import errno
import os
import time
import urllib.request

import pytest
from click.testing import CliRunner

from skerry.cli.commands.status import command
from skerry.cluster.generation_watcher import GenerationWatcher
from skerry.errors import ConfigError
from skerry.frontend.cluster.indexer_health import IndexerHealth
from skerry.indexer.api import build_index
from skerry.indexer.partition.partition import Partition
from skerry.manifest import current_id
from skerry.manifest.heartbeats import Heartbeat, heartbeat_key, read_heartbeat, write_heartbeat
from skerry.storage import open_store
from support.cluster import serving, wait_until
from support.repos import write_tree

DAY = 86400


@pytest.fixture
def store(tmp_path):
    build_index(tmp_path / "index", [write_tree(tmp_path / "api", {"a": "one"})], workers=0)
    return open_store(tmp_path / "index")


def status(store):
    result = CliRunner().invoke(command, ["--index", store.root], standalone_mode=False)
    assert result.return_value == 0
    return " ".join(result.stdout.split())


def test_a_round_without_changes_counts_and_publishes_nothing(store):
    write_heartbeat(store, 0, Heartbeat(time.time() - 3 * DAY))
    assert status(store).endswith("Indexer last good round 3 days ago")
    generation, before = current_id(store), time.time()
    build_index(store.root, workers=0)
    assert read_heartbeat(store, 0).last_good_round >= before
    assert current_id(store) == generation


def test_an_indexer_that_cannot_write_is_shown_until_it_can(store, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    good = read_heartbeat(store, 0).last_good_round
    write_tree(tmp_path / "api", {"a": "changed"})
    with monkeypatch.context() as patch:
        patch.setattr(Partition, "store_shard", full)
        with pytest.raises(OSError, match="No space"):
            build_index(store.root, workers=0)
    assert "partition 0 failed its last round: [Errno 28] No space" in status(store)
    assert read_heartbeat(store, 0).last_good_round == good
    build_index(store.root, workers=0)
    assert "failed" not in status(store)


def test_a_mistyped_command_is_neither_a_good_round_nor_a_fault(store, tmp_path):
    before = read_heartbeat(store, 0)
    assert build_index(store.root, [tmp_path / "apy"], workers=0).failures
    with pytest.raises(ConfigError):
        build_index(store.root, workers=0, prune=True)
    assert read_heartbeat(store, 0) == before


def test_a_running_server_shows_a_watcher_that_has_stopped(store):
    def metric(name):
        with urllib.request.urlopen(f"{server.http}/metrics") as reply:
            lines = reply.read().decode().splitlines()
        return float(dict(line.split()[:2] for line in lines)[f"skerry_{name}"])

    with serving(store.root) as server:
        assert metric("indexers_unhealthy") == 0
        stopped = time.time() - DAY
        write_heartbeat(store, 0, Heartbeat(stopped, period=60))
        wait_until(lambda: metric("last_good_round_age_seconds") >= DAY, "the metric")
        assert metric("indexers_unhealthy") == 1
        told = server.client.status()
    assert told.last_good_round == stopped
    assert "partition 0 is overdue" in told.indexer_warnings[0]


def test_the_slowest_partition_counts_until_it_is_wound_down(tmp_path):
    store = open_store(tmp_path / "index")
    sources = [write_tree(tmp_path / name, {"f": name}) for name in "abcdef"]
    for index in range(2):
        build_index(store.root, sources, partition=(index, 2), workers=0)
    write_heartbeat(store, 1, Heartbeat(time.time() - 3 * DAY, period=60))
    assert "3 days ago the indexer of partition 1 is overdue" in status(store)
    build_index(store.root, sources, workers=0)
    assert status(store).endswith(" s ago")


async def test_a_cause_is_kept_from_restricted_callers(store):
    write_heartbeat(store, 0, Heartbeat(time.time(), problem="cannot read secret-repo"))
    health = IndexerHealth(await GenerationWatcher.open(store))
    await health.refresh()
    assert health.warnings(with_causes=False) == [
        "the indexer of partition 0 failed its last round"
    ]


@pytest.mark.parametrize("content", [None, b"", b"\x01", b"\x81\xaflast_good_round\xa1x"])
def test_a_missing_or_damaged_heartbeat_harms_nothing(store, content):
    store.delete(heartbeat_key(0))
    if content is not None:
        store.write(heartbeat_key(0), content)
    assert status(store).endswith("Indexer no good round is recorded")
