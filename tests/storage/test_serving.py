"""Real servers on each kind of store, through an outage."""

from contextlib import contextmanager

import pytest

from skerry.indexer.api import build_index
from support.cluster import serving, wait_until
from support.repos import write_tree
from support.s3 import s3_server


@contextmanager
def unmounted(folder):
    """As a network folder looks when its mount is lost: still there, but empty."""
    away = folder.rename(folder.with_name("away"))
    folder.mkdir()
    yield
    folder.rmdir()
    away.rename(folder)


@pytest.fixture(params=["folder", "bucket"])
def root_and_outage(request, tmp_path):
    if request.param == "folder":
        yield tmp_path / "index", unmounted(tmp_path / "index")
    else:
        with s3_server(tmp_path / "cache-home") as s3:
            yield s3.new_root(), s3.down()


def test_searches_go_on_while_the_store_is_down_and_catch_up_afterwards(root_and_outage, tmp_path):
    root, outage = root_and_outage
    source = write_tree(tmp_path / "api", {"old.txt": "needle\n"})
    build_index(root, [source], workers=0)
    config = write_tree(tmp_path, {"skerry.toml": '[server]\ncache = "cache"\n'}) / "skerry.toml"
    with serving(root, "--config", config) as server:

        def paths():
            found = server.client.search("needle", strict=True)
            return sorted(hit.path for hit in found)

        assert paths() == ["old.txt"]
        (copy,) = (tmp_path / "cache").glob("*/*")
        with outage:
            (problem,) = wait_until(lambda: server.client.status().problems, "the outage")
            assert "the store does not answer" in problem
            assert paths() == ["old.txt"]
            assert server.client.read_file("api", "old.txt") == "needle\n"
        build_index(root, [write_tree(source, {"new.txt": "needle\n"})], workers=0, compact=True)
        wait_until(lambda: paths() == ["new.txt", "old.txt"], "the new generation")
        assert not server.client.status().problems
        wait_until(lambda: not copy.exists(), "the old shard to leave the cache")
