"""The stages about memory and size, and what they rest on."""

import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import pytest

from bench import memory_limit, page_cache, report
from bench.stages import on_disk, tenfold
from bench.workspace import BenchError, Workspace
from support.repos import write_tree


@pytest.fixture
def evicted(tmp_path):
    """A file of 48 MiB that is not in memory."""
    (folder := tmp_path / "files").mkdir()
    (folder / "file").write_bytes(b"x" * (48 << 20))
    try:
        page_cache.evict(folder)
    except BenchError as error:
        pytest.skip(str(error))
    return folder / "file"


@pytest.fixture
def bench(tmp_path):
    files = {f"one/{n}.txt": f"call mutex_lock_{n} again\n" * 10_000 for n in range(4)}
    config = '[[repo]]\nname = "one"\nsource = "one"\n'
    write_tree(tmp_path / "corpus", {"skerry.toml": config, **files})
    return Workspace(tmp_path, tmp_path / "corpus", peers=False, effort=0, only=("mutex_lock",))


def sections(**stages):
    run = {"date": "", "commit": "", "processor": "", "cores": 2, "memory_bytes": 0, "python": ""}
    return report.sections(defaultdict(dict, {k: v | {"run": run} for k, v in stages.items()}))


def test_a_file_that_another_process_maps_cannot_pass_as_evicted(evicted):
    assert page_cache.cached_bytes(evicted) == 0
    program = (
        "import mmap, sys; file = open(sys.argv[1], 'r+b'); held = mmap.mmap(file.fileno(), 0)\n"
        "print(len(held[::4096]), flush=True); input()"
    )
    command = [sys.executable, "-c", program, evicted]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        assert page_cache.disk_bytes(holder.pid) >= evicted.stat().st_size
        with pytest.raises(BenchError, match="stays in memory"):
            page_cache.evict(evicted.parent)
        holder.communicate(b"\n")


def test_a_limit_holds_for_the_page_cache_and_its_group_is_removed(evicted):
    try:
        with memory_limit.limits(16 << 20, 1) as (limit,):
            command = [*limit.launcher(), "cat", evicted]
            subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
            assert 0 < page_cache.cached_bytes(evicted) <= 16 << 20
    except memory_limit.NotAllowedError as error:
        pytest.skip(str(error))
    assert not limit.folder.exists()


def test_the_group_that_controls_memory_is_found_in_either_version():
    hybrid = "5:cpu,cpuacct:/\n4:memory:/a/b\n0::/c\n"
    assert memory_limit.own_group(hybrid) == (Path("/sys/fs/cgroup/memory/a/b"), 1)
    assert memory_limit.own_group("0::/a:b\n") == (Path("/sys/fs/cgroup/a:b"), 2)
    with pytest.raises(memory_limit.NotAllowedError):
        memory_limit.own_group("5:cpu:/\n")


def test_a_cold_page_is_measured_apart_from_the_start(bench, evicted):
    figures = on_disk.cold(bench)
    [row] = figures["queries"]
    assert row["start_bytes"] > 0
    assert 0 < row["times"]["skerry"]["disk_bytes"] < figures["index_bytes"]
    assert "| medium |" in sections(cold=figures)["cold"]


def test_copies_are_indexed_and_searched_in_full(bench, monkeypatch):
    monkeypatch.setattr(tenfold, "COPIES", 3)
    figures = tenfold.run(bench)
    assert (figures["one"]["files_found"], figures["many"]["files_found"]) == (4, 12)
    assert not (bench.folder / "copies").exists()
    written = sections(tenfold=figures)
    assert "| Text | 1 MB | 3 MB | 3.00 |" in written["tenfold"]
    assert "| 1,000 GB |" in written["sizing"]


def test_a_page_that_was_not_exact_shows_in_the_table():
    def row(exact):
        ours = {"ms": 2, "disk_bytes": 1e6, "exact": exact}
        theirs = {"ms": 12, "disk_bytes": 9e6, "exact": None}
        return {"class": "rare", "times": {"skerry": ours, "zoekt": theirs}}

    figures = {"queries": [row(True), row(False)], "limit_bytes": 9e8, "cache_bytes": 6e8}
    assert "| all | 1 of 2 | 2.00 | 12.0 | 6.00 | 1.00 | 9.00 |" in sections(third=figures)["third"]
