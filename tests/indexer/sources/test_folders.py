import os
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skerry.embedded import Index
from skerry.indexer.sources.folders import list_folder
from skerry.indexer.sources.source import Source
from support.indexes import contents, documents, found, generation, index
from support.repos import git, git_repo, write_tree

both_kinds = pytest.mark.parametrize("make", [write_tree, git_repo])


@both_kinds
def test_unicode_in_any_form_matches_on_the_first_line(tmp_path, root, make):
    forms = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]
    files = {f"{form}.txt": "\ufeffneedle é\r\nend\r\n".encode(form) for form in forms}
    index(root, make(tmp_path / "r", files))
    assert set(contents(root).values()) == {"needle é\nend\n"}
    assert len(found(root, "^needle")) == len(forms)


@both_kinds
def test_legacy_encodings_follow_gitattributes_and_keep_ascii_without(tmp_path, root, make):
    texts = {"cp1252": "café", "shift_jis": "日本語", "gbk": "中文", "koi8-r": "молоко"}
    files = {f"{name}.txt": f"needle {text}\n".encode(name) for name, text in texts.items()}
    files |= {f"told/{name}": content for name, content in files.items()}
    files["told/.gitattributes"] = "".join(f"{name}.txt encoding={name}\n" for name in texts)
    index(root, make(tmp_path / "r", files))
    assert len(found(root, "needle")) == 8
    for name, text in texts.items():
        assert contents(root)[f"r/told/{name}.txt"] == f"needle {text}\n"


@both_kinds
def test_odd_names_are_found_and_fetched_by_the_path_returned(tmp_path, root, make):
    names = [b"caf\xe9.txt", b"two\nlines", b"a#b", b"a%20b", b"-rf", b"tab\there", b'"q"/\\']
    index(root, make(tmp_path / "r", {name: b"needle " + name.hex().encode() for name in names}))
    with Index(root) as opened:
        fetched = {h.message.path: opened.read_file("r", h.path) for h in opened.search("needle")}
    assert fetched == {name: f"needle {name.hex()}" for name in names}


@both_kinds
def test_files_without_text_are_found_by_name_with_the_reason(tmp_path, root, make):
    pointer = f"version https://git-lfs.github.com/spec/v1\noid sha256:{'0' * 64}\nsize 9\n"
    files = {"x-binary": b"\0\1\2needle", "x-large": "needle\n" * 400_000, "x-lfs": pointer}
    report = index(root, make(tmp_path / "r", files))
    assert found(root, "file:x-") == ["r/x-binary", "r/x-large", "r/x-lfs"]
    assert found(root, "needle") == []
    assert report.skipped == {"binary": 1, "too large": 1, "Git LFS pointer": 1}


@both_kinds
def test_a_minified_line_is_found_and_clipped(tmp_path, root, make):
    index(
        root, make(tmp_path / "r", {"app.min.js": "a=1;" * 200_000 + "needle;" + "b=2;" * 175_000})
    )
    with Index(root) as opened:
        [hit] = opened.search("needle")
    assert [(line.clipped, line.matches) for line in hit.lines] == [(True, ["needle"])]


@both_kinds
def test_symlinks_are_never_followed(tmp_path, root, make):
    write_tree(tmp_path / "outside", {"secret": "needle"})
    links = {"dangling": "nowhere", "loop": "loop", "file": "../outside/secret", "up": ".."}
    links |= {"README.md": "../outside/secret", ".gitignore": "../outside/secret"}
    for name, target in links.items():
        (write_tree(tmp_path / "r", {}) / name).symlink_to(target)
    index(root, make(tmp_path / "r", {"needle": "kept"}))
    assert contents(root) == {f"r/{name}": to for name, to in links.items()} | {"r/needle": "kept"}
    assert generation(root).repositories["r"].description == ""


def test_sockets_and_fifos_are_listed_and_never_opened(tmp_path, root, monkeypatch):
    monkeypatch.chdir(write_tree(tmp_path / "r", {"a": "text"}))
    fifos = [".gitignore", ".gitattributes", "README.md", "HEAD"]
    for name in fifos:
        os.mkfifo(name)
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind("socket")
        report = index(root, ".")
    assert report.skipped == {"not a regular file": len(fifos) + 1}


