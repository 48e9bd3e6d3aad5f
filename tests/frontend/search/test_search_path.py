"""What every protocol gets from the frontend: replies, the summary, files and listings."""

import pytest
import trio
import trio.testing

from skerry.errors import NotFoundError, OverloadedError, QueryError, UnavailableError
from skerry.frontend.zoekt.listing import list_repositories
from skerry.frontend.zoekt.query import EVERYTHING
from skerry.frontend.zoekt.search import collect
from skerry.manifest import shard_key
from skerry.model.generation import Branch, Repository
from skerry.net.access import ANYONE, Caller
from skerry.query.nodes import Term
from skerry.v1.options_pb2 import SearchOptions
from skerry.v1.repos_pb2 import ListRepositoriesRequest
from skerry.v1.search_pb2 import ReadFileRequest, SearchRequest
from skerry.zoekt import webserver_pb2 as zoekt
from support.frontends import asking, publish
from support.shards import document

REPOSITORIES = [
    Repository("api", stars=1, branches=(Branch(b"main", "c1"), Branch(b"dev", "c2"))),
    Repository("web", stars=2, metadata={"team": "ui", "cost": "9"}),
]
DOCUMENTS = [
    document("a.py", "needle on main\n", "api", branches=(b"main",)),
    document("a.py", "needle on dev\n", "api", branches=(b"dev",)),
    document("new.py", "thread\n", "api", branches=(b"dev",)),
    document("b.js", "needle\nneedle\n", "web"),
]
GUEST = Caller("guest", ("api",))


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    return publish(tmp_path_factory.mktemp("path"), DOCUMENTS, 4, REPOSITORIES)


@pytest.fixture(params=[0, 2], ids=["embedded", "two servers"])
async def ask(index, request):
    async with asking(index, request.param) as asker:
        yield asker


def without_shard(folder, number):
    root = publish(folder, DOCUMENTS, 4, REPOSITORIES)
    (root / shard_key(str(number))).unlink()
    return asking(root, servers=2)


async def test_a_short_search_is_one_reply_with_its_summary(ask):
    [reply] = (await ask.search("needle")).replies
    done = reply.done
    assert (len(reply.files), reply.ranked) == (3, True)
    assert (done.complete, done.exact, done.counts_exact) == (True, True, True)
    assert (done.file_count, done.line_count, list(done.limits_hit)) == (3, 4, [])
    assert done.generation == ask.frontend.generation.id
    assert done.request_id


@pytest.mark.parametrize("flush", [0, 60_000])
async def test_reaching_the_limit_is_reported_and_is_not_incompleteness(ask, flush):
    answer = await ask.search("needle", limit=2, flush_wall_time_ms=flush)
    assert len(answer.files) == 2
    assert (answer.done.complete, list(answer.done.limits_hit)) == (True, ["limit"])
    counted = await ask.search("needle", limit=1, count=True, flush_wall_time_ms=flush)
    assert (len(counted.files), counted.done.file_count, counted.done.counts_exact) == (1, 3, True)


async def test_a_later_page_waits_to_be_exact_whatever_flush_time_is_configured(ask, tmp_path):
    ask.configure(tmp_path, "[ranking]\nflushWallTimeMS = 0")
    assert not (await ask.search("needle", flush_wall_time_ms=None)).done.exact
    assert (await ask.search("needle", flush_wall_time_ms=None, offset=1)).done.exact


async def test_type_repo_is_decided_over_all_of_a_repositorys_shards(ask):
    assert (await ask.search("needle (type:repo thread)")).names == ["api/a.py", "api/a.py"]
    assert (await ask.search("needle -(type:repo thread)")).names == ["web/b.js"]
    [reply] = (await ask.search("type:repo needle")).replies
    assert (reply.repos, reply.files, reply.done.exact) == (["web", "api"], [], True)
    assert (await ask.search("type:repo needle", GUEST)).replies[0].repos == ["api"]


async def test_a_lost_shard_is_named_to_those_who_would_have_seen_it(tmp_path):
    async with without_shard(tmp_path, 3) as ask:
        for query in ("needle", "type:repo needle", "thread (type:repo needle)"):
            done = (await ask.search(query)).done
            assert (done.complete, done.exact, done.counts_exact) == (False, False, False)
            assert [list(lost.repos) for lost in done.missing] == [["web"]]
            assert (await ask.search(query, GUEST, strict=True)).done.complete
            with pytest.raises(UnavailableError, match="strict and web did not answer"):
                await ask.search(query, strict=True)


class Silent:
    async def next(self):
        await trio.sleep_forever()

    def close(self):
        pass


