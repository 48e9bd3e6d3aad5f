"""How often `definitions` puts first the file that a compiler or language server names."""

import csv
import hashlib
import importlib.util
import json
import random
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from bench import processes, question_sets, skerry_side
from bench.workspace import DATA, PROJECT, BenchError, Figures, Workspace
from skerry.client import Client

USES = 250
"""Sampled from each repository."""
_ORACLES = PROJECT / "bench" / "oracles"


@dataclass(frozen=True)
class Repo:
    """A row of data/definition-repos.tsv. `set` says whether the rules were tuned on it."""

    name: str
    language: str
    github: str
    commit: str
    set: str


@dataclass(frozen=True)
class Use:
    """One use of a name, and the files that define it according to the oracle."""

    repo: str
    path: str
    line: int
    column: int
    name: str
    wanted: tuple[str, ...]


def run(bench: Workspace) -> Figures:
    rows = csv.DictReader((DATA / "definition-repos.tsv").open(), delimiter="\t")
    repos = [Repo(**row) for row in rows]
    others = {row["name"] for row in question_sets.repositories()} - {r.name for r in repos}
    if not all(map(bench.clones_with, [*(repo.name for repo in repos), *sorted(others)])):
        return {}
    assert bench.clones
    folder, samples = bench.folder / "definitions", dict[tuple[str, str], list[Use]]()
    for repo in repos:
        question_sets.write_commit(
            bench.clones / repo.name, repo.commit, folder / "repos" / repo.name
        )
        if bench.only and not {repo.name, repo.language, repo.set} & set(bench.only):
            continue
        if uses := sample(bench, repo, folder):
            samples.setdefault((repo.language, repo.set), []).extend(uses)
    if not samples:
        return {}
    sources = {repo.name: folder / "repos" / repo.name for repo in repos}
    sources |= {name: bench.clones / name for name in sorted(others)}
    with (
        skerry_side.serve(bench, _index(bench, folder, sources)) as server,
        Client(server.address) as client,
    ):
        judged = []
        for (language, kind), uses in samples.items():
            judged.append({"language": language, "set": kind, **judge(client, uses)})
            bench.say(json.dumps(judged[-1]))
    return {"repositories": len(sources), "samples": judged}


def judge(client: Client, uses: Sequence[Use]) -> Figures:
    """The share of uses whose first file is right. One that finds nothing counts as wrong."""

    def is_right(use: Use, line: int = 0, column: int = 0) -> bool:
        first = next(
            client.definitions(use.name, use.repo, use.path, limit=1, line=line, column=column),
            None,
        )
        return first is not None and first.repo == use.repo and first.path in use.wanted

    located = [is_right(use, line=use.line, column=use.column) for use in uses]
    elsewhere = [
        right for use, right in zip(uses, located, strict=True) if use.path not in use.wanted
    ]
    return {
        "uses": len(uses),
        "with_line": sum(located) / len(uses),
        "with_path": sum(map(is_right, uses)) / len(uses),
        "in_other_files": sum(elsewhere) / max(1, len(elsewhere)),
    }


def sample(bench: Workspace, repo: Repo, folder: Path) -> list[Use]:
    """A seeded sample of the repository's uses, or none if its oracle is not installed."""
    program, needs, command = _oracle(repo.language, folder / "repos" / repo.name)
    if command is None:
        bench.say(f"skipped {repo.name}: its oracle needs {needs}")
        return []
    version = hashlib.sha256(program.read_bytes() + f"{repo.commit} {USES}".encode()).hexdigest()
    saved = folder / f"{repo.name}-{version[:12]}.tsv"
    if not saved.exists():
        bench.say(f"resolving the names in {repo.name}")
        ran = subprocess.run(command, capture_output=True, text=True)
        if ran.returncode:
            raise BenchError(f"{program.name} failed on {repo.name}: {ran.stderr[-500:]}")
        saved.write_text(ran.stdout)
    lines = sorted(set(saved.read_text().splitlines()))
    if len(lines) < USES:
        raise BenchError(f"{program.name} resolved only {len(lines)} uses in {repo.name}")
    rows = (line.split("\t") for line in random.Random(0).sample(lines, USES))
    return [
        Use(repo.name, path, int(line), int(column), name, tuple(wanted))
        for path, line, column, name, *wanted in rows
    ]


def _oracle(language: str, root: Path) -> tuple[Path, str, processes.Command | None]:
    """The language's program, what it needs, and its command if that is installed."""
    name, needs, runner = {
        "Go": ("go_uses.go", "go", ["go", "run"]),
        "Java": ("JavaUses.java", "javac", ["java"]),
        "Python": ("python_uses.py", "jedi", [sys.executable]),
        "TypeScript": ("typescript_uses.js", "tsc", ["node"]),
    }[language]
    program = _ORACLES / name
    command: list[str | Path] = [*runner, program, root, str(USES)]
    if language == "Python":
        return (
            program,
            f"the Python package {needs}",
            command if importlib.util.find_spec(needs) else None,
        )
    found = shutil.which(needs)
    if found and language == "TypeScript":
        command.append(Path(found).resolve().parents[1])
    return program, f"{needs} on PATH", command if found else None


def _index(bench: Workspace, folder: Path, sources: dict[str, Path]) -> Path:
    """Brings one index of all the repositories up to date."""
    config, index = folder / "skerry.toml", folder / "skerry-index"
    config.write_text(
        "\n".join(
            f"[[repo]]\nname = {json.dumps(name)}\nsource = {json.dumps(str(source))}\n"
            for name, source in sources.items()
        )
    )
    bench.say("updating Skerry's index")
    command: list[str | Path] = [*skerry_side.SKERRY, "index", "--index", index, "--config", config]
    processes.run(command, bench.log("skerry-index"))
    return index
