"""For each language: how many definitions are found, and how fast its files are indexed."""

import csv
import random
import re
import shutil
import subprocess
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import psutil

from bench import processes, question_sets
from bench.definition_lines import SHAPES, definitions
from bench.workspace import DATA, Figures, Workspace
from skerry.config.files import FileSettings
from skerry.indexer.analysis import Analyser, RawFile, extractor_name
from skerry.indexer.analysis.traits import is_minified
from skerry.model.languages import detect
from skerry.shard.format.reader import Shard
from skerry.shard.format.writer import write_shard

LEAST_FOUND = 0.95
LEAST_MEGABYTES_PER_SECOND = 1.0
# A sample grows by this many files until it holds enough definitions, as test files hold few.
SAMPLE_FILES = 40
SAMPLE_DEFINITIONS = 200
# A child's CPU time is counted in steps of 10 ms, so a small language is indexed several times.
_TIMED_BYTES = 1_000_000
_CTAGS_NAMES = {
    "HCL": "Terraform",
    "Objective-C": "ObjectiveC",
    "Protocol Buffer": "Protobuf",
    "Shell": "Sh",
}

Definition = tuple[bytes, str, int]
"""A path, a name and a line."""


def run(bench: Workspace) -> Figures:
    clones = _supplied(bench)
    if not clones:
        bench.say("skipped: it needs --clones, with some of the repositories in bench/data")
        return {}
    installs = {"bare": FileSettings(symbols="tree-sitter")}
    if extractor_name(FileSettings()) == "ctags":
        installs["ctags"] = FileSettings()
    rows, failures = [], []
    for language, files in sorted(files_by_language(clones).items()):
        if bench.only and language not in bench.only:
            continue
        random.Random(0).shuffle(files)
        sample, counted = counted_sample(language, files)
        timed = _timed(files, len(sample))
        row: Figures = {"language": language, "files": len(sample), "counted": len(counted)}
        for install, settings in installs.items():
            stored, speed = index(timed, settings, bench.folder / "symbols.shard")
            found = len(counted & stored)
            missed = [f"{path.decode()}:{line} {name}" for path, name, line in counted - stored]
            row[install] = {"found": found, "speed": speed, "missed": sorted(missed)}
            bench.say(f"{language}, {install}: {found} of {len(counted)}, {speed:.1f} MB/s")
            if found < LEAST_FOUND * len(counted) or speed < LEAST_MEGABYTES_PER_SECOND:
                failures.append(f"{language} ({install})")
        if "ctags" in installs:
            row["ctags alone"] = _ctags_alone(language, sample, counted, clones[0].parent)
        rows.append(row)
    failure = f"below the target: {', '.join(failures)}" if failures else ""
    return {"repositories": len(clones), "languages": rows, "failure": failure}


def _supplied(bench: Workspace) -> list[Path]:
    """The clones that are there, of the question set's repositories and a few more."""
    more = csv.DictReader((DATA / "language-repos.tsv").read_text().splitlines(), delimiter="\t")
    names = sorted(repo["name"] for repo in (*question_sets.repositories(), *more))
    return [bench.clones / n for n in names if (bench.clones / n).is_dir()] if bench.clones else []


def files_by_language(clones: Sequence[Path]) -> dict[str, list[RawFile]]:
    """The clones' files in the languages that can be counted, less those too large or minified."""
    files = defaultdict(list)
    for clone in clones:
        for file in sorted(clone.rglob("*")):
            if ".git" in file.parts or file.is_symlink() or not file.is_file():
                continue
            path, content = bytes(file.relative_to(clone.parent)), file.read_bytes()
            language = detect(path, content).replace("TSX", "TypeScript")
            is_read = 0 < len(content) <= FileSettings().max_bytes
            if language in SHAPES and is_read and not is_minified(path, content):
                files[language].append(RawFile(path, content=content))
    return files


def counted_sample(language: str, files: list[RawFile]) -> tuple[list[RawFile], set[Definition]]:
    """The first of these files, and their definitions by the independent count."""
    size = 0
    counted: set[Definition] = set()
    while size < len(files) and len(counted) < SAMPLE_DEFINITIONS:
        counted |= _counted_in(language, files[size : size + SAMPLE_FILES])
        size += SAMPLE_FILES
    return files[:size], counted


def _counted_in(language: str, files: Sequence[RawFile]) -> set[Definition]:
    texts = {file.path: (file.content or b"").decode("utf-8-sig", "replace") for file in files}
    return {
        (path, name, line)
        for path, text in texts.items()
        for name, line in definitions(language, text.replace("\r\n", "\n"))
    }


def _timed(files: Sequence[RawFile], sample_size: int) -> list[RawFile]:
    """The sample, and as many of the files after it as make _TIMED_BYTES."""
    count = sample_size
    while count < len(files) and _size(files[:count]) < _TIMED_BYTES:
        count += SAMPLE_FILES
    return list(files[:count])


def index(
    files: Sequence[RawFile], settings: FileSettings, shard_path: Path
) -> tuple[set[Definition], float]:
    """The symbols that a shard of these files holds, and the MB of text indexed in a CPU second."""
    analyser = Analyser(settings, "bench", {})
    analyser.analyse(files[:1])  # starts the parser's process
    started, read, indexed = _cpu_seconds(), 0, 0
    while read < _TIMED_BYTES:
        documents = analyser.analyse(files)
        with shard_path.open("wb") as file:
            write_shard(file, documents, {})
        read += _size(files)
        indexed += sum(len(document.content) for document in documents)  # no notebook's images
    speed = indexed / 1e6 / (_cpu_seconds() - started)
    shard = Shard(shard_path)
    stored = {
        (document.path, name.decode(), line)
        for document in map(shard.document, range(len(shard)))
        for name, line in zip(document.symbols.names, document.symbols.lines, strict=True)
    }
    shard_path.unlink()
    return stored, speed


def _ctags_alone(
    language: str, files: Sequence[RawFile], counted: set[Definition], folder: Path
) -> Figures | None:
    """What plain ctags finds, and how fast it parses. None if it does not know the language."""
    program = shutil.which("ctags-universal") or shutil.which("universal-ctags") or "ctags"
    command: list[str | bytes] = [program, "--quiet", "--options=NONE", "-x"]
    command += [f"--language-force={_CTAGS_NAMES.get(language, language)}"]
    command += ["--_xformat=%F\t%N\t%n", *(b"./" + file.path for file in files)]
    started = processes.ended_cpu_seconds()
    finished = subprocess.run(command, cwd=folder, capture_output=True)
    seconds = processes.ended_cpu_seconds() - started
    if finished.returncode:
        return None
    return {
        "found": len(counted & set(_tags(finished.stdout))),
        "speed": _size(files) / 1e6 / seconds,
    }


def _tags(output: bytes) -> Iterator[Definition]:
    """Ctags may qualify a name, or give a whole selector: any word of it counts."""
    for row in output.splitlines():
        if match := re.fullmatch(rb"(?:\./)?([^\t]+)\t(.+)\t(\d+)", row):
            name = match[2].decode(errors="replace")
            for word in (name, *re.findall(r"\w+", name)):
                yield match[1], word, int(match[3])


def _size(files: Sequence[RawFile]) -> int:
    return sum(len(file.content or b"") for file in files)


def _cpu_seconds() -> float:
    """Of this process and its parsers, both living and ended."""
    living = sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children())
    return time.process_time() + processes.ended_cpu_seconds() + living
