"""How soon a one-file commit to the largest repository can be found on a running server."""

import hmac
import json
import re
import shutil
import subprocess
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from http import HTTPStatus
from http.client import HTTPConnection
from itertools import cycle
from pathlib import Path
from statistics import median

from bench import corpus, processes, skerry_side
from bench.skerry_side import SKERRY
from bench.workspace import BenchError, Figures, Workspace
from skerry.manifest import shard_key

_COMMITS = 5
"""For each kind of trigger."""
_GIVE_UP_SECONDS = 60
_POLL_SECONDS = 0.01
_AUTHOR = "Benchmark <benchmark@example.invalid>"


def run(bench: Workspace) -> Figures:
    source = corpus.sources(bench.corpus)[0]
    repository = as_git(bench, source)
    folder, config = bench.folder / "fresh-index", bench.folder / "fresh.toml"
    secret = uuid.uuid4().hex
    (bench.folder / "fresh.secret").write_text(secret)

    def configure(stars: int) -> None:
        # The watcher must act on the trigger, and not on a poll that happens to come first.
        config.write_text(
            '[indexing]\npollSeconds = 3600\nwebhookSecretFile = "fresh.secret"\n'
            f"[[repo]]\nname = {json.dumps(source.name)}\n"
            f"source = {json.dumps(str(repository))}\nstars = {stars}\n"
        )

    configure(source.stars)
    bench.say(f"indexing {source.name} from git")
    skerry_side.index(bench, folder, config)
    index: list[str | Path] = [*SKERRY, "index", "--index", folder]
    watch = [*index, "--config", config, "--watch", "--webhooks", "127.0.0.1:0"]
    files, log = source.files(), bench.log("watch")
    waits: dict[str, list[float]] = {"refresh": [], "webhook": []}
    with skerry_side.serve(bench, folder) as server, processes.running(watch, log) as watcher:
        address = processes.wait_for(lambda: _ready_address(log), watcher, log)
        changed = files[len(files) // (4 * _COMMITS) :: max(1, len(files) // (2 * _COMMITS))]
        for path, kind in zip(changed, cycle(waits)):
            word = f"fresh{uuid.uuid4().hex}"
            content = f"/* {word} */\n".encode() + path.read_bytes().replace(b"\0", b"")
            _commit(repository, path.relative_to(source.folder), content[: corpus.FILE_LIMIT])
            trigger = (
                _webhook(address, secret, source.name)
                if kind == "webhook"
                else processes.running([*index, "--refresh", source.name], bench.log("refresh"))
            )
            waits[kind].append(_until_found(trigger, server, word))
            bench.say(f"searchable {waits[kind][-1]:.2f} s after a {kind}")
        if watcher.poll() is not None:
            raise BenchError(f"the watcher has ended; see {log}")
    # The watcher may have been stopped before it merged the commits' small shards.
    processes.run([*index, "--config", config], bench.log("skerry-index"))
    before = _shards(folder)
    configure(source.stars + 1)
    processes.run([*index, "--config", config], bench.log("skerry-index"))
    rewritten = len(_shards(folder) - before)
    shutil.rmtree(folder)
    return {
        "repository": source.name,
        "files": len(files),
        "seconds": waits["refresh"],
        "median_seconds": median(waits["refresh"]),
        "webhook_seconds": waits["webhook"],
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


def _ready_address(log: Path) -> str | None:
    """The watcher's address for webhooks, once it has also printed a summary of its first round.

    Until then, `--refresh` would do the work itself.
    """
    text = log.read_text(errors="replace")
    found = re.search(r"^Webhooks +http://(\S+)\n", text, re.MULTILINE)
    return found[1] if found and text.count("\n") > 1 else None


@contextmanager
def _webhook(address: str, secret: str, repo: str) -> Iterator[None]:
    """Delivers a signed push, in GitHub's form, as the block is entered."""
    body = json.dumps({"repository": {"full_name": repo}}).encode()
    signature = hmac.digest(secret.encode(), body, "sha256").hex()
    headers = {"X-GitHub-Event": "push", "X-Hub-Signature-256": f"sha256={signature}"}
    with closing(HTTPConnection(address, timeout=_GIVE_UP_SECONDS)) as connection:
        connection.request("POST", "/", body, headers)
        if (status := connection.getresponse().status) != HTTPStatus.ACCEPTED:
            raise BenchError(f"the watcher answered a webhook with {status}")
    yield


def _until_found(
    trigger: AbstractContextManager[object], server: skerry_side.Skerry, word: str
) -> float:
    """From before the trigger is entered, which starts its process or sends its request."""
    search = server.grpc(word)
    if search().files:
        raise BenchError("the commit was indexed before the trigger")
    start = time.perf_counter()
    with trigger:
        while not search().files:
            if time.perf_counter() - start > _GIVE_UP_SECONDS:
                raise BenchError(f"the commit was not found within {_GIVE_UP_SECONDS} s")
            time.sleep(_POLL_SECONDS)
        return time.perf_counter() - start


def _shards(folder: Path) -> set[tuple[Path, int]]:
    shards = (folder / shard_key("any")).parent.iterdir()
    return {(path, path.stat().st_mtime_ns) for path in shards}
