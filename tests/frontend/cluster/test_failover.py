"""Servers that die, stall or rot, under trio's fake clock."""

import pytest
import trio
import trio.testing
from hypothesis import given, settings
from hypothesis import strategies as st

from skerry.cluster.calls import MatchingRepos
from skerry.cluster.exchange import Scope
from skerry.errors import OverloadedError, RequestError
from skerry.query.nodes import Const
from support.scripted import Hit, Script, listen, scripted_cluster

QUICK = {s: Script(tuple(Hit(f"{s}{n}", n * 10 + ord(s)) for n in range(7)), 50) for s in "abc"}
LONG = {s: Script(tuple(Hit(f"{s}{n}", n, n * 100) for n in range(30))) for s in "abc"}
TWO_COPIES = ("ab", "bc", "ca")


def best_first(scripts):
    hits = (hit for script in scripts.values() for hit in script.hits)
    return [hit.name for hit in sorted(hits, key=lambda hit: hit.key)]


def assert_whole(heard, scripts):
    assert sorted(heard.ranked + heard.rest) == sorted(best_first(scripts))
    assert heard.outcome.missing == []
    assert heard.outcome.stats.files == len(best_first(scripts))
    assert heard.outcome.stats.counts_exact


@pytest.mark.parametrize("chunks", [0, 1, 3])
async def test_a_server_lost_before_or_within_the_ranked_batch_changes_nothing(
    autojump_clock, chunks
):
    async with scripted_cluster(QUICK, *TWO_COPIES) as (cluster, servers):
        servers[0].dies_after_chunks = chunks
        heard = await listen(cluster)
    assert heard.ranked == best_first(QUICK)
    assert heard.outcome.exact
    assert_whole(heard, QUICK)


async def test_a_server_lost_in_mid_stream_costs_no_file_and_repeats_none(autojump_clock):
    async with scripted_cluster(LONG, *TWO_COPIES) as (cluster, servers):
        servers[0].dies_at = trio.current_time() + 1.5
        assert_whole(await listen(cluster), LONG)


async def test_with_no_other_copy_the_lost_repositories_are_named(autojump_clock):
    async with scripted_cluster(LONG, "a", "bc") as (cluster, servers):
        servers[0].dies_at = trio.current_time() + 1.5
        during, after = await listen(cluster), await listen(cluster)
    assert during.missing == after.missing == ["repo-a"]
    assert "a3" in during.ranked
    assert not during.outcome.stats.counts_exact
    assert after.outcome.missing[0].reason == "no server that is up has the shard; 0 is down"


async def test_a_caller_hears_only_of_missing_repositories_that_it_may_see(autojump_clock):
    async with scripted_cluster(QUICK, "a") as (cluster, _):
        assert (await listen(cluster, allowed=("repo-[ab]",))).missing == ["repo-b"]
        unaffected = await listen(cluster, allowed=("repo-a",))
    assert (unaffected.outcome.missing, unaffected.outcome.exact) == ([], True)


async def test_a_stalled_server_is_hedged_before_the_flush_time_and_then_avoided(autojump_clock):
    async with scripted_cluster(QUICK, *TWO_COPIES) as (cluster, servers):
        servers[0].freezes_at = 0
        first, second = await listen(cluster), await listen(cluster)
    assert first.ranked == second.ranked == best_first(QUICK)
    assert (first.ranked_ms, second.ranked_ms) == (300, 50)
    assert first.outcome.exact
    assert [stream.closed for stream in servers[0].streams] == [True]


async def test_a_server_that_wakes_first_wins_against_its_hedge(autojump_clock):
    async with scripted_cluster(QUICK, "abc", "abc") as (cluster, servers):
        servers[0].freezes_at, servers[0].thaws_at = 0, trio.current_time() + 0.27
        assert_whole(await listen(cluster), QUICK)
    assert [stream.chunks for stream in servers[1].streams[1:]] == [0]


async def test_a_third_copy_is_tried_when_the_hedge_stalls_too(autojump_clock):
    scripts = {"a": QUICK["a"]}
    async with scripted_cluster(scripts, "a", "a", "a") as (cluster, servers):
        servers[0].freezes_at = servers[1].freezes_at = 0
        heard = await listen(cluster)
    assert_whole(heard, scripts)
    assert heard.ranked_ms == 550


async def test_a_slow_search_on_a_live_server_is_not_hedged(autojump_clock):
    scripts = {"a": Script((Hit("late", 1, 4000),))}
    async with scripted_cluster(scripts, "a", "a") as (cluster, servers):
        assert_whole(await listen(cluster), scripts)
    assert [len(server.streams) for server in servers] == [1, 0]


async def test_a_server_that_speaks_on_other_searches_is_given_longer(autojump_clock, nursery):
    scripts = {"a": Script((Hit("late", 1, 3000),))}
    async with scripted_cluster(scripts, "a", "a") as (cluster, servers):
        nursery.start_soon(listen, cluster)
        nursery.start_soon(listen, cluster)
        await trio.sleep(0.01)
        servers[0].streams[0].next = trio.sleep_forever
        await trio.sleep(0.9)
        assert servers[1].streams == []
        await trio.sleep(0.3)
        assert len(servers[1].streams) == 1
        nursery.cancel_scope.cancel()


