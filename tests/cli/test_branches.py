"""Choosing, ordering and telling apart the versions of a file on several branches."""

import json

import pytest

from skerry.embedded import Index
from support.indexes import generation, index, search
from support.repos import commit, git, git_repo

CONFIG = '[[repo]]\nname = "app"\nsource = "{source}"\nbranches = {branches}\ntags = {tags}'


def indexed(folder, source, branches, tags=()):
    config = CONFIG.format(source=source, branches=json.dumps(branches), tags=json.dumps(tags))
    index(folder / "index", toml=config)
    return folder / "index"


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """The default branch's file is the largest, and the tag's is shared with a branch."""
    folder = git_repo(tmp_path_factory.mktemp("app"), {"a.txt": "needle 1\n"})
    git(folder, "tag", "3.1.2")
    git(folder, "branch", "maintenance")
    commit(folder, {"a.txt": "needle 2\n"})
    git(folder, "branch", "stable")
    git(folder, "tag", "maintenance")
    commit(folder, {"a.txt": "needle 3\n" + "more\n" * 300})
    return folder


@pytest.fixture(scope="module")
def root(tmp_path_factory, source):
    return indexed(tmp_path_factory.mktemp("all"), source, ["*"], ["*"])


def versions(root, query, **options):
    hits, _ = search(root, query, **options)
    return [int(hit.lines[0].text[-1]) for hit in hits]


@pytest.mark.parametrize("options", [{}, {"mode": "keyword"}, {"sort_by": "path:asc"}])
def test_the_default_branch_comes_first(root, options):
    assert versions(root, "needle", **options)[0] == 3


@pytest.mark.parametrize(
    ("branch", "found"),
    [
        ("main", [1, 2, 3]),
        ("refs/heads/main", [3]),
        ("refs/remotes/origin/main", [3]),
        ("^main$", [3]),
        ("main$", [3]),
        ("^HEAD$", [3]),
        ("^refs/heads/main$", [3]),
        ("^main", [1, 3]),
        ("^(main|stable)$", [2, 3]),
        ("refs/heads/mai", []),
        ("refs/heads/maintenance", [1]),
        ("refs/tags/maintenance", [2]),
        ("refs/tags/3.1.2", [1]),
    ],
)
def test_a_filter_takes_full_ref_names_and_anchors(root, branch, found):
    assert sorted(versions(root, f"needle branch:{branch}")) == found


def test_a_file_is_read_by_a_full_ref_name(root):
    with Index(root) as opened:
        short, full = (opened.read_file("app", "a.txt", b) for b in ("stable", "refs/heads/stable"))
    assert "needle 2" in short and full == short


def test_a_bad_anchored_filter_is_refused(root, skerry):
    ran = skerry("search", "--index", root, "needle branch:^[main")
    assert ran.code == 2 and "missing ]" in ran.err


@pytest.mark.parametrize(
    ("branches", "tags", "chosen"),
    [
        (["refs/heads/main"], [], [b"main"]),
        (["refs/heads/main*"], ["refs/tags/3.*"], [b"main", b"maintenance", b"3.1.2"]),
        (["refs/heads/stable", "refs/tags/3.1.2"], [], [b"stable", b"3.1.2"]),
    ],
)
def test_config_takes_full_ref_names(tmp_path, source, branches, tags, chosen):
    repository = generation(indexed(tmp_path, source, branches, tags)).repositories["app"]
    assert [branch.name for branch in repository.branches] == chosen


def test_a_pipe_gets_greps_lines_and_a_note_that_versions_look_alike(root, skerry):
    ran = skerry("search", "--index", root, "needle")
    assert sorted(ran.out.splitlines()) == [f"app/a.txt:1:needle {n}" for n in (1, 2, 3)]
    assert "--show-branch" in ran.err
    for flags in (["branch:HEAD"], ["--heading"], ["--show-branch"]):
        assert skerry("search", "--index", root, "needle", *flags).err == ""


@pytest.mark.parametrize(
    ("flags", "printed"),
    [
        ([], "stable:app/a.txt:1:needle 2\n"),
        (["-l"], "stable:app/a.txt\n"),
        (["-c"], "stable:app/a.txt:1\n"),
        (["-0"], "stable:app/a.txt\0"),
    ],
)
def test_a_flag_puts_the_branch_before_each_name(root, skerry, flags, printed):
    ran = skerry("search", "--index", root, "--show-branch", *flags, "needle b:stable")
    assert ran.out == printed
