"""The parts of the benchmark that decide whether a figure is fair."""

from collections import defaultdict

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bench import corpus, grep_side, queries, report, timing, zoekt_side
from bench.client import Answer
from bench.report.markdown import fill
from bench.stages.agreement import UNEXPLAINED, explain
from bench.workspace import PROJECT, BenchError, Workspace
from skerry.frontend.zoekt.query import translate
from skerry.model.generation import Generation
from skerry.query.parse import parse


def test_contenders_are_warmed_and_then_take_turns():
    calls = []

    def contender(name):
        return lambda: calls.append(name) or Answer(exact=name == "a" or len(calls) != 2)

    figures = timing.race({name: contender(name) for name in "ab"}, budget=1000)
    rounds = [calls[n : n + 2] for n in range(0, len(calls), 2)]
    assert {tuple(each) for each in rounds} == {("a", "b"), ("b", "a")}
    assert figures["a"]["samples"] == len(rounds) - 1
    assert (figures["a"]["exact"], figures["b"]["exact"]) == (True, False)


def test_zoekt_is_asked_the_query_that_skerry_is(tmp_path):
    for query in queries.chosen(Workspace(tmp_path, tmp_path)):
        node = parse(query.text)
        assert translate(zoekt_side.query_tree(node), Generation("", (), {})) == node


def test_a_difference_needs_a_reason_in_the_file_or_the_query(tmp_path):
    for name, content in {"plain": b"some text", "latin": b"caf\xe9", "blob": b"a\0b"}.items():
        (tmp_path / name).write_bytes(content)
    roots, ours = {"r": tmp_path}, {("r", str(n)) for n in range(100)}

    def reasons(name, query, ours=ours):
        return list(explain({("r", name)}, ours, roots, query))

    assert reasons("plain", "word") == [UNEXPLAINED]
    assert reasons("latin", "word") == ["not UTF-8, which Skerry decodes"]
    assert reasons("blob", "word") == ["binary"]
    assert reasons("plain", "sym:word") == ["symbols extracted differently"]
    assert reasons("plain", "sym:word", ours=set()) == [UNEXPLAINED]


@settings(derandomize=True)
@given(st.lists(st.integers(1, 500), min_size=1, max_size=6), st.integers(1, 3000))
def test_a_cut_has_as_many_repositories_as_it_can(sizes, total):
    shares = corpus._shares(sizes, total)
    assert sum(shares) == max(len(sizes), min(total, sum(sizes)))
    assert all(1 <= share <= size for share, size in zip(shares, sizes, strict=True))


def sections(**stages):
    run = {"date": "", "commit": "", "processor": "", "cores": 2, "memory_bytes": 0, "python": ""}
    results = {stage: figures | {"run": run} for stage, figures in stages.items()}
    return report.sections(defaultdict(dict, results))


def test_a_class_is_reported_by_its_geometric_mean():
    def row(ours, theirs):
        times = {"skerry": {"ms": ours, "exact": True}, "zoekt": {"ms": theirs, "exact": None}}
        return {"class": "medium", "query": "q", "times": times}

    written = sections(latency={"queries": [row(1, 2), row(1, 8)]})
    assert "| medium | 1.00 | - | 4.00 | - | 4.00 |" in written["classes"]


def test_freshness_and_repository_search_are_reported_if_they_were_measured():
    fresh = {"seconds": [0.5, 1.25, 0.75], "shards_written_for_stars": 3}
    written = sections(freshness=fresh, repositories={"median_ms": 12.34})
    assert "after 1.25 s" in written["freshness"]
    assert "wrote 3 shards" in written["freshness"]
    assert "12.3 ms" in written["repositories"]
    assert sections()["freshness"] == sections()["repositories"] == "Not measured."


def test_throughput_is_compared_and_overload_is_reported_as_shares():
    rates = {"skerry": 90, "separate": 100, "zoekt": 5}
    run = {"requests": 200, "complete": 40, "incomplete": 1, "refused": 159}
    run |= {"failed": 0, "complete_ms": 300, "refused_ms": 2}
    written = sections(
        throughput={name: {"per_second": rate} for name, rate in rates.items()},
        overload={"all": {"capacity": 4, "burst": run, "overload": run}},
    )
    assert "| Skerry | 90.0 | - | 0.90 | 18.0 | - | - |" in written["load"]
    assert "| 200 | 20.0% | 0.5% | 79.5% | 0.0% | 300 | 2.00 |" in written["overload"]


def test_only_the_text_between_markers_is_replaced():
    page = "before\n<!-- bench:a -->\n{}\n<!-- /bench -->\nafter"
    assert fill(page.format("old"), {"a": r"new \1"}) == page.format(r"new \1")
    with pytest.raises(BenchError, match="no section is called 'a'"):
        fill(page, {"b": ""})


def test_the_docs_have_a_place_for_every_table():
    page = (PROJECT / "docs" / "performance.md").read_text()
    tables = report.sections(defaultdict(dict)).keys() - {"headline"}
    assert all(f"<!-- bench:{name} -->" in page for name in tables)
    assert "<!-- bench:headline -->" in (PROJECT / "README.md").read_text()


def test_a_grep_may_miss_a_match_over_two_lines_and_no_other(tmp_path):
    bench, path = Workspace(tmp_path, tmp_path), tmp_path / "file"

    def why(text):
        path.write_text(text)
        return grep_side.why_different(bench, "qgrep", r"static\s+int", path)

    assert why("static\nint x;") == "the match spans lines"
    assert why("static\nint x; static int y;") == why("nothing") == ""
