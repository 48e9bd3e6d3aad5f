"""The index may offer extra candidates, but never loses a match, nor invents one."""

from concurrent.futures import ThreadPoolExecutor
from itertools import chain

import pytest

from skerry.query.nodes import Term
from skerry.query.plan import plan
from skerry.shard.matching import term
from support.plain import (
    joined_spans,
    lines_of,
    plain_lines,
    plain_match,
    random_documents,
    random_query,
    seeded,
    seeds,
)
from support.shards import build_view, document, search


@pytest.mark.parametrize("seed", seeds(6))
@pytest.mark.usefixtures("either_thresholds")
def test_results_equal_a_plain_re2_scan(tmp_path, code_path, seed):
    rng = seeded(seed)
    documents = random_documents(rng, 25)
    view = build_view(tmp_path, documents, rng.randint(1, 3))
    matched = 0
    for _ in range(60):
        node = random_query(rng)
        expected = {
            doc.path: (plain_lines(doc.content, spans[0]), [*chain(*joined_spans(spans[1]))])
            for doc in documents
            if (spans := plain_match(node, doc))
        }
        files = search(view, node, all=True).files
        assert {f.path: (lines_of(f), list(f.path_ranges)) for f in files} == expected, node
        matched += bool(expected)
    assert matched > 15


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.usefixtures("either_thresholds")
def test_a_choice_of_texts_matches_as_in_re2(tmp_path, seed):
    """Over so few letters, the options often overlap, and then the kernel must not decide."""
    rng = seeded(seed)

    def text(letters, most):
        return "".join(rng.choices(letters, k=rng.randint(1, most)))

    documents = [document(f"{n}", text("abksK\u212a \n", 120)) for n in range(12)]
    view, exact = build_view(tmp_path, documents), []
    for _ in range(80):
        options = "|".join(text(["a", "b", "k", "s", " ", "[ab]"], 3) for _ in range(2))
        pattern = rng.choice(["", "^", r"\b"]) + f"({options})" + rng.choice(["", "$", r"\b", "s"])
        node = Term(pattern, "content", regex=True, case_sensitive=rng.random() < 0.5)
        exact.append(plan(node).exact)
        found = [(doc, plain_match(node, doc)) for doc in documents]
        expected = {doc.path: plain_lines(doc.content, spans[0]) for doc, spans in found if spans}
        assert {f.path: lines_of(f) for f in search(view, node, all=True).files} == expected, node
    assert 10 < sum(exact) < 70


def test_scans_share_the_helper_threads(tmp_path, monkeypatch):
    rng = seeded(0)
    view = build_view(tmp_path, random_documents(rng, 120), 3)
    nodes = [random_query(rng) for _ in range(20)]

    def answers(_=None):
        return [search(view, node, all=True).files for node in nodes]

    monkeypatch.setattr(term, "BLOCKS_PER_THREAD", 1 << 30)
    alone = answers()
    assert any(alone)
    monkeypatch.setattr(term, "BLOCKS_PER_THREAD", 1)
    monkeypatch.setattr(term, "_CORES", 4)
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(answers, range(3))) == [alone] * 3
