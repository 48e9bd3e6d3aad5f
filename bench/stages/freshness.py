"""How soon a one-file commit to the largest repository can be found on a running server."""

import json
import shutil
import subprocess
import time
import uuid
from collections.abc import Iterable
from pathlib import Path
from statistics import median

from bench import corpus, processes, skerry_side
from bench.skerry_side import SKERRY
from bench.workspace import BenchError, Figures, Workspace
from skerry.manifest import shard_key

_COMMITS = 5
_GIVE_UP_SECONDS = 60
_POLL_SECONDS = 0.01
_AUTHOR = "Benchmark <benchmark@example.invalid>"


def run(bench: Workspace) -> Figures:
    source = corpus.sources(bench.corpus)[0]
    repository = as_git(bench, source)
    folder, config = bench.folder / "fresh-index", bench.folder / "fresh.toml"

    def configure(stars: int) -> None:
        # The watcher must act on the trigger, and not on a poll that happens to come first.
        config.write_text(
            f"[indexing]\npollSeconds = 3600\n[[repo]]\nname = {json.dumps(source.name)}\n"
            f"source = {json.dumps(str(repository))}\nstars = {stars}\n"
        )

    configure(source.stars)
    bench.say(f"indexing {source.name} from git")
    skerry_side.index(bench, folder, config)
    index: list[str | Path] = [*SKERRY, "index", "--index", folder]
    files, waits, log = source.files(), [], bench.log("watch")
    with (
        skerry_side.serve(bench, folder) as server,
        processes.running([*index, "--config", config, "--watch"], log) as watcher,
    ):
        refresh = [*index, "--refresh", source.name]
        # It prints a summary of its first round. Until then, the trigger would do the work itself.
        processes.wait_for(lambda: log.stat().st_size or None, watcher, log)
        for path in files[len(files) // (2 * _COMMITS) :: max(1, len(files) // _COMMITS)]:
            word = f"fresh{uuid.uuid4().hex}"
            content = f"/* {word} */\n".encode() + path.read_bytes().replace(b"\0", b"")
            _commit(repository, path.relative_to(source.folder), content[: corpus.FILE_LIMIT])
            waits.append(_until_found(bench, refresh, server, word))
            bench.say(f"searchable after {waits[-1]:.2f} s")
        if watcher.poll() is not None:
            raise BenchError(f"the watcher has ended; see {log}")
    before = _shards(folder)
    configure(source.stars + 1)
    processes.run([*index, "--config", config], bench.log("skerry-index"))
    rewritten = len(_shards(folder) - before)
    shutil.rmtree(folder)
    return {
        "repository": source.name,
        "files": len(files),
        "seconds": waits,
        "median_seconds": median(waits),
        "shards_written_for_stars": rewritten,
    }


def as_git(bench: Workspace, source: corpus.Source) -> Path:
    """A bare repository with the source's files, made once. The corpus is not touched."""
    repository = bench.folder / f"{source.name}.git"
    if not repository.exists():
        bench.say(f"making a git repository of {source.name}")
        building = repository.with_suffix(".building")
        shutil.rmtree(building, ignore_errors=True)
        subprocess.run(["git", "init", "-q", "--bare", "-b", "main", building], check=True)
        files = ((path.relative_to(source.folder), path.read_bytes()) for path in source.files())
        _import(building, files, parent=False)
        building.rename(repository)
    return repository


def _commit(repository: Path, path: Path, content: bytes) -> None:
    _import(repository, [(path, content)], parent=True)


def _import(repository: Path, files: Iterable[tuple[Path, bytes]], parent: bool) -> None:
    command: list[str | Path] = ["git", "-C", repository, "fast-import", "--quiet", "--depth=0"]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as git:
        assert git.stdin is not None
        head = f"commit refs/heads/main\ncommitter {_AUTHOR} {int(time.time())} +0000\ndata 0\n"
        git.stdin.write(head.encode() + (b"from refs/heads/main^0\n" if parent else b""))
        for path, content in files:
            git.stdin.write(
                b"M 644 inline %s\ndata %d\n%s\n" % (bytes(path), len(content), content)
            )
    if git.returncode:
        raise BenchError(f"git could not write to {repository}")


def _until_found(
    bench: Workspace, trigger: processes.Command, server: skerry_side.Skerry, word: str
) -> float:
    """From before the trigger's process starts."""
    search = server.grpc(word)
    if search().files:
        raise BenchError("the commit was indexed before the trigger")
    start = time.perf_counter()
    with processes.running(trigger, bench.log("refresh")):
        while not search().files:
            if time.perf_counter() - start > _GIVE_UP_SECONDS:
                raise BenchError(f"the commit was not found within {_GIVE_UP_SECONDS} s")
            time.sleep(_POLL_SECONDS)
        return time.perf_counter() - start


def _shards(folder: Path) -> set[tuple[Path, int]]:
    shards = (folder / shard_key("any")).parent.iterdir()
    return {(path, path.stat().st_mtime_ns) for path in shards}
