"""A plain folder holds what nobody chose to share, such as keys. Those are found by name only."""

import os
import stat
import subprocess
import sys

import pytest

from support.indexes import contents, found, generation, index
from support.repos import git_repo, write_tree


@pytest.fixture(autouse=True)
def usual_umask():
    before = os.umask(0o022)
    yield
    os.umask(before)


@pytest.fixture
def folder(tmp_path):
    names = ["main.py", "server.key", "README.md", "app/.env", ".env.local", ".env.example"]
    folder = write_tree(tmp_path / "r", dict.fromkeys(names, "# Title\n\nneedle hunter2\n"))
    (folder / "server.key").chmod(0o600)
    (folder / "README.md").chmod(0o400)
    return folder


def test_private_files_are_found_by_name_only(root, folder):
    assert index(root, folder).skipped == {"private": 4}
    assert found(root, "needle") == ["r/.env.example", "r/main.py"]
    assert found(root, "file:server.key") == ["r/server.key"]
    assert "readPrivate" in contents(root)["r/app/.env"]
    assert "hunter2" not in repr(generation(root).repositories)


def test_a_change_of_mode_is_followed(root, folder):
    index(root, folder)
    (folder / "server.key").chmod(0o640)
    (folder / "main.py").chmod(0o600)
    index(root, folder)
    assert found(root, "needle") == ["r/.env.example", "r/server.key"]


def test_a_rule_lets_them_be_read_and_only_they_are_indexed_again(root, folder):
    rule = '[[files.rule]]\npaths = ["*.key", "app/"]\nreadPrivate = %s\n'
    index(root, folder, toml=rule % "false")
    assert index(root, folder, toml=rule % "true").files == 2
    assert found(root, "needle") == ["r/.env.example", "r/app/.env", "r/main.py", "r/server.key"]
    assert index(root).unchanged == 1
    index(root, folder, toml=rule % "false")
    assert found(root, "needle") == ["r/.env.example", "r/main.py"]


def test_modes_say_nothing_where_all_new_files_are_private(root, folder):
    os.umask(0o077)
    assert index(root, folder).skipped == {"private": 2}


def test_what_is_committed_is_shared(tmp_path, root):
    checkout = git_repo(tmp_path / "r", {".env": "needle"})
    (checkout / ".env").chmod(0o600)
    index(root, checkout)
    assert found(root, "needle") == ["r/.env"]


@pytest.mark.parametrize("exists", [False, True])
def test_the_default_index_is_private_to_its_user(tmp_path, folder, exists):
    default = tmp_path / "data/skerry/index"
    if exists:
        default.mkdir(parents=True)
    environment = os.environ | {"XDG_DATA_HOME": str(tmp_path / "data")}
    for where in ([], ["--index", tmp_path / "shared"]):
        command = [sys.executable, "-m", "skerry", "index", "--workers=0", *where, folder]
        subprocess.run(command, env=environment, check=True, capture_output=True)
    assert stat.S_IMODE(default.stat().st_mode) == 0o700
    assert stat.S_IMODE((tmp_path / "shared").stat().st_mode) == 0o755
