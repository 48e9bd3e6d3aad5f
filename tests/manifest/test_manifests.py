import shutil
import struct
import zlib
from dataclasses import replace
from pathlib import Path

import msgpack
import pytest

from skerry.errors import DamagedError, FormatVersionError, NotFoundError, UnavailableError
from skerry.manifest import current_id, load_generation
from skerry.manifest.files import ManifestName, write_manifest
from skerry.manifest.format import (
    Failure,
    Holding,
    Manifest,
    RepoRecord,
    ShardRecord,
    decode,
    encode,
)
from skerry.model.generation import Branch, Repository, ShardEntry
from skerry.storage import open_store

API = Repository(
    "api",
    id=7,
    stars=120,
    boost=-5,
    branches=(Branch(b"main", "a" * 40), Branch(b"caf\xe9", "b" * 40)),
    description="An API",
    url="https://example.com/api",
    link_template="https://example.com/api/{commit}/{path}#L{line}",
    fork=True,
    archived=True,
    public=True,
    sdk=True,
    forks=3,
    downloads=0,
    quality=0.4,
    metadata={"team": "core"},
    created=1,
    updated=2,
    indexed=3,
    files=4,
    text_bytes=5,
)
FULL = Manifest(
    partition=0,
    number=2,
    published=1000.5,
    siblings=(),
    shards=(ShardRecord("a.shard", 99, 6, 9, {"api": Holding(4, 5, 115)}, (1, 3)),),
    repos={"api": RepoRecord(API, 1, b"memo")},
    failures=(Failure("web", "gone", 12),),
    retired={"old.shard": 999.0},
)


def sealed(version, body):
    framed = b"SKERRYMF" + struct.pack("<I", version) + msgpack.packb(body)
    return framed + struct.pack("<I", zlib.crc32(framed))


def holding(partition, number, *names, claim=0, siblings=()):
    shard = ShardRecord(f"{partition}-{number}", 1, 1, 1, dict.fromkeys(names, Holding(1, 1)))
    repos = {name: RepoRecord(Repository(name, stars=partition), claim) for name in names}
    return Manifest(partition, number, 100.0 + number, siblings, (shard,), repos)


@pytest.fixture
def store(tmp_path):
    return open_store(tmp_path)


def files_of(store, manifest):
    return [Path(store.root, key) for key in ManifestName.of(manifest).keys]


def test_a_manifest_of_format_1_opens():
    kept = (Path(__file__).parent / "format-1.manifest").read_bytes()
    assert decode(kept, "m") == FULL == decode(encode(FULL), "m")


def test_every_flipped_bit_and_every_truncation_is_damage():
    data = encode(FULL)
    flips = (
        data[:at] + bytes([data[at] ^ 1 << bit]) + data[at + 1 :]
        for at in range(len(data))
        for bit in range(8)
    )
    for broken in (*flips, *(data[:end] for end in range(len(data)))):
        with pytest.raises(DamagedError):
            decode(broken, "m")


def test_a_newer_format_is_not_called_damage(store):
    for file in files_of(store, FULL):
        store.write(f"manifests/{file.name}", sealed(2, "anything"))
    with pytest.raises(FormatVersionError, match="upgrade"):
        load_generation(store)


def test_keys_that_a_later_release_adds_are_ignored():
    body = {"number": 3, "new": 1, "repos": {"a": {"repository": {"name": "a", "new": 2}}}}
    assert decode(sealed(1, body), "m") == Manifest(
        number=3, repos={"a": RepoRecord(Repository("a"))}
    )


@pytest.mark.parametrize("body", [[], {"shards": [{}]}, {"repos": {"a": 1}}, {"failures": 1}])
def test_a_body_of_the_wrong_shape_is_damage(body):
    with pytest.raises(DamagedError):
        decode(sealed(1, body), "m")


def test_a_generation_is_loaded_by_its_id_after_newer_ones_are_published(store):
    write_manifest(store, FULL)
    first = current_id(store)
    write_manifest(store, holding(0, 10, "web"))
    old = load_generation(store, first)
    assert (old.id, old.repositories) == (first, {"api": API})
    assert old.shards == (ShardEntry("a.shard", 99, ("api",), (1, 3)),)
    assert old.failures == (("web", "gone"),)
    assert list(load_generation(store).repositories) == ["web"]


@pytest.mark.parametrize("id", ["0-9-1", "../../x", ""])
def test_an_unknown_id_is_not_found(store, id):
    write_manifest(store, FULL)
    with pytest.raises(NotFoundError):
        load_generation(store, id)


def test_an_empty_folder_is_no_index(store):
    with pytest.raises(UnavailableError, match="no index"):
        load_generation(store)


def test_an_index_built_again_does_not_repeat_an_id(store):
    write_manifest(store, FULL)
    first = current_id(store)
    shutil.rmtree(Path(store.root, "manifests"))
    write_manifest(store, replace(FULL, published=2000.0))
    assert current_id(store) != first


@pytest.mark.parametrize("which", [0, 1])
@pytest.mark.parametrize("harm", [Path.unlink, lambda file: file.write_bytes(b"x")])
def test_either_file_of_a_manifest_is_enough(store, which, harm):
    write_manifest(store, holding(0, 1, "old"))
    write_manifest(store, FULL)
    harm(files_of(store, FULL)[which])
    loaded = load_generation(store)
    assert (list(loaded.repositories), loaded.problems) == (["api"], ())


def test_with_both_files_damaged_the_previous_manifest_answers_with_a_problem(store):
    older = holding(0, 1, "old")
    write_manifest(store, older)
    write_manifest(store, FULL)
    for file in files_of(store, FULL):
        file.write_bytes(encode(older))
    loaded = load_generation(store)
    assert list(loaded.repositories) == ["old"]
    assert len(loaded.problems) == 1


def test_a_partition_that_has_vanished_is_a_problem(store):
    write_manifest(store, holding(0, 1, "a", siblings=(1,)))
    assert load_generation(store).problems == ("partition 1 has no manifest",)


def test_a_repository_in_two_partitions_counts_once_under_the_higher_claim(store):
    write_manifest(store, holding(0, 1, "moved", "stays"))
    write_manifest(store, holding(1, 1, "moved", claim=1))
    loaded = load_generation(store)
    assert [shard.repos for shard in loaded.shards] == [("stays",), ("moved",)]
    assert loaded.repositories["moved"].stars == 1
