import itertools
import random
import subprocess
from dataclasses import replace

import pytest

from skerry.embedded import Index
from skerry.manifest import load_generation
from skerry.model.document import Trait
from skerry.storage import open_store
from support.indexes import contents, documents, found, generation, index, search, shard_files
from support.repos import commit, git, git_repo, write_tree

FILES = {f"f{number}.py": f"def needle_{number}(): pass\n" for number in range(20)}
COLLECT = "[indexing]\nkeepSeconds = 0\n"


@pytest.mark.parametrize("command", ["status", "pack-refs --all", "switch --detach"])
def test_an_unchanged_repository_starts_no_program_and_writes_nothing(
    tmp_path, root, monkeypatch, command
):
    repo = git_repo(tmp_path / "r", FILES)
    git(repo, *command.split())
    index(root, repo)
    before = generation(root).id
    monkeypatch.setattr(subprocess, "Popen", None)
    assert index(root, repo, workers=2).unchanged == 1
    assert generation(root).id == before


def test_a_commit_is_seen_whether_refs_are_packed_or_loose(tmp_path, root):
    repo = git_repo(tmp_path / "r", {"a": ""})
    for text, packed in enumerate([True, True, False, False]):
        commit(repo, {"a": str(text)})
        if packed:
            git(repo, "pack-refs", "--all")
        index(root, repo)
        assert contents(root) == {"r/a": str(text)}


@pytest.mark.parametrize(("make", "change"), [(git_repo, commit), (write_tree, write_tree)])
def test_a_change_writes_only_the_changed_file(tmp_path, root, make, change):
    source = make(tmp_path / "r", FILES)
    index(root, source)
    [large] = generation(root).shards
    change(source, {"f1.py": "changed\n", "f2.py": None})
    assert index(root, source).files == 1
    kept, _ = generation(root).shards
    assert (kept.name, len(kept.superseded)) == (large.name, 2)
    assert found(root, "needle_[12]\\b|changed") == ["r/f1.py"]


def test_stars_and_scores_reorder_results_and_rewrite_no_shard(tmp_path, root):
    def order(toml, **options):
        index(root, toml=toml + COLLECT, **options)
        return [hit.repo for hit in search(root, "needle")[0]]

    for name in "ab":
        write_tree(tmp_path / name, {"f": "needle"})
    both = '[[repo]]\nsource = "a"\nstars = 5\n[[repo]]\nsource = "b"\n'
    assert order(both) == ["a", "b"]
    shards = shard_files(root)
    assert order(both + "stars = 6\n") == ["b", "a"]
    assert order('[[repo]]\nsource = "b"\nstars = 6\n[ranking.repoScores]\na = 2\n') == ["a", "b"]
    assert order(both + "stars = 9\n") == ["b", "a"]
    assert shard_files(root) == shards
    assert order(both + "stars = 9\n", compact=True) == ["b", "a"]
    assert shard_files(root) != shards


@pytest.mark.parametrize("make", [git_repo, write_tree])
def test_changed_file_settings_reindex(tmp_path, root, make):
    source = make(tmp_path / "r", {"a": "0123456789"})
    index(root, source, toml="[files]\nmaxBytes = 5")
    assert contents(root)["r/a"].startswith("[too large")
    index(root, source, toml='[files]\nmaxBytes = 5\n[[files.rule]]\npaths = ["a"]\nmaxBytes = 50')
    assert contents(root) == {"r/a": "0123456789"}


def test_a_changed_gitattributes_reindexes_only_the_files_below_it(tmp_path, root):
    repo = git_repo(tmp_path / "r", {**FILES, "d/e/a": "text"})
    index(root, repo)
    commit(repo, {"d/.gitattributes": "a linguist-vendored"})
    assert index(root, repo).files == 2
    assert [d.path for d in documents(root) if d.traits & Trait.VENDORED and d.content == b"text"]


