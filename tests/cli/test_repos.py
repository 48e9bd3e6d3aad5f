"""`skerry repos`, and page steps over the wire, on an index built from folders and config."""

import json
from http.client import HTTPConnection
from urllib.parse import urlencode

import pytest

from skerry.config import load_config
from skerry.indexer.api import build_index
from support.cluster import serving
from support.frontends import publish
from support.repos import write_tree
from support.shards import document

FILES = {
    "loader/pyproject.toml": '[project]\ndescription = "Reads YAML \\u001b[31m"\n',
    "loader/LICENSE": "MIT\n",
    "loader/load.py": 'class YamlLoader:\n    """Builds objects from a needle."""\n',
    "web/README.md": "# web\n\nServes pages.\n\nIts settings are YAML, like a needle.\n",
    "std/codec.py": "def yaml_dump(needle):\n    pass\n",
    "skerry.toml": """
        [indexing]
        shardBytes = 1
        [[repo]]
        name = "loader"
        source = "loader"
        stars = 5
        [[repo]]
        name = "web"
        source = "web"
        stars = 50
        [[repo]]
        name = "std"
        source = "std"
        sdk = true
    """,
}


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = write_tree(tmp_path_factory.mktemp("repos"), FILES)
    build_index(folder / "index", config=load_config(folder / "skerry.toml"), workers=0)
    return folder / "index"


@pytest.fixture(scope="module")
def server(index):
    with serving(index, "--servers", "2") as running:
        yield running


def objects(text):
    return [json.loads(line) for line in text.splitlines()]


def test_a_repository_is_shown_with_its_description_and_pages(skerry, index):
    ran = skerry("repos", "--index", index, "--order", "stars", "yaml")
    assert ran.code == 0
    assert [line.split() for line in ran.lines] == [
        ["0", "std", "[standard", "library]"],
        ["codec.py:1"],
        ["50", "web", "Serves", "pages."],
        ["5", "loader", "Reads", "YAML", "\\x1b[31m"],
        ["load.py:1", "YamlLoader"],
    ]


def test_explain_gives_the_figures_behind_the_score(skerry, index):
    out = skerry("repos", "--index", index, "--explain", "serves").out
    assert "the best of name 0.000, description 0.890, readme 0.732, api 0.000" in out
    assert "overall 0.433: quality 0.200, usage 0.667" in out


def test_no_match_and_mistakes_have_their_exit_codes(skerry, index):
    assert skerry("repos", "--index", index, "absent").code == 1
    ran = skerry("repos", "--index", index, "--order", "likes")
    assert (ran.code, "'stars'" in ran.err) == (2, True)


def test_a_listing_runs_past_the_largest_page(skerry, tmp_path):
    names = [f"r{number:03}" for number in range(450)]
    root = publish(tmp_path / "many", [document("a", "x", name) for name in names])
    assert [line.split()[1] for line in skerry("repos", "--index", root).lines] == names
    ran = skerry("repos", "--index", root, "--json", "--offset", 7, "--limit", 210)
    assert [line["repo"] for line in objects(ran.out)[:-1]] == names[7:217]


def test_a_lost_shard_makes_the_answer_incomplete(skerry, tmp_path):
    root = publish(tmp_path / "lost", [document("README", "yaml", name) for name in "ab"], 2)
    min((root / "shards").iterdir()).unlink()
    ran = skerry("repos", "--index", root, "yaml")
    assert (ran.code, [line.split()[1] for line in ran.lines]) == (3, ["b"])
    assert "missing from a" in ran.err


def test_a_cluster_answers_as_the_index_does_over_grpc_and_http(skerry, index, server):
    for query, names in {'"a needle"': ["web"], "yaml objects": ["loader", "std", "web"]}.items():
        *expected, _ = objects(skerry("repos", "--index", index, "--json", query).out)
        assert sorted(line["repo"] for line in expected) == names
        *found, done = objects(skerry("repos", "--server", server.grpc, "--json", query).out)
        assert (found, done["type"], done["complete"]) == (expected, "done", True)
        connection = HTTPConnection(server.http.removeprefix("http://"))
        connection.request("GET", "/api/v1/repos?" + urlencode({"q": query}))
        assert objects(connection.getresponse().read().decode())[:-1] == expected
        connection.close()


def test_page_steps_travel_to_shard_servers(skerry, server):
    ran = skerry(
        *("search", "--server", server.grpc, "-l", "--flush-wall-time-ms", 60_000),
        *("--sort-by", "_eval([(lang:python):2]):desc,stars:asc", "--also", "MIT"),
        *("--pinned-hits", "loader/pyproject.toml:2", "--hidden-hits", "web/README.md", "needle"),
    )
    assert ran.lines == [
        "std/codec.py",
        "loader/pyproject.toml",
        "loader/load.py",
        "loader/LICENSE",
    ]
