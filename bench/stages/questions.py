"""Questions and bug reports in mode auto: how high each engine puts the files that answer them."""

import json
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

from bench import processes, question_sets, skerry_side, zoekt_side
from bench.client import Answer
from bench.question_sets import Question, branch_of
from bench.workspace import Figures, Workspace
from skerry.query import nodes
from skerry.query.regex import escape
from skerry.query.words import split_words
from skerry.tools.evaluation import NDCG_CUTOFF, OVERALL, Case, Outcome, scores

_MOST_BRANCHES = 64
"""Zoekt's limit for one repository."""
_FLUSH_MS = 20_000
"""Long enough that a busy machine does not change the order."""
_SHORTEST_INDEXED_WORD = 3
"""Zoekt matches substrings, so shorter words are in nearly every file."""

_Ask = Callable[[Question, str], Answer]
"""Searches for a question in one folder of its repository, or with "" in all of it."""


def questions(bench: Workspace) -> Figures:
    clones = bench.clones_with(question_sets.QUESTIONS_CLONE)
    if not clones:
        return {}
    asked = question_sets.questions(clones)
    with _engines(bench, clones, "questions", asked) as engines:
        return {
            "folders": _judge(bench, engines, asked, in_folder=True),
            "whole": _judge(bench, engines, asked, in_folder=False),
        }


def bug_reports(bench: Workspace) -> Figures:
    clones = bench.clones_with(question_sets.REPORTS_CLONE)
    if not clones:
        return {}
    asked = question_sets.bug_reports(clones)
    with _engines(bench, clones, "reports", asked) as engines:
        return {"whole": _judge(bench, engines, asked, in_folder=False)}


def _judge(
    bench: Workspace, engines: dict[str, _Ask], asked: Sequence[Question], in_folder: bool
) -> Figures:
    figures = {}
    for name, ask in engines.items():
        outcomes = []
        for one in asked:
            paths = [path for _, path in ask(one, one.folder if in_folder else "").files]
            outcomes.append(Outcome(Case(one.text, one.clone, one.wanted), one.ranks(paths)))
        total = scores(outcomes)[OVERALL]
        figures[name] = asdict(total)
        bench.say(f"{name}: NDCG {total.ndcg:.3f}, recall at 5 {total.recall[5]:.3f}")
    return figures


@dataclass(frozen=True)
class _Repo:
    """Some commits of a clone, which both engines index as the branches of one repository."""

    name: str
    clone: str
    commits: list[str]


def _repos(asked: Sequence[Question]) -> list[_Repo]:
    repos = []
    for clone in dict.fromkeys(one.clone for one in asked):
        commits = list(dict.fromkeys(one.commit for one in asked if one.clone == clone))
        for start in range(0, len(commits), _MOST_BRANCHES):
            name = f"{clone}-{start}" if start else clone
            repos.append(_Repo(name, clone, commits[start : start + _MOST_BRANCHES]))
    return repos


@contextmanager
def _engines(
    bench: Workspace, clones: Path, stage: str, asked: Sequence[Question]
) -> Iterator[dict[str, _Ask]]:
    """Each engine, serving one index of all the commits that are asked about."""
    folder, repos = bench.folder / stage, _repos(asked)
    repo_of = {commit: repo.name for repo in repos for commit in repo.commits}
    _copy_clones(clones, folder, repos)

    def ask_skerry(question: Question, within: str) -> Answer:
        filters = [
            f"repo:^{escape(repo_of[question.commit])}$",
            f"rev:{branch_of(question.commit)}",
        ]
        filters += [f"file:^{escape(within)}/"] if within else []
        options = {"mode": "auto", "limit": NDCG_CUTOFF, "flush_wall_time_ms": _FLUSH_MS}
        return skerry.grpc(question.text, filter=filters, **options)()

    def ask_zoekt(question: Question, within: str) -> Answer:
        filters: list[nodes.Node] = [
            nodes.Repo(f"^{escape(repo_of[question.commit])}$"),
            nodes.OnBranch(branch_of(question.commit).encode(), exact=True),
        ]
        filters += [nodes.Term(f"^{escape(within)}/", "path", regex=True)] if within else []
        query = nodes.And((*filters, any_word(question.text)))
        options: Figures = {**zoekt_side.NO_LIMITS, "max_doc_display_count": NDCG_CUTOFF}
        return zoekt.grpc(query, use_bm25_scoring=True, **options)()

    with ExitStack() as stack:
        skerry = stack.enter_context(skerry_side.serve(bench, _skerry_index(bench, folder, repos)))
        engines: dict[str, _Ask] = {"skerry": ask_skerry}
        if zoekt_side.available(bench) and shutil.which("zoekt-git-index"):
            index = _zoekt_index(bench, folder, repos)
            zoekt = stack.enter_context(zoekt_side.serve(index, bench.log(f"zoekt-{stage}")))
            engines["zoekt-bm25"] = ask_zoekt
        yield engines


def any_word(text: str) -> nodes.Node:
    """What Zoekt is asked, as it has no mode for questions: a file with any of the text's words."""
    words = list(dict.fromkeys(word.lower() for word in split_words(text)))
    telling = [word for word in words if len(word) >= _SHORTEST_INDEXED_WORD]
    return nodes.Or(tuple(nodes.Term(word) for word in telling or words))


def _copy_clones(clones: Path, folder: Path, repos: Sequence[_Repo]) -> None:
    (folder / "repos").mkdir(parents=True, exist_ok=True)
    for repo in repos:
        copy = folder / "repos" / repo.name
        question_sets.copy_with_branches(clones / repo.clone, copy, repo.commits)


def _skerry_index(bench: Workspace, folder: Path, repos: Sequence[_Repo]) -> Path:
    """Brings the index up to date, which after the first run takes no time."""
    config, index = folder / "skerry.toml", folder / "skerry-index"
    config.write_text(
        "\n".join(
            f'[[repo]]\nname = "{repo.name}"\nsource = "repos/{repo.name}"\n'
            f"branches = {json.dumps(list(map(branch_of, repo.commits)))}\n"
            for repo in repos
        )
    )
    bench.say("updating Skerry's index")
    command: list[str | Path] = [*skerry_side.SKERRY, "index", "--index", index, "--config", config]
    processes.run(command, bench.log("skerry-index"))
    return index


def _zoekt_index(bench: Workspace, folder: Path, repos: Sequence[_Repo]) -> Path:
    bench.say("updating Zoekt's index")
    index = folder / "zoekt-index"
    for repo in repos:
        branches = list(map(branch_of, repo.commits))
        zoekt_side.index_branches(bench, index, folder / "repos" / repo.name, branches)
    return index
