"""Bounds that were once wrong, and the checking mode that shows a wrong one at once."""

from functools import reduce
from operator import and_, or_

import numpy as np
import pytest

from skerry.ranking.rules import text as text_rules
from skerry.ranking.rules.match_flags import FOUND
from skerry.shard.format.container import Field
from skerry.shard.matching.term import Lookup
from skerry.shard.scoring import code_bounds
from skerry.shard.scoring.by_pattern import PatternRetriever
from skerry.shard.search import candidates, checking
from skerry.shard.search.checking import BoundError
from support.keywords import ask
from support.shards import build_view, document, search


def requests(folder, count, path="best.py", text="def request_user_id(): pass  # userid"):
    """Many files with a name that starts with `request`, and one, a test, that should win."""
    line = "def request_{:04}(): pass  # userid user_id abab"
    others = [document(f"{n}.py", line.format(n)) for n in range(count)]
    return build_view(folder, [*others, document(path, text, traits=4)])


def test_a_name_that_breaks_a_term_is_first_among_many(tmp_path, monkeypatch):
    monkeypatch.setattr(checking, "ENABLED", False)
    found = search(requests(tmp_path, 1700), "request userid", limit=5)
    assert (found.paths[0], found.reason) == ("best.py", "proven")
    assert found.stats.scanned < 100


@pytest.mark.parametrize(
    ("query", "path", "text"),
    [
        ("request userid", "x", "def request_u__serid(): userid"),
        ("request userid", "x", "def _request-useri-d(): userid"),
        ("request user_id", "x", "def RequestUserId(): user_id"),
        ("abab ab", "x", "def a_babab(): ab"),
        ("userid request", "x", "def user_id_request(): userid"),
        ("request userid", "request-user-id.py", "userid"),
        ("request content:userid", "requestuserid.py", "userid"),
    ],
)
def test_every_way_to_spell_a_name_is_within_its_bound(tmp_path, monkeypatch, query, path, text):
    monkeypatch.setattr(code_bounds, "READ_ALL_DOCS", 0)
    monkeypatch.setattr(code_bounds, "DOCS_PER_LOOKUP", 0)
    assert search(requests(tmp_path, 40, path, text), query, limit=1).paths == [path]


@pytest.mark.parametrize("edges", [0, 3, 5, 30])
@pytest.mark.parametrize("query", ["xy", "xy pass", "(xy|qz)"])
def test_rare_edges_are_found_behind_many_names_that_only_hold_the_term(
    tmp_path, monkeypatch, query, edges
):
    monkeypatch.setattr(code_bounds, "READ_ALL_DOCS", 0)
    monkeypatch.setattr(PatternRetriever, "exhaustive_margin", 0)
    inside = [document(f"{n:03}.py", "def axyb(): pass") for n in range(100)]
    at_edge = [
        document(f"{n:02}/axy.c", "pass", traits=4)
        if n % 2
        else document(f"{n:02}/abc.c", "def xyb(): pass", traits=4)
        for n in range(edges)
    ]
    view = build_view(tmp_path, inside + at_edge)
    found = search(view, query, limit=4)
    assert found.exact
    assert found.paths == search(view, query, limit=200).paths[:4]
    assert sum(path.endswith(".c") for path in found.paths) == min(edges, 4)


def test_a_bound_that_wants_every_term_unbroken_in_the_name_is_caught(tmp_path, monkeypatch):
    """The page itself is right here, since so few files are all examined."""

    def every_term_unbroken(terms, promising):
        whole = reduce(or_, [term.may_be_whole() for term in terms])
        return whole | reduce(and_, [term.within[Field.SYMBOLS] for term in terms])

    monkeypatch.setattr(code_bounds, "READ_ALL_DOCS", 0)
    monkeypatch.setattr(code_bounds, "_may_name_whole", every_term_unbroken)
    with pytest.raises(BoundError, match=r"best.py.* rank 4 by `symbol`, above its bound of 3"):
        search(requests(tmp_path, 40), "request userid", limit=1)


def test_a_wrong_bound_on_keywords_is_caught(tmp_path, monkeypatch):
    monkeypatch.setattr(text_rules, "assume_best_content", lambda *_: None)
    with pytest.raises(BoundError, match="above its bound"):
        ask(requests(tmp_path, 3), "pass userid")


def test_a_wrong_estimate_is_caught(tmp_path, monkeypatch):
    upper_bound = Lookup.upper_bound

    def only_found(self, docs, among):
        match_flags = upper_bound(self, docs, among)
        return match_flags if among is None else match_flags & np.uint64(FOUND)

    monkeypatch.setattr(Lookup, "upper_bound", only_found)
    with pytest.raises(BoundError, match="above its estimate"):
        search(requests(tmp_path, 3), r"request\w+")


def test_a_queue_out_of_order_is_caught(tmp_path, monkeypatch):
    def backwards(*arguments):
        right = candidates.best_first(*arguments)
        right._listed = right[0 : len(right)][::-1]
        return right

    monkeypatch.setattr(checking, "best_first", backwards)
    with pytest.raises(BoundError, match="place in the queue"):
        search(requests(tmp_path, 3), "userid")


def test_nothing_is_checked_when_the_mode_is_off(tmp_path, monkeypatch):
    monkeypatch.setattr(checking, "ENABLED", False)
    monkeypatch.delattr(checking, "check_bounds")
    assert len(search(requests(tmp_path, 3), "request").files) == 4
