"""Repository search over 10,000 made-up repositories, through gRPC.

Each has a readme and three Python files with documented classes. The words are runs of the prose in
Python's own library, so they are as unevenly common as real ones, and queries are drawn from the
readmes: many hold a word that nearly every repository has.
"""

import ast
import random
import re
import shutil
import statistics
import sysconfig
from pathlib import Path

from bench import skerry_side, timing
from bench.client import Answer, Client, Search
from bench.workspace import BenchError, Figures, Workspace
from skerry.v1.repos_pb2 import SearchRepositoriesRequest, SearchRepositoriesResponse

REPOSITORIES = 10_000
QUERIES_PER_KIND = 25
SAMPLES = 3
_KINDS = {
    "one word": (1, "{}"),
    "two words": (2, "{}"),
    "three words": (3, "{}"),
    "phrase": (2, '"{}"'),
}
_METHOD = "/skerry.v1.SearchService/SearchRepositories"


class _Prose:
    """Seeded English for made-up repositories, from the standard library's docstrings."""

    def __init__(self) -> None:
        self.random = random.Random(0)
        self._words: list[str] = []
        for path in sorted(Path(sysconfig.get_path("stdlib")).glob("*.py")):
            for node in ast.walk(ast.parse(path.read_bytes())):
                if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
                    self._words += re.findall("[A-Za-z]+", ast.get_docstring(node) or "")

    def run(self, length: int) -> list[str]:
        start = self.random.randrange(len(self._words) - length)
        return self._words[start : start + length]

    def sentence(self, length: int = 12) -> str:
        return " ".join(self.run(length))

    def name(self) -> str:
        return "".join(word.capitalize() for word in self.run(2)) + "Item"


def run(bench: Workspace, repositories: int = REPOSITORIES) -> Figures:
    folder = bench.folder / "repository-search"
    shutil.rmtree(folder, ignore_errors=True)
    prose = _Prose()
    bench.say(f"making and indexing {repositories:,} repositories")
    config = _make(folder, repositories, prose)
    skerry_side.index(bench, folder / "index", config)

    def opening(words: int) -> str:
        readme = folder / "repos" / str(prose.random.randrange(repositories)) / "README.md"
        return " ".join(readme.read_text().split()[:words])

    by_kind: dict[str, list[float]] = {}
    with skerry_side.serve(bench, folder / "index") as server:
        first_seconds, _ = timing.timed(_search(server.client, opening(1)))
        for kind, (words, form) in _KINDS.items():
            queries = [form.format(opening(words)) for _ in range(QUERIES_PER_KIND)]
            searches = [_search(server.client, query) for query in queries]
            by_kind[kind] = [_median_ms(search) for search in searches]
            bench.say(f"{kind}: {statistics.median(by_kind[kind]):.1f} ms")
    shutil.rmtree(folder)
    times = [ms for kind in by_kind.values() for ms in kind]
    return {
        "repositories": repositories,
        "queries": len(times),
        "median_ms": statistics.median(times),
        "p95_ms": statistics.quantiles(times, n=20)[-1],
        "first_ms": 1000 * first_seconds,
        "median_ms_by_kind": {kind: statistics.median(ms) for kind, ms in by_kind.items()},
    }


def _make(folder: Path, count: int, prose: _Prose) -> Path:
    entries = []
    for number in range(count):
        source = folder / "repos" / str(number)
        source.mkdir(parents=True)
        paragraphs = [prose.sentence(30) for _ in range(prose.random.randint(3, 20))]
        (source / "README.md").write_text("\n\n".join(paragraphs) + "\n")
        for part in range(3):
            (source / f"part{part}.py").write_text(_module(prose))
        name = "-".join(prose.run(2)).lower()
        entries.append(
            f'[[repo]]\nname = "example.com/team{number % 100}/{name}-{number}"\n'
            f'source = "repos/{number}"\nstars = {int(prose.random.paretovariate(0.7)) % 10**6}\n'
        )
    (folder / "skerry.toml").write_text("\n".join(entries))
    return folder / "skerry.toml"


def _module(prose: _Prose) -> str:
    def function(indent: str) -> str:
        name = "_".join(["do", *prose.run(2)]).lower()
        return f'{indent}def {name}(self):\n{indent}    """{prose.sentence()}."""\n\n'

    methods = "".join(function("    ") for _ in range(3))
    return f'class {prose.name()}:\n    """{prose.sentence()}."""\n\n{methods}\n{function("")}'


def _search(client: Client, query: str) -> Search:
    request = SearchRepositoriesRequest(query=query).SerializeToString()
    call = client.rpc(_METHOD, request, SearchRepositoriesResponse.FromString)

    def search() -> Answer:
        [response] = call()
        if not (response.complete and response.repos):
            raise BenchError(f"the repository search {query!r} is incomplete or found nothing")
        return Answer({(match.repo, ""): len(match.pages) for match in response.repos})

    return search


def _median_ms(search: Search) -> float:
    return 1000 * statistics.median(timing.timed(search)[0] for _ in range(SAMPLES))
