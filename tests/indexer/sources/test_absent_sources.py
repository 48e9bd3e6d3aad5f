"""A source that is briefly away, as on a disk that is not mounted, must not lose its files."""

import errno
import os
import shutil
from contextlib import contextmanager

import pytest

from skerry.indexer.jobs import building
from support.indexes import contents, found, generation, index
from support.repos import git, git_repo, write_tree

FILES = {"a.txt": "needle a", "sub/b.txt": "needle b"}
INDEXED = {f"r/{path}": text for path, text in FILES.items()}


@contextmanager
def unmounted(folder, leaving=None):
    """Puts an empty folder, or one with these files, in the folder's place for a while."""
    away = folder.parent.parent / "away"
    folder.rename(away)
    folder.mkdir()
    write_tree(folder, leaving or {})
    yield
    shutil.rmtree(folder)
    away.rename(folder)


@pytest.mark.parametrize("make", [write_tree, git_repo])
@pytest.mark.parametrize("named", [True, False])
def test_an_emptied_source_fails_and_keeps_its_files(tmp_path, root, make, named):
    source = make(tmp_path / "disk/r", FILES)
    index(root, source)
    with unmounted(source):
        (source / "lost+found").mkdir()
        report = index(root, *([source] if named else []))
        assert "--allow-empty" in report.failures["r"]
        assert contents(root) == INDEXED
        assert [name for name, _ in generation(root).failures] == ["r"]
    assert not index(root).failures
    assert contents(root) == INDEXED


@pytest.mark.parametrize("make", [write_tree, git_repo])
def test_a_flag_accepts_the_emptying(tmp_path, root, make):
    source = make(tmp_path / "disk/r", FILES)
    index(root, source)
    with unmounted(source):
        assert not index(root, allow_empty=True).failures
        assert contents(root) == {}
        assert not index(root).failures


def test_a_marker_in_a_checkouts_mount_point_does_not_replace_it(tmp_path, root):
    source = git_repo(tmp_path / "disk/r", FILES)
    index(root, source)
    with unmounted(source, leaving={"NOT_MOUNTED": ""}):
        assert "--allow-empty" in index(root).failures["r"]
    assert contents(root) == INDEXED


def test_a_checkout_may_become_a_plain_folder(tmp_path, root):
    source = git_repo(tmp_path / "r", FILES)
    index(root, source)
    shutil.rmtree(source / ".git")
    assert not index(root).failures
    assert contents(root) == INDEXED


def test_a_bare_repository_that_lost_its_branches_keeps_its_files(tmp_path, root):
    git(tmp_path, "clone", "--bare", git_repo(tmp_path / "work", FILES), "r.git")
    index(root, tmp_path / "r.git")
    shutil.rmtree(tmp_path / "r.git")
    git(tmp_path, "init", "--bare", "r.git")
    assert "--allow-empty" in index(root).failures["r"]
    assert contents(root) == INDEXED


def test_pruning_spares_an_emptied_checkout_among_others(tmp_path, root):
    source = git_repo(tmp_path / "disk/r", FILES)
    git_repo(tmp_path / "disk/other", {"c.txt": "c"})
    git_repo(tmp_path / "disk/deleted", {"d.txt": "d"})
    index(root, tmp_path / "disk")
    shutil.rmtree(tmp_path / "disk/deleted")
    with unmounted(source):
        report = index(root, tmp_path / "disk", prune=True)
    assert (list(report.failures), report.removed) == (["r"], ["deleted"])
    assert contents(root) == INDEXED | {"other/c.txt": "c"}


@pytest.mark.parametrize("part", ["", "sub"])
def test_files_that_go_away_while_they_are_indexed_come_back(tmp_path, root, monkeypatch, part):
    source = write_tree(tmp_path / "disk/r", FILES)
    build = building.BuildJob.run

    def build_while_away(job, context):
        with unmounted(source / part):
            return build(job, context)

    with monkeypatch.context() as patch:
        patch.setattr(building.BuildJob, "run", build_while_away)
        assert list(index(root, source).failures) == ([] if part else ["r"])
    index(root, source)
    assert contents(root) == INDEXED


@pytest.mark.parametrize("call", ["scandir", "open"])
@pytest.mark.parametrize("code", [errno.ESTALE, errno.EIO, errno.ENOTCONN])
def test_a_failing_disk_fails_the_repository(tmp_path, root, monkeypatch, call, code):
    source = write_tree(tmp_path / "r", FILES)
    index(root, source)
    write_tree(source, {"sub/b.txt": "needle changed"})
    works = getattr(os, call)

    def fails_below_sub(path, *arguments, **options):
        if isinstance(path, bytes) and b"/r/sub" in path:
            raise OSError(code, os.strerror(code), path)
        return works(path, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(os, call, fails_below_sub)
        assert os.strerror(code) in index(root).failures["r"]
    assert contents(root) == INDEXED
    index(root)
    assert found(root, "changed") == ["r/sub/b.txt"]
