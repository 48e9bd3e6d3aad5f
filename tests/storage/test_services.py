"""Indexing into object stores that differ from Amazon's."""

import time

import pytest

from skerry.config import Config
from skerry.config.indexing import IndexingConfig
from skerry.errors import ConfigError, UnavailableError
from skerry.indexer.api import build_index
from skerry.manifest import load_generation
from skerry.storage import bucket, lease, open_store
from support.mock_s3 import ROOT, mock_s3
from support.repos import write_tree

KEEP_NOTHING = Config(indexing=IndexingConfig(keep_seconds=0))


@pytest.fixture
def s3(tmp_path):
    with mock_s3(tmp_path / "cache-home") as server:
        yield server


@pytest.fixture
def index(s3, tmp_path):
    """Indexes a folder with these files, and returns how many files the index then has."""

    def run(*names):
        source = write_tree(tmp_path / "api", dict.fromkeys(names, "text"))
        report = build_index(ROOT, [source], KEEP_NOTHING, workers=0)
        assert (report.failures, report.warnings) == ({}, [])
        return load_generation(open_store(ROOT)).repositories["api"].files

    return run


def test_one_write_a_second_to_a_key_is_enough(s3, index):
    s3.write_gap = 1.0
    assert index("a") == 1
    assert s3.objects["index/locks/partition-0"] == b"free"


def test_a_store_that_never_stops_throttling_is_named(s3, monkeypatch):
    monkeypatch.setattr(bucket, "_THROTTLED_PAUSES", (0.01,))
    s3.write_gap = 3600
    store = open_store(ROOT)
    store.write("a/key", b"first")
    with pytest.raises(UnavailableError, match="TooManyRequests"):
        store.write("a/key", b"second")


def test_writes_do_not_renew_a_fresh_lease(s3, monkeypatch):
    monkeypatch.setattr(lease, "TERM_SECONDS", 3600)
    store = open_store(ROOT)
    with store.lock("p"):
        s3.requests.clear()
        store.write("shards/a", b"")
        store.delete("shards/a")
        assert s3.requests == {("PUT", "shards"): 1, ("DELETE", "shards"): 1}


def test_a_writer_whose_machine_slept_checks_its_lease(s3, monkeypatch):
    store = open_store(ROOT)
    with store.lock("p"):
        s3.objects["index/locks/p"] = b"a successor"
        woken = time.time() + 3600  # the monotonic clock stands still during sleep
        monkeypatch.setattr(time, "time", lambda: woken)
        with pytest.raises(lease.LockedError, match="taken over"):
            store.write("manifests/stale", b"")


@pytest.mark.parametrize("form", ["{}", '"{}"'])
def test_either_form_of_etag_is_enough(s3, index, form):
    s3.etag_forms = (form,)
    assert (index("a"), index("b")) == (1, 2)
    assert s3.objects["index/locks/partition-0"] == b"free"


@pytest.mark.parametrize(
    ("setting", "value", "said"),
    [
        ("ignored", ("If-Match", "If-None-Match"), "ignores If-None-Match"),
        ("ignored", ("If-None-Match",), "ignores If-None-Match"),
        ("ignored", ("If-Match",), "ignores If-Match"),
        ("etag_forms", (), "rejects If-Match"),
        ("refused", ("If-None-Match",), "does not implement conditional writes"),
    ],
)
def test_a_store_without_conditional_writes_is_refused(s3, index, setting, value, said):
    setattr(s3, setting, value)
    with pytest.raises(ConfigError, match=f"{ROOT}.* {said}"):
        index("a")
    assert s3.objects.keys() <= {"index/locks/partition-0"}


def test_old_manifests_are_collected_without_bulk_delete(s3, index):
    index("a")
    index("b")
    assert len(open_store(ROOT).list("manifests")) == 2


def test_the_endpoint_for_s3_comes_before_the_general_one(s3, index, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", s3.url.replace("http:", "https:"))
    monkeypatch.setenv("AWS_ENDPOINT_URL_S3", s3.url)
    assert index("a") == 1
    monkeypatch.setenv("AWS_ENDPOINT_URL_S3", s3.url.removeprefix("http://"))
    with pytest.raises(ConfigError, match="AWS_ENDPOINT_URL_S3 must start with"):
        open_store(ROOT)
