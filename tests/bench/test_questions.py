"""The stages for questions and bug reports, on made-up sets in the real ones' layout."""

import json
from collections import defaultdict

from bench import question_sets, report
from bench.question_sets import Question
from bench.stages import question_latency, questions
from bench.workspace import Workspace
from support.repos import git, git_repo, write_tree


def test_a_label_is_a_whole_path_or_its_end_and_counts_once():
    question = Question("q", "r", "c", ("b/x.py", "y.py", "z.py"))
    assert question.ranks(["ab/x.py", "y.py", "a/b/x.py", "b/x.py", "a/y.py"]) == (2, 3)


def test_the_stages_are_skipped_without_clones(tmp_path):
    for clones in (None, tmp_path):
        bench = Workspace(tmp_path, tmp_path, clones=clones)
        assert questions.questions(bench) == questions.bug_reports(bench) == {}


def test_a_copy_outlives_the_objects_that_its_clone_borrows(tmp_path):
    git_repo(tmp_path / "own", {"a.py": "pass\n"})
    git(tmp_path, "clone", "--shared", "own", "borrowing")
    commit = git(tmp_path / "own", "rev-parse", "HEAD").strip()
    for _ in range(2):
        question_sets.copy_with_branches(tmp_path / "borrowing", tmp_path / "copy", [commit])
    (tmp_path / "own").rename(tmp_path / "gone")
    assert git(tmp_path / "copy", "show", "HEAD:a.py").strip() == "pass"


def test_each_report_is_searched_at_its_own_commit(tmp_path):
    clone = tmp_path / question_sets.REPORTED_CLONE
    git_repo(clone, {"old.py": "# rounds a fraction\n", "other.py": "pass\n"})
    git(clone, "mv", "old.py", "new.py")
    git(clone, "commit", "-m", "Rename")
    rows = [
        {
            "repo": repo,
            "base_commit": git(clone, "rev-parse", commit).strip(),
            "problem_statement": "A fraction is rounded wrongly\n\nIt happens every time.",
            "patch": f"--- a/{fixed}\n+++ b/{fixed}\n",
        }
        for repo, commit, fixed in [
            ("sympy/sympy", "HEAD~", "old.py"),
            ("sympy/sympy", "HEAD", "new.py"),
            ("sympy/sympy", "HEAD", "old.py"),
            ("some/other", "HEAD", "new.py"),
        ]
    ]
    lines = "".join(json.dumps({"meta_data": row}) + "\n" for row in rows)
    write_tree(tmp_path / question_sets.REPORTS_CLONE, {question_sets._REPORTS_FILE: lines})
    bench = Workspace(tmp_path / "work", tmp_path, peers=False, clones=tmp_path)
    bench.save("reports", questions.bug_reports(bench))
    table = report.questions.quality(defaultdict(dict, reports=bench.load("reports")))
    assert table.endswith("| Bug reports | 3 | 0.667 | 0.67 | - | - |")


def test_questions_are_timed_beside_the_usual_queries(tmp_path):
    config = '[[repo]]\nname = "one"\nsource = "one"\n'
    write_tree(tmp_path, {"skerry.toml": config, "one/a.py": "follow_redirects = mutex_lock\n"})
    bench = Workspace(tmp_path / "work", tmp_path, peers=False, effort=0, only=("mutex_lock",))
    (tmp_path / "work").mkdir()
    figures = question_latency.run(bench)
    assert figures["queries"][0]["times"]["skerry"]["files"] == 1
    rows = report.questions.latency(defaultdict(dict, asking=figures)).splitlines()[2:]
    assert [row.endswith("| 24 of 24 |") for row in rows] == [True, True]
