"""qgrep and Microsoft's tgrep, where they are on PATH: commands that grep with an index."""

import os
import re
import shutil
import subprocess
from functools import cache
from pathlib import Path

from bench import corpus, processes
from bench.client import Answer, File, Search
from bench.workspace import BenchError, Workspace
from skerry.query import nodes
from skerry.query.parse import parse

_FILE_OF_LINE = re.compile(rb"^(.+?):\d+:", re.MULTILINE)


def commands(bench: Workspace, query: str) -> dict[str, list[str]]:
    """By program. There is none for a query that is more than one piece of text or one regex."""
    node = parse(query)
    if not (bench.peers and isinstance(node, nodes.Term) and node.where in ("any", "content")):
        return {}
    found = {}
    if shutil.which("qgrep"):
        options = [] if node.case_sensitive else ["i"]
        options += [] if node.regex else ["l"]
        project = _ensure_index(bench, "qgrep") / "corpus.cfg"
        found["qgrep"] = ["qgrep", "search", str(project), *options, node.pattern]
    if shutil.which("tgrep"):
        options = ["--index-path", str(_ensure_index(bench, "tgrep")), "--no-heading"]
        options += [] if node.case_sensitive else ["--ignore-case"]
        options += [] if node.regex else ["--fixed-strings"]
        found["tgrep"] = ["tgrep", *options, "--", node.pattern, str(_root(bench))]
    return found


def search(command: list[str]) -> Search:
    """For timing: the output is read, but only its lines are counted."""
    return lambda: Answer({("", ""): _output(command).count(b"\n")})


def files(bench: Workspace, command: list[str]) -> set[File]:
    """The files that have a line in the command's output."""
    root, sources = _root(bench), corpus.sources(bench.corpus)
    folders = {f"{source.folder}/": source.name for source in sources}
    printed = set(_FILE_OF_LINE.findall(_output(command)))
    return {
        (name, path.removeprefix(folder))
        for path in (os.path.join(root, raw.decode(errors="replace")) for raw in printed)
        for folder, name in folders.items()
        if path.startswith(folder)
    }


def why_different(bench: Workspace, program: str, query: str, path: Path) -> str:
    """Why the program and Skerry differ over a file, if that is on purpose."""
    if program == "tgrep" and path not in _searched_by_tgrep(_root(bench)):
        return "skipped by tgrep, for its extension or for being over 1 MiB"
    term, text = parse(query), path.read_text(errors="replace")
    if not (isinstance(term, nodes.Term) and term.regex):
        return ""
    flags = re.MULTILINE | (0 if term.case_sensitive else re.IGNORECASE)
    plain, unicode = (re.compile(term.pattern, flags | kind) for kind in (re.ASCII, re.UNICODE))
    in_a_line = any(map(plain.search, text.split("\n")))
    if not in_a_line and plain.search(text):
        return "the match spans lines"
    if program == "tgrep" and in_a_line != any(map(unicode.search, text.split("\n"))):
        return "tgrep's character classes take in Unicode"
    return ""


@cache
def _searched_by_tgrep(root: Path) -> set[Path]:
    listed = _output(["tgrep", "--files", "--hidden", str(root)])
    return {root / os.fsdecode(line) for line in listed.split(b"\n")}


def _root(bench: Workspace) -> Path:
    return Path(os.path.commonpath([source.folder for source in corpus.sources(bench.corpus)]))


def _ensure_index(bench: Workspace, program: str) -> Path:
    """The folder of the program's index of the corpus, which is built if need be."""
    folder = bench.folder / f"{program}-index"
    if folder.exists():
        return folder
    bench.say(f"building {program}'s index")
    building = folder.with_suffix(".building")
    shutil.rmtree(building, ignore_errors=True)
    building.mkdir()
    command: list[str | Path]
    if program == "qgrep":
        # It would index binary files and those of any size, so it is given a list.
        paths = (path for source in corpus.sources(bench.corpus) for path in source.files())
        lines = (b"file %b\n" % bytes(path) for path in paths if corpus.text_bytes(path))
        (building / "corpus.cfg").write_bytes(b"".join(lines))
        command = ["qgrep", "build", building / "corpus.cfg"]
    else:
        command = ["tgrep", "index", "--hidden", "--index-path", building, _root(bench)]
    processes.run(command, bench.log(f"{program}-index"))
    return building.rename(folder)


def _output(command: list[str]) -> bytes:
    finished = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL)
    if finished.returncode not in (0, 1):
        raise BenchError(f"{command[0]} failed: {finished.stderr.decode(errors='replace').strip()}")
    return finished.stdout
