from hypothesis import given, settings
from hypothesis import strategies as st

from skerry.config.files import FileSettings
from skerry.indexer.jobs.building import FileGroup
from skerry.indexer.jobs.costs import estimate_costs
from skerry.indexer.options import PartitionSpec
from skerry.indexer.partition.compaction import plan_merges
from skerry.indexer.pipeline.backlog import Backlog
from skerry.indexer.sources.listing import File
from skerry.manifest.format import Holding, ShardRecord

MB = 1 << 20
seeded = settings(derandomize=True, deadline=None)


def cut(repos, shard_bytes, workers):
    backlog = Backlog(shard_bytes, workers)
    for name, weights in enumerate(repos):
        costs = [1 + weight // 25 for weight in weights]
        backlog.add(FileGroup(str(name), 0, None, None, range(len(weights)), weights, costs))
    return list(iter(lambda: backlog.take(ending=True), []))


def weight(shard):
    return sum(sum(group.weights) for group in shard)


@seeded
@given(st.lists(st.lists(st.integers(1, 50), min_size=1)), st.integers(1, 100), st.integers(1, 4))
def test_every_file_lands_in_one_shard_that_is_not_too_large(repos, shard_bytes, workers):
    shards = cut(repos, shard_bytes, workers)
    placed = [
        (int(group.repo), file) for shard in shards for group in shard for file in group.files
    ]
    assert placed == [(name, at) for name, files in enumerate(repos) for at in range(len(files))]
    assert all(weight(s) <= shard_bytes or len(s) == len(s[0].files) == 1 for s in shards)


def test_small_repositories_share_a_shard():
    assert len(cut([[500]] * 10_000, 128 * MB, 8)) == 1


def test_two_workers_end_together_whatever_the_total():
    for total in range(20, 1500, 37):
        busy = [0, 0]
        for shard in cut([[MB] * total], 128 * MB, 2):
            busy[busy.index(min(busy))] += weight(shard)
        assert abs(busy[0] - busy[1]) <= 12 * MB


def test_two_workers_share_a_slow_language():
    files = [File(b"%d.kt" % n, b"", size=20_000) for n in range(300)]
    files += [File(b"%d.json" % n, b"", size=20_000) for n in range(900)]
    weights = [file.size for file in files]
    costs = estimate_costs(files, weights, FileSettings(symbols="tree-sitter"))
    backlog = Backlog(128 * MB, 2)
    backlog.add(FileGroup("r", 0, None, None, files, weights, costs))
    [first] = backlog.take(ending=True)
    assert 120 < sum(file.path.endswith(b".kt") for file in first.files) < 200


def test_a_full_shard_is_shared_too_while_the_last_repositories_are_listed():
    def taken(**state):
        backlog = Backlog(128 * MB, 2)
        backlog.add(FileGroup("r", 0, None, None, range(140), [MB] * 140, [100_000] * 140))
        return weight(backlog.take(ending=False, **state))

    assert (taken(), taken(nearly_ending=True)) == (128 * MB, 70 * MB)


def shard(name, live, dead=0):
    return ShardRecord(str(name), 0, 0, live + dead, {"r": Holding(0, live)})


def plan(shards, thorough=False):
    groups = plan_merges(shards, {"r": 0}, 128 * MB, thorough)
    return [[merged.name for merged in group] for group in groups]


def test_many_tiny_shards_are_merged_without_touching_large_ones():
    large = [shard("full", 120 * MB, MB), shard("middling", 20 * MB)]
    tiny = [shard(name, 1000) for name in "abcdefgh"]
    assert plan(large + tiny[1:]) == []
    assert plan(large + tiny) == [list("abcdefgh")]
    assert plan(large + tiny[:1], thorough=True) == [["full"], ["middling", "a"]]


def test_a_shard_with_much_dead_text_is_rewritten_with_the_changes():
    assert plan([shard("old", 70 * MB, 50 * MB), shard("change", 1000)]) == [["old", "change"]]


@seeded
@given(st.lists(st.tuples(st.integers(1, 128 * MB), st.sampled_from([0, MB, 99 * MB]))))
def test_merging_comes_to_an_end(sizes):
    shards = {str(name): shard(name, *size) for name, size in enumerate(sizes)}
    for _ in range(2 * len(sizes) + 1):
        for group in plan(list(shards.values())):
            live = sum(shards.pop(name).holdings["r"].text_bytes for name in group)
            assert live <= 128 * MB
            shards[group[0]] = shard(group[0], live)
    assert plan(list(shards.values())) == []


def test_one_more_partition_takes_repositories_from_the_others_and_moves_no_more():
    names = [f"acme/repo{number}" for number in range(1000)]
    moved = [
        name for name in names if PartitionSpec(0, 4).owner(name) != PartitionSpec(0, 5).owner(name)
    ]
    assert {PartitionSpec(0, 5).owner(name) for name in moved} == {4}
    assert 150 < len(moved) < 250
