"""ripgrep, where it is on PATH: no index, so the plainest account of what the files hold."""

import shutil
import subprocess
from collections import defaultdict

from bench import corpus
from bench.client import Answer, File, Search
from bench.workspace import BenchError, Workspace
from skerry.query import nodes
from skerry.query.parse import parse


def command(bench: Workspace, query: str) -> list[str] | None:
    """None without ripgrep, and for a query that is more than one piece of text or one regex."""
    node = parse(query)
    plain = isinstance(node, nodes.Term) and node.where in ("any", "content")
    if not (bench.peers and shutil.which("rg") and plain):
        return None
    assert isinstance(node, nodes.Term)
    return [
        *("rg", "--no-config", "--no-ignore", "--hidden", f"--max-filesize={corpus.FILE_LIMIT}"),
        *("--line-number", "--with-filename", "--no-heading", "--null"),
        "--case-sensitive" if node.case_sensitive else "--ignore-case",
        # As in RE2, \s takes in line ends, and \w, \d and \b are ASCII.
        *(("--multiline", "--no-unicode") if node.regex else ("--fixed-strings",)),
        *("--regexp", node.pattern),
        *(str(source.folder) for source in corpus.sources(bench.corpus)),
    ]


def search(arguments: list[str]) -> Search:
    """For timing: the output is read, but only its lines are counted."""
    return lambda: Answer({("", ""): _output(arguments).count(b"\n")})


def lines(bench: Workspace, arguments: list[str]) -> dict[File, list[int]]:
    """The numbers of the matching lines of each file."""
    by_path = defaultdict(list)
    for line in _output(arguments).split(b"\n"):
        path, null, rest = line.partition(b"\0")
        number = rest.partition(b":")[0]
        if null and number.isdigit():  # not the notice about a binary file
            by_path[path].append(int(number))
    roots = {f"{source.folder}/": source.name for source in corpus.sources(bench.corpus)}
    return {
        (name, text.removeprefix(root)): numbers
        for raw, numbers in by_path.items()
        for root, name in roots.items()
        if (text := raw.decode(errors="replace")).startswith(root)
    }


def _output(arguments: list[str]) -> bytes:
    finished = subprocess.run(arguments, capture_output=True, stdin=subprocess.DEVNULL)
    if finished.returncode > 1:
        raise BenchError(f"ripgrep failed: {finished.stderr.decode(errors='replace').strip()}")
    return finished.stdout
