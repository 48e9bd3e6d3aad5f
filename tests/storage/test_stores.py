"""A folder and a bucket behave alike."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from skerry.errors import ConfigError, DamagedError, UnavailableError
from skerry.storage import LockedError, lease, open_store
from support.s3 import s3_server


@pytest.fixture(scope="module")
def s3(tmp_path_factory):
    with s3_server(tmp_path_factory.mktemp("cache-home")) as server:
        yield server


@pytest.fixture(autouse=True)
def short_term(monkeypatch):
    monkeypatch.setattr(lease, "TERM_SECONDS", 2.0)


@pytest.fixture(params=["folder", "bucket"])
def store(request, tmp_path):
    if request.param == "bucket":
        return open_store(request.getfixturevalue("s3").new_root(), tmp_path / "cache")
    (tmp_path / "index").mkdir()
    return open_store(tmp_path / "index", tmp_path / "cache")


@contextmanager
def outage(store, s3):
    if store.root.startswith("s3://"):
        with s3.down():
            yield
    else:
        os.rename(store.root, store.root + ".away")
        yield


def verify(path):
    if path.read_bytes() != b"sound":
        raise DamagedError("bad checksum")


def test_what_is_written_can_be_listed_read_replaced_and_deleted(store):
    assert store.list("manifests") == []
    for key in ("manifests/b", "manifests/a", "manifests/deeper/c", "manifests-old/d"):
        store.write(key, b"old")
    store.write("manifests/b", b"newer")
    items = store.list("manifests")
    assert [(item.key, item.size) for item in items] == [("manifests/a", 3), ("manifests/b", 5)]
    assert items[0].modified == pytest.approx(time.time(), abs=120)
    assert store.read("manifests/b") == b"newer"
    store.delete("manifests/b")
    store.delete("manifests/b")
    with pytest.raises(FileNotFoundError):
        store.read("manifests/b")


def test_a_file_too_large_for_one_upload_is_published_whole(store):
    content = os.urandom(11 << 20)
    with store.lock("p") as scratch:
        (scratch / "new").write_bytes(content)
        store.publish("shards/one", scratch / "new")
        assert list(scratch.iterdir()) == []
    assert store.local_path("shards/one").read_bytes() == content


def test_a_second_writer_is_refused_by_name_until_the_first_is_done(store, tmp_path):
    other = open_store(store.root, tmp_path / "cache")
    with store.lock("p") as scratch:
        (scratch / "work").touch()
        holder = f"process {os.getpid()} on .* is already writing p"
        with pytest.raises(LockedError, match=holder), other.lock("p"):
            pass
        with other.lock("another-partition"):
            assert (scratch / "work").exists()
    with other.lock("p"):
        other.write("key", b"mine")
    assert store.read("key") == b"mine"


def test_a_killed_writer_loses_its_lock_and_its_leftovers(store, tmp_path):
    script = """if True:
        import os, pathlib, sys
        from skerry.storage import open_store
        with open_store(sys.argv[1], pathlib.Path(sys.argv[2])).lock("p") as scratch:
            (scratch / "half").touch()
            print(scratch / "half", end="", flush=True)
            os.kill(os.getpid(), 9)
    """
    command = [sys.executable, "-c", script, store.root, tmp_path / "cache"]
    leftover = subprocess.run(command, capture_output=True, text=True).stdout
    assert os.path.exists(leftover)
    with store.lock("p"):
        assert not os.path.exists(leftover)


def test_a_paused_writer_cannot_publish_once_its_lease_is_taken(s3, tmp_path, monkeypatch):
    root = s3.new_root()
    paused, successor = open_store(root, tmp_path / "a"), open_store(root, tmp_path / "b")
    monkeypatch.setattr(lease.Lease, "_keep", lambda self: None)
    monkeypatch.setattr(lease, "TERM_SECONDS", 0.1)
    with paused.lock("p"), successor.lock("p"):
        successor.write("manifest", b"new")
        with pytest.raises(LockedError, match="taken over"):
            paused.write("manifest", b"stale")
    assert successor.read("manifest") == b"new"


def test_a_renewal_whose_answer_was_lost_does_not_cost_the_lease(s3, tmp_path):
    store = open_store(s3.new_root(), tmp_path)
    with store.lock("p"):
        content, version = store.read_version("locks/p")
        store.swap("locks/p", content + b"again", version)
        store.write("manifest", b"still mine")
    assert store.read("manifest") == b"still mine"


def test_a_store_that_is_down_never_looks_empty_and_cached_shards_remain(store, s3):
    store.write("shards/one", b"sound")
    path = store.local_path("shards/one", verify)
    messages = set()
    with outage(store, s3):
        for call in (store.list, store.read, store.local_path):
            with pytest.raises(UnavailableError) as caught:
                call("shards/two")
            messages.add(str(caught.value))
        assert store.local_path("shards/one", verify) == path
    (message,) = messages
    assert store.root in message
    assert "\n" not in message


def test_damaged_bytes_never_enter_the_cache(store, tmp_path):
    store.write("shards/one", b"sounD")
    with pytest.raises(DamagedError):
        store.local_path("shards/one", verify)
    assert [path for path in (tmp_path / "cache").rglob("*") if path.is_file()] == []


def test_a_damaged_copy_is_fetched_again(store):
    store.write("shards/one", b"sound")
    store.local_path("shards/one", verify).write_bytes(b"sou")
    assert store.local_path("shards/one", verify).read_bytes() == b"sound"


def test_trimming_removes_only_unwanted_copies(store, tmp_path):
    paths = []
    for name in "abc":
        store.write(f"shards/{name}", b"sound")
        paths.append(store.local_path(f"shards/{name}"))
    (tmp_path / "cache" / "notes.txt").touch()
    store.trim(["shards/a", "shards/b"])
    store.evict("shards/b")
    assert [path.exists() for path in paths] == [True, False, False]
    assert (tmp_path / "cache" / "notes.txt").exists()
    assert len(store.list("shards")) == 3


def test_without_a_cache_a_folder_is_used_in_place_and_never_trimmed(tmp_path):
    store = open_store(tmp_path)
    store.write("shards/a", b"sound")
    store.trim([])
    store.evict("shards/a")
    assert store.local_path("shards/a") == tmp_path / "shards/a"
    assert store.read("shards/a") == b"sound"


def test_a_missing_bucket_is_not_an_empty_index(s3):
    store = open_store("s3://no-such-bucket/index")
    for call in (store.list, store.read):
        with pytest.raises(UnavailableError, match="NoSuchBucket"):
            call("manifests")


def test_mistakes_in_a_root_are_named(s3, monkeypatch):
    with pytest.raises(ConfigError, match="not a gs:// URL"):
        open_store("gs://bucket/index")
    with pytest.raises(ConfigError, match="names no bucket"):
        open_store("s3://")
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    with pytest.raises(ConfigError, match="needs credentials"):
        open_store("s3://bucket")
