"""Real shards and views from documents, and searches of them with no server."""

import re
from dataclasses import dataclass, replace

from skerry.api import options
from skerry.cluster.exchange import Scope, SearchStats, ShardQuery
from skerry.model.document import Document, Kind, Symbols
from skerry.model.generation import Generation, Repository, ShardEntry
from skerry.query.parse import parse
from skerry.shard.format.reader import Shard
from skerry.shard.format.writer import write_shard
from skerry.shard.search.top_k import TopKSearch
from skerry.shard.view.view import View
from skerry.v1.options_pb2 import SearchOptions
from skerry.v1.search_pb2 import FileMatch

_KEYWORDS = {b"class": Kind.TYPE, b"def": Kind.FUNCTION, b"var": Kind.VARIABLE}
_DEFINITION = re.compile(rb"\b(class|def|var|extern) ([^\s(:]+)")


def document(path, text="", repo="r", **fields):
    """A document whose symbols are the names after `class`, `def`, `var` and `extern`."""
    content = text if isinstance(text, bytes) else text.encode()
    found = list(_DEFINITION.finditer(content))
    symbols = Symbols(
        [match[2] for match in found],
        [content.count(b"\n", 0, match.start()) + 1 for match in found],
        bytes(_KEYWORDS.get(match[1], Kind.DECLARATION) for match in found),
    )
    path = path if isinstance(path, bytes) else path.encode()
    return replace(Document(repo, path, content, symbols=symbols), **fields)


def build_view(folder, documents, splits=1, repositories=()):
    """Deal the documents over `splits` shard files in `folder`, and open them as one view."""
    documents = list(documents)
    known = {d.repo: Repository(d.repo) for d in documents} | {r.name: r for r in repositories}
    folder.mkdir(parents=True, exist_ok=True)
    shards, entries = [], []
    taken = len(list(folder.glob("*.shard")))
    for index in range(splits):
        path, own = folder / f"{taken + index}.shard", documents[index::splits]
        with path.open("wb") as file:
            write_shard(file, own, {name: repo.priority for name, repo in known.items()})
        shards.append(Shard(path, on_demand=True))
        entries.append(ShardEntry(path.name, path.stat().st_size, tuple({d.repo for d in own})))
    return View(Generation("test", tuple(entries), known), shards)


@dataclass
class Result:
    files: list[FileMatch]
    exact: bool
    reason: str
    stats: SearchStats

    @property
    def paths(self):
        return [file.path.decode() for file in self.files]


def shard_query(text, **given):
    chosen = options.resolve(SearchOptions(), SearchOptions(**given))
    node = parse(text, chosen.mode, chosen.case) if isinstance(text, str) else text
    return ShardQuery(node, chosen, None if chosen.all else chosen.limit)


def drain(source):
    return [FileMatch.FromString(file) for batch in iter(source, None) for file in batch.files]


def run(view, query, scope=None, steps=None):
    """Search to the end, flushing when the page is ready or after `steps` steps."""
    running = TopKSearch(view, query, scope or Scope())
    while not running.ready and steps != 0:
        running.step()
        steps = steps and steps - 1
    reason, exact = running.ready, running.flush()
    files = drain(running.ranked)
    while not running.finished:
        running.step()
        files += drain(running.take)
    return Result(files, exact, reason, running.stats())


def search(view, text, **given):
    return run(view, shard_query(text, **given))
