"""Zoekt, where its programs are on PATH, set up to do its best."""

import json
import shutil
import socket
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench import corpus, processes
from bench.client import Answer, Client, Search
from bench.workspace import BenchError, Workspace, cores
from skerry.query import nodes
from skerry.query.parse import parse
from skerry.zoekt import query_pb2 as tree
from skerry.zoekt import webserver_pb2 as api

SOURCEGRAPH_LIMITS = {"shard_max_match_count": 10_000, "total_max_match_count": 100_000}
NO_LIMITS = {"shard_max_match_count": 2**40, "total_max_match_count": 2**40}
"""Spelt out, because Zoekt reads 0 as 100,000 matches for each shard."""

ENGINES = {"re2": "0", "mixed": "32768", "go": "-1"}
"""Its regex engines, by ZOEKT_RE2_THRESHOLD_BYTES. 32 KiB is where its source says RE2 wins."""

_SERVICE = "/zoekt.webserver.v1.WebserverService"
_TIME_LIMIT_SECONDS = 240
"""Without a time of its own, the JSON API gives up after 20 s."""


def available(bench: Workspace) -> bool:
    return bench.peers and all(map(shutil.which, ("zoekt-index", "zoekt-webserver")))


def index_folder(bench: Workspace) -> Path:
    return bench.folder / "zoekt-index"


def _run_indexer(bench: Workspace, program: str, *arguments: str | Path) -> None:
    """Runs one of Zoekt's indexers, with symbols and on every core."""
    names = ("universal-ctags", "ctags-universal", "ctags")
    ctags = next(filter(None, map(shutil.which, names)), None)
    if ctags is None:
        raise BenchError("Zoekt needs Universal Ctags for symbols")
    # By default it skips files with more than 20,000 distinct trigrams.
    flags = ["-require_ctags", "-max_trigram_count", str(corpus.FILE_LIMIT)]
    flags += ["-parallelism", str(cores())]
    processes.run([program, *flags, *arguments], bench.log("zoekt-index"), {"CTAGS_COMMAND": ctags})


def index_branches(bench: Workspace, folder: Path, repository: Path, branches: list[str]) -> None:
    """Adds a git repository to an index, under its folder's name, unless it is there already."""
    processes.run(
        ["git", "-C", repository, "config", "zoekt.name", repository.name], bench.log("zoekt-index")
    )
    flags = ["-submodules=false", "-branches", ",".join(branches)]
    _run_indexer(bench, "zoekt-git-index", "-index", folder, *flags, repository)


def index(bench: Workspace) -> dict[str, float]:
    return index_sources(bench, index_folder(bench), corpus.sources(bench.corpus))


def index_sources(bench: Workspace, folder: Path, sources: list[corpus.Source]) -> dict[str, float]:
    """Builds an index from nothing, and returns what that took."""
    building = folder.with_suffix(".building")
    for old in (folder, building):
        shutil.rmtree(old, ignore_errors=True)
    building.mkdir(parents=True)

    def one(number: int, source: corpus.Source) -> None:
        meta = building / f"{number}.json"
        priority = {"priority": str(source.stars)}
        meta.write_text(json.dumps({"Name": source.name, "ID": number, "RawConfig": priority}))
        _run_indexer(bench, "zoekt-index", "-index", building, "-meta", meta, source.folder)
        meta.unlink()

    def everything() -> None:
        # It builds each shard on one core, so small repositories run beside the large one.
        with ThreadPoolExecutor(cores()) as pool:
            list(pool.map(one, range(1, len(sources) + 1), sources))

    used = processes.measure(everything)
    building.rename(folder)
    return {**used, "index_bytes": processes.folder_bytes(folder)}


def ensure_index(bench: Workspace) -> Path:
    """The folder of Zoekt's index of the corpus, which is built if need be."""
    if not index_folder(bench).exists():
        bench.say("building Zoekt's index")
        index(bench)
    return index_folder(bench)


