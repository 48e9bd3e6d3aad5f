"""Puts a frontend and a shard server together in one process."""

import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import trio

from skerry.cluster.generation_watcher import GenerationWatcher
from skerry.cluster.placement import Placement
from skerry.config import Config
from skerry.frontend.cluster.cluster import Cluster
from skerry.frontend.cluster.shared import open_cluster
from skerry.frontend.frontend import Frontend
from skerry.shard.server.scheduler import Scheduler
from skerry.shard.server.server import LocalServer
from skerry.shard.server.shard_set import ShardSet
from skerry.storage import open_store
from skerry.tasks import only_one, open_nursery

# A reply names what is missing. Without a log that was set up, Python would print it a second time.
logging.getLogger("skerry.shard").addHandler(logging.NullHandler())


@asynccontextmanager
async def open_embedded(root: str, config: Config) -> AsyncIterator[Frontend]:
    """A frontend with the whole index loaded. It follows new generations."""
    watcher = await GenerationWatcher.open(open_store(root, config.server.cache))
    async with background(watcher) as nursery:
        yield Frontend(await local_cluster(nursery, watcher), lambda: config)


@asynccontextmanager
async def background(watcher: GenerationWatcher) -> AsyncIterator[trio.Nursery]:
    """A nursery for tasks that run until the block ends, of which the watcher is the first.

    A lone error is raised as itself, not in a group.
    """
    async with open_nursery(unwrap_if=only_one) as nursery:
        nursery.start_soon(watcher.run)
        yield nursery
        nursery.cancel_scope.cancel()


async def local_cluster(
    nursery: trio.Nursery, watcher: GenerationWatcher, resident: bool = False
) -> Cluster:
    """A cluster of one shard server, in this process, once it has loaded every shard."""
    shard_set = ShardSet(watcher, Placement(), resident)
    await shard_set.settle()
    nursery.start_soon(shard_set.run)
    scheduler = Scheduler(siblings=watcher.siblings)
    cluster = open_cluster(nursery, watcher, local=LocalServer(shard_set, scheduler))
    await cluster.meet()
    return cluster
