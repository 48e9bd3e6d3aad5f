"""Repositories that keep their refs, objects or config in less usual ways."""

import subprocess

import pytest

from support.indexes import contents, documents, generation, index
from support.repos import commit, git, git_repo, write_tree


@pytest.fixture
def repo(tmp_path):
    return git_repo(tmp_path / "r", {"a/x": "one", "b/y": "two"})


@pytest.fixture
def reftable(tmp_path):
    probe = ["git", "init", "--ref-format=reftable", tmp_path / "probe"]
    if subprocess.run(probe, capture_output=True).returncode:
        pytest.skip("reftable needs git 2.45")


@pytest.mark.usefixtures("reftable")
def test_a_reftable_mirror_keeps_its_default_branch(tmp_path, root, repo, monkeypatch):
    write_tree(tmp_path, {".gitconfig": "[init]\ndefaultRefFormat = reftable\n"})
    monkeypatch.setenv("HOME", str(tmp_path))
    git(repo, "branch", "--move", "trunk")
    git(repo, "branch", "release/1")
    toml = f'[[repo]]\nsource = "file://{repo}"\nbranches = ["HEAD", "release/*"]'
    index(root, toml=toml)
    assert documents(root)[0].branches == (b"trunk", b"release/1")
    git(repo, "switch", "--detach")
    index(root, toml=toml)
    assert documents(root)[0].branches == (b"HEAD", b"release/1")


@pytest.mark.usefixtures("reftable")
def test_a_reftable_checkout_is_followed(tmp_path, root, repo):
    git(tmp_path, "clone", "--ref-format=reftable", repo, "c")
    index(root, tmp_path / "c")
    commit(tmp_path / "c", {"a/x": "anew"})
    index(root)
    assert contents(root)["c/a/x"] == "anew"


def test_files_that_a_partial_clone_fetches_later_are_indexed(tmp_path, root, repo):
    git(repo, "config", "uploadpack.allowFilter", "true")
    git(tmp_path, "clone", "--sparse", "--filter=blob:none", f"file://{repo}", "c")
    git(tmp_path / "c", "sparse-checkout", "add", "a")
    index(root, tmp_path / "c")
    assert contents(root) == {"c/a/x": "one", "c/b/y": "[unreadable: not in this clone]"}
    assert index(root).unchanged == 1
    git(tmp_path / "c", "sparse-checkout", "add", "b")
    index(root)
    assert contents(root) == {"c/a/x": "one", "c/b/y": "two"}
    assert index(root).unchanged == 1


def test_a_switch_of_branch_is_seen_where_head_is_a_symlink(root, repo):
    git(repo, "config", "core.preferSymlinkRefs", "true")
    git(repo, "switch", "--create", "other")
    commit(repo, {"a/x": "other"})
    index(root, repo)
    git(repo, "switch", "main")
    index(root)
    assert contents(root)["r/a/x"] == "one"


def test_the_origin_is_read_as_git_reads_it(root, repo):
    config = '[Remote "origin"]\nURL = https://github.com/acme/api;why\nurl = /second\n'
    write_tree(repo / ".git", {"remotes.inc": config})
    git(repo, "config", "include.path", "remotes.inc")
    index(root, repo)
    assert generation(root).repositories["r"].url == "https://github.com/acme/api"
