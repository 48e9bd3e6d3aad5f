"""Derive queries for `skerry eval` from git: a commit's subject, and the one file it changed.

    python bench/commit_queries.py CHECKOUT... > commits.jsonl

Index the same checkouts at the same commits. Each is named after its folder, as `skerry index`
names it, and that name is also the queries' kind.
"""

import json
import re
import subprocess
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import click

from skerry.model.languages import detect

# Changes to prose, data and settings say little about finding code.
SOURCE_LANGUAGES = frozenset(
    ["C", "C#", "C++", "Go", "Java", "JavaScript", "PHP", "Python", "Ruby", "Rust", "TypeScript"]
)
# Subjects about upkeep describe no behaviour that anyone would search for.
UPKEEP = re.compile(
    r"\b(typos?|spelling|bump|release|version|revert|merge"
    r"|lint\w*|format\w*|clean ?up|pre-commit)\b",
    re.IGNORECASE,
)
# `router: ...` and `fix(router): ...` often give the file's name away; `(#12)` is noise.
LABELS = re.compile(r"^(\S+(, \S+)*:\s+)+|#\d+")
# The lengths of subject that are like a query: shorter says too little, longer is prose.
WORDS = range(3, 13)
# Otherwise one busy file would be the answer to a large share of the queries.
MOST_PER_FILE = 3


def _git(checkout: Path, *arguments: str) -> str:
    done = subprocess.run(["git", "-C", checkout, *arguments], capture_output=True, check=False)
    if done.returncode:
        raise click.ClickException(f"{checkout}: {done.stderr.decode(errors='replace').strip()}")
    return done.stdout.decode(errors="surrogateescape")


def single_file_commits(checkout: Path) -> Iterator[tuple[str, str]]:
    """Newest first: the subject and path of each commit that changed one file, if it remains."""
    present = set(_git(checkout, "ls-tree", "-r", "-z", "--name-only", "HEAD").split("\0"))
    options = ["--no-merges", "--no-renames", "--name-only", "-z", "--format=%x00%x00%s", "HEAD"]
    for commit in _git(checkout, "log", *options, "--").split("\0\0"):
        subject, *paths = commit.strip("\0").split("\0")
        if len(paths) == 1 and (path := paths[0].removeprefix("\n")) in present:
            yield subject, path


def query_of(subject: str) -> str | None:
    """The subject's words alone, so that nothing in it reads as a filter or a phrase."""
    words = re.findall(r"\w+", LABELS.sub("", subject).replace("'", ""))
    return " ".join(words) if len(words) in WORDS and not UPKEEP.search(subject) else None


def derive(checkout: Path, most: int) -> list[dict[str, str]]:
    """Up to `most` cases for `skerry eval`, each a subject and the source file it changed."""
    name = checkout.resolve().name.removesuffix(".git")
    paths: dict[str, str] = {}
    uses: Counter[str] = Counter()
    for subject, path in single_file_commits(checkout):
        query = query_of(subject)
        is_source = detect(path.encode(errors="surrogateescape"), b"") in SOURCE_LANGUAGES
        if query and is_source and query not in paths and uses[path] < MOST_PER_FILE:
            paths[query] = path
            uses[path] += 1
    return [
        {"query": query, "mode": "keyword", "kind": name, "repo": name, "path": path}
        for query, path in list(paths.items())[:most]
    ]


@click.command(help="Print queries for `skerry eval`, made from the commit subjects of CHECKOUTS.")
@click.argument("checkouts", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--most", default=60, show_default=True, help="Queries from each checkout.")
def main(checkouts: tuple[Path, ...], most: int) -> None:
    for checkout in checkouts:
        for case in derive(checkout, most):
            print(json.dumps(case))


if __name__ == "__main__":
    main()