async def test_one_timeout_covers_every_step_of_a_request(index, monkeypatch, mock_clock):
    async with asking(index, servers=1) as ask:
        monkeypatch.setattr(ask.cluster.members.all[0].server, "open", lambda request: Silent())
        # The clock is a fake one, which from now on jumps whenever every task waits.
        mock_clock.autojump_threshold = 0
        answer = await ask.search(
            "needle (type:repo thread)", profile="bm25", pinned_hits=["web/b.js:1"], timeout_ms=100
        )
    assert (answer.done.complete, answer.done.exact) == (False, False)
    assert "timeout" in answer.done.limits_hit
    assert 100 <= round(answer.done.elapsed_ms) < 110


async def read(ask, repo, path, branch=b"", caller=GUEST):
    request = ReadFileRequest(repo=repo, path=path, branch=branch)
    return (await ask.frontend.read_file(request, caller))[1]


async def test_a_file_is_read_from_the_default_branch_or_else_any(ask):
    assert await read(ask, "api", b"a.py") == b"needle on main\n"
    assert await read(ask, "api", b"a.py", b"dev") == b"needle on dev\n"
    assert await read(ask, "api", b"new.py") == b"thread\n"
    for branch in (b"main", b"HEAD"):
        with pytest.raises(NotFoundError, match=r"api has no file 'new\.py' on the branch"):
            await read(ask, "api", b"new.py", branch)
    for repo in ("web", "nowhere"):
        with pytest.raises(NotFoundError, match=f"^there is no repository '{repo}'$"):
            await read(ask, repo, b"b.js")


async def test_another_branch_never_stands_in_for_a_lost_version(tmp_path):
    async with without_shard(tmp_path, 0) as ask:
        with pytest.raises(UnavailableError, match="part of api cannot be read"):
            await read(ask, "api", b"a.py")
        assert await read(ask, "api", b"a.py", b"dev") == b"needle on dev\n"


async def test_repositories_are_listed_by_name_as_config_has_them(ask, tmp_path):
    async def listed(pattern="", *caller):
        request = ListRepositoriesRequest(pattern=pattern)
        return await ask.frontend.list_repositories(request, *caller)

    ask.configure(tmp_path, "[ranking.repoScores]\napi = 40")
    assert [(repo.name, repo.priority) for repo in await listed()] == [("api", 41), ("web", 2)]
    assert [repo.name for repo in await listed("", GUEST)] == ["api"]
    with pytest.raises(QueryError):
        await listed("(")
    ask.configure(tmp_path, '[ranking]\ndisplayedAttributes = ["meta.team"]')
    [web] = await listed("^w")
    assert (web.stars, web.priority, dict(web.metadata)) == (0, 0, {"team": "ui"})


async def test_zoekts_clients_see_reloaded_priorities_and_no_hidden_fields(ask, tmp_path):
    async def shown():
        listed = await list_repositories(ask.frontend, EVERYTHING, False, ANYONE)
        found = await collect(ask.frontend, Term("needle"), zoekt.SearchOptions(), ANYONE)
        web = listed.repos[1].repository
        [priority] = {file.repository_priority for file in found.files if file.repository == "web"}
        return priority, web.priority, dict(web.metadata)

    ask.configure(tmp_path, "[ranking.repoScores]\nweb = 40")
    assert await shown() == (42, 42, {"team": "ui", "cost": "9"})
    ask.configure(tmp_path, '[ranking]\ndisplayedAttributes = ["lines", "meta.team"]')
    assert await shown() == (0, 0, {"team": "ui"})


async def test_the_queue_is_bounded_and_exhaustive_searches_leave_room(index, tmp_path):
    async def never_reads(reply):
        reading.release()
        await trio.sleep_forever()

    reading = trio.Semaphore(0)
    # Pinned to the top, a file is sent before the search has ended.
    options = SearchOptions(all=True, flush_wall_time_ms=0, pinned_hits=["web/b.js:1"])
    stalled = SearchRequest(query="needle", options=options)
    async with asking(index) as ask:
        ask.configure(tmp_path, "[server]\nmaxSearches = 2\nmaxQueued = 1")
        async with trio.open_nursery() as nursery:
            nursery.start_soon(ask.frontend.search, stalled, never_reads)
            await reading.acquire()
            with pytest.raises(OverloadedError, match="timed out in the queue"):
                await ask.search("needle", all=True, timeout_ms=1)
            nursery.start_soon(ask.frontend.search, stalled, never_reads)
            await trio.testing.wait_all_tasks_blocked()
            with pytest.raises(OverloadedError, match="too many searches"):
                await ask.search("needle", all=True)
            assert len((await ask.search("needle")).files) == 3
            nursery.cancel_scope.cancel()
        assert len((await ask.search("needle", all=True)).files) == 3