def test_small_shards_are_folded_in_and_replaced_files_collected(tmp_path, root):
    source = write_tree(tmp_path / "r", FILES)
    for number in range(12):
        index(root, write_tree(source, {f"new{number}": "text"}), toml=COLLECT)
        assert len(shard_files(root)) == len(generation(root).shards) < 8
    assert len(list((root / "manifests").iterdir())) == 2
    assert len(contents(root)) == len(FILES) + 12


def test_replaced_files_stay_a_while_for_searches_that_began_before(tmp_path, root):
    source = write_tree(tmp_path / "r", {"a": "old"})
    index(root, source)
    old = generation(root)
    index(root, write_tree(source, {"a": "new"}))
    assert load_generation(open_store(root), old.id).shards == old.shards
    assert (root / "shards" / old.shards[0].name).exists()
    index(root, toml=COLLECT)
    assert not (root / "shards" / old.shards[0].name).exists()


def test_a_search_sees_all_old_or_all_new_even_when_its_shards_are_collected(tmp_path, root):
    def version(word):
        return write_tree(tmp_path / "r", {f"f{n}": f"{word} needle\n" * 5000 for n in range(40)})

    toml = COLLECT + "shardBytes = 500_000\n"
    index(root, version("old"), toml=toml)
    with Index(root) as opened:
        results = opened.search("needle", all=True, flush_wall_time_ms=0)
        first = next(results)
        index(root, version("new"), toml=toml)
        words = [hit.message.lines[0].text[:3] for hit in itertools.chain([first], results)]
    assert (words, results.summary.complete) == ([b"old"] * 40, True)


def answers(root):
    """All that a user can learn from an index, but for when it was built."""
    facts = [replace(found, indexed=0) for found in generation(root).repositories.values()]
    stored = [replace(document, stamp=b"") for document in documents(root)]
    with Index(root) as opened:
        hits = [
            [(hit.repo, hit.path, hit.branches, hit.score, hit.lines) for hit in results]
            for results in (
                opened.search("alpha", limit=100),
                opened.search("sym:beta or file:b.py", limit=3),
                opened.search("alpha gamma", mode="keyword", profile="bm25", limit=100),
            )
        ]
    return facts, stored, hits


@pytest.mark.parametrize("seed", range(6))
def test_any_sequence_of_changes_and_compactions_answers_as_a_fresh_index(tmp_path, root, seed):
    rng = random.Random(seed)
    paths = ["a.py", "b.py", "d/a.py", "d/b.py", "test/c.py", "README.md", "d/.gitattributes"]
    words = ["alpha", "def beta(): pass", "gamma alpha", "*.py linguist-generated", "\0"]
    folders = [git_repo(tmp_path / "git", {}), write_tree(tmp_path / "plain", {})]
    stars = 0
    for step in range(20):
        folder = rng.choice(folders)
        present = [path for path in paths if (folder / path).exists()]
        action = rng.choice(["edit", "edit", "edit", "rename", "delete", "branch", "stars"])
        changes = {}
        if action == "edit" or not present:
            changes = {p: "\n".join(rng.sample(words, 2)) for p in rng.sample(paths, 3)}
        elif action == "rename":
            old = rng.choice(present)
            changes = {old: None, rng.choice(paths): (folder / old).read_bytes()}
        elif action == "delete":
            changes = dict.fromkeys(rng.sample(present, rng.randint(1, len(present))))
        elif action == "branch":
            git(folders[0], "checkout", "-B", rng.choice(["main", "x", "y"]))
        else:
            stars = rng.randrange(10)
        (commit if folder.name == "git" else write_tree)(folder, changes)
        toml = f"""
            indexing = {{keepSeconds = 0, shardBytes = {rng.choice([1, 3000, 1 << 20])}}}
            repo = [
                {{source = "git", branches = ["*"], stars = 5}},
                {{source = "plain", stars = {stars}}},
            ]
        """
        report = index(root, toml=toml, compact=rng.random() < 0.2, allow_empty=True)
        assert report.failures == {}
        if step % 5 == 4:
            index(tmp_path / f"fresh{step}", toml=toml)
            assert answers(root) == answers(tmp_path / f"fresh{step}")
