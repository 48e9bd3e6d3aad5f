import shutil

import pytest

from skerry.embedded import Index
from support.indexes import contents, documents, found, generation, index, search
from support.repos import commit, git, git_repo, write_tree

ALL_BRANCHES = '[[repo]]\nsource = "r"\nbranches = ["*"]\n'


@pytest.fixture
def repo(tmp_path):
    return git_repo(tmp_path / "r", {"a.py": "needle\n"})


def branches(root, name="r"):
    return [branch.name for branch in generation(root).repositories[name].branches]


def versions(root):
    return [(d.path, d.content, d.branches) for d in documents(root)]


def test_a_checkout_gives_what_is_committed_with_its_branch_commit_and_link(root, repo):
    git(repo, "remote", "add", "origin", "https://me:secret@github.com/acme/api.git")
    head = commit(repo, {"README.md": "# Api\n\nServes needles.\n"})
    write_tree(repo, {"a.py": "edited", "untracked": "needle"})
    index(root, repo)
    [hit], _ = search(root, "file:a.py needle")
    assert (hit.branches, hit.message.commit) == (["main"], head)
    assert (
        hit.message.link_template
        == "https://github.com/acme/api/blob/{commit}/{path}?plain=1#L{line}"
    )
    facts = generation(root).repositories["r"]
    assert (facts.description, facts.files, facts.text_bytes) == ("Serves needles.", 2, 30)
    assert facts.updated == int(git(repo, "log", "-1", "--format=%ct"))


@pytest.mark.parametrize(
    ("command", "branch"),
    [
        ("clone --bare r other", b"main"),
        ("clone --depth=1 --no-local r other", b"main"),
        ("clone --shared r other", b"main"),
        ("clone --separate-git-dir=elsewhere r other", b"main"),
        ("-C r worktree add -b side ../other", b"side"),
        ("-C r worktree add --detach ../other", b"HEAD"),
    ],
)
def test_every_shape_of_repository_is_indexed(tmp_path, root, repo, command, branch):
    commit(repo, {"a.py": "second\n"})
    git(tmp_path, *command.split())
    index(root, tmp_path / "other")
    assert versions(root) == [(b"a.py", b"second\n", (branch,))]


def test_a_repository_with_sha256_ids_is_indexed(tmp_path, root):
    git(tmp_path, "init", "--object-format=sha256", "r")
    commit(tmp_path / "r", {"a": "text"})
    index(root, tmp_path / "r")
    assert contents(root) == {"r/a": "text"}


def test_without_commits_a_checkout_gives_its_files_and_a_bare_repository_none(tmp_path, root):
    git(tmp_path, "init", "--bare", "bare")
    git(write_tree(tmp_path / "new", {"a": "draft"}), "init")
    assert index(root, tmp_path / "bare", tmp_path / "new").failures == {}
    assert list(generation(root).repositories) == ["bare", "new"]
    assert contents(root) == {"new/a": "draft"}
    commit(tmp_path / "new", {"a": "final"})
    index(root)
    assert contents(root) == {"new/a": "final"}


def test_when_head_names_no_branch_main_is_taken(root, repo):
    git(repo, "branch", "aaa")
    git(repo, "symbolic-ref", "HEAD", "refs/heads/master")
    index(root, repo)
    assert branches(root) == [b"main"]


def test_a_missing_submodule_is_listed_and_not_fetched(root, repo):
    git(repo, "update-index", "--add", "--cacheinfo", f"160000,{'1' * 40},lib")
    git(repo, "commit", "--message=Add")
    index(root, repo)
    assert contents(root) == {"r/a.py": "needle\n", "r/lib": "[submodule]"}


def test_a_repository_s_own_config_runs_nothing_and_fetches_nothing(tmp_path, root, repo):
    git(repo, "branch", "old")
    commit(repo, {"a.py": "changed\n", ".gitattributes": "* diff=own filter=own\n"})
    git(repo, "config", "uploadpack.allowFilter", "true")
    git(tmp_path, "clone", "--no-checkout", "--filter=blob:none", f"file://{repo}", "partial")
    program = write_tree(tmp_path, {"program": f"#!/bin/sh\ntouch {tmp_path}/ran\n"}) / "program"
    program.chmod(0o755)
    keys = "core.fsmonitor core.pager diff.external diff.own.textconv filter.own.smudge"
    for key in (*keys.split(), "remote.origin.uploadpack", "core.alternateRefsCommand"):
        git(tmp_path / "partial", "config", key, program)
    report = index(root, toml='[[repo]]\nsource = "partial"\nbranches = ["*"]')
    assert not (tmp_path / "ran").exists()
    assert (report.failures, report.skipped) == ({}, {"unreadable": 3})
    with pytest.raises(AssertionError):
        git(tmp_path / "partial", "cat-file", "blob", "HEAD:a.py")
    assert (tmp_path / "ran").exists(), "plain git should have run the program"


