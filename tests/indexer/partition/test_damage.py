import errno
import itertools
import os
import shutil
import subprocess
import sys
from pathlib import Path

import msgpack
import pytest

from skerry.errors import DamagedError, FormatVersionError
from skerry.indexer.partition.check import check_index
from skerry.manifest import format as manifest_format
from skerry.shard.format.container import TRAILER
from skerry.storage import open_store
from support.indexes import contents, flip_bit, found, generation, index, search, shard_files
from support.repos import commit, git, git_repo, write_tree

TOML = """
files = {symbols = "none"}
indexing = {keepSeconds = 0, shardBytes = 5000}
repo = [{source = "a"}, {source = "b"}]
"""


def version(word):
    return {
        f"{repo}/f{n}": f"{word if n < 2 else 'same'} needle" for repo in "ab" for n in range(3)
    }


OLD, NEW = version("old"), version("new")


@pytest.fixture
def outdated(tmp_path, root):
    """An index of OLD, whose sources are now NEW."""
    write_tree(tmp_path, OLD)
    index(root, toml=TOML)
    write_tree(tmp_path, {path: text for path, text in NEW.items() if text != OLD[path]})
    return root


def problems(root):
    return [verdict.key for verdict in check_index(open_store(root)) if verdict.problem]


def assert_recovers(root):
    index(root, toml=TOML)
    assert contents(root) == NEW
    assert problems(root) == []
    files = [file for file in root.rglob("*") if file.is_file() and file.parent.name != "locks"]
    assert len(files) == len(generation(root).shards) + 2, "leftovers"


def test_killed_at_any_step_the_index_is_old_or_new_and_the_next_run_cleans_up(outdated):
    program = Path(__file__).with_name("killed_runs.py")
    command = [sys.executable, program, outdated, outdated.parent / "skerry.toml"]
    copies = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.split()
    states = []
    for copy in map(Path, copies):
        states.append([OLD, NEW].index(contents(copy)))
        assert generation(copy).problems == ()
        assert_recovers(copy)
    assert states == sorted(states)
    assert states.count(0) > 3 < states.count(1)


def test_a_write_that_fails_at_any_step_leaves_the_index_old_or_new(outdated, monkeypatch):
    sync = os.fsync
    for step in itertools.count():
        calls = itertools.count()

        def failing(handle, calls=calls, step=step):
            if next(calls) >= step:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            sync(handle)

        copy = shutil.copytree(outdated, outdated.with_name(f"copy{step}"))
        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", failing)
            try:
                index(copy, toml=TOML)
                break
            except OSError as error:
                assert error.errno == errno.ENOSPC
        assert contents(copy) in (OLD, NEW)
        assert_recovers(copy)
    assert step > 3


