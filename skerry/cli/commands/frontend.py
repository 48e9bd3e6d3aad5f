"""`skerry frontend`: answers clients from shard servers that run elsewhere."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import click
import grpc as grpcio
import trio

from skerry.cli import flags
from skerry.cli.handover.server import Offer, answer_searches
from skerry.cli.running import daemon
from skerry.cli.running.daemon import Daemon, Main, default_workers
from skerry.cli.running.workers import Server, run
from skerry.cluster.peers import UNIX, Peer, PeerResolver, join_address, split_address
from skerry.config import Config
from skerry.frontend.cluster.cluster import Cluster
from skerry.frontend.cluster.remote import CHANNEL_OPTIONS, RemoteServer
from skerry.frontend.cluster.shared import open_cluster
from skerry.frontend.frontend import Frontend
from skerry.frontend.grpc import server
from skerry.frontend.http.server import serve_http
from skerry.frontend.zoekt import rpc as zoekt
from skerry.net import tls
from skerry.net.access import check_client_address
from skerry.net.listener import open_listener
from skerry.net.ports import Ports
from skerry.telemetry import metrics


@click.command("frontend")
@flags.index
@flags.config
@daemon.peers
@daemon.copies
@daemon.grpc
@daemon.http
@daemon.probes
@daemon.workers
def command(
    root: str,
    config_path: Path | None,
    peers: Sequence[str],
    copies: int,
    grpc: str,
    http: str,
    probes: str | None,
    workers: int | None,
) -> None:
    """Run a frontend for shard servers. Any number of frontends can run side by side."""

    async def main(process: Daemon) -> None:
        cluster = await remote_cluster(process, process.peers(peers), copies)
        await serve_clients(process, cluster)

    ports = Ports.at(grpc, http, probes)
    run(root, config_path, client_server(main, ports), workers or default_workers())


def client_server(main: Main, ports: Ports) -> Server:
    """A server whose ports are for clients."""

    def check(config: Config) -> None:
        for port in filter(None, (ports.grpc, ports.http)):
            check_client_address(config, port.address)
        tls.server_context(config)

    return Server(main, ports, check)


async def remote_cluster(
    process: Daemon, entries: Callable[[], Sequence[str]], copies: int
) -> Cluster:
    """A cluster of the shard servers that `entries` lists. It follows the list and DNS."""
    cluster = open_cluster(process.nursery, process.watcher, copies)
    config = process.config()

    def connect(address: str) -> grpcio.Channel:
        if address.startswith(UNIX):  # guarded by its folder's permissions
            return grpcio.insecure_channel(address, CHANNEL_OPTIONS)
        return tls.cluster_channel(address, config, CHANNEL_OPTIONS)

    def use(peers: list[Peer]) -> None:
        addresses = [peer.address for peer in peers if peer.address]
        cluster.members.update(addresses, lambda address: RemoteServer(partial(connect, address)))

    resolver = PeerResolver(entries)
    use(await resolver.look_up())
    process.nursery.start_soon(resolver.follow, use)
    await cluster.meet()
    return cluster


async def serve_clients(process: Daemon, cluster: Cluster, handover: Offer | None = None) -> None:
    """Serves until told to stop, and then until the running calls end.

    With `handover` it also answers this user's `skerry search`.
    """
    config, ports = process.config(), process.ports
    assert ports.http
    frontend = Frontend(cluster, process.config)
    metrics.watch("servers_known", lambda: len(cluster.servers()))
    metrics.watch("servers_up", lambda: sum(s.state != "down" for s in cluster.servers()))
    metrics.watch("shards_unserved", lambda: len(cluster.unserved))
    metrics.watch("store_up", lambda: not cluster.store_problem)
    metrics.watch("last_good_round_age_seconds", lambda: cluster.indexers.seconds_since_good_round)
    metrics.watch("indexers_unhealthy", lambda: len(cluster.indexers.warnings(with_causes=False)))
    process.nursery.start_soon(cluster.indexers.run)
    async with (
        open_listener(config, process.relay, frontend.catch_up) as listener,
        trio.open_nursery() as nursery,
    ):
        port = tls.add_client_port(listener.server, ports.grpc.address, config)
        grpc = join_address(split_address(ports.grpc.address)[0], port)
        services = {
            module.SERVICE: module.grpc_handler(frontend, listener.bridge)
            for module in (server, zoekt)
        }
        listener.start(services, lambda: cluster.ready)
        grace = config.server.drain_seconds
        http = await nursery.start(
            partial(serve_http, frontend, ports.http, stopping=process.stopping, grace=grace)
        )
        if handover:
            await nursery.start(answer_searches, handover, frontend, cluster, process.stopping)
        if ports.probes:
            await process.serve_probes(ports.probes, lambda: cluster.ready)
        process.start_serving(Ports.at(grpc, http))
        await process.stopping.wait()
        cluster.draining = True
        await listener.drain(grace)
