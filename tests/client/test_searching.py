"""The same cases through a server and embedded, and the docs' examples."""

import os
import runpy
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import skerry
from skerry import errors
from skerry.client import AsyncClient, Client, Line
from skerry.embedded import Index, build
from support.manual import examples
from support.repos import write_tree
from support.sample import BIG_LINES, FILES, ODD_PATH

DOCUMENTED_ADDRESS = "127.0.0.1:7070"


@pytest.fixture(scope="module", params=["server", "embedded"])
def searcher(request, sample_index, sample_server):
    with Client(sample_server) if request.param == "server" else Index(sample_index) as opened:
        yield opened


def test_the_definition_comes_first_and_the_summary_follows(searcher):
    results = searcher.search("needle", explain=True)
    first, *others = results
    assert (first.repo, first.path, first.ranked) == ("api", "src/a.py", True)
    assert first.lines == [Line(3, "def needle():", ((4, 10),), False, False)]
    assert first.details["symbol"]["order"] == 0
    assert all(first.score >= hit.score for hit in others)
    assert (results.summary.complete, results.summary.file_count) == (True, 3)


def test_ranges_count_bytes_and_matches_are_text(searcher):
    [line] = next(searcher.search("needles")).lines
    assert (line.ranges, line.matches) == (((7, 14),), ["needles"])


def test_a_file_larger_than_a_message_arrives_whole(searcher):
    [hit] = searcher.search("hay", all=True)
    assert [line.number for line in hit.lines] == list(range(1, BIG_LINES + 1))
    assert searcher.read_file("web", "big.txt") == FILES["web"]["big.txt"]


def test_a_path_that_is_not_utf8_is_fetched_by_what_was_returned(searcher):
    [hit] = searcher.search("oddity")
    assert hit.path == ODD_PATH
    assert searcher.read_file(hit.repo, hit.path) == FILES["web"][ODD_PATH]


def test_repositories_are_listed_searched_and_counted(searcher):
    assert [repo.name for repo in searcher.list_repositories()] == ["api", "web"]
    assert [repo.name for repo in searcher.list_repositories("^w")] == ["web"]
    assert [found.repo for found in searcher.search_repositories("yaml", limit=1).repos] == ["api"]
    assert searcher.status().repositories == 2
    results = searcher.search("type:repo straw")
    assert (list(results), results.repos) == ([], ["web"])


def test_mistakes_raise_plain_errors(searcher):
    with pytest.raises(errors.RequestError, match="literal"):
        list(searcher.search("run("))
    with pytest.raises(errors.RequestError, match="did you mean 'limit'"):
        searcher.search("x", limt=1)
    with pytest.raises(errors.RequestError, match="not valid UTF-8"):
        searcher.search("\udcff")
    with pytest.raises(errors.RequestError, match="oder"):
        searcher.search_repositories(oder="stars")
    with pytest.raises(errors.NotFoundError, match="absent"):
        searcher.read_file("api", "absent")


def test_threads_share_one_and_abandoned_searches_free_their_places(searcher):
    def first_path(_):
        with searcher.search("needle", all=True) as results:
            return next(results).path

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(first_path, range(60))) == {"src/a.py"}


async def test_the_trio_client_has_the_same_methods(sample_server):
    async with AsyncClient(sample_server) as client:
        async with client.search("hay", all=True) as results:
            assert [len(hit.lines) async for hit in results] == [BIG_LINES]
        assert results.summary.complete
        assert await client.read_file("web", ODD_PATH) == FILES["web"][ODD_PATH]
        assert [repo.name for repo in await client.list_repositories("^w")] == ["web"]
        assert (await client.search_repositories("yaml")).repos[0].repo == "api"
        assert (await client.status()).repositories == 2


def test_a_missing_index_is_an_error_and_is_not_created(tmp_path):
    with pytest.raises(errors.SkerryError, match="no index"):
        Index(tmp_path / "absent")
    assert not (tmp_path / "absent").exists()


def test_a_closed_index_says_so(sample_index):
    with Index(sample_index) as index:
        results = index.search("needle")
    with pytest.raises(errors.UnavailableError, match="closed"):
        list(results)


def test_building_raises_for_a_source_that_fails(tmp_path):
    with pytest.raises(errors.SkerryError, match="absent"):
        build(tmp_path / "index", [tmp_path / "absent"])


def test_the_embedded_example_runs_as_a_plain_script(tmp_path):
    write_tree(tmp_path / "my-project", FILES["api"])
    (tmp_path / "example.py").write_text(examples("python.md", "python")[0])
    printed = subprocess.check_output([sys.executable, "example.py"], cwd=tmp_path, text=True)
    assert printed.splitlines() == ["my-project src/a.py [3]", "my-project src/user.py [4, 9]"]


def test_the_client_examples_run(sample_server, tmp_path, capsys):
    expected = ["api/src/a.py:3: def needle():", "notes.txt", "did you mean"]
    for example, words in zip(examples("python.md", "python")[1:], expected, strict=True):
        script = tmp_path / "example.py"
        script.write_text(example.replace(DOCUMENTED_ADDRESS, sample_server))
        runpy.run_path(str(script))
        assert words in capsys.readouterr().out


@pytest.mark.skipif(not shutil.which("npm"), reason="node and npm are not installed")
def test_the_node_example_needs_only_the_shipped_proto_files(sample_server, pytestconfig, tmp_path):
    [commands] = [text for text in examples("api.md", "sh") if text.startswith("npm install")]
    install = commands.splitlines()[0].split()
    # Kept between runs, under the pinned versions, so that only the first needs the network.
    cache = getattr(pytestconfig, "cache", None)
    folder = cache.mkdir("".join(install).replace("/", "")) if cache else tmp_path
    if not (folder / "installed").exists():
        quiet = ["--ignore-scripts", "--no-audit", "--no-fund", "--fetch-retries=0"]
        npm = subprocess.run([*install, *quiet, "--prefix", folder], capture_output=True, text=True)
        if npm.returncode and "network" in npm.stderr and not os.environ.get("CI"):
            pytest.skip("npm cannot reach its registry")
        assert npm.returncode == 0, npm.stderr
        (folder / "installed").touch()
    (folder / "search.js").write_text(examples("api.md", "js")[0])
    protos = Path(skerry.__file__).with_name("proto")

    def node(query):
        command = ["node", folder / "search.js", protos, sample_server, query]
        return subprocess.run(command, capture_output=True, text=True)

    lines = node("needle").stdout.splitlines()
    assert (lines[0], lines[-1]) == ("api/src/a.py:3:def needle():", "complete: true, exact: true")
    mistaken = node("run(")
    assert mistaken.returncode == 2
    assert "literal" in mistaken.stderr
