import json

import pytest
from click.testing import CliRunner

from skerry.cli.commands.status import command
from skerry.config import load_config
from skerry.frontend import status as status_module
from skerry.indexer.api import build_index
from support.cluster import frontend_of, shard_servers, wait_until
from support.repos import write_tree

BINARIES = ["a.bin", "b\x1b[2J.bin", "c.bin"]
CONFIG = '[[repo]]\nsource = "api"\n[[repo]]\nsource = "gone"\n'


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = write_tree(tmp_path_factory.mktemp("status"), {"skerry.toml": CONFIG})
    write_tree(folder / "api", {"main.txt": "needle\n"} | dict.fromkeys(BINARIES, "\0"))
    build_index(folder / "index", config=load_config(folder / "skerry.toml"), workers=0)
    return folder / "index"


def status(*flags):
    """The exit code, and the lines printed with their spacing made single."""
    result = CliRunner().invoke(command, [*map(str, flags)], standalone_mode=False)
    if result.exception:
        raise result.exception
    return result.return_value, [" ".join(line.split()) for line in result.stdout.splitlines()]


def test_an_index_is_described_with_what_failed(index):
    code, lines = status("--index", index)
    assert code == 0
    assert lines[1:3] == ["Repositories 1", "Files 4, with 7 B of text"]
    assert lines[-1].startswith("failed to index gone: ")


def test_skipped_files_are_listed_across_pages_with_safe_names(index, monkeypatch):
    monkeypatch.setattr(status_module, "SKIPPED_PAGE_BYTES", 1)
    lines = ["api/a.bin: binary", "api/b\\x1b[2J.bin: binary", "api/c.bin: binary"]
    assert status("--index", index, "--skipped") == (0, lines)
    *files, last = map(json.loads, status("--index", index, "--skipped", "--json")[1])
    assert [(file["type"], file["path"]) for file in files] == [("skipped", p) for p in BINARIES]
    assert (last["type"], last["skipped_count"], last["failed"][0]["repo"]) == ("status", 3, "gone")


def test_servers_and_copies_are_shown_as_they_are_lost(index):
    with shard_servers(index, 2, copies=2) as shards, frontend_of(index, shards) as frontend:

        def wait_for(line):
            wait_until(lambda: line in status("--server", frontend.grpc)[1], line)
            return status("--server", frontend.grpc)

        code, lines = wait_for("Copies 2 wanted, at least 2 loaded")
        generation = frontend.client.status().generation
        for shard in shards:
            assert any(line.startswith(f"{shard.grpc} serving {generation} 1 ") for line in lines)
        shards[0].kill()
        code, lines = wait_for(f"{shards[0].grpc} down - 0 0 B")
        assert code == 0
        assert "Copies 2 wanted, at least 1 loaded" in lines
        shards[1].kill()
        assert wait_for("not fully searchable: api")[0] == 3
