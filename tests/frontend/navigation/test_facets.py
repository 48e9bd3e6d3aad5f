"""Facets count what a search without a limit would return, after the page has been sent."""

from collections import Counter

import pytest

from skerry.cluster.calls import CountFacets
from skerry.errors import RequestError
from skerry.frontend.search import facets
from skerry.shard.server import calls
from skerry.v1.search_pb2 import SearchRequest
from support.frontends import asking
from support.navigation import ACME

SEARCHES = [
    ("total", {}),
    ("total branch:main -lang:ruby", {}),
    (r"def\s+\w+\(\w", {}),
    ("file:app", {}),
    ("nothing_matches_this", {}),
    ("total", {"whole_word": True, "case": "yes"}),
    ("helper", {"also": ["total", "Open"]}),
    ("total", {"hidden_hits": ["acme/tools/total.rb"], "pinned_hits": ["acme/api/app/tools.py:1"]}),
    ("total", {"score_threshold": 0.5}),
    ("helpr", {"mode": "keyword"}),
    ("total cart", {"mode": "keyword", "profile": "bm25"}),
    ("Cart.total", {"mode": "auto"}),
    ("how is the total of a cart loaded", {"mode": "auto"}),
]


def counts(done):
    return {name: dict(facet.files) for name, facet in done.facets.items()}


async def test_facets_count_every_file_that_the_caller_could_get(opened):
    async with opened as asker:
        for query, options in SEARCHES:
            every = (await asker.search(query, ACME, all=True, **options)).files
            page = await asker.search(query, ACME, limit=1, facets="repo, language", **options)
            assert counts(page.done) == {
                "repo": Counter(file.repo for file in every),
                "language": Counter(file.language for file in every),
            }, query
            assert (page.done.file_count, page.done.complete) == (len(every), True), query
            assert page.files == (await asker.search(query, ACME, limit=1, **options)).files


async def test_the_page_is_sent_before_any_counting(shop):
    events = []

    async def emit(reply):
        events.append("done" if reply.done else f"{len(reply.files)} files")

    async with asking(shop) as asker:
        ask = asker.cluster.ask

        async def noting(call, *arguments):
            events.append(type(call).__name__)
            return await ask(call, *arguments)

        asker.cluster.ask = noting
        options = {"facets": "repo", "limit": 2, "flush_wall_time_ms": 60_000}
        await asker.frontend.search(SearchRequest(query="total", options=options), emit)
    assert events == ["2 files", "CountFacets", "done"]


async def test_only_known_and_displayed_fields_are_counted(shop, monkeypatch):
    async with asking(shop) as asker:
        with pytest.raises(RequestError, match=r"unknown field 'langauge'.*language"):
            await asker.search("total", facets="langauge")
        hidden = await asker.search("total", facets="repo,language", displayed_attributes="lines")
        assert counts(hidden.done).keys() == {"repo"}
        assert counts((await asker.search("total")).done) == {}
        monkeypatch.setattr(facets, "MAX_VALUES", 1)
        cut = (await asker.search("total", facets="repo")).done
        assert (counts(cut)["repo"].keys(), cut.limits_hit) == ({"acme/api"}, ["facets"])


async def test_counts_that_run_out_of_time_say_so_and_leave_the_page_complete(shop, monkeypatch):
    def never_ending(*_):
        while True:
            yield

    monkeypatch.setitem(calls._HANDLERS, CountFacets, never_ending)
    async with asking(shop) as asker:
        ask = asker.cluster.ask
        asker.cluster.ask = lambda call, scope, _: ask(call, scope, timeout_ms=10)
        answer = await asker.search("total", facets="repo")
    assert answer.files
    assert (answer.done.complete, answer.done.limits_hit) == (True, ["facets"])
