import subprocess

import pytest

from skerry.config import load_config
from skerry.indexer.api import build_index
from support.cluster import serving
from support.repos import commit, git_repo, write_tree
from support.zoekt import ALPHA, BETA, SECRET, TOKEN, ZoektApi

GO = """package sewing

// A needle, and é😀 another needle.
type Needle struct{}

func thread() {}



func last() {} // needle"""

PYTHON = """def find_needle(first,

                second):
    return "needle"
"""

CONFIG = f"""
[access]
anonymousRepos = ["example.com/*"]
[[access.token]]
name = "all"
file = "token"

[[repo]]
name = "{ALPHA}"
source = "{ALPHA}"
id = 11
stars = 500
public = true
branches = ["main", "dev"]
linkTemplate = "https://example.com/alpha/blob/{{commit}}/{{path}}#L{{line}}"
metadata = {{ team = "search" }}

[[repo]]
name = "{BETA}"
source = "{BETA}"
id = 22
fork = true

[[repo]]
name = "{SECRET}"
source = "secret"
id = 33
"""


@pytest.fixture(scope="session")
def zoekt_sources(tmp_path_factory):
    folder = tmp_path_factory.mktemp("zoekt")
    alpha = folder / ALPHA
    git_repo(alpha, {"needle.go": GO, "lib/hay.py": PYTHON})
    subprocess.run(["git", "-C", alpha, "checkout", "-qb", "dev"], check=True)
    commit(alpha, {"dev.txt": "a needle in progress\n"})
    subprocess.run(["git", "-C", alpha, "checkout", "-q", "main"], check=True)
    beta = {
        "notes.md": "a needle in a haystack\nof notes\n",
        "many.txt": "needle needle\n" * 30,
        "needles": "only the name\n",
    }
    git_repo(folder / BETA, beta)
    write_tree(folder / "secret", {"key.txt": "a needle to keep\n", "big.txt": "wide é\n" * 40_000})
    write_tree(folder, {"skerry.toml": CONFIG, "token": TOKEN})
    return folder


@pytest.fixture(scope="session")
def zoekt_server(zoekt_sources):
    config, index = zoekt_sources / "skerry.toml", zoekt_sources / "index"
    assert not build_index(str(index), config=load_config(config), workers=0).failures
    with serving(index, "--config", config) as server:
        yield server


@pytest.fixture(scope="session")
def skerry(zoekt_server):
    """A caller without a token."""
    client = ZoektApi(zoekt_server.grpc, zoekt_server.http)
    with client.channel:
        yield client


@pytest.fixture(scope="session")
def trusted(zoekt_server):
    client = ZoektApi(zoekt_server.grpc, zoekt_server.http, TOKEN)
    with client.channel:
        yield client
