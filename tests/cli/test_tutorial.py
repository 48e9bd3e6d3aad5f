"""docs/tutorial.md, followed from top to bottom.

An `sh` block is run, and a `text` block is what the one before it must print. A `toml` block is
added to skerry.toml. The reader's world is played by free loopback ports, a code host on loopback
and a throwaway certificate authority. The first block, which installs Skerry, is not run.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack

import pytest
import trustme

from support.cluster import PATIENCE, ServerProcess, free_addresses
from support.git_server import git_server
from support.manual import page
from support.repos import git_repo, write_tree

HOST_TOKEN = "the-code-host's-token"
GIT_CONFIG = "[user]\nname = Test\nemail = test@example.com\n"


class Reader:
    """Somebody who types the tutorial's blocks, in the current folder."""

    def __init__(self, home, host_url, stack):
        self.grpc, self.http = free_addresses(2)
        self.running = {}
        self._host_url = host_url
        self._stack = stack
        program = f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m skerry "$@"\n'
        write_tree(home, {"bin/skerry": program, ".gitconfig": GIT_CONFIG})
        (home / "bin/skerry").chmod(0o755)
        self.environment = {
            "PATH": f"{home / 'bin'}:{os.environ['PATH']}",
            "HOME": str(home),
            "PYTHONPATH": os.environ.get("PYTHONPATH", ""),
            "GITHUB_TOKEN": HOST_TOKEN,
        }

    def on_loopback(self, block):
        for written, used in {
            "127.0.0.1:7070": self.grpc,
            "0.0.0.0:7070": self.grpc,
            "0.0.0.0:7080": self.http,
            "search.example.com:7070": self.grpc,
            "--tls ": "--tls-ca ca.crt ",
            "serve --index index\n": f"serve --index index --grpc {self.grpc} --http {self.http}\n",
            'kind = "github"\n': f'kind = "github"\nurl = "{self._host_url}"\n',
        }.items():
            block = block.replace(written, used)
        return block

    def run(self, block):
        ran = subprocess.run(
            ["sh", "-ec", block],
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=PATIENCE,
        )
        assert ran.returncode == 0, f"{block}\n{ran.stderr}"
        return ran.stdout

    def leave_running(self, block):
        """Starts the block's command in place of any earlier one of its kind, and waits for it."""
        _, command, *arguments = shlex.split(block, comments=True)
        if command in self.running:
            assert self.running[command].stop() == 0
        process = ServerProcess(command, *arguments, env=self.environment)
        self.running[command] = self._stack.enter_context(process)
        if command == "serve":
            assert process.grpc == self.grpc
        else:
            assert b"Unchanged" in process.process.stdout.readline()


@pytest.fixture
def reader(tmp_path, monkeypatch):
    git_repo(tmp_path / "host/acme/api", {"main.go": "package main\n"})
    monkeypatch.chdir(write_tree(tmp_path / "tutorial", {}))
    authority = trustme.CA()
    authority.cert_pem.write_to_path("ca.crt")
    certificate = authority.issue_cert("127.0.0.1")
    certificate.cert_chain_pems[0].write_to_path("search.crt")
    certificate.private_key_pem.write_to_path("search.key")
    with git_server(tmp_path / "host", HOST_TOKEN) as host, ExitStack() as stack:
        host.listing = [{"full_name": "acme/api", "private": True}]
        yield Reader(tmp_path / "home", host.url, stack)


@pytest.mark.skipif(not shutil.which("openssl"), reason="there is no openssl")
def test_the_tutorial_does_what_it_says(reader):
    blocks = re.findall(r"^```(\w+)\n(.*?)^```$", page("tutorial.md"), re.DOTALL | re.MULTILINE)
    assert blocks[0][1].startswith("make install\n")
    printed = None
    for language, written in blocks[1:]:
        block = reader.on_loopback(written)
        if language == "text":
            assert printed == block
        elif language == "toml":
            with open("skerry.toml", "a") as config:
                config.write(block + "\n")
        elif block.startswith("# Leave this running"):
            reader.leave_running(block)
        else:
            printed = reader.run(block)

    last_command = reader.on_loopback([text for kind, text in blocks if kind == "sh"][-1])
    as_team = reader.run(last_command.replace("guest.token", "team.token"))
    assert sorted(as_team.split()) == ["127.0.0.1/acme/api", "shop"]
