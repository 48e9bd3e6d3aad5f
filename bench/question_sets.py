"""Two public sets of questions and bug reports, read from the user's clones.

docs/evaluation.md says who made them and what to clone.
"""

import csv
import io
import json
import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench.workspace import DATA, BenchError

QUESTIONS_CLONE = "semble"
REPORTS_CLONE = "LocAgent"
REPORTED_CLONE = "sympy"

_REPORTS_FILE = "evaluation/loc_output/locagent/claude_3-5/loc_outputs.jsonl"
_REPORTED_REPO = "sympy/sympy"
_CHANGED_FILE = re.compile(r"^--- a/(\S+)", re.MULTILINE)


@dataclass(frozen=True)
class Question:
    """A query, the commit that it is asked of, and the files that answer it."""

    text: str
    clone: str
    commit: str
    wanted: tuple[str, ...]
    """Each is a path, or the end of one after a slash."""
    folder: str = ""
    """The only folder that its set searches. Empty for the whole repository."""

    def ranks(self, paths: list[str]) -> tuple[int, ...]:
        """The positions in a list of results, from 1, at which each wanted file is first met."""
        found = set()
        for label in self.wanted:
            places = (n for n, path in enumerate(paths, 1) if f"/{path}".endswith(f"/{label}"))
            found.add(next(places, 0))
        return tuple(sorted(found - {0}))


def repositories() -> list[dict[str, str]]:
    """The rows of data/question-repos.tsv."""
    return list(csv.DictReader((DATA / "question-repos.tsv").open(), delimiter="\t"))


def questions(clones: Path) -> list[Question]:
    """semble's queries for the repositories in data/question-repos.tsv."""
    found = []
    for repo in repositories():
        name, folder = repo["name"], repo["root"].removeprefix(".")
        for row in json.loads(
            _read(clones, QUESTIONS_CLONE, f"benchmarks/annotations/{name}.json")
        ):
            wanted = dict.fromkeys(map(_label, [*row["relevant"], *row.get("secondary", [])]))
            found.append(Question(row["query"], name, repo["commit"], tuple(wanted), folder))
    return found


def _label(entry: str | dict[str, Any]) -> str:
    """A label is a path, or a path with lines, which are not judged here."""
    return entry if isinstance(entry, str) else str(entry["path"])


def bug_reports(clones: Path) -> list[Question]:
    """SWE-bench Lite's reports on sympy. Each wants the file that its fix changed."""
    lines = _read(clones, REPORTS_CLONE, _REPORTS_FILE).splitlines()
    rows = (json.loads(line)["meta_data"] for line in lines)
    return [
        Question(
            row["problem_statement"],
            REPORTED_CLONE,
            row["base_commit"],
            tuple(_CHANGED_FILE.findall(row["patch"])),
        )
        for row in rows
        if row["repo"] == _REPORTED_REPO
    ]


def _read(clones: Path, clone: str, path: str) -> bytes:
    try:
        return (clones / clone / path).read_bytes()
    except OSError as error:
        raise BenchError(f"cannot read {error.filename}: {error.strerror}") from None


def copy_with_branches(clone: Path, copy: Path, commits: list[str]) -> None:
    """Keeps a bare copy of a clone, with a branch for each commit. The first is the default."""
    if not copy.exists():
        _git(copy.parent, "clone", "--quiet", "--bare", clone.resolve(), copy)
    _own_borrowed_objects(copy / "objects")
    for commit in commits:
        _git(copy, "branch", "--force", branch_of(commit), commit)
    _git(copy, "symbolic-ref", "HEAD", f"refs/heads/{branch_of(commits[0])}")


def _own_borrowed_objects(objects: Path) -> None:
    """Zoekt follows no alternates. `--dissociate` would fail on a clone that lacks some blobs."""
    alternates = objects / "info" / "alternates"
    if alternates.exists():
        for folder in alternates.read_text().splitlines():
            skip = shutil.ignore_patterns("info")
            shutil.copytree(objects / folder, objects, ignore=skip, dirs_exist_ok=True)
        alternates.unlink()


def branch_of(commit: str) -> str:
    return f"at-{commit[:12]}"


def _git(folder: Path, *arguments: str | Path, given: bytes = b"") -> bytes:
    """What the command prints, with `given` as its input."""
    ran = subprocess.run(["git", "-C", folder, *arguments], input=given, capture_output=True)
    if ran.returncode:
        cause = ran.stderr.decode(errors="replace").strip()
        raise BenchError(f"git {arguments[0]} in {folder}: {cause}")
    return ran.stdout


def write_commit(clone: Path, commit: str, folder: Path) -> None:
    """Writes a commit's files to a folder, unless they are there. The clone is not touched."""
    if folder.exists():
        return
    building = folder.with_name(f"{folder.name}.building")
    shutil.rmtree(building, ignore_errors=True)
    listed = _git(clone, "ls-tree", "-rz", commit)
    files = re.findall(rb"100\d+ blob (\w+)\t([^\0]+)", listed)
    ids = b"\n".join(blob for blob, _ in files)
    blobs = io.BytesIO(_git(clone, "cat-file", "--batch", given=ids))
    for _, path in files:
        size = blobs.readline().split()[-1]
        if size != b"missing":  # a partial clone lacks large files
            target = building / os.fsdecode(path)
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(blobs.read(int(size) + 1)[:-1])
    building.rename(folder)