def test_the_variables_of_a_git_hook_do_not_redirect_reading(tmp_path, root, repo, monkeypatch):
    other = git_repo(tmp_path / "other", {"b": "wrong"})
    monkeypatch.setenv("GIT_DIR", str(other / ".git"))
    monkeypatch.setenv("GIT_OBJECT_DIRECTORY", str(other / ".git/objects"))
    index(root, toml=f'[[repo]]\nsource = "file://{repo}"')
    assert contents(root) == {"r/a.py": "needle\n"}


@pytest.mark.parametrize("count", [65, 500])
def test_branches_that_share_a_file_give_one_result_that_lists_them(root, repo, count):
    names = [f"b/{number:03}" for number in range(count - 1)]
    lines = "".join(f"create refs/heads/{name} HEAD\n" for name in names)
    git(repo, "update-ref", "--stdin", given=lines.encode())
    index(root, toml=ALL_BRANCHES)
    [hit], _ = search(root, "needle")
    assert hit.branches == ["main", *names]
    assert found(root, f"branch:{names[-1]} needle") == ["r/a.py"]


def test_each_version_is_stored_once_with_the_branches_and_tags_that_hold_it(root, repo):
    commit(repo, {"same": "s", "gone": "g"})
    git(repo, "tag", "--annotate", "--message=First", "v1")
    git(repo, "tag", "v-blob", "HEAD:same")
    git(repo, "branch", "unchosen")
    git(repo, "switch", "--create", "release/2/fix")
    (repo / "same").chmod(0o755)
    commit(repo, {"a.py": "fixed\n", "gone": None, "new": "n"})
    git(repo, "switch", "main")
    index(root, toml='[[repo]]\nsource = "r"\nbranches = ["release/*", "HEAD"]\ntags = ["v*"]')
    assert versions(root) == [
        (b"a.py", b"needle\n", (b"main", b"v1")),
        (b"a.py", b"fixed\n", (b"release/2/fix",)),
        (b"gone", b"g", (b"main", b"v1")),
        (b"new", b"n", (b"release/2/fix",)),
        (b"same", b"s", (b"main", b"release/2/fix", b"v1")),
    ]


def test_odd_branch_names_are_indexed_and_fetched_by(root, repo):
    names = [b"--upload-pack=x", b"a#b%20c", b"caf\xe9"]
    for name in names:
        git(repo, "symbolic-ref", "HEAD", b"refs/heads/" + name)
        commit(repo, {"a.py": name.hex()})
    index(root, toml=f'[[repo]]\nsource = "file://{repo}"\nbranches = ["*"]')
    with Index(root) as opened:
        assert [opened.read_file("r", "a.py", name) for name in names] == [n.hex() for n in names]


def test_a_clone_offers_its_origin_s_branches(tmp_path, root, repo):
    git(repo, "branch", "release")
    git(repo, "tag", "release")
    git(tmp_path, "clone", "r", "clone")
    index(root, toml='[[repo]]\nsource = "clone"\nbranches = ["*"]\ntags = ["*"]')
    assert branches(root, "clone") == [b"main", b"release", b"refs/tags/release"]


def test_a_branch_s_own_gitattributes_decode_its_files(root, repo):
    git(repo, "switch", "--create", "side")
    commit(repo, {"d/.gitattributes": "* encoding=koi8-r", "d/e/word": "да".encode("koi8-r")})
    git(repo, "switch", "main")
    index(root, toml=ALL_BRANCHES)
    assert contents(root)["r/d/e/word"] == "да"


@pytest.mark.parametrize("harm", ["pattern", "objects", "ref", "folder"])
def test_a_repository_that_cannot_be_read_keeps_what_was_indexed(root, repo, harm):
    index(root, repo)
    if harm == "objects":
        commit(repo, {"b": "more"})
        tree = git(repo, "rev-parse", "HEAD^{tree}")
        (repo / ".git/objects" / tree[:2] / tree[2:]).unlink()
    elif harm == "ref":
        (repo / ".git/refs/heads/main").write_text("")
    elif harm == "folder":
        shutil.rmtree(repo)
    pattern = "mian" if harm == "pattern" else "HEAD"
    report = index(root, toml=f'[[repo]]\nsource = "r"\nbranches = ["{pattern}"]')
    assert list(report.failures) == ["r"]
    assert contents(root) == {"r/a.py": "needle\n"}
