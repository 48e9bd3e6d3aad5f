"""What `serve`, `shard` and `frontend` share: flags, logs, config reloads and signals."""

import gc
import logging
import signal
import sys
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import click
import trio

from skerry.cli.flags import Decorator
from skerry.cli.running import memory
from skerry.cli.running.config_watcher import ConfigWatcher
from skerry.cluster.generation_watcher import GenerationWatcher
from skerry.cluster.peers import check_peers, split_address
from skerry.errors import ConfigError
from skerry.net.file_limit import raise_file_limit
from skerry.storage import open_store
from skerry.telemetry import logs
from skerry.wiring import background

log = logging.getLogger(__name__)

GRPC_ADDRESS, HTTP_ADDRESS = "127.0.0.1:7070", "127.0.0.1:7080"

# A call passes between threads about six times, and each time may wait for a busy search to give
# up the interpreter. Python's own interval, 5 ms, would add up to 30 ms.
SWITCH_SECONDS = 0.001


@dataclass(frozen=True, slots=True)
class Daemon:
    """What `run` has set up for a long-running command."""

    config: ConfigWatcher
    watcher: GenerationWatcher
    nursery: trio.Nursery
    """For tasks that run until the process ends."""
    stopping: trio.Event
    """Set by SIGTERM: finish what is running, then return."""

    def peers(self, flag: Sequence[str]) -> Callable[[], Sequence[str]]:
        """A function that gives the current peers: those of --peers, or else the config's."""
        if not flag and not self.config().server.peers:
            raise ConfigError("give --peers A,B,..., or set server.peers in the config")
        return lambda: flag or self.config().server.peers

    async def serve_probes(self, address: str, ready: Callable[[], bool]) -> str:
        """Serves /healthz and /readyz in plain HTTP, and returns the URL.

        Kubernetes cannot use gRPC's health service through TLS.
        """
        from skerry.frontend.http.probes import start_probes  # most shard servers need no HTTP

        return await start_probes(self.nursery, address, ready)


def run(root: str, config_path: Path | None, main: Callable[[Daemon], Awaitable[None]]) -> None:
    """Runs until `main` returns. Ctrl-C, or a second SIGTERM, ends it at once."""
    memory.tune_allocator()
    raise_file_limit()
    config = ConfigWatcher(config_path)
    store = open_store(root, config().server.cache)

    async def start() -> None:
        watcher = await GenerationWatcher.open(store)
        with trio.open_signal_receiver(signal.SIGTERM, signal.SIGINT) as signals:
            async with background(watcher) as nursery:
                daemon = Daemon(config, watcher, nursery, trio.Event())
                nursery.start_soon(config.run)
                nursery.start_soon(memory.tidy_when_idle)
                nursery.start_soon(_handle_signals, signals, daemon)
                await main(daemon)

    sys.setswitchinterval(SWITCH_SECONDS)
    gc.freeze()  # collections need not visit all that was imported
    with logs.started(config):
        trio.run(start)


async def _handle_signals(signals: AsyncIterator[int], daemon: Daemon) -> None:
    async for number in signals:
        if number == signal.SIGINT or daemon.stopping.is_set():
            daemon.nursery.cancel_scope.cancel()
        daemon.stopping.set()


def announce(grpc: str, http: str | None) -> None:
    """Prints the addresses being served. Scripts that asked for port 0 read these lines."""
    lines = [f"gRPC  {grpc}", f"HTTP  {http}"] if http else [f"gRPC  {grpc}"]
    print("\n".join(lines), flush=True)
    log.info("listening", extra={"grpc": grpc, "http": http})


def _address(_ctx: click.Context, _flag: click.Parameter, value: str | None) -> str | None:
    try:
        if value is not None:
            split_address(value)
    except ConfigError as error:
        raise click.BadParameter(str(error)) from None
    return value


def _peers(_ctx: click.Context, _flag: click.Parameter, value: str | None) -> tuple[str, ...]:
    entries = tuple(filter(None, map(str.strip, (value or "").split(","))))
    try:
        check_peers(entries)
    except ConfigError as error:
        raise click.BadParameter(str(error)) from None
    return entries


def address_flag(name: str, help: str, default: str | None = None) -> Decorator:
    return click.option(
        name, metavar="HOST:PORT", default=default, show_default=True, callback=_address, help=help
    )


grpc = address_flag("--grpc", "Where to serve gRPC. Port 0 takes a free one.", GRPC_ADDRESS)
http = address_flag("--http", "Where to serve HTTP and the web page.", HTTP_ADDRESS)
probes = address_flag("--probes", "Where to serve /healthz and /readyz without TLS, if anywhere.")
peers = click.option(
    "--peers",
    metavar="A,B,...",
    callback=_peers,
    help="All shard servers, as HOST:PORT. A name with several addresses stands for them all. "
    "By default server.peers in the config.",
)
copies = click.option(
    "--copies",
    type=click.IntRange(1),
    metavar="N",
    default=1,
    help="How many shard servers hold each shard.  [default: 1]",
)
