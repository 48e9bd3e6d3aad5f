"""A search that runs out of time says so, and gives the best of what it had found.

The engine is the real one. The clock is a fake one, which moves only as documents are read.
"""

import pytest

from skerry.errors import UnavailableError
from skerry.frontend.zoekt.search import collect
from skerry.net.access import ANYONE
from skerry.query.parse import parse
from skerry.shard.matching import tree
from skerry.shard.scoring import bm25
from skerry.shard.search import checking, top_k
from skerry.zoekt import webserver_pb2 as zoekt
from support.frontends import asking, publish
from support.shards import document

FILES = 600
SECONDS_A_FILE = 0.01
TIMEOUT_MS = 2000
PATTERN = r"\w+\s\w+"
NO_BOUNDS = "_text_match:asc"  # so that no page is proven before the last file


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    files = [document(f"{n:03}.txt", "two words\n" + "-" * 1990) for n in range(FILES)]
    return publish(tmp_path_factory.mktemp("timeouts"), files, 4)


@pytest.fixture(params=[0, 1], ids=["embedded", "one server"])
async def ask(index, request, monkeypatch, mock_clock):
    holds = tree.Matcher.holds

    def slowly(self, trial, among=None):
        for _ in trial.docs:
            mock_clock.jump(SECONDS_A_FILE)
            yield
        return (yield from holds(self, trial, among))

    class EightAtATime(top_k.AdaptiveBatcher):
        def __iter__(self):
            self.max_bytes = 16_001
            for docs in super().__iter__():
                yield docs
                self._ceiling = 16_001

    monkeypatch.setattr(checking, "ENABLED", False)
    monkeypatch.setattr(bm25, "EXHAUSTIVE_MARGIN", FILES)  # so that bm25 uses no bounds
    monkeypatch.setattr(tree.Matcher, "holds", slowly)
    monkeypatch.setattr(top_k, "AdaptiveBatcher", EightAtATime)
    monkeypatch.setattr(top_k, "KEPT_MATCHES", 0)  # as when there are many: winners are read again
    monkeypatch.setattr(top_k, "STEP_SECONDS", 0)
    monkeypatch.setattr(top_k, "time", FakeTime(mock_clock))
    async with asking(index, request.param) as asker:
        yield asker


class FakeTime:
    def __init__(self, clock):
        self.monotonic = clock.current_time


@pytest.mark.parametrize(
    "options",
    [
        {"offset": 5, "sort_by": NO_BOUNDS, "flush_wall_time_ms": None},
        {"sort_by": NO_BOUNDS, "pinned_hits": ["r/599.txt:1"]},
        {"profile": "bm25"},
        {"count": True},
    ],
    ids=["later page", "pins", "bm25", "count"],
)
async def test_a_full_page_that_the_timeout_cut_is_incomplete(ask, mock_clock, options):
    options |= {"limit": 5, "timeout_ms": TIMEOUT_MS}
    query = "two words" if "profile" in options or "count" in options else PATTERN
    answer = await ask.search(query, **options)
    assert (len(answer.files), answer.done.complete) == (5, False)
    assert "timeout" in answer.done.limits_hit
    with pytest.raises(UnavailableError, match="strict"):
        await ask.search(query, strict=True, **options)


async def test_a_merged_query_that_the_timeout_cut_is_incomplete(ask, mock_clock):
    options = {"limit": 5, "sort_by": NO_BOUNDS, "timeout_ms": TIMEOUT_MS}
    answer = await ask.search("file:000", also=[PATTERN], **options)
    assert (answer.done.complete, answer.done.exact) == (False, False)


async def test_a_page_that_the_flush_time_cut_is_complete(ask, mock_clock):
    answer = await ask.search(PATTERN, limit=5, sort_by=NO_BOUNDS, flush_wall_time_ms=500)
    assert (len(answer.files), answer.done.complete, answer.done.exact) == (5, True, False)


async def test_a_timeout_before_the_flush_gives_the_best_files_so_far(ask, mock_clock):
    answer = await ask.search("two", limit=20_000, sort_by="path:asc", timeout_ms=TIMEOUT_MS)
    assert len(answer.files) >= 40
    assert answer.names == sorted(answer.names)
    assert (answer.done.complete, answer.done.exact) == (False, False)
    assert answer.done.elapsed_ms < TIMEOUT_MS + 200


@pytest.mark.parametrize("limits", [{}, {"max_doc_display_count": 3}, {"total_max_match_count": 9}])
async def test_zoekts_clients_get_files_and_hear_of_the_timeout(ask, mock_clock, limits):
    options = zoekt.SearchOptions(use_bm25_scoring=True, **limits)
    options.max_wall_time.FromMilliseconds(TIMEOUT_MS)
    found = await collect(ask.frontend, parse("two"), options, ANYONE)
    assert found.files
    assert found.stats.shards_skipped == 1
