"""The one score, and the `code` profile's order."""

import json

import numpy as np
import pytest

from skerry.model.document import Trait
from skerry.model.generation import Repository
from skerry.ranking.rules.bm25 import tf_factor
from skerry.ranking.rules.ladder import Bound, Rule, fold, ranks_of, upper_bounds_of
from support.shards import build_view, document, search


@pytest.mark.parametrize(
    ("ranks", "score"),
    [
        ([(3, 3), (3, 4)], 11 / 12),
        ([(2, 3), (3, 3)], 2 / 3),
        ([(6, 6), (6, 7), (15, 16), (1, 1), (60, 61), (1, 3), (6, 7)], 0.9746605609456898),
        ([(1, 6), (1, 2), (1, 1), (1, 1), (11, 11), (1, 3), (1, 2)], 0.07702020202020202),
    ],
)
def test_ranks_fold_into_one_score(ranks, score):
    total, most = fold(ranks)
    assert total / most == score


def test_a_rule_is_bounded_as_it_declares():
    rules = [Rule(bound.name, 9, lambda evidence: evidence, dict, bound) for bound in Bound]
    evidence = np.array([2, 5])
    assert ranks_of(rules, evidence).tolist() == [[2, 5], [2, 5]]
    bounds = dict(zip(Bound, upper_bounds_of(rules, evidence, 2).tolist(), strict=True))
    assert bounds == {Bound.BEST_CASE: [2, 5], Bound.MAX_RANK: [9, 9]}


def test_the_term_frequency_factor():
    factors = tf_factor(np.array([1.0, 3, 2, 2]), np.array([100.0, 100, 50, 200]), 100)
    assert factors == pytest.approx([1.0, 1.571429, 1.6, 1.073171], abs=1e-6)


@pytest.fixture
def ranks_in_order(tmp_path):
    """Checks that the documents rank as given, although their names alone would reverse them."""

    def check(query, *documents, repositories=(), **options):
        found = search(build_view(tmp_path, documents, 2, repositories), query, **options)
        assert [(f.repo, f.path) for f in found.files] == [(d.repo, d.path) for d in documents]
        scores = [file.score for file in found.files]
        assert scores == sorted(scores, reverse=True) and scores[-1] > 0 and scores[0] <= 1

    return check


def texts(*contents):
    return [document(f"f{9 - n}", text) for n, text in enumerate(contents)]


def test_symbols_rank_whole_then_edge_then_overlap(ranks_in_order):
    ranks_in_order(
        "Indexed", *texts("class Indexed", "class IndexedRepo", "class NonIndexedRepo", "# Indexed")
    )


def test_words_rank_whole_then_edge_then_inside(ranks_in_order):
    ranks_in_order("rank", *texts("result rank", "ranked list", "frankly"))


def test_more_parts_of_the_query_rank_higher(ranks_in_order):
    ranks_in_order("one or two", *texts("one two", "one"))


def test_a_definition_beats_a_declaration(ranks_in_order):
    ranks_in_order("run", *texts("def run", "extern run"))


def test_a_base_name_counts_as_a_symbol(ranks_in_order):
    mentions = [document(f"m{n:02}.py", "router router\ndef other") for n in range(20)]
    ranks_in_order("router", document("z/router.py", "pass"), *mentions)


def test_a_file_filter_does_not_rank(ranks_in_order):
    ranks_in_order(
        r"file:\.rs$ unsafe", document("b.rs", "def unsafe_x"), document("a.rs", "unsafe")
    )


def test_priority_comes_after_the_match_and_before_importance(ranks_in_order):
    repositories = [Repository("a", stars=9, boost=-20), Repository("b"), Repository("c", stars=1)]
    documents = [
        document("f", "def x", "a"),
        document("f", "x", "c", traits=Trait.GENERATED),
        document("f", "x", "b"),
    ]
    ranks_in_order("x", *documents, repositories=repositories)
    ranks_in_order(
        "x", *documents[1:], documents[0], repositories=repositories, ranking_rules="priority"
    )


def test_importance_signals_in_order(ranks_in_order):
    big = "x" + " " * 5000
    ranks_in_order(
        "x",
        document("z/long/path", big + "\ndef a\ndef b"),
        document("z/long", "x"),
        document("z", big, branches=(b"1", b"2")),
        document("y", big),
        document("w/long", big),
        document("c", "x", traits=Trait.TEST),
        document("b", "x", traits=Trait.VENDORED),
        document("a", "x", traits=Trait.GENERATED),
    )


def test_explain_gives_the_ranks_that_make_the_score(tmp_path):
    view = build_view(tmp_path, texts("class IndexedRepo"), 1, [Repository("r", stars=120)])
    (file,) = search(view, "Indexed", explain=True).files
    total, most = fold((detail.rank, detail.max_rank) for detail in file.details)
    facts = {detail.name: json.loads(detail.facts_json) for detail in file.details}
    assert file.score == total / most
    assert [detail.order for detail in file.details] == list(range(len(file.details)))
    assert (facts["symbol"], facts["priority"]) == ({"matchType": "edge"}, {"priority": 120})


def test_a_threshold_cuts_weak_results(tmp_path):
    view = build_view(tmp_path, texts("def rank", "frankly"))
    assert search(view, "rank", score_threshold=0.5).paths == ["f9"]
