"""`skerry serve`: a whole cluster on one machine."""

from pathlib import Path

import click

from skerry.cli import flags
from skerry.cli.commands.frontend import remote_cluster, serve_clients
from skerry.cli.running import daemon
from skerry.cli.running.daemon import Daemon
from skerry.cli.running.supervisor import supervise
from skerry.errors import ConfigError
from skerry.net.access import check_client_address
from skerry.wiring import local_cluster

# Far more than the cores of a machine would be a slip, and each is a process of some 80 MB.
MAX_SERVERS = 256


@click.command("serve")
@flags.index
@flags.config
@daemon.grpc
@daemon.http
@daemon.probes
@click.option(
    "--servers",
    type=click.IntRange(0, MAX_SERVERS),
    metavar="N",
    default=0,
    help="Search in N shard-server processes, which are restarted if they die.",
)
@daemon.copies
def command(
    root: str,
    config_path: Path | None,
    grpc: str,
    http: str,
    probes: str | None,
    servers: int,
    copies: int,
) -> None:
    """Serve an index over gRPC and HTTP. New generations and config edits need no restart."""
    if copies > max(servers, 1):
        raise ConfigError(f"--copies {copies} needs --servers {copies} or more")

    async def main(process: Daemon) -> None:
        for address in (grpc, http):
            check_client_address(process.config(), address)
        if not servers:
            cluster = await local_cluster(process.nursery, process.watcher)
            await serve_clients(process, cluster, grpc, http, probes, handover=True)
            return
        async with supervise(root, config_path, servers, copies, process.stopping) as addresses:
            cluster = await remote_cluster(process, lambda: addresses, copies)
            await serve_clients(process, cluster, grpc, http, probes, handover=True)

    daemon.run(root, config_path, main)
