"""Whenever a page is called exact, it is the top of the exhaustive ranking, however it is split."""

from contextlib import nullcontext
from dataclasses import replace
from unittest.mock import patch

import pytest
import re2

from skerry.cluster.exchange import Scope
from skerry.model.document import Symbols
from skerry.model.generation import Repository
from skerry.query.nodes import Term
from skerry.ranking.page.sorting import SortKey
from skerry.shard.scoring.by_pattern import PatternRetriever
from skerry.shard.search import checking
from skerry.shard.search import top_k as engine
from support.plain import random_documents, random_query, seeded, seeds
from support.shards import build_view, document, run, search, shard_query
from support.thresholds import lowered

REPOSITORIES = [Repository("a", stars=5), Repository("b", stars=5), Repository("c", stars=90)]


def page(result):
    return [(file.repo, file.path, file.score) for file in result.files]


def exhaustive_page(view, query):
    """Every candidate is examined, so there is no bound to check."""
    with (
        patch.object(PatternRetriever, "exhaustive_margin", 10_000),
        patch.object(checking, "ENABLED", False),
    ):
        return page(run(view, query))


@pytest.mark.parametrize("seed", seeds(5))
def test_an_exact_page_is_the_top_of_the_exhaustive_ranking(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(PatternRetriever, "exhaustive_margin", 0)
    rng = seeded(seed)
    documents = random_documents(rng, 300, "abc", most_pieces=25)
    whole = build_view(tmp_path, documents, 1, REPOSITORIES)
    split = build_view(tmp_path, documents, rng.randint(2, 7), REPOSITORIES)
    proven = 0
    for _ in range(60):
        node, limit = random_query(rng, 1), rng.choice([1, 2, 5, 20])
        rules = rng.choice(["", "", "", "priority,word,symbol", "word", "importance,kind"])
        order = rng.choice([(), (), (), (SortKey("size"),), (SortKey("_text_match", False),)])
        query = shard_query(node, limit=limit, ranking_rules=rules, max_lines=1)
        query = replace(query, order=order + query.order)
        expected = exhaustive_page(whole, replace(query, limit=None))[:limit]
        with lowered(rng) if rng.random() < 0.5 else nullcontext():
            found = run(split, query)
        assert found.exact
        assert page(found) == expected, query
        proven += found.reason == "proven"
    assert proven > 10


@pytest.mark.parametrize("seed", seeds(4))
def test_text_cut_from_around_a_symbol_finds_that_symbol_first(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(PatternRetriever, "exhaustive_margin", 0)
    rng = seeded(seed)
    names = ["foo", "xfoo", "foox", "foo.bar", "bar-12", "12", "éfoo", "fooé", "bar==", "as\u212a"]
    shapes = ["def {}(self)", "class {}:base", "var {} = 100"]
    lines = [shape.format(name) for shape in shapes for name in names]
    # The same text without a symbol comes first in rank order, and could fill any page.
    documents = [document(f"a{n}", "\n".join(lines), symbols=Symbols()) for n in range(40)]
    documents += [document(f"z{n}", line, traits=7) for n, line in enumerate(lines)]
    view = build_view(tmp_path, documents, 2)
    for _ in range(300):
        line = rng.choice(lines)
        start, end = sorted(rng.sample(range(len(line) + 1), 2))
        edges = rng.choices(["", "", r"\b"], k=2)
        pattern = edges[0] + re2.escape(line[start:end]) + edges[1]
        query = shard_query(Term(pattern, regex=True), limit=3)
        expected = exhaustive_page(view, query)
        with lowered(rng) if rng.random() < 0.5 else nullcontext():
            assert page(run(view, query)) == expected, pattern


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    documents = [document(f"f{n:04}.py", "a needle here\nneedle\n") for n in range(3000)]
    documents.append(document("z/last.py", "def needle(): pass\n", traits=7))
    return build_view(tmp_path_factory.mktemp("many"), documents, 3)


def test_a_common_word_is_proven_without_reading_every_file(many):
    found = search(many, "needle", limit=5)
    assert (found.reason, found.exact, found.paths[0]) == ("proven", True, "z/last.py")
    assert found.stats.scanned < 100
    assert not found.stats.counts_exact


def test_a_match_that_reaches_past_a_symbol_is_not_bounded_away(many):
    assert search(many, r"needle\W", limit=1).paths == ["z/last.py"]


def test_text_with_punctuation_is_proven_without_reading_every_file(many):
    found = search(many, '"a needle"', limit=5)
    assert (found.reason, len(found.files)) == ("proven", 5)
    assert found.stats.scanned < 100


def test_counting_goes_on_after_the_page(many):
    found = search(many, "needle", limit=5, count=True)
    assert len(found.files) == 5
    assert (found.stats.files, found.stats.lines, found.stats.counts_exact) == (3001, 6001, True)


@pytest.mark.parametrize("steps", [0, 1, 2, 3])
@pytest.mark.parametrize("options", [{"all": True}, {"limit": 2000}])
def test_an_early_flush_is_not_exact_and_loses_nothing(many, monkeypatch, steps, options):
    monkeypatch.setattr(engine, "STEP_SECONDS", 0)
    found = run(many, shard_query("needle", **options), steps=steps)
    assert not found.exact
    assert len(set(found.paths)) == len(found.paths) == options.get("limit", 3001)


def test_a_scope_limits_the_shards_and_repositories(tmp_path):
    view = build_view(tmp_path, [document(f"{r}{n}", "x", r) for r in "ab" for n in range(2)], 2)
    scope = Scope(shards=frozenset([view.shards[0].name]), allowed=("b*",))
    assert run(view, shard_query("x"), scope).paths == ["b0"]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("repo:a foo", ["a0"]),
        ("repo:a -foo", ["a1"]),
        ("repo:a -absent", ["a0", "a1"]),
        ("(repo:a foo) or bar", ["a0", "a1", "b1", "c1"]),
        ("repo:a (foo or repo:b)", ["a0"]),
        ("repo:z foo", []),
    ],
)
def test_a_filter_that_rules_out_whole_shards_loses_no_match(tmp_path, query, expected):
    files = [document(f"{r}{n}", text, r) for n, text in enumerate(("foo", "bar")) for r in "abc"]
    assert sorted(search(build_view(tmp_path, files, 3), query).paths) == expected


@pytest.mark.parametrize("options", [{"all": True}, {"limit": 2, "count": True}])
def test_matches_too_dense_to_hold_at_once_are_all_found(tmp_path, options):
    view = build_view(tmp_path, [document(f"f{n}", "x " * 100_000) for n in range(8)])
    found = search(view, "x", **options)
    assert (found.stats.files, found.stats.matches, found.exact) == (8, 800_000, True)
    assert len(set(found.paths)) == len(found.paths) == options.get("limit", 8)
