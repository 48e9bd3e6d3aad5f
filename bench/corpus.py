"""The corpus: five large code bases from Debian 12's packages, and other cuts of the same files."""

import json
import os
import shutil
import subprocess
import tomllib
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from bench.workspace import BenchError, Workspace

# Skerry's default size limit, which the other engines are given too.
FILE_LIMIT = 2 << 20
"""Both engines, by default, index only the name of a larger file."""

_PACKAGES = (
    "linux-source-6.1",
    "golang-1.19-src",
    "rust-src",
    "libpython3.11-stdlib",
    "libpython3.11-testsuite",
    "openjdk-17-source",
)
# Round stand-ins for star counts: they only fix an order.
_STARS = {"linux": 200_000, "go": 130_000, "rust": 100_000, "cpython": 70_000, "jdk": 20_000}
_FOLDERS = {"go": "share/go-1.19", "rust": "src/rustc-1.63.0", "cpython": "lib/python3.11"}


@dataclass(frozen=True)
class Source:
    """One repository of the corpus."""

    name: str
    folder: Path
    stars: int

    def files(self) -> list[Path]:
        walk = os.walk(self.folder)
        return sorted(Path(parent, name) for parent, _, names in walk for name in names)


def config(corpus: Path) -> Path:
    """It is written last, so a corpus that has one is whole."""
    return corpus / "skerry.toml"


def sources(corpus: Path) -> list[Source]:
    entries = tomllib.loads(config(corpus).read_text())["repo"]
    return [Source(e["name"], corpus / e["source"], e.get("stars", 0)) for e in entries]


def write_config(corpus: Path, repos: Iterable[Source]) -> None:
    config(corpus).write_text(
        "\n".join(
            f"[[repo]]\nname = {json.dumps(repo.name)}\n"
            f"source = {json.dumps(str(repo.folder.relative_to(corpus)))}\nstars = {repo.stars}\n"
            for repo in repos
        )
    )


def read_through(corpus: Path) -> dict[str, int]:
    return read_sources(sources(corpus))


def read_sources(repos: Iterable[Source]) -> dict[str, int]:
    """Counts the files and their text, which also brings them into the page cache."""
    files = text = 0
    for source in repos:
        for path in source.files():
            if not path.is_file():  # a broken link
                continue
            if ".git" in path.parts:
                path.read_bytes()
                continue
            files += 1
            text += text_bytes(path)
    return {"files": files, "text_bytes": text}


def text_bytes(path: Path) -> int:
    """A file's size, or 0 if it is binary or too large to be searched."""
    if path.stat().st_size > FILE_LIMIT or b"\0" in (content := path.read_bytes()):
        return 0
    return len(content)


def ensure(bench: Workspace) -> None:
    """Downloads and unpacks the corpus, unless it is there."""
    if config(bench.corpus).exists():
        return
    if not shutil.which("apt-get"):
        raise BenchError("the corpus comes from Debian 12's packages; elsewhere, give --corpus")
    bench.say(f"downloading and unpacking the corpus into {bench.corpus}")
    packages, repos = bench.corpus / "debs", bench.corpus / "repos"
    for folder in (packages, repos):
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
    if subprocess.run(["apt-get", "download", "-qq", *_PACKAGES], cwd=packages).returncode:
        raise BenchError("could not download the corpus; on Debian 12, run `apt-get update` first")
    for package in sorted(packages.glob("*.deb")):
        subprocess.run(["dpkg-deb", "-x", package, packages / "root"], check=True)
    _unpack(packages / "root" / "usr", repos)
    shutil.rmtree(packages)
    write_config(bench.corpus, (Source(name, repos / name, n) for name, n in _STARS.items()))


def _unpack(usr: Path, repos: Path) -> None:
    (repos / "linux").mkdir()
    kernel = usr / "src" / "linux-source-6.1.tar.xz"
    subprocess.run(
        ["tar", "-xf", kernel, "-C", repos / "linux", "--strip-components=1"], check=True
    )
    with zipfile.ZipFile(usr / "lib/jvm/openjdk-17/lib/src.zip") as archive:
        archive.extractall(repos / "jdk")
    for name, inside in _FOLDERS.items():
        (usr / inside).rename(repos / name)
    # Nothing may be left that only some of the engines would skip or follow.
    for parent, folders, files in os.walk(repos):
        for name in folders + files:
            path = Path(parent, name)
            if path.is_symlink() or name in (".gitignore", ".ignore"):
                path.unlink()


def cut(bench: Workspace, every: int, repositories: int) -> Path:
    """A corpus of every `every`th file, with the sources split into that many repositories."""
    corpus = bench.folder / "cuts" / f"{every}-{repositories}"
    if config(corpus).exists():
        return corpus
    shutil.rmtree(corpus, ignore_errors=True)
    chosen = [(source, source.files()[::every]) for source in sources(bench.corpus)]
    shares = _shares([len(files) for _, files in chosen], repositories)
    made = []
    for (source, files), parts in zip(chosen, shares, strict=True):
        for part in range(parts):
            name = source.name if parts == 1 else f"{source.name}-{part:04}"
            made.append(Source(name, corpus / "repos" / name, source.stars - part))
            for path in files[len(files) * part // parts : len(files) * (part + 1) // parts]:
                _link(path, made[-1].folder / path.relative_to(source.folder))
    write_config(corpus, made)
    return corpus


def copies(bench: Workspace, corpus: Path, count: int) -> Path:
    """Makes a corpus that has each source `count` times, as links to its folder under new names."""
    shutil.rmtree(corpus, ignore_errors=True)
    corpus.mkdir()
    made = []
    for source in sources(bench.corpus):
        for copy in range(count):
            name = f"{source.name}-{copy}"
            (corpus / name).symlink_to(source.folder)
            made.append(Source(name, corpus / name, source.stars))
    write_config(corpus, made)
    return corpus


def _shares(sizes: Sequence[int], total: int) -> list[int]:
    """Splits `total` in proportion to `sizes`, giving each at least 1 and at most its size."""
    spare = max(0, min(total, sum(sizes)) - len(sizes))
    room = max(1, sum(sizes) - len(sizes))
    shares, before = [], 0
    for size in sizes:
        after = before + size - 1
        shares.append(1 + spare * after // room - spare * before // room)
        before = after
    return shares


def _link(original: Path, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        path.hardlink_to(original)
    except OSError:  # another file system
        shutil.copyfile(original, path)
