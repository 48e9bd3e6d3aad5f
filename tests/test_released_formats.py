"""An index written by any release opens whole. Each folder in tests/data is one, never rebuilt.

They hold a git repository `api` with the branches main and next, whose changed.txt was edited
between two runs, and a plain folder `notes`.
"""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from skerry.embedded import Index
from skerry.indexer.partition.partition import newest_manifests
from skerry.shard.format.container import HEADER, VERSION
from skerry.storage import open_store

DATA = Path(__file__).parent / "data"


@pytest.fixture(params=sorted(path.name for path in DATA.glob("format-*")))
def root(request, tmp_path):
    return shutil.copytree(DATA / request.param, tmp_path / "index")


def test_the_current_format_has_a_sample():
    assert (DATA / f"format-{VERSION}").is_dir()


def test_everything_in_a_released_index_is_found(root):
    assert_everything_is_found(root)


def test_format_2_keeps_its_containers(tmp_path):
    with Index(shutil.copytree(DATA / "format-2", tmp_path / "index")) as index:
        symbols = index.outline("api", "router.py").symbols
        assert [(each.container, each.name) for each in symbols] == [
            ("", "Router"),
            ("Router", "dispatch"),
        ]


def test_format_2_keeps_its_capitals_numbers_and_names(tmp_path):
    with Index(shutil.copytree(DATA / "format-2", tmp_path / "index")) as index:
        assert [hit.path for hit in index.search("case:yes Router")] == ["router.py"]
        assert [hit.path for hit in index.search(r"\d{4}-\d\d-\d\d")] == ["f8.txt"]
        assert [hit.path for hit in index.search("sym:^dispatch$")] == ["router.py"]


def test_the_indexer_upgrades_an_old_index_whose_sources_are_gone(tmp_path):
    root = shutil.copytree(DATA / "format-1", tmp_path / "index")
    command = [sys.executable, "-m", "skerry", "index", "--index", root]
    before = answers_to_a_question(root)
    first = subprocess.run(command, capture_output=True, text=True)
    assert f"to format {VERSION}" in first.stdout
    (manifest,) = newest_manifests(open_store(str(root)))
    for shard in manifest.shards:
        _, version, _ = HEADER.unpack_from((root / "shards" / shard.name).read_bytes())
        assert version == shard.format == VERSION
    assert_everything_is_found(root)
    assert answers_to_a_question(root) == before != []
    assert "Upgraded" not in subprocess.run(command, capture_output=True, text=True).stdout


def answers_to_a_question(root):
    with Index(root) as index:
        found = index.search("which routers list needles", mode="question")
        return [(hit.path, hit.score, len(hit.lines)) for hit in found]


def assert_everything_is_found(root):
    with Index(root) as index:

        def paths(query, **options):
            found = index.search(query, **options)
            names = sorted(hit.path for hit in found)
            assert found.summary.complete
            return names

        assert paths("needle") == ["changed.txt", "list.txt", "next.txt", "router.py"]
        assert paths('"old needle"') == []
        assert paths("needle -branch:main repo:api") == ["next.txt"]
        assert paths("sym:dispatch lang:python meta.team:core stars:>4") == ["router.py"]
        assert paths("молоко") == ["list.txt"]
        assert paths("logo") == ["logo.bin"]
        assert paths("dispacth", mode="keyword", profile="bm25") == ["router.py"]
        assert paths("how are needles dispatched", mode="question") == paths("needle")
        assert len(paths("file:.")) == 14
        (repo,) = index.search_repositories("dispatch").repos
        assert (repo.repo, [page.path for page in repo.pages]) == ("api", [b"router.py"])


def test_a_released_index_passes_its_checks(root):
    check = subprocess.run([sys.executable, "-m", "skerry", "check", "--index", root])
    assert check.returncode == 0
