import os
import resource
import signal
import subprocess
import sys
import threading
import uuid

import psutil
import pytest

from skerry.indexer.jobs import building
from skerry.indexer.partition import compaction
from support.cluster import PATIENCE, wait_until
from support.git_server import git_server
from support.indexes import contents, found, generation, index
from support.orphans import adopting_orphans
from support.repos import git_repo, write_tree


def git_that_runs(tmp_path, script):
    """A PATH whose git runs `script` first, whenever it is about to read from `bad`."""
    real = subprocess.run(["which", "git"], capture_output=True, text=True).stdout.strip()
    wrapper = f"""#!/bin/sh
        case "$GIT_OBJECT_DIRECTORY $*" in */bad/*--batch) {script};; esac
        exec {real} "$@"
    """
    (write_tree(tmp_path / "bin", {"git": wrapper}) / "git").chmod(0o755)
    return f"{tmp_path / 'bin'}:{os.environ['PATH']}"


def test_workers_split_a_large_repository_and_none_outlives_the_run(tmp_path, root):
    files = {f"f{number}.py": f"def needle{number}(): pass\n" for number in range(30)}
    source = git_repo(tmp_path / "r", files)
    with adopting_orphans() as orphans:
        index(root, source, toml="[indexing]\nshardBytes = 11_000", workers=2)
    assert len(generation(root).shards) == 3
    assert len(found(root, "sym:needle")) == 30
    assert orphans == []


def test_dense_symbols_end_a_shard_early_and_keep_it_from_merging(tmp_path, root, monkeypatch):
    for module in (building, compaction):
        monkeypatch.setattr(module, "MOST_SYMBOLS", 4)
    files = {f"f{number}.py": "def a(): pass\ndef b(): pass\n" for number in range(5)}
    report = index(root, *(write_tree(tmp_path / name, files) for name in "ab"), compact=True)
    assert (report.shards, report.compacted) == (5, 0)
    assert len(found(root, "sym:a")) == 10


def test_a_worker_that_dies_fails_only_the_repository_at_fault(tmp_path, root, monkeypatch):
    sources = [git_repo(tmp_path / name, {"f": name}) for name in ("bad", "good")]
    # The diff job's reader passes; each later one, which is a build's, ends its own worker.
    script = f"mkdir {tmp_path}/diffed 2>/dev/null || kill -9 $PPID"
    monkeypatch.setenv("PATH", git_that_runs(tmp_path, script))
    report = index(root, *sources, workers=1)
    assert report.failures == {"bad": "a worker process died (Killed)"}
    assert contents(root) == {"good/f": "good"}


def test_an_indexer_that_is_init_reaps_what_a_dead_worker_leaves(tmp_path, root, monkeypatch):
    script = f"mkdir {tmp_path}/diffed 2>/dev/null || kill -9 $PPID"
    source = git_repo(tmp_path / "bad", {"f": "text"})
    monkeypatch.setenv("PATH", git_that_runs(tmp_path, script))
    with adopting_orphans() as orphans:
        assert list(index(root, source, workers=1).failures) == ["bad"]
    assert orphans == []


def test_an_interrupted_job_leaves_nothing_for_init_to_reap(tmp_path, root):
    source = git_repo(tmp_path / "bad", {"f": "text"})
    path = git_that_runs(tmp_path, f"touch {tmp_path}/stuck; exec sleep {PATIENCE * 2}")
    command = [sys.executable, "-m", "skerry", "index", "--quiet", "--index", root, source]
    with (
        adopting_orphans() as orphans,
        subprocess.Popen(command, env=os.environ | {"PATH": path}) as indexer,
    ):
        try:
            wait_until((tmp_path / "stuck").exists)
        finally:
            indexer.terminate()
    assert (indexer.returncode, orphans) == (128 + signal.SIGTERM, [])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_leaves_no_process_behind(tmp_path, root, number):
    git_repo(tmp_path / "bad", {"f": "text"})
    mark = uuid.uuid4().hex
    path = git_that_runs(tmp_path, f"touch {tmp_path}/stuck; sleep {PATIENCE * 2}")
    fetching, released = threading.Event(), threading.Event()

    def marked():
        family = (process.as_dict(["environ"]) for process in started)
        return [facts for facts in family if (facts["environ"] or {}).get("MARK") == mark]

    def alive():
        try:
            return marked()
        except psutil.NoSuchProcess as gone:
            started[:] = [process for process in started if process.pid != gone.pid]
            return alive()

    with git_server(tmp_path) as server:
        server.before_git = lambda: (fetching.set(), released.wait(PATIENCE))
        sources = [tmp_path / "bad", f"{server.url}/bad"]
        indexer = subprocess.Popen(
            [sys.executable, "-m", "skerry", "index", "--quiet", "--index", root, *sources],
            env=os.environ | {"PATH": path, "MARK": mark},
            stderr=subprocess.PIPE,
        )
        try:
            wait_until(lambda: fetching.is_set() and (tmp_path / "stuck").exists())
            started = psutil.Process(indexer.pid).children(recursive=True)
            assert len(alive()) >= 4
            indexer.send_signal(number)
            if number == signal.SIGKILL:
                released.set()  # nobody is left to end the fetch, so it ends when it is answered
            _, errors = indexer.communicate(timeout=PATIENCE)
            wait_until(lambda: not alive(), "every process to end")
        finally:
            released.set()
            indexer.kill()
    assert (indexer.returncode, errors) == (-9 if number == signal.SIGKILL else 128 + number, b"")


def test_many_repositories_share_a_shard_and_need_few_descriptors(tmp_path, root):
    sources = [write_tree(tmp_path / f"r{number}", {"f": "needle"}) for number in range(300)]
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    highest = max(map(int, os.listdir("/dev/fd")))
    resource.setrlimit(resource.RLIMIT_NOFILE, (highest + 64, limits[1]))
    try:
        index(root, *sources)
        assert len(found(root, "needle")) == 300
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    assert len(generation(root).shards) == 1