def test_unreadable_files_and_folders_are_listed_until_they_can_be_read(tmp_path, root):
    # In a user namespace of its own, root loses the right to read everything.
    plain = ["unshare", "--user"] if os.geteuid() == 0 else []
    if plain and (not shutil.which("unshare") or subprocess.run([*plain, "true"]).returncode):
        pytest.skip("root can read everything")
    command = [*plain, sys.executable, "-m", "skerry", "index", "--workers=0", "--index", root]
    source = write_tree(tmp_path / "r", {"file": "one", "folder/inner": "two"})
    for mode, expected in [
        (0o040, dict.fromkeys(["r/file", "r/folder"], "[unreadable: Permission denied]")),
        (0o740, {"r/file": "one", "r/folder/inner": "two"}),
    ]:
        for name in ("file", "folder"):
            (source / name).chmod(mode)
        subprocess.run([*command, source], check=True)
        assert contents(root) == expected


def test_a_repository_s_ctags_config_is_not_read(tmp_path, root, monkeypatch):
    files = {"a.py": "def needle(): pass\n", ".ctags.d/off.ctags": "--languages=-Python\n"}
    monkeypatch.chdir(write_tree(tmp_path / "r", files | {"skerry/__init__.py": "1 / 0"}))
    index(root, ".", workers=1)
    assert found(root, "sym:needle") == ["r/a.py"]


def test_an_index_inside_its_source_does_not_index_itself(tmp_path):
    source = write_tree(tmp_path / "r", {"a": "text"})
    index(source / "index", source)
    assert index(source / "index", source).changed == []
    assert contents(source / "index") == {"r/a": "text"}


def test_an_edit_that_keeps_the_size_and_the_time_is_seen(tmp_path, root):
    file = write_tree(tmp_path / "r", {"a": "one"}) / "a"
    index(root, file.parent)
    before = file.stat()
    file.write_text("two")
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    index(root, file.parent)
    assert contents(root) == {"r/a": "two"}


def test_a_folder_inside_a_checkout_inherits_its_ignore_rules(tmp_path, root):
    files = {".gitignore": "*.log\nbuild/\n", "src/a": "", "src/a.log": "", "build/b.log": ""}
    checkout = git_repo(tmp_path / "r", files)
    index(root, checkout / "src", checkout / "build")
    assert list(contents(root)) == ["build/b.log", "src/a"]


def test_a_folder_of_checkouts_is_many_repositories(tmp_path, root):
    git_repo(tmp_path / "all/api", {"a": "1"})
    git_repo(tmp_path / "all/team/web", {"b": "2"})
    git(tmp_path / "all", "clone", "--quiet", "--bare", "api", "old.git")
    index(root, tmp_path / "all")
    assert list(contents(root)) == ["api/a", "old/a", "team/web/b"]
    write_tree(tmp_path / "all", {"team/notes": "3"})
    index(root, tmp_path / "all")
    assert list(contents(root)) == ["all/team/notes", "api/a", "old/a", "team/web/b"]


def test_a_subfolder_that_becomes_a_checkout_stays_searchable_once(tmp_path, root):
    index(root, write_tree(tmp_path / "all", {"api/a": "1"}))
    git_repo(tmp_path / "all/api", {})
    for _ in range(2):
        index(root)
        assert list(contents(root)) == ["api/a"]


def test_a_named_folder_is_one_repository_whatever_it_holds(tmp_path, root):
    git_repo(tmp_path / "all/api", {"a": "1"})
    index(root, toml='[[repo]]\nname = "one"\nsource = "all"')
    assert [(document.repo, document.path) for document in documents(root)] == [("one", b"api/a")]


TREE = ["a", "b.c", "x y ", "#h", "d/a", "d/b.c", "d/e/a", "d/e/d/b.c", "e/a", "e/d", "e/!n"]
parts = st.sampled_from(["a", "d", "e", "*", "**", "*.c", "?", "[a-d]", "x y\\ ", "\\#h", "\\!n"])
rules = st.builds(
    lambda start, steps, end: start + "/".join(steps) + end,
    st.sampled_from(["", "", "!", "/", "!/", "#"]),
    st.lists(parts, min_size=1, max_size=3),
    st.sampled_from(["", "", "/", "  ", "\r"]),
)
ignore_files = st.lists(rules, max_size=4).map("\n".join)


@pytest.fixture(scope="module")
def uncommitted():
    folder = write_tree(Path(tempfile.mkdtemp()), dict.fromkeys(TREE, ""))
    git(folder, "init", "--quiet", "--template=")
    yield folder
    shutil.rmtree(folder)


@settings(derandomize=True, deadline=None, max_examples=100)
@given(top=ignore_files, inner=ignore_files)
def test_ignore_rules_leave_the_files_that_git_leaves(uncommitted, top, inner):
    write_tree(uncommitted, {".gitignore": top, "d/.gitignore": inner})
    expected = git(uncommitted, "ls-files", "-z", "--others", "--exclude-standard").split("\0")[:-1]
    listing = list_folder(Source("r", str(uncommitted)), [], "", b"")
    assert sorted(path.decode() for path, _ in listing.versions) == sorted(expected)
