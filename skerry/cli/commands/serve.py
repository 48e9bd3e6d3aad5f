"""`skerry serve`: a whole cluster on one machine."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import click

from skerry.cli import flags
from skerry.cli.commands.frontend import client_server, remote_cluster, serve_clients
from skerry.cli.handover.server import offer
from skerry.cli.running import daemon
from skerry.cli.running.daemon import MAX_PROCESSES, Daemon, default_workers
from skerry.cli.running.shard_processes import shard_processes, supervise
from skerry.cli.running.workers import run
from skerry.errors import ConfigError
from skerry.net.ports import Ports
from skerry.wiring import local_cluster


@click.command("serve")
@flags.index
@flags.config
@daemon.grpc
@daemon.http
@daemon.probes
@click.option(
    "--servers",
    type=click.IntRange(0, MAX_PROCESSES),
    metavar="N",
    default=0,
    help="Search in N shard-server processes, which are restarted if they die.",
)
@daemon.copies
@daemon.workers
def command(
    root: str,
    config_path: Path | None,
    grpc: str,
    http: str,
    probes: str | None,
    servers: int,
    copies: int,
    workers: int | None,
) -> None:
    """Serve an index over gRPC and HTTP. New generations and config edits need no restart."""
    if copies > max(servers, 1):
        raise ConfigError(f"--copies {copies} needs --servers {copies} or more")
    workers = workers or default_workers(servers)

    async def alone(process: Daemon) -> None:
        cluster = await local_cluster(process.nursery, process.watcher, resident=True)
        await serve_clients(process, cluster, handover)

    async def frontend(process: Daemon) -> None:
        cluster = await remote_cluster(process, lambda: shards.addresses, copies)
        await serve_clients(process, cluster, handover)

    async def frontend_and_servers(process: Daemon) -> None:
        async with supervise(root, config_path, shards, process.stopping):
            await frontend(process)

    with ExitStack() as stack:
        handover = stack.enter_context(offer(root))
        ports = replace(Ports.at(grpc, http, probes), handover=handover.port)
        if not servers:
            server = client_server(alone, ports)
        else:
            shards = stack.enter_context(shard_processes(servers, copies))
            if workers == 1:
                server = client_server(frontend_and_servers, ports)
            else:
                server = replace(client_server(frontend, ports), shard_servers=shards.mains)
        run(root, config_path, server, workers)
