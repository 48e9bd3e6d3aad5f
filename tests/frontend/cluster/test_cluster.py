"""Which generation a frontend searches, which servers it uses, and when it is ready."""

import trio

from skerry.cluster.exchange import Scope
from skerry.frontend.cluster.cluster import Cluster
from support.scripted import Hit, Script, generation_of, listen, query, scripted_cluster

SCRIPTS = {name: Script((Hit(name, 1),)) for name in "abcd"}


def publish(cluster, generation):
    watcher = cluster.watcher
    watcher.current = generation
    watcher.changed.set()
    watcher.changed = trio.Event()


def asked(server):
    return sorted(server.streams[-1].request.scope.shards)


async def test_shards_are_spread_over_their_holders(autojump_clock):
    async with scripted_cluster(SCRIPTS, "abcd", "abcd") as (cluster, servers):
        await listen(cluster)
    assert [len(asked(server)) for server in servers] == [2, 2]


async def test_a_draining_server_is_asked_only_for_what_nobody_else_has(autojump_clock):
    async with scripted_cluster(SCRIPTS, "abcd", "abc") as (cluster, servers):
        servers[0].announce(draining=True)
        await trio.sleep(1)
        assert (await listen(cluster)).ranked == [*"abcd"]
        assert [server.state for server in cluster.servers()] == ["draining", "serving"]
    assert asked(servers[0]) == ["d"]


async def test_a_new_generation_is_searched_once_the_servers_hold_it(autojump_clock):
    async with scripted_cluster(dict(SCRIPTS), "ab", "cd") as (cluster, servers):
        servers[0].scripts["e"] = Script((Hit("e", 1),))
        publish(cluster, generation_of("abce", "g2"))
        servers[0].announce(generation="g2")
        await trio.sleep(10)
        assert (await listen(cluster)).ranked == [*"abcd"]
        servers[1].announce(generation="g2", shards=frozenset("cde"))
        await trio.sleep(0.1)
        assert (await listen(cluster)).ranked == [*"abce"]


async def test_a_lagging_second_copy_does_not_hold_a_generation_back(autojump_clock):
    async with scripted_cluster(SCRIPTS, "abcd", "abcd") as (cluster, servers):
        publish(cluster, generation_of("abc", "g2"))
        servers[0].announce(generation="g2")
        await trio.sleep(0.7)
        assert cluster.generation.id == "g2"


async def test_a_generation_is_leased_for_as_long_as_a_search_uses_it(autojump_clock):
    async with scripted_cluster(SCRIPTS, "abcd") as (cluster, [server]):
        async with cluster.search(query(), Scope()):
            publish(cluster, generation_of("abc", "g2"))
            server.announce(generation="g2")
            await trio.sleep(60)
            assert server.leases[-1].generations == {"g1", "g2"}
        await trio.sleep(1)
        assert server.leases[-1].generations == {"g2"}


async def test_a_server_that_left_the_peers_is_used_until_its_shards_are_served_elsewhere(
    autojump_clock,
):
    async with scripted_cluster(SCRIPTS, "ab", "cd") as (cluster, [leaving, staying]):
        cluster.members.update(["1"], connect=None)
        leaving.announce(spare=frozenset("ab"))
        staying.announce(shards=frozenset("acd"))
        await trio.sleep(1)
        assert (await listen(cluster)).ranked == [*"abcd"]
        assert (asked(leaving), leaving.leases[-1].released) == (["b"], {"a"})
        staying.announce(shards=frozenset("abcd"))
        leaving.announce(shards=frozenset(), spare=frozenset())
        await trio.sleep(1)
        assert [server.address for server in cluster.servers()] == ["1"]


async def test_a_server_that_comes_back_is_used_again(autojump_clock):
    async with scripted_cluster(SCRIPTS, "ab", "cd") as (cluster, servers):
        servers[0].freezes_at, servers[0].thaws_at = 0, 30
        await trio.sleep(20)
        down = await listen(cluster)
        await trio.sleep(11)
        up = await listen(cluster)
    assert (down.missing, down.ended_ms) == (["repo-a", "repo-b"], 5)
    assert (up.missing, up.ranked) == ([], [*"abcd"])


async def test_a_frontend_is_ready_from_full_service_until_no_server_is_up(autojump_clock, nursery):
    async with scripted_cluster(SCRIPTS, "ab", "") as (first, servers):
        cluster = Cluster(nursery, first.watcher)
        cluster.members.update("01", lambda name: servers[int(name)])
        states = []
        for change in (
            lambda: None,
            lambda: servers[1].announce(shards=frozenset("cd")),
            lambda: setattr(servers[0], "dies_at", 0),
            lambda: setattr(servers[1], "dies_at", 0),
        ):
            change()
            await trio.sleep(1)
            states.append(cluster.ready)
    assert states == [False, True, True, False]
