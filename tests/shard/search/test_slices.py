"""However large the query or dense its matches, work comes in slices. Counted here, not timed."""

from collections import Counter
from types import SimpleNamespace

import pytest

from skerry.cluster.exchange import Scope
from skerry.query.regex import Regex
from skerry.shard.matching import term
from skerry.shard.scoring.by_pattern import PatternRetriever
from skerry.shard.scoring.code import CodeScorer
from skerry.shard.search import checking, top_k
from support.shards import build_view, document, drain, run, shard_query

WORDS = [f"w{n:03}" for n in range(256)]


def nested(parts, joiner):
    """In groups of four, and groups of those."""
    while len(parts) > 1:
        parts = [f"({joiner.join(parts[at : at + 4])})" for at in range(0, len(parts), 4)]
    return parts[0]


@pytest.fixture(scope="module")
def view(tmp_path_factory):
    text = " ".join(WORDS) + "\n"
    files = [document(f"{n:02}.txt", text * 4) for n in range(60)]
    return build_view(tmp_path_factory.mktemp("slices"), files)


@pytest.fixture
def calls(monkeypatch):
    """Counts look-ups in the postings, scans, and calls of RE2. Each step is one slice."""
    counts = Counter()

    def count(owner, name, kind):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: counts.update([kind]) or real(*given))

    count(term, "candidate_blocks", "kernel")
    count(term.Lookup, "_scan", "kernel")
    count(Regex, "find", "re2")
    monkeypatch.setattr(top_k, "STEP_SECONDS", -1)
    monkeypatch.setattr(checking, "ENABLED", False)
    return counts


@pytest.mark.parametrize("form", ["{}", "-{}", "repo:{}"])
def test_terms_count_however_they_are_grouped(view, form):
    def light(count):
        text = nested([form.format(word) for word in WORDS[:count]], " or ")
        return top_k.TopKSearch(view, shard_query(text), Scope()).light

    assert (light(8), light(9), light(256)) == (True, False, False)


def test_a_pattern_is_light_if_it_is_short_and_has_no_repeat_or_class(view):
    light = [r"file:\.rs$", "(get|set)Name", r"\bfoo\(", "^a$"]
    heavy = ["a.b", "a+", "a{9}", r"\w", "[ab]", "(?i)a|b", "a|" * 40 + "b"]
    texts = light + heavy
    assert [t for t in texts if top_k.TopKSearch(view, shard_query(t), Scope()).light] == light


@pytest.mark.parametrize("joiner", [" ", " or "])
def test_no_step_takes_on_more_than_a_few_terms(view, calls, joiner):
    running = top_k.TopKSearch(view, shard_query(nested(WORDS, joiner), limit=1), Scope())
    most = 0
    while not running.ready:
        running.step()
        most = max(most, calls.pop("kernel", 0))
    running.flush()
    while (part := running.ranked()) is not None and not part.files:
        most = max(most, calls.pop("kernel", 0))
    assert len(part.files) == 1
    assert 0 < max(most, calls["kernel"]) <= 8


@pytest.mark.parametrize("pattern", ["..?", r"\S\b|\S"])
def test_dense_matches_do_not_hold_back_the_first_files(view, calls, pattern):
    running = top_k.TopKSearch(view, shard_query(pattern), Scope())
    running.flush()
    while not (files := drain(running.take)):
        running.step()
    a_page = 50 * files[0].match_count
    assert calls["re2"] < a_page / 3


@pytest.mark.parametrize("flushed", [True, False], ids=["after the flush", "before the timeout"])
def test_slow_bounds_are_given_up(view, calls, monkeypatch, flushed):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)

    def endless(self, limit):
        while True:
            clock.now += 0.01
            assert clock.now < (0.1 if flushed else 2)
            yield

    monkeypatch.setattr(top_k, "time", clock)
    monkeypatch.setattr(CodeScorer, "upper_bounds", endless)
    monkeypatch.setattr(PatternRetriever, "exhaustive_margin", 0)
    query = shard_query("w001", limit=5, timeout_ms=3000)
    assert len(run(view, query, steps=0 if flushed else None).files) == 5
