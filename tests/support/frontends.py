"""A real frontend over real shards and any number of servers, all in this process."""

from contextlib import asynccontextmanager
from dataclasses import dataclass, replace

from skerry.api.options import from_values
from skerry.cluster.generation_watcher import GenerationWatcher
from skerry.cluster.placement import Placement
from skerry.config import Config, load_config
from skerry.frontend.cluster.cluster import Cluster
from skerry.frontend.frontend import Frontend
from skerry.indexer.analysis.summary import summary
from skerry.manifest import shard_key
from skerry.manifest.files import write_manifest
from skerry.manifest.format import Holding, Manifest, RepoRecord, ShardRecord
from skerry.model.generation import Repository
from skerry.net.access import ANYONE
from skerry.shard.format.writer import write_shard
from skerry.shard.server.scheduler import Scheduler
from skerry.shard.server.server import LocalServer
from skerry.shard.server.shard_set import ShardSet
from skerry.storage import open_store
from skerry.v1.repos_pb2 import SearchRepositoriesRequest
from skerry.v1.search_pb2 import FileMatch, SearchRequest
from skerry.wiring import background, local_cluster


def publish(root, documents, splits=1, repositories=()):
    """An index of the documents, with their summaries, dealt over shards named 0, 1, 2..."""
    documents = [
        replace(d, summary=summary(d.path, d.language, d.content, d.symbols, d.traits))
        for d in documents
    ]
    known = {d.repo: Repository(d.repo) for d in documents} | {r.name: r for r in repositories}
    shards = []
    for number in range(min(splits, len(documents))):
        path, own = root / shard_key(str(number)), documents[number::splits]
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            write_shard(file, own, {name: repo.priority for name, repo in known.items()})
        shard_set = {d.repo: Holding(files=1) for d in own}
        shards.append(ShardRecord(str(number), path.stat().st_size, len(own), 0, shard_set))
    repos = {name: RepoRecord(repo) for name, repo in known.items()}
    manifest = Manifest(number=1, published=1.0, shards=tuple(shards), repos=repos)
    write_manifest(open_store(str(root)), manifest)
    return root


@dataclass
class Answer:
    replies: list

    @property
    def files(self):
        return [FileMatch.FromString(file) for reply in self.replies for file in reply.files]

    @property
    def names(self):
        return [f"{file.repo}/{file.path.decode(errors='replace')}" for file in self.files]

    @property
    def done(self):
        return self.replies[-1].done


class Asker:
    def __init__(self, cluster):
        self.cluster = cluster
        self.config = Config()
        self.frontend = Frontend(cluster, lambda: self.config)

    def configure(self, folder, text):
        """Takes effect at once, as a reload does."""
        (folder / "skerry.toml").write_text(text)
        self.config = load_config(folder / "skerry.toml")

    async def search(self, query, caller=ANYONE, **options):
        """Unless told otherwise, servers take the time they need, however loaded the machine."""
        patient = {"flush_wall_time_ms": 60_000, "timeout_ms": 60_000}
        request = SearchRequest(query=query, options=from_values(patient | options))
        answer = Answer([])

        async def emit(reply):
            answer.replies.append(reply)

        await self.frontend.search(request, emit, caller)
        return answer

    async def repos(self, query="", caller=ANYONE, **fields):
        request = SearchRepositoriesRequest(query=query, **fields)
        return await self.frontend.search_repositories(request, caller)


@asynccontextmanager
async def asking(root, servers=0):
    """With no servers, the embedded arrangement; else each holds its share of the shards."""
    watcher = await GenerationWatcher.open(open_store(str(root)))
    async with background(watcher) as nursery:
        if not servers:
            yield Asker(await local_cluster(nursery, watcher))
            return
        names, workers, started = frozenset(map(str, range(servers))), Scheduler(), {}
        for name in names:
            shard_set = ShardSet(watcher, Placement(name, names))
            await shard_set.settle()
            started[name] = LocalServer(shard_set, workers)
        cluster = Cluster(nursery, watcher)
        cluster.members.update(sorted(names), started.__getitem__)
        await cluster.meet()
        yield Asker(cluster)
