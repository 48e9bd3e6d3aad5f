import os
import shutil

import pytest

from skerry.errors import DamagedError
from skerry.indexer.partition.check import check_index
from skerry.indexer.partition.partition import open_partition
from skerry.storage import LockedError, open_store
from support.indexes import contents, found, generation, index, search, shard_files
from support.repos import commit, git_repo, write_tree
from support.s3 import s3_server

NAMES = [f"r{number}" for number in range(9)]
TOML = "[indexing]\nkeepSeconds = 0\n" + "".join(f'[[repo]]\nsource = "{n}"\n' for n in NAMES)


@pytest.fixture
def expected(tmp_path):
    for name in NAMES:
        write_tree(tmp_path / name, {"f": f"needle {name}"})
    return {f"{name}/f": f"needle {name}" for name in NAMES}


def test_partitions_share_the_repositories_out(root, expected):
    shares = [index(root, toml=TOML, partition=(at, 3)).changed for at in range(3)]
    assert all(shares)
    assert sorted(name for share in shares for name in share) == NAMES
    assert found(root, "needle") == list(expected)


def test_while_n_changes_every_repository_is_there_exactly_once(tmp_path, root, expected):
    index(root, toml=TOML)
    for count in (3, 2, 4, 1):
        for at in [*reversed(range(count)), *range(count)]:
            index(root, toml=TOML, partition=(at, count))
            assert contents(root) == expected
        write_tree(tmp_path / "r1", {"f": str(count)})
        expected["r1/f"] = str(count)
        for at in range(count):
            index(root, toml=TOML, partition=(at, count))
        assert contents(root) == expected
    assert all(file.name.startswith("0-") for file in shard_files(root))
    assert generation(root).problems == ()


def test_a_second_writer_of_a_partition_is_refused_and_another_partition_s_is_not(root, expected):
    with open_partition(open_store(root), 0):
        with pytest.raises(LockedError, match=f"process {os.getpid()} .* partition-0"):
            index(root, toml=TOML, partition=(0, 2))
        assert index(root, toml=TOML, partition=(1, 2)).changed


def test_losing_a_partition_s_manifests_leaves_replies_incomplete_until_it_runs(root, expected):
    for at in (0, 1):
        index(root, toml=TOML, partition=(at, 2))
    for file in (root / "manifests").glob("0-*"):
        file.unlink()
    index(root, toml=TOML.replace('"\n', '"\nstars = 1\n'), partition=(1, 2))
    with pytest.raises(DamagedError, match="partition 0 has no manifest"):
        index(root)
    assert search(root, "needle")[1] is False
    index(root, toml=TOML, partition=(0, 2))
    assert found(root, "needle") == list(expected)


def test_an_index_in_a_bucket_is_built_updated_checked_and_repaired(tmp_path):
    repo = git_repo(tmp_path / "r", {"a": "needle", "b": "needle", "c": "", "d": "", "e": ""})
    with s3_server(tmp_path / "cache") as server:
        root = server.new_root()
        index(root, f"file://{repo}", workers=1)
        commit(repo, {"b": "other"})
        shutil.rmtree(tmp_path / "cache")
        assert index(root).files == 1
        assert found(root, "needle") == ["r/a"]

        store = open_store(root)
        key = store.list("shards")[0].key
        store.write(key, store.read(key)[::-1])
        assert [verdict.key for verdict in check_index(store) if verdict.problem] == [key]
        index(root)
        assert not any(verdict.problem for verdict in check_index(store))
        assert found(root, "needle") == ["r/a"]