def query_tree(node: nodes.Node) -> tree.Q:
    """Zoekt's gRPC API takes queries already parsed."""
    match node:
        case nodes.Term(pattern, "symbol", regex, case):
            inner = query_tree(nodes.Term(pattern, "any", regex, case))
            return tree.Q(symbol=tree.Symbol(expr=inner))
        case nodes.Term(pattern, where, regex, case):
            how = {"file_name": where == "path", "content": where == "content"}
            if regex:
                return tree.Q(regexp=tree.Regexp(regexp=pattern, case_sensitive=case, **how))
            return tree.Q(substring=tree.Substring(pattern=pattern, case_sensitive=case, **how))
        case nodes.And(children):
            return _keyword_node("and", tree.And(children=map(query_tree, children)))
        case nodes.Or(children):
            return _keyword_node("or", tree.Or(children=map(query_tree, children)))
        case nodes.Not(child):
            return _keyword_node("not", tree.Not(child=query_tree(child)))
        case nodes.NamesOnly(child):
            return tree.Q(type=tree.Type(child=query_tree(child), type=tree.Type.KIND_FILE_NAME))
        case nodes.Language(name):
            return tree.Q(language=tree.Language(language=name))
        case nodes.Repo(pattern):
            return tree.Q(repo=tree.Repo(regexp=pattern))
        case nodes.OnBranch(name, exact):
            return tree.Q(branch=tree.Branch(pattern=name.decode(), exact=exact))
    raise BenchError(f"the benchmark cannot put {node} to Zoekt")


def _keyword_node(name: str, value: Any) -> tree.Q:
    return tree.Q(**{name: value})


@dataclass(frozen=True)
class Zoekt:
    """A running zoekt-webserver. Its methods prepare searches for timing."""

    client: Client
    address: str
    pid: int

    def grpc(
        self, query: str | nodes.Node, stream: bool = False, time_limit: float = 0, **options: Any
    ) -> Search:
        """Search, or StreamSearch. With `time_limit`, it gives up after that many seconds."""
        node = parse(query) if isinstance(query, str) else query
        request = api.SearchRequest(query=query_tree(node), opts=options)
        if time_limit:
            request.opts.max_wall_time.FromNanoseconds(round(time_limit * 1e9))
        if stream:
            data = api.StreamSearchRequest(request=request).SerializeToString()
            call = self.client.rpc(f"{_SERVICE}/StreamSearch", data, _chunk)
        else:
            data = request.SerializeToString()
            call = self.client.rpc(f"{_SERVICE}/Search", data, api.SearchResponse.FromString)

        def search() -> Answer:
            answer = Answer()
            for response in call():
                for file in response.files:
                    answer.add(file.repository, file.file_name, len(file.line_matches))
                _check(response.stats.crashes, query)
            return answer

        return search

    def http(self, query: str, **options: Any) -> Search:
        given = {name.replace("_", ""): value for name, value in options.items()}
        body = json.dumps(
            {"Q": query, "Opts": {"MaxWallTime": _TIME_LIMIT_SECONDS * 10**9, **given}}
        )
        data = body.encode()

        def search() -> Answer:
            answer = Answer()
            result = json.loads(self.client.fetch("/api/search", data))["Result"]
            for file in result["Files"] or ():
                answer.add(file["Repository"], file["FileName"], len(file["LineMatches"]))
            _check(result["Crashes"], query)
            return answer

        return search


def _chunk(data: bytes) -> api.SearchResponse:
    return api.StreamSearchResponse.FromString(data).response_chunk


def _check(crashes: int, query: str | nodes.Node) -> None:
    if crashes:
        raise BenchError(f"Zoekt's reply to {query!r} is incomplete")


@contextmanager
def serve(
    folder: Path, log: Path, engine: str = "go", launcher: Sequence[str] = ()
) -> Iterator[Zoekt]:
    """Runs zoekt-webserver on an index, with one of ENGINES, until the block ends.

    `launcher` is put before the command.
    """
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    command: list[str | Path] = ["zoekt-webserver", "-rpc", "-listen", address, "-index", folder]
    environment = {"ZOEKT_RE2_THRESHOLD_BYTES": ENGINES[engine]}

    def loaded() -> bool | None:
        """Until every shard is loaded, it reports a crash."""
        try:
            reply = client.fetch("/api/list", b"{}")
        except OSError:
            return None
        return None if json.loads(reply)["List"]["Crashes"] else True

    with (
        processes.running([*launcher, *command], log, environment) as process,
        closing(Client(address, address)) as client,
    ):
        processes.wait_for(loaded, process, log)
        yield Zoekt(client, address, process.pid)


@contextmanager
def serve_engines(bench: Workspace) -> Iterator[Mapping[str, Zoekt]]:
    """A server for each regex engine, over the one index. Empty without Zoekt."""
    with ExitStack() as stack:
        yield {
            engine: stack.enter_context(
                serve(ensure_index(bench), bench.log(f"zoekt-{engine}"), engine)
            )
            for engine in (ENGINES if available(bench) else ())
        }
