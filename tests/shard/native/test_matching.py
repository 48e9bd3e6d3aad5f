"""The index may offer extra candidates, but never loses a match, nor invents one."""

from concurrent.futures import ThreadPoolExecutor
from itertools import chain

import pytest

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
from support.shards import build_view, search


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
