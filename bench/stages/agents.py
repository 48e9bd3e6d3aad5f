"""A coding agent's first reply: whether the wanted file is in it, and how long it is."""

import re
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import trio

from bench import processes, question_sets, skerry_side
from bench.question_sets import Question
from bench.workspace import BenchError, Figures, Workspace
from skerry.agents.calls import DEFAULT_MAX_CHARS
from skerry.ranking.english import STOP_WORDS


@dataclass(frozen=True)
class _Reply:
    """What one tool printed for one question."""

    characters: int
    until_wanted: int | None
    """The characters up to the end of the first wanted file's name, if there is one."""


def run(bench: Workspace) -> Figures:
    clones = bench.clones_with(question_sets.QUESTIONS_CLONE)
    if not clones:
        return {}
    asked, folder = question_sets.questions(clones), bench.folder / "agents"
    checkouts = _check_out(clones, folder / "repos", asked)
    index: list[str | Path] = [
        *skerry_side.SKERRY,
        "index",
        "--index",
        folder / "index",
        *checkouts,
    ]
    processes.run(index, bench.log("skerry-index"))
    figures = {"skerry": _figures(trio.run(_ask_skerry, folder / "index", asked))}
    if bench.peers and shutil.which("rg"):
        figures["any-word"] = _figures([_any_word(folder / "repos", one) for one in asked])
        figures["all-words"] = _figures([_all_words(folder / "repos", one) for one in asked])
    bench.say(str(figures))
    return figures


def _check_out(clones: Path, folder: Path, asked: Sequence[Question]) -> list[Path]:
    """A folder of each repository's files at the commit that its questions are about."""
    commits = {one.clone: one.commit for one in asked}
    for name, commit in commits.items():
        question_sets.write_commit(clones / name, commit, folder / name)
    return [folder / name for name in commits]


async def _ask_skerry(index: Path, asked: Sequence[Question]) -> list[_Reply]:
    from mcp import Client, StdioServerParameters, types  # slow to import

    program, *arguments = (*skerry_side.SKERRY, "mcp", "--index", str(index))
    replies = []
    async with Client(StdioServerParameters(command=program, args=arguments)) as client:
        for one in asked:
            result = await client.call_tool("search", {"query": one.text, "repo": one.clone})
            [content] = result.content
            if result.is_error or not isinstance(content, types.TextContent):
                raise BenchError(f"the search for {one.text!r} failed: {content}")
            replies.append(_judged(content.text, one, r"^\[\S+\] (.+)$"))
    return replies


def _any_word(repos: Path, question: Question) -> _Reply:
    """ripgrep's lines with any of the question's words."""
    patterns = [argument for word in _words(question) for argument in ("-e", word)]
    printed = _ripgrep(repos / question.clone, "--heading", "--line-number", *patterns)
    return _judged(printed, question, r"(?:\A|\n\n)(.+)$")


def _all_words(repos: Path, question: Question) -> _Reply:
    """The names of the files that hold all of the question's words, as a pipe of `rg -l` gives."""
    folder = repos / question.clone
    lists = [_ripgrep(folder, "-l", "-e", word).splitlines() for word in _words(question)]
    in_all = sorted(set(lists[0]).intersection(*lists[1:]))
    return _judged("".join(f"{path}\n" for path in in_all), question, "^(.+)$")


def _words(question: Question) -> list[str]:
    words = re.findall(r"\w+", question.text) or [question.text]
    return [word for word in words if word.lower() not in STOP_WORDS] or words


def _ripgrep(folder: Path, *arguments: str) -> str:
    command = ["rg", "--no-config", "--ignore-case", "--fixed-strings", "--sort=path", *arguments]
    ran = subprocess.run(command, cwd=folder, capture_output=True, stdin=subprocess.DEVNULL)
    if ran.returncode > 1:
        raise BenchError(f"ripgrep failed: {ran.stderr.decode(errors='replace').strip()}")
    return ran.stdout.decode(errors="replace")


def _judged(printed: str, question: Question, path_pattern: str) -> _Reply:
    """The first group of `path_pattern` is a file's path in what was printed."""
    named = re.finditer(path_pattern, printed, re.MULTILINE)
    wanted = (name.end() for name in named if question.ranks([name[1]]))
    return _Reply(len(printed), next(wanted, None))


def _figures(replies: Sequence[_Reply]) -> Figures:
    places = [reply.until_wanted for reply in replies if reply.until_wanted is not None]
    return {
        "queries": len(replies),
        "in_first_reply": sum(place <= DEFAULT_MAX_CHARS for place in places) / len(replies),
        "anywhere": len(places) / len(replies),
        "characters": median(reply.characters for reply in replies),
        "until_wanted": median(places) if places else None,
    }
