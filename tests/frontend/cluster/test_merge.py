"""Flush and merge, under trio's fake clock."""

import trio

from skerry.cluster.exchange import Scope
from support.scripted import Hit, Script, listen, query, scripted_cluster


async def test_servers_that_finish_early_do_not_wait_for_the_flush_time(autojump_clock):
    scripts = {
        "a": Script((Hit("a1", 10), Hit("a2", 30), Hit("a3", 50)), takes_ms=20),
        "b": Script((Hit("b1", 40), Hit("b2", 20), Hit("b3", 60)), takes_ms=40),
    }
    async with scripted_cluster(scripts, "a", "b") as (cluster, _):
        heard = await listen(cluster)
    assert (heard.ranked, heard.rest) == (["b3", "a3", "b1", "a2", "b2", "a1"], [])
    assert heard.ended_ms == 40
    assert (heard.outcome.exact, heard.outcome.flush_reason) == (True, "finished")
    assert (heard.outcome.stats.files, heard.outcome.stats.counts_exact) == (6, True)


async def test_the_flush_time_is_kept_in_the_middle_of_a_shard(autojump_clock):
    hits = (Hit("weak", 1, 100), Hit("fair", 5, 400), Hit("best", 9, 1500))
    async with scripted_cluster({"a": Script(hits, takes_ms=2000)}, "a") as (cluster, _):
        heard = await listen(cluster)
    assert (heard.ranked, heard.ranked_ms) == (["fair", "weak"], 500)
    assert (heard.rest, heard.ended_ms) == (["best"], 2000)
    assert (heard.outcome.exact, heard.outcome.flush_reason) == (False, "deadline")
    assert not heard.missing


async def test_a_server_with_nothing_sends_an_empty_batch(autojump_clock):
    scripts = {"a": Script((Hit("only", 1),)), "b": Script(takes_ms=3000)}
    async with scripted_cluster(scripts, "a", "b", "") as (cluster, servers):
        heard = await listen(cluster)
    assert (heard.ranked, heard.ranked_ms, heard.ended_ms) == (["only"], 500, 3000)
    assert servers[2].streams == []


async def test_the_best_hit_leads_although_many_weak_shards_are_100_ms_quicker(autojump_clock):
    scripts = {name: Script((Hit(f"weak-{name}", 1),)) for name in "abcdefgh"}
    scripts["z"] = Script((Hit("best", 99, 105),))
    async with scripted_cluster(scripts, "abcd", "efgh", "z") as (cluster, _):
        heard = await listen(cluster)
    assert heard.ranked == ["best", *(f"weak-{name}" for name in "abcdefgh")]
    assert (heard.ranked_ms, heard.outcome.exact) == (105, True)


async def test_a_flush_time_of_zero_streams_files_as_they_are_found(autojump_clock):
    scripts = {"a": Script((Hit("early", 1, 10), Hit("late", 9, 300))), "b": Script()}
    async with scripted_cluster(scripts, "a", "b") as (cluster, _):
        start = trio.current_time()
        async with cluster.search(query(flush_ms=0), Scope()) as merger:
            assert [batch async for batch in merger.ranked()] == []
            seen = [(b.files, round(trio.current_time() - start, 3)) async for b in merger.rest()]
            outcome = merger.outcome()
    assert seen == [([b"early"], 0.01), ([b"late"], 0.3)]
    assert (outcome.exact, outcome.flush_reason) == (False, "immediate")


async def test_what_a_quick_server_streams_meanwhile_follows_the_batch(autojump_clock):
    scripts = {
        "a": Script((Hit("a-ranked", 1, 10), Hit("a-streamed", 9, 110))),
        "b": Script((Hit("b-ranked", 5, 10),), takes_ms=1000),
    }
    async with scripted_cluster(scripts, "a", "b") as (cluster, servers):
        servers[1].freezes_at = trio.current_time() + 0.05
        servers[1].thaws_at = trio.current_time() + 0.2
        heard = await listen(cluster, flush_ms=100)
    assert (heard.ranked, heard.ranked_ms) == (["b-ranked", "a-ranked"], 200)
    assert heard.rest == ["a-streamed"]


async def test_a_reader_that_stops_holds_every_server_at_one_chunk_and_leaving_cancels(
    autojump_clock,
):
    scripts = {s: Script(tuple(Hit(f"{s}{n}", n % 200) for n in range(500))) for s in "ab"}
    async with scripted_cluster(scripts, "a", "b") as (cluster, servers):
        async with cluster.search(query(), Scope()) as merger:
            await anext(merger.ranked())
            await trio.sleep(60)
            assert all(server.streams[0].chunks <= 2 for server in servers)
            assert not merger.exhausted
        await trio.sleep(0.001)
        assert all(server.streams[0].closed for server in servers)


async def test_at_the_timeout_the_reply_has_what_was_found_and_names_the_rest(autojump_clock):
    scripts = {"a": Script((Hit("a1", 1),)), "b": Script((Hit("b1", 2, 50),), takes_ms=9000)}
    async with scripted_cluster(scripts, "a", "b") as (cluster, _):
        heard = await listen(cluster, timeout_ms=200)
    assert heard.ranked == ["b1", "a1"]
    assert heard.ended_ms <= 200
    assert (heard.outcome.timed_out, heard.missing) == (True, ["repo-b"])
    assert not heard.outcome.exact
    assert not heard.outcome.stats.counts_exact