def test_on_a_disk_that_is_really_full_the_old_generation_serves(tmp_path, outdated):
    private = ["unshare", "--map-root-user", "--mount"]
    mount = "mkdir -p disk && mount -t tmpfs -o size=256k none disk"
    if (
        not shutil.which("unshare")
        or subprocess.run([*private, "sh", "-c", mount], cwd=tmp_path).returncode
    ):
        pytest.skip("cannot mount a small file system in a namespace")
    write_tree(tmp_path, {"a/large": os.urandom(400_000).hex()})
    script = f"""{mount} && cp -r index disk/
        "$0" -m skerry index --index disk/index --config skerry.toml --workers 1
        echo $? && cp -r disk/index after"""
    done = subprocess.run(
        [*private, "sh", "-c", script, sys.executable], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout == "2\n"
    assert done.stderr.endswith("No space left on device\n") and done.stderr.count("\n") == 1
    assert contents(tmp_path / "after") == OLD
    write_tree(tmp_path, {"a/large": None})
    assert_recovers(tmp_path / "after")


@pytest.mark.parametrize(
    "harm",
    [
        Path.unlink,
        lambda file: os.truncate(file, 0),
        lambda file: os.truncate(file, file.stat().st_size // 2),
        lambda file: flip_bit(file, 70),
    ],
)
@pytest.mark.parametrize("edited", [False, True])
def test_other_shards_answer_and_the_next_run_rebuilds_a_damaged_one(tmp_path, root, harm, edited):
    write_tree(tmp_path, NEW)
    index(root, toml=TOML)
    shared, sound = sorted(generation(root).shards, key=lambda shard: -len(shard.repos))
    harm(root / "shards" / shared.name)
    hits, complete = search(root, "needle")
    assert ([hit.repo for hit in hits], complete) == (["b", "b"], False)
    assert problems(root) == [f"shards/{shared.name}"]
    if edited:
        write_tree(tmp_path, {"a/f0": NEW["a/f0"]})
    report = index(root, tmp_path / "a", toml=TOML.partition("repo")[0])
    assert report.warnings[0].endswith("rebuilt it")
    assert sound in generation(root).shards
    assert_recovers(root)


def test_a_bit_flipped_in_any_section_gives_the_right_answer_or_an_incomplete_one(tmp_path, root):
    # Large enough that the sections lie in different checksummed pieces.
    text = "".join(f"def needle_{number:x}(): return 'word{number}'\n" for number in range(4000))
    index(root, write_tree(tmp_path / "r", {"a.py": text, "README.md": "needle_1f"}))
    [file] = shard_files(root)
    sound = file.read_bytes()
    directory, checksums, *_ = TRAILER.unpack(sound[-TRAILER.size :])
    unpacker = msgpack.Unpacker()
    unpacker.feed(sound[directory:checksums])
    sections = next(unpacker)["sections"].values()
    offsets = [start + size // 2 for start, size in sections if size]
    offsets += [0, 8, 12, directory, checksums, *range(len(sound) - TRAILER.size, len(sound), 4)]

    def answer():
        hits, complete = search(root, "needle_1f or sym:needle_abc")
        return [(hit.path, hit.score, hit.lines) for hit in hits], complete

    right, outcomes = answer(), set()
    for offset in offsets:
        flip_bit(file, offset)
        now = answer()
        assert now == right or now[1] is False
        assert problems(root) == [f"shards/{file.name}"]
        outcomes.add(now[1])
        file.write_bytes(sound)
    assert outcomes == {True, False}


def test_a_damaged_shard_is_not_copied_from(tmp_path, root):
    files = {f"f{number}": f"word{number}\n" * 9000 for number in range(3)}
    repo = git_repo(tmp_path / "r", files)
    toml = '[[repo]]\nsource = "r"\nbranches = ["*"]'
    index(root, toml=toml)
    [file] = shard_files(root)
    flip_bit(file, file.read_bytes().index(b"word1\nword1") + 25_000)
    git(repo, "branch", "side")
    commit(repo, {})
    index(root, toml=toml, compact=True)
    assert contents(root) == {f"r/{path}": text for path, text in files.items()}


def test_a_damaged_shard_whose_source_is_gone_stays_missing(tmp_path, root):
    index(root, write_tree(tmp_path / "r", {"a": "needle"}))
    shard_files(root)[0].unlink()
    shutil.rmtree(tmp_path / "r")
    assert index(root).warnings[0].endswith("could not be rebuilt")
    assert search(root, "needle") == ([], False)


def test_one_damaged_file_of_a_manifest_costs_nothing_and_is_mended(outdated):
    [file] = outdated.glob("manifests/*.manifest")
    flip_bit(file, 40)
    assert found(outdated, "old") == ["a/f0", "a/f1", "b/f0", "b/f1"]
    assert problems(outdated) == [f"manifests/{file.name}"]
    assert_recovers(outdated)


def test_a_wholly_damaged_manifest_makes_replies_incomplete_until_the_next_run(outdated):
    index(outdated, toml=TOML.replace("keepSeconds = 0", "keepSeconds = 99"))
    for file in outdated.glob(f"manifests/{generation(outdated).id}.*"):
        flip_bit(file, 40)
    hits, complete = search(outdated, "needle")
    assert (len(hits), complete) == (6, False)
    with pytest.raises(DamagedError, match="all of the index's sources"):
        index(outdated)
    assert "checksum" in index(outdated, toml=TOML).warnings[0]
    assert_recovers(outdated)


def test_an_index_of_a_newer_release_is_left_alone(tmp_path, root, monkeypatch):
    with monkeypatch.context() as patch:
        index(root, write_tree(tmp_path / "r", {"a": "text"}))
        manifest = manifest_format.decode(next(root.glob("manifests/*")).read_bytes(), "")
        patch.setattr(manifest_format, "VERSION", 2)
        for file in root.glob("manifests/*"):
            file.write_bytes(manifest_format.encode(manifest))
    before = sorted(root.rglob("*"))
    with pytest.raises(FormatVersionError):
        index(root, tmp_path / "r")
    assert sorted(root.rglob("*")) == before
