"""`skerry shard`: holds a share of the index and searches it for frontends."""

import logging
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import click
import trio

from skerry.cli import flags
from skerry.cli.running import daemon
from skerry.cli.running.daemon import Daemon, default_workers
from skerry.cli.running.workers import Server, run
from skerry.cluster.peers import Peer, PeerResolver, addresses_of, find_self, is_name
from skerry.cluster.placement import Placement
from skerry.cluster.servers import SERVICE
from skerry.errors import ConfigError
from skerry.net import tls
from skerry.net.access import check_cluster_address
from skerry.net.listener import Listener, open_listener
from skerry.net.ports import Ports
from skerry.shard.server.grpc_server import ShardService
from skerry.shard.server.scheduler import Scheduler
from skerry.shard.server.server import LocalServer
from skerry.shard.server.shard_set import ShardSet
from skerry.shard.server.shared import SharedServer

log = logging.getLogger(__name__)


@click.command("shard")
@flags.index
@flags.config
@daemon.address_flag("--grpc", "Where to serve frontends: one of the peers, or 0.0.0.0:PORT.")
@daemon.address_flag("--http", "Where to serve /healthz and /readyz, if anywhere.")
@daemon.peers
@daemon.copies
@daemon.workers
def command(
    root: str,
    config_path: Path | None,
    grpc: str | None,
    http: str | None,
    peers: Sequence[str],
    copies: int,
    workers: int | None,
) -> None:
    """Run one shard server of a cluster. Give every server the same peers and copies."""
    if grpc is None:
        raise ConfigError("give --grpc HOST:PORT, this server's address among the peers")

    async def main(process: Daemon) -> None:
        config, ports = process.config(), process.ports
        resolver = PeerResolver(process.peers(peers))
        async with open_listener(config, process.relay) as listener:
            listen = partial(tls.add_cluster_port, listener.server, ports.grpc.address, config)
            replacing = process.siblings.replaces_another
            if not replacing:
                listen()
            bound = await addresses_of(grpc)
            found = await resolver.look_up()
            if peers and not any(map(is_name, peers)) and not find_self(found, bound):
                raise ConfigError(f"--grpc {grpc} is not among --peers")
            shard_set = ShardSet(
                process.watcher, Placement(servers=frozenset(), copies=copies), resident=True
            )

            def place(found: list[Peer]) -> None:
                me = find_self(found, bound)
                names = frozenset(peer.name for peer in found)
                placement = Placement(me.name if me else "", names, copies)
                if placement != shard_set.placement:
                    level = logging.INFO if me else logging.WARNING
                    news = "found the peers" if me else "this server is not among the peers"
                    log.log(level, news, extra={"me": placement.me, "peers": sorted(names)})
                    shard_set.placement = placement

            place(found)
            process.nursery.start_soon(resolver.follow, place)
            server = _local_server(process, shard_set)
            if isinstance(server, SharedServer) and replacing:
                await server.load_like_siblings()
                listen()
            service = start_service(process, listener, server)
            probes = None
            if ports.probes:
                probes = await process.serve_probes(ports.probes, lambda: service.ready)
            process.start_serving(Ports.at(grpc, probes=probes))
            await stop_service(process, service)

    server = Server(main, Ports.at(grpc, probes=http), partial(check_cluster_address, address=grpc))
    run(root, config_path, server, workers or default_workers())


def _local_server(process: Daemon, shard_set: ShardSet) -> LocalServer:
    scheduler = Scheduler(siblings=process.siblings)
    if process.siblings.count == 1:
        return LocalServer(shard_set, scheduler)
    server = SharedServer(shard_set, scheduler, process.siblings)
    process.nursery.start_soon(server.run)
    return server


def start_service(process: Daemon, listener: Listener, server: LocalServer) -> ShardService:
    """Starts to answer frontends from a server's shards, and to keep those up to date."""
    service = ShardService(server, process.config, process.siblings)
    process.nursery.start_soon(server.shard_set.run)
    listener.start({SERVICE: service.handler(listener.bridge)}, lambda: service.ready)
    return service


async def stop_service(process: Daemon, service: ShardService) -> None:
    """Waits for SIGTERM, and then for running calls, for at most `drainSeconds`."""
    await process.stopping.wait()
    with trio.move_on_after(process.config().server.drain_seconds):
        await service.drain()
        if process.relay:
            await process.relay.drain()