async def test_a_stalled_server_with_no_copy_holds_the_reply_only_to_the_deadline(autojump_clock):
    async with scripted_cluster(QUICK, "a", "bc") as (cluster, servers):
        servers[0].freezes_at = 0
        heard = await listen(cluster, timeout_ms=1000)
    assert (heard.ended_ms, heard.missing, heard.outcome.timed_out) == (900, ["repo-a"], True)
    assert heard.ranked == best_first({name: QUICK[name] for name in "bc"})


@pytest.mark.parametrize(("polls_work", "seconds"), [(False, 5), (True, 30)])
async def test_with_no_deadline_a_stalled_server_is_still_given_up(
    autojump_clock, polls_work, seconds
):
    async with scripted_cluster(QUICK, "a", "bc") as (cluster, servers):
        servers[0].freezes_at, servers[0].answers_polls_while_frozen = 0, polls_work
        heard = await listen(cluster)
    assert (round(heard.ended_ms / 1000), heard.missing) == (seconds, ["repo-a"])


async def test_a_damaged_copy_is_searched_elsewhere_or_named(autojump_clock):
    async with scripted_cluster(QUICK, "abc", "a") as (cluster, servers):
        servers[0].rotten = {"a"}
        assert_whole(await listen(cluster), QUICK)
        servers[1].rotten = {"a"}
        heard = await listen(cluster)
    assert [(gap.shard, gap.reason) for gap in heard.outcome.missing] == [("a", "a checksum fails")]
    assert heard.ranked == best_first({name: QUICK[name] for name in "bc"})


async def test_an_overloaded_server_is_passed_over_and_without_a_copy_refuses(autojump_clock):
    async with scripted_cluster(QUICK, *TWO_COPIES) as (cluster, servers):
        servers[0].refusal = OverloadedError("full")
        assert_whole(await listen(cluster), QUICK)
        servers[1].refusal = OverloadedError("full")
        with pytest.raises(OverloadedError):
            await listen(cluster)


async def test_a_mistake_in_the_request_is_not_tried_on_another_copy(autojump_clock):
    async with scripted_cluster({"a": Script()}, "a", "a") as (cluster, servers):
        servers[0].refusal = RequestError("the pattern is too large")
        with pytest.raises(RequestError, match="too large"):
            await listen(cluster)
    assert servers[1].streams == []


async def test_a_call_reaches_each_shard_exactly_once_despite_faults(autojump_clock):
    async with scripted_cluster(QUICK, "abc", "abc", "abc") as (cluster, servers):
        servers[0].dies_at = servers[1].freezes_at = 0
        answers, missing = await cluster.ask(MatchingRepos(Const(True)), Scope())
    assert (sorted(name for answer in answers for name in answer.names), missing) == ([*"abc"], [])


SCRIPTS = st.lists(
    st.lists(st.tuples(st.integers(0, 5), st.sampled_from([0, 20, 200, 700])), max_size=7),
    min_size=1,
    max_size=4,
).map(
    lambda shards: {
        f"s{s}": Script(tuple(Hit(f"s{s}-{n}", *hit) for n, hit in enumerate(hits)))
        for s, hits in enumerate(shards)
    }
)
FAULTS = st.lists(
    st.tuples(
        st.integers(0, 2),
        st.sampled_from(["dies", "dies after chunks", "freezes", "pauses", "rots"]),
        st.sampled_from([0, 1, 2, 3, 6]),
    ),
    max_size=3,
)


@settings(max_examples=120, derandomize=True, deadline=None)
@given(
    SCRIPTS, st.integers(1, 3), FAULTS, st.sampled_from([0, 100, 900]), st.sampled_from([0, 600])
)
def test_whatever_fails_a_reply_claims_nothing_false(scripts, copies, faults, flush_ms, timeout_ms):
    shards_by_server = [
        [s for n, s in enumerate(scripts) if (n + at) % 3 < copies] for at in range(3)
    ]

    async def search():
        async with scripted_cluster(scripts, *shards_by_server) as (cluster, servers):
            for at, fault, amount in faults:
                server, when = servers[at], trio.current_time() + amount / 10
                if fault == "dies":
                    server.dies_at = when
                elif fault == "dies after chunks":
                    server.dies_after_chunks = amount
                elif fault == "rots":
                    server.rotten = set(shards_by_server[at][:1])
                else:
                    server.freezes_at = when
                    server.thaws_at = when + (0.3 if fault == "pauses" else 1000)
            with trio.fail_after(timeout_ms / 1000 + 0.001 if timeout_ms else 20):
                heard = await listen(cluster, flush_ms=flush_ms, timeout_ms=timeout_ms)
            await trio.sleep(0.001)
            assert all(stream.closed for server in servers for stream in server.streams)
            return heard

    heard = trio.run(search, clock=trio.testing.MockClock(autojump_threshold=0))
    truth, files, outcome = best_first(scripts), heard.ranked + heard.rest, heard.outcome
    assert len(files) == len(set(files))
    assert heard.ranked == [name for name in truth if name in heard.ranked]
    assert all(name in files or f"repo-{name[:2]}" in heard.missing for name in truth)
    assert len(files) <= outcome.stats.files <= len(truth)
    if outcome.exact:
        assert heard.ranked == truth
    if outcome.stats.counts_exact:
        assert outcome.stats.lines == len(truth)
    if len({at for at, _, _ in faults}) < copies and not timeout_ms:
        assert_whole(heard, scripts)
