import codecs
import re
from pathlib import Path

import pytest

from support.cluster import ServerProcess, wait_until
from support.indexes import contents, flip_bit, generation, shard_files
from support.repos import commit, git_repo, write_tree


@pytest.fixture
def run(skerry):
    return lambda *arguments: skerry("index", "--index", "index", "--workers", 0, *arguments)


def test_a_run_ends_with_a_summary(run):
    write_tree("api", {"a.py": "x = 1\n", "logo.png": b"\x89PNG\0\0"})
    first, second = run("api"), run()
    assert re.match(r"Indexed api in [\d.]+ s: 2 files, 6 B of text, 1 shard, symbols", first.out)
    assert first.lines[1].startswith("Found by name only: 1 binary")
    assert (first.code, second.code, second.lines) == (0, 0, ["Unchanged: 1 repository"])
    assert run("--quiet").out == ""


def test_a_failing_repository_shows_in_the_exit_code_and_the_status(run, skerry):
    write_tree(".", {"api/a": "text", "skerry.toml": 'repo = [{source = "api"}, {source = "web"}]'})
    ran = run("--config", "skerry.toml")
    assert ran.code == 3
    assert re.fullmatch(r"skerry: web: \S+/web: No such file or directory\n", ran.err)
    assert contents("index") == {"api/a": "text"}
    assert "No such file or directory" in skerry("status", "--index", "index").out
    assert run("--remove", "web").code == 0
    assert "No such file or directory" not in skerry("status", "--index", "index").out


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ([], "nothing to index"),
        (["absent"], "No such file or directory"),
        (["file"], "Not a directory"),
        ([""], "is empty"),
        (["--partition", "2/2", "."], "I from 0 to N-1"),
        (["--partition", "half", "."], "I/N"),
        (["--remove", "api"], "no repository named 'api'"),
        (["--refresh", "api"], "no repository named 'api'"),
        (["--remove", "api", "."], "take names"),
        (["--watch"], "nothing to index"),
    ],
)
def test_a_mistake_gets_one_line_and_leaves_no_index(run, arguments, complaint):
    Path("file").touch()
    ran = run(*arguments)
    assert (ran.code, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert complaint in ran.err
    assert not Path("index/manifests").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_a_config_in_another_encoding_changes_nothing(run, encoding):
    toml = '[[repo]]\nname = "café"\nsource = "api"\nstars = 3\n'
    odd = codecs.encode(toml.replace("\n", "\r\n"), encoding)
    write_tree(".", {"api/a": "text", "clean.toml": toml, "odd.toml": odd})
    run("--config", "clean.toml")
    before = generation("index").id
    assert run("--config", "odd.toml").code == 0
    assert generation("index").id == before


def test_refresh_and_remove_need_no_watcher(run):
    run(*(write_tree(name, {"f": "old"}) for name in ("api", "web", "lib")))
    write_tree(".", {"api/f": "new", "web/f": "new"})
    assert run("--refresh", "api", "--remove", "lib").code == 0
    assert contents("index") == {"api/f": "new", "web/f": "old"}


def test_check_names_damage_and_index_repairs_it(run, skerry):
    run(write_tree("api", {"a": "text"}))
    assert skerry("check", "--index", "index").out.startswith("Sound: 3 files")
    [shard] = shard_files("index")
    flip_bit(shard, 100)
    searched = skerry("search", "--index", "index", "needle")
    assert searched.err.startswith("skerry: incomplete") and searched.err.count("\n") == 1
    checked = skerry("check", "--index", "index")
    assert checked.code == 3
    assert shard.name in checked.lines[0] and checked.lines[0].endswith("(holds api)")
    assert run("--no-verify").err == ""
    assert "rebuilt it" in run().err
    assert skerry("check", "--index", "index").code == 0
    assert skerry("check", "--index", "absent").code == 2


def test_a_watcher_holds_its_partition_takes_requests_and_ends_on_sigterm(run):
    repo = git_repo("api", {"f": "old"})
    with ServerProcess("index", "--index", "index", "--watch", repo) as watcher:
        wait_until(lambda: any(Path("index").glob("manifests/*")))
        refused = run("api")
        assert (refused.code, f"process {watcher.process.pid} " in refused.err) == (2, True)
        commit(repo, {"f": "new"})
        assert run("--refresh", "api").code == 0
        assert contents("index") == {"api/f": "new"}
        assert watcher.stop() == 0
