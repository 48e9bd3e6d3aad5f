"""`skerry search`, answered by the same user's `skerry serve`, and the same search without it."""

import os
import pty
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from skerry.cli.handover import protocol
from skerry.cli.handover.client import hand_over
from support.cluster import PATIENCE, serving, wait_until
from support.indexes import index
from support.repos import git_repo, write_tree
from support.sample import FILES

SEARCH = [sys.executable, "-m", "skerry", "search"]


@contextmanager
def short_folder():
    """For sockets, whose paths must be shorter than pytest's."""
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        yield folder


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("home")
    git_repo(folder / "api", FILES["api"])
    write_tree(folder / "web", FILES["web"])
    index(folder / "index", folder / "api", folder / "web")
    (folder / "served.toml").write_text("")
    return folder


@pytest.fixture(scope="module")
def server(home):
    with short_folder() as sockets:
        flags = "--config", home / "served.toml", "--workers", 2
        env = {"SKERRY_SOCKET_DIR": sockets}
        with serving(home / "index", *flags, env=env) as process:
            process.sockets = sockets
            yield process


@pytest.fixture(autouse=True)
def surroundings(skerry, server, home, monkeypatch):
    monkeypatch.setenv("SKERRY_SOCKET_DIR", server.sockets)
    monkeypatch.setenv("SKERRY_INDEX", str(home / "index"))
    monkeypatch.setenv("SKERRY_CONFIG", str(home / "served.toml"))
    monkeypatch.setattr("skerry.cli.handover.client.PATIENCE_SECONDS", PATIENCE)


@pytest.fixture
def compare(skerry, capsysbinary, monkeypatch):
    """Asserts that the server answers a search as this process does, and returns the output."""

    def steady(text):
        return re.sub(r'"(elapsed_ms|request_id)":[^,]*', "", text)

    def run(*arguments):
        code = hand_over(list(arguments))
        out, err = map(os.fsdecode, capsysbinary.readouterr())
        with monkeypatch.context() as patch:
            patch.setenv("SKERRY_SOCKET_DIR", "")
            alone = skerry("search", *arguments)
        assert (code, steady(out), err) == (alone.code, steady(alone.out), alone.err), arguments
        return out

    return run


def test_output_notes_and_exit_codes_are_the_same(compare):
    for arguments in [
        ["needle"],
        ["--json", "needle"],
        ["-0", "oddity"],
        ["--color=always", "--heading", "-C1", "é😀 or oddity"],
        ["needle", "OR", "straw"],
        ["straw"],
        ["-q", "needle"],
        ["("],
        ["\udcff"],
        ["-l", "--json", "needle"],
    ]:
        compare(*arguments)
    assert len(compare("-m0", "hay")) > 1_000_000


def test_the_folder_and_the_environment_are_the_clients(compare, home, monkeypatch):
    monkeypatch.chdir(home / "api/src")
    assert compare("--here", "--vimgrep", "def.needle") == "a.py:3:1:def needle():\n"
    assert compare("-l", "-e", "YAML", "..") == "../README.md\n"
    monkeypatch.setenv("HOME", str(home))
    monkeypatch.delenv("SKERRY_CONFIG")
    monkeypatch.setenv("SKERRY_SERVER", "not an address")
    for root in ("../../index/", "~/index"):
        flags = [f"--index={root}", "--config", "../../served.toml", "--hyperlink=always"]
        assert "\x1b]8;;file://" in compare(*flags, "--here", "needle", "../src")


def test_a_terminal_gets_colours_and_links_and_nothing_heavy_is_imported(home):
    def on_terminal(**environment):
        ours, theirs = pty.openpty()
        command = [sys.executable, "-X", "importtime", *SEARCH[1:], "def.needle"]
        env = os.environ | {"TERM": "xterm-kitty", "NO_COLOR": ""} | environment
        ran = subprocess.run(command, stdout=theirs, stderr=subprocess.PIPE, text=True, env=env)
        os.close(theirs)
        with open(ours, "rb", buffering=0) as terminal:
            return terminal.read(65536), imported(ran.stderr)

    bare = [sys.executable, "-X", "importtime", "-c", "import runpy"]
    always = imported(subprocess.run(bare, capture_output=True, text=True).stderr)
    shown, modules = on_terminal()
    assert b"\x1b[1;31mdef needle" in shown
    assert b"\x1b]8;;file://" in shown
    assert {name for name in modules - always if not name.startswith("skerry")} <= {"_socket"}
    assert b"\x1b" not in on_terminal(NO_COLOR="1")[0]


def test_without_a_server_a_search_imports_only_its_own_way(server):
    def modules(*flags):
        command = [sys.executable, "-X", "importtime", *SEARCH[1:], *flags, "def.needle"]
        env = os.environ | {"SKERRY_SOCKET_DIR": "", "SKERRY_CONFIG": ""}
        ran = subprocess.run(command, capture_output=True, text=True, env=env, check=True)
        return imported(ran.stderr)

    alone, remote = modules(), modules("--server", server.grpc)
    assert "numpy" in alone
    assert not alone & {"grpc", "asyncio", "starlette", "prometheus_client", "skerry.indexer"}
    assert "grpc" in remote
    assert not remote & {"numpy", "trio", "re2", "skerry.config", "skerry.indexer"}


