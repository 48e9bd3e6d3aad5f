"""Fixtures for the clients' tests: a small index, a server for it, and the command in process."""

import os
import sys
from dataclasses import dataclass

import pytest

from skerry.cli.main import main

ODD_PATH = os.fsdecode(b"caf\xe9 #%20\n\x1b[31m.txt")
BIG_LINES = 30_000

FILES = {
    "api": {
        "src/a.py": "import os\n\ndef needle():\n    return 1\n",
        "src/user.py": "one\ntwo\nthree\nneedle()\nfive\nsix\nseven\neight\nNEEDLE = needle\n",
        "src/pool.py": "class ConcurrentHashMap:\n    pass\n",
        "README.md": "# api\n\nParses YAML manifests.\n",
    },
    "web": {
        "notes.txt": "é😀 needles\n",
        "many.txt": "straw\n" * 15,
        "big.txt": "".join(f"hay {number} {'.' * 40}\n" for number in range(BIG_LINES)),
        ODD_PATH: "oddity \x1b]0;title\x07 \x9b2J\n",
    },
}


@pytest.fixture(scope="session")
def sample_index(tmp_path_factory):
    from skerry.indexer.api import build_index
    from support.repos import write_tree

    folder = tmp_path_factory.mktemp("sample")
    for name, files in FILES.items():
        write_tree(folder / name, files)
    build_index(str(folder / "index"), [str(folder / name) for name in FILES], workers=0)
    return str(folder / "index")


@pytest.fixture(scope="session")
def sample_server(sample_index):
    from support.cluster import serving

    with serving(sample_index) as server:
        yield server.grpc


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def lines(self):
        return self.out.splitlines()


@pytest.fixture
def skerry(monkeypatch, capsysbinary, tmp_path):
    """Runs the command in this process, in an empty folder and without the user's settings."""
    for name in [name for name in os.environ if name.startswith("SKERRY_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["skerry", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        return Ran(ending.value.code, *map(os.fsdecode, capsysbinary.readouterr()))

    return run
