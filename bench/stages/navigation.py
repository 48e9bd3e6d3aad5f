"""The time of a tree, an outline, definitions and references, beside that of a first page.

Each of the benchmark's queries gives a file, as if its reader had opened one of the hits.
"""

import random
import re
from collections.abc import Callable
from typing import Any

from google.protobuf.message import Message

from bench import queries, skerry_side, timing
from bench.client import Answer, Search
from bench.queries import TOP
from bench.workspace import BenchError, Figures, Workspace
from skerry.client import Client
from skerry.v1.navigation_pb2 import (
    NameRequest,
    OutlineRequest,
    OutlineResponse,
    TreeRequest,
    TreeResponse,
)
from skerry.v1.search_pb2 import SearchResponse

_BUDGET_SECONDS = 0.1
"""For each of five contenders on each query. See `timing.race`."""
_CALLED_NAME = re.compile(r"\b(?!(?:if|for|while|switch|func|sizeof|return)\()([A-Za-z_]\w*)\(")


def run(bench: Workspace) -> Figures:
    rows, chance = [], random.Random(0)
    with (
        skerry_side.serve(bench, skerry_side.ensure_index(bench)) as server,
        Client(server.address) as reader,
    ):
        for query in queries.chosen(bench):
            page = server.grpc(query.text, limit=TOP)
            if not (files := list(page().files)):
                continue
            repo, path = chance.choice(files)
            lines = enumerate(reader.read_file(repo, path).split("\n"), 1)
            uses = [(name, n) for n, text in lines for name in _CALLED_NAME.findall(text)]
            if not uses:
                continue
            name, line = chance.choice(uses)
            contenders = {"page": page, **_looking_around(server, repo, path.encode(), name, line)}
            times = timing.race(contenders, _BUDGET_SECONDS * bench.effort)
            rows.append({"file": f"{repo}/{path}", "name": name, "times": times})
            bench.say(f"{name[:28]:28} {timing.progress(times)}")
    return {"queries": rows}


def _looking_around(
    server: skerry_side.Skerry, repo: str, path: bytes, name: str, line: int
) -> dict[str, Search]:
    """The calls for a file's folder, for its symbols, and for a name on one of its lines."""

    def prepared(method: str, request: Message, decode: Callable[[bytes], Any]) -> Search:
        route = f"/skerry.v1.SearchService/{method}"
        call = server.client.rpc(route, request.SerializeToString(), decode)

        def ask() -> Answer:
            *_, last = call()
            if not last.done.complete:
                raise BenchError(f"Skerry's {method} for {repo}/{path.decode()} is incomplete")
            return Answer()

        return ask

    folder = TreeRequest(repo=repo, path=path.rpartition(b"/")[0])
    use = NameRequest(name=name, repo=repo, path=path, line=line)
    return {
        "tree": prepared("Tree", folder, TreeResponse.FromString),
        "outline": prepared(
            "Outline", OutlineRequest(repo=repo, path=path), OutlineResponse.FromString
        ),
        "definitions": prepared("Definitions", use, SearchResponse.FromString),
        "references": prepared("References", use, SearchResponse.FromString),
    }