def imported(importtime):
    return set(re.findall(r"^import time: +\d+ \| +\d+ \| +(\S+)$", importtime, re.MULTILINE))


@pytest.mark.parametrize(("ending", "code"), [("pipe", 0), ("ctrl-c", 130)])
def test_a_client_that_leaves_ends_quietly_and_frees_the_server(server, ending, code):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*SEARCH, "-m0", "hay"], **pipes) as process:
        process.stdout.readline()
        if ending == "pipe":
            process.stdout.close()
        else:
            process.send_signal(signal.SIGINT)
        assert (process.communicate()[1].strip(), process.wait()) == (b"", code)
    wait_until(lambda: server.metric("searches_running") + server.metric("searches_stalled") == 0)


def test_a_server_that_might_answer_otherwise_is_passed_over(home, monkeypatch, capsysbinary):
    def is_answered(*flags):
        return hand_over([*map(str, flags), "-q", "needle"]) is not None

    assert is_answered()
    assert not is_answered("--help")
    assert not is_answered("--no-such-flag")
    assert not is_answered("--config", shutil.copy(home / "served.toml", home / "other.toml"))
    assert not is_answered("--config", "/dev/stdin")
    # The client takes the last --index for the index, but here it is a pattern.
    assert not is_answered("--index", home / "api", "-e", f"--index={home / 'index'}")
    with monkeypatch.context() as patch:
        patch.delenv("SKERRY_CONFIG")
        assert not is_answered()
    with monkeypatch.context() as patch:
        patch.setattr(protocol, "INSTALLATION", ("/elsewhere", *protocol.INSTALLATION[1:]))
        assert not is_answered()
    with monkeypatch.context() as patch:
        patch.setattr(os, "geteuid", lambda: os.getuid() + 1)
        assert not is_answered()
    assert capsysbinary.readouterr() == (b"", b"")


def test_a_stopped_server_is_not_waited_for(skerry, server, monkeypatch):
    monkeypatch.setattr("skerry.cli.handover.client.PATIENCE_SECONDS", 0.05)
    with server.paused():
        assert skerry("search", "-l", "def.needle").lines == ["api/src/a.py"]


def test_an_edit_of_the_config_or_the_index_counts_at_once(skerry, home):
    index(home / "index", write_tree(home / "late", {"a": "latecomer", "b": "latecomer"}))
    assert len(skerry("search", "latecomer").lines) == 2
    wait_until(lambda: hand_over(["-q", "latecomer"]) == 0)
    (home / "served.toml").write_text("[ranking]\nlimit = 1\n")
    assert len(skerry("search", "latecomer").lines) == 1
    (home / "served.toml").write_text("")
    wait_until(lambda: hand_over(["-q", "latecomer"]) == 0)


def test_a_server_that_dies_is_passed_over_unless_it_has_printed(skerry, home, monkeypatch):
    def die_after(listener, messages):
        with listener.accept()[0] as connection, suppress(OSError):
            size = int.from_bytes(connection.recv(protocol.HEADER_BYTES))
            connection.recv(size, socket.MSG_WAITALL)
            connection.sendall(messages)

    received = protocol.encode(protocol.RECEIVED)
    with short_folder() as sockets, socket.socket(socket.AF_UNIX) as listener:
        monkeypatch.setenv("SKERRY_SOCKET_DIR", sockets)
        listener.bind(f"{sockets}/{protocol.socket_prefix(str(home / 'index'))}1")
        assert hand_over(["needle"]) is None
        listener.listen()
        for messages in (b"HTTP/1.1 400 Bad Request\r\n", received):
            threading.Thread(target=die_after, args=(listener, messages)).start()
            assert hand_over(["needle"]) is None
        half = received + protocol.encode(protocol.OUTPUT, b"half\n")
        threading.Thread(target=die_after, args=(listener, half)).start()
        ran = skerry("search", "needle")
        assert (ran.code, ran.out, "stopped before the end" in ran.err) == (2, "half\n", True)


def test_the_socket_is_private_and_goes_with_its_server(server, home, monkeypatch):
    os.chmod(server.sockets, 0o755)
    assert hand_over(["-q", "needle"]) is None
    os.chmod(server.sockets, 0o700)
    with short_folder() as parent:
        sockets = Path(parent, "sockets")
        monkeypatch.setenv("SKERRY_SOCKET_DIR", str(sockets))
        monkeypatch.delenv("SKERRY_CONFIG")
        with serving(home / "index", env={"SKERRY_SOCKET_DIR": str(sockets)}) as other:
            assert sockets.stat().st_mode & 0o777 == 0o700
            with subprocess.Popen([*SEARCH, "-m0", "hay"], stdout=subprocess.PIPE) as reader:
                reader.stdout.read(1)
                other.process.send_signal(signal.SIGINT)
                assert other.process.wait(PATIENCE) == 0
                reader.kill()
            assert list(sockets.iterdir()) == []
