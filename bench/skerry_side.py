"""Skerry, run through its command line and asked through its public APIs."""

import json
import shutil
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from bench import corpus, processes
from bench.client import Answer, Client, Search
from bench.workspace import BenchError, Workspace
from skerry.v1.options_pb2 import SearchOptions
from skerry.v1.search_pb2 import SearchRequest, SearchResponse

SKERRY = (sys.executable, "-m", "skerry")
SEARCH = "/skerry.v1.SearchService/Search"
_ANY_PORT = "127.0.0.1:0"


def index_folder(bench: Workspace) -> Path:
    return bench.folder / "skerry-index"


def index(bench: Workspace, folder: Path, config: Path) -> dict[str, float]:
    """Builds an index from nothing, and returns what that took."""
    building = folder.with_suffix(".building")
    for old in (folder, building):
        shutil.rmtree(old, ignore_errors=True)
    command: list[str | Path] = [*SKERRY, "index", "--index", building, "--config", config]
    used = processes.measure(lambda: processes.run(command, bench.log("skerry-index")))
    building.rename(folder)
    return {**used, "index_bytes": processes.folder_bytes(folder)}


def ensure_index(bench: Workspace) -> Path:
    """The folder of Skerry's index of the corpus, which is built if need be."""
    folder = index_folder(bench)
    if not folder.exists():
        bench.say("building Skerry's index")
        index(bench, folder, corpus.config(bench.corpus))
    return folder


@dataclass(frozen=True)
class Skerry:
    """A running `skerry serve`. Its methods prepare searches for timing."""

    client: Client
    address: str
    pid: int
    start_seconds: float

    def responses(self, query: str, **options: Any) -> Iterator[SearchResponse]:
        return self.client.rpc(SEARCH, _request(query, options), SearchResponse.FromString)()

    def grpc(self, query: str, **options: Any) -> Search:
        call = self.client.rpc(SEARCH, _request(query, options), SearchResponse.FromString)

        def search() -> Answer:
            answer = Answer()
            complete, continued = False, None
            for response in call():
                for file in response.files:
                    name = continued or (file.repo, file.path)
                    answer.add(*name, len(file.lines))
                    continued = name if file.more else None
                complete, answer.exact = response.done.complete, response.done.exact
            return _checked(answer, complete, query)

        return search

    def http(self, query: str, **options: Any) -> Search:
        target = "/api/v1/search?" + urlencode({"q": query, **options})

        def search() -> Answer:
            answer = Answer()
            *files, done = map(json.loads, self.client.fetch(target).splitlines())
            for file in files:
                answer.add(file["repo"], file["path"], len(file["lines"]))
            answer.exact = done.get("exact")
            return _checked(answer, done.get("complete", False), query)

        return search


def _request(query: str, options: dict[str, Any]) -> bytes:
    return SearchRequest(query=query, options=SearchOptions(**options)).SerializeToString()


def _checked(answer: Answer, complete: bool, query: str) -> Answer:
    if not complete:
        raise BenchError(f"Skerry's reply to {query!r} is incomplete")
    return answer


@contextmanager
def serve(
    bench: Workspace,
    folder: Path,
    servers: int = 0,
    workers: int | None = None,
    name: str = "",
    launcher: Sequence[str] = (),
) -> Iterator[Skerry]:
    """`skerry serve`, with that many shard servers and workers.

    `name` tells like logs apart, and `launcher` is put before the command.
    """
    log = bench.log(f"serve-{folder.name}-{servers}{name}")
    command: list[str | Path] = [*launcher, *SKERRY, "serve", "--index", folder]
    command += ["--grpc", _ANY_PORT, "--http", _ANY_PORT]
    command += ["--servers", str(servers)] if servers else []
    command += ["--workers", str(workers)] if workers else []

    def addresses() -> tuple[str, str] | None:
        lines = log.read_text(errors="replace").split("\n")[:-1]
        said = {words[0]: words[1] for words in map(str.split, lines) if len(words) > 1}
        if "gRPC" in said and "HTTP" in said:
            return said["gRPC"], said["HTTP"].removeprefix("http://").rstrip("/")
        return None

    start = time.perf_counter()
    with processes.running(command, log) as process:
        grpc_address, http_address = processes.wait_for(addresses, process, log)
        with closing(Client(grpc_address, http_address)) as client:
            yield Skerry(client, grpc_address, process.pid, time.perf_counter() - start)
