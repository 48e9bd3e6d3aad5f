import json
import subprocess
import sys

import pytest

from skerry.tools.evaluation import Case, Outcome, read_cases, scores
from support.manual import PROJECT
from support.repos import git, git_repo, write_tree

CASES = [
    {"query": "needle", "kind": "name", "repo": "api", "path": "src/a.py"},
    {"query": "needle repo:api", "kind": "name", "repo": "api", "path": "src/user.py"},
    {"query": "needle(", "mode": "literal", "kind": "code", "repo": "api", "path": "README.md"},
    {"query": "run(", "kind": "code", "repo": "lost", "path": "a"},
]


@pytest.fixture
def evaluate(skerry, sample_server, tmp_path):
    (tmp_path / "cases.jsonl").write_text("".join(json.dumps(case) + "\n" for case in CASES))
    return lambda *flags: skerry("eval", "cases.jsonl", "--server", sample_server, *flags)


def test_recall_is_the_share_of_wanted_files_and_mrr_looks_at_the_first():
    two = Case("q", "r", ("a", "b"), kind="k")
    figures = scores([Outcome(two, (2, 7)), Outcome(Case("q", "r", ("a",)), ())])
    assert (figures["k"].mrr, figures["k"].recall) == (0.5, {1: 0, 5: 0.5, 10: 1})
    assert (figures["all"].queries, figures["all"].mrr) == (2, 0.25)


@pytest.mark.parametrize(
    ("wanted", "ranks", "ndcg"),
    [
        (2, (1, 2), 1),
        (1, (3,), 0.5),
        (1, (11,), 0),
        (2, (1,), 0.613),
        (2, (3, 7), 0.511),
        (12, tuple(range(1, 13)), 1),
    ],
)
def test_ndcg_compares_the_first_ten_with_the_best_order(wanted, ranks, ndcg):
    case = Case("q", "r", tuple(map(str, range(wanted))))
    assert Outcome(case, ranks).ndcg == pytest.approx(ndcg, abs=0.001)


def test_figures_come_per_kind_after_the_misses(evaluate):
    ran = evaluate()
    assert ran.code == 0
    assert [line.split() for line in ran.lines[-3:]] == [
        ["name", "2", "0.750", "0.500", "1.000", "1.000", "0.815"],
        ["code", "2", "0.000", "0.000", "0.000", "0.000", "0.000"],
        ["all", "4", "0.375", "0.250", "0.500", "0.500", "0.408"],
    ]
    assert "   2  needle repo:api  [name]\n        wanted api/src/user.py\n" in ran.out
    assert "   -  needle(  [code]\n        wanted api/README.md\n        got    api/" in ran.out
    assert "not indexed: lost" in ran.err


def test_a_saved_run_shows_what_a_change_did(evaluate):
    evaluate("--save", "before.json")
    assert "No query moved." in evaluate("--compare", "before.json").out
    change = ["--compare", "before.json", "--hidden-hits", "api/src/a.py"]
    ran = evaluate(*change)
    assert "worse   1 -> -  needle\nbetter  2 -> 1  needle repo:api\n" in ran.out
    assert ran.lines[-1].split()[:3] == ["all", "4", "-0.125"]
    first, *_, total = map(json.loads, evaluate(*change, "--json").lines)
    assert (first["rank_before"], first["rank"]) == (1, None)
    assert (total["kind"], total["mrr"]) == ("all", 0.25)
    assert total["ndcg_at_10"] == 0.25


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--compare", "cases.jsonl"], "is not a run saved by"),
        (["--save", "cases.jsonl"], "would overwrite"),
        (["--sort-by", "nothing:desc"], "nothing"),
    ],
)
def test_bad_flags_are_refused(evaluate, flags, words):
    ran = evaluate(*flags)
    assert (ran.code, words in ran.err) == (2, True)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("{", "not JSON"),
        ("[]", "must be an object"),
        ('{"query": "q", "repo": "r"}', "path is missing"),
        ('{"query": "q", "repo": "r", "pth": "p"}', "did you mean 'path'"),
        ('{"query": "q", "repo": "r", "path": [1]}', "path must be text"),
        ('{"query": "q", "repo": "r", "path": "p", "mode": "x"}', "pattern, literal, keyword"),
    ],
)
def test_a_bad_line_is_named_by_number(skerry, tmp_path, line, words):
    (tmp_path / "bad.jsonl").write_text(f"\n{line}\n")
    ran = skerry("eval", "bad.jsonl")
    assert ran.code == 2
    assert ran.err.startswith("skerry: bad.jsonl:2: ")
    assert words in ran.err


def test_queries_are_derived_from_commits_that_changed_one_source_file(tmp_path):
    checkout = tmp_path / "shop"
    git_repo(checkout, {"cart.py": "0", "pay.py": "0", "README.md": "0"})
    history = {
        "cart: don't charge -twice (#12)": ["cart.py"],
        "change two files together": ["cart.py", "pay.py"],
        "describe the whole shop": ["README.md"],
        "fix a typo somewhere": ["pay.py"],
    }
    for subject, paths in history.items():
        git(write_tree(checkout, dict.fromkeys(paths, subject)), "commit", "-am", subject)
    script = PROJECT / "bench" / "commit_queries.py"
    (tmp_path / "set").write_bytes(subprocess.check_output([sys.executable, script, checkout]))
    expected = Case("dont charge twice", "shop", ("cart.py",), "keyword", "shop")
    assert read_cases(tmp_path / "set") == [expected]
