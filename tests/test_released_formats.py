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
from skerry.shard.format.container import VERSION

DATA = Path(__file__).parent / "data"


@pytest.fixture(params=sorted(path.name for path in DATA.glob("format-*")))
def root(request, tmp_path):
    return shutil.copytree(DATA / request.param, tmp_path / "index")


def test_the_current_format_has_a_sample():
    assert (DATA / f"format-{VERSION}").is_dir()


def test_everything_in_a_released_index_is_found(root):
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
        assert len(paths("file:.")) == 14
        (repo,) = index.search_repositories("dispatch").repos
        assert (repo.repo, [page.path for page in repo.pages]) == ("api", [b"router.py"])


def test_a_released_index_passes_its_checks(root):
    check = subprocess.run([sys.executable, "-m", "skerry", "check", "--index", root])
    assert check.returncode == 0
