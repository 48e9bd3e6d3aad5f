"""What `serve`, `shard` and `frontend` share: flags, logs, config reloads and signals."""

import gc
import logging
import signal
import sys
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import click
import trio

from skerry.affinity import place_threads
from skerry.cli.flags import Decorator
from skerry.cli.running import memory
from skerry.cli.running.config_watcher import ConfigWatcher
from skerry.cluster.generation_watcher import GenerationWatcher
from skerry.cluster.peers import check_peers, split_address
from skerry.config import Config
from skerry.cores import memory_limit, usable_cores
from skerry.errors import ConfigError
from skerry.net.file_limit import raise_file_limit
from skerry.net.ports import Port, Ports
from skerry.net.relay import Relay
from skerry.siblings import UNRESPONSIVE_SECONDS, Siblings, State
from skerry.storage import open_store
from skerry.telemetry import logs
from skerry.wiring import background

log = logging.getLogger(__name__)

GRPC_ADDRESS, HTTP_ADDRESS = "127.0.0.1:7070", "127.0.0.1:7080"

# A call passes between threads about six times, and each time may wait for a busy search to give
# up the interpreter. Python's own interval, 5 ms, would add up to 30 ms.
SWITCH_SECONDS = 0.001

# Far more than the cores of a machine would be a slip, and each takes some 80 MB.
MAX_PROCESSES = 256
# Of a container's memory limit, for each worker that is started by default. It has about a third of
# this to itself under load. A container with no CPU limit may see a hundred cores.
BYTES_PER_WORKER = 256 << 20

END_AT_ONCE = signal.SIGUSR1
"""What a supervisor sends in place of Ctrl-C. A second SIGTERM would not do: its processes may get
one from whoever signals the whole group, and another from the supervisor."""


@dataclass(frozen=True, slots=True)
class Worker:
    """What a supervisor gives to one of its processes."""

    siblings: Siblings
    relay: Relay | None
    tell_serving: Callable[[], None]


@dataclass(frozen=True, slots=True)
class Daemon:
    """What `run` has set up for a long-running command."""

    config: Callable[[], Config]
    ports: Ports
    worker: Worker | None
    """None if this process is the whole server."""
    watcher: GenerationWatcher
    nursery: trio.Nursery
    """For tasks that run until the process ends."""
    stopping: trio.Event
    """Set by SIGTERM: finish what is running, then return."""
    interrupted: trio.Event
    """Set as all tasks are cancelled, because the whole server is to end at once."""

    @property
    def siblings(self) -> Siblings:
        return self.watcher.siblings

    @property
    def relay(self) -> Relay | None:
        return self.worker.relay if self.worker else None

    def start_serving(self, bound: Ports) -> None:
        """Says that this process listens. The addresses are printed once all workers do."""
        if self.worker is None:
            announce(bound, self.config())
            return
        if not self.stopping.is_set():
            self.siblings.state[self.siblings.me] = State.SERVING
        self.worker.tell_serving()

    def peers(self, flag: Sequence[str]) -> Callable[[], Sequence[str]]:
        """A function that gives the current peers: those of --peers, or else the config's."""
        if not flag and not self.config().server.peers:
            raise ConfigError("give --peers A,B,..., or set server.peers in the config")
        return lambda: flag or self.config().server.peers

    async def serve_probes(self, port: Port, ready: Callable[[], bool]) -> str:
        """Serves /healthz and /readyz in plain HTTP, and returns the address that was bound.

        Kubernetes cannot use gRPC's health service through TLS.
        """
        from skerry.frontend.http.probes import start_probes  # most shard servers need no HTTP

        return await start_probes(self.nursery, port, ready)


Main: TypeAlias = Callable[[Daemon], Awaitable[None]]


def prepare_process() -> None:
    """Settings that come before any thread starts, and that forked processes inherit."""
    memory.tune_allocator()
    raise_file_limit()
    sys.setswitchinterval(SWITCH_SECONDS)


def run(
    root: str, config: Callable[[], Config], main: Main, ports: Ports, worker: Worker | None = None
) -> None:
    """Runs until `main` returns. Ctrl-C, or a second SIGTERM, ends it at once."""
    siblings = worker.siblings if worker else Siblings()
    place_threads(siblings.me, siblings.count)
    store = open_store(root, config().server.cache)

    async def start() -> None:
        watcher = await GenerationWatcher.open(store, siblings)
        interrupt = END_AT_ONCE if worker else signal.SIGINT
        with trio.open_signal_receiver(signal.SIGTERM, interrupt) as signals:
            async with background(watcher) as nursery:
                daemon = Daemon(config, ports, worker, watcher, nursery, trio.Event(), trio.Event())
                if isinstance(config, ConfigWatcher):
                    nursery.start_soon(config.run)
                if daemon.siblings.count > 1:
                    nursery.start_soon(_show_life, daemon.siblings)
                nursery.start_soon(memory.tidy_when_idle)
                nursery.start_soon(_handle_signals, signals, daemon)
                await main(daemon)

    gc.freeze()  # collections need not visit all that was imported
    with logs.started(config):
        trio.run(start)


async def _handle_signals(signals: AsyncIterator[int], daemon: Daemon) -> None:
    async for number in signals:
        if number != signal.SIGTERM or (daemon.stopping.is_set() and not daemon.worker):
            daemon.interrupted.set()
            daemon.nursery.cancel_scope.cancel()
        daemon.siblings.state[daemon.siblings.me] = State.ABSENT
        daemon.stopping.set()


async def _show_life(siblings: Siblings) -> None:
    while True:
        siblings.alive_at[siblings.me] = time.monotonic()
        await trio.sleep(UNRESPONSIVE_SECONDS / 4)


def announce(bound: Ports, config: Config) -> None:
    """Prints the addresses being served. Scripts that asked for port 0 read these lines."""
    grpc, http = bound.grpc.address, None
    if bound.http:
        http = f"{'https' if config.tls.cert else 'http'}://{bound.http.address}"
    elif bound.probes:
        http = f"http://{bound.probes.address}"
    lines = [f"gRPC  {grpc}", f"HTTP  {http}"] if http else [f"gRPC  {grpc}"]
    print("\n".join(lines), flush=True)
    log.info("listening", extra={"grpc": grpc, "http": http})


def default_workers(other_processes: int = 0) -> int:
    """One for each usable core that the server's other processes leave, as memory allows."""
    if sys.platform != "linux":
        return 1
    processes = min(usable_cores(), memory_limit() / BYTES_PER_WORKER, MAX_PROCESSES)
    return max(1, int(processes) - other_processes)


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
workers = click.option(
    "--workers",
    type=click.IntRange(1, MAX_PROCESSES),
    metavar="N",
    envvar="SKERRY_WORKERS",
    show_envvar=True,
    help="How many processes answer requests. By default one for each usable core.",
)
copies = click.option(
    "--copies",
    type=click.IntRange(1),
    metavar="N",
    default=1,
    help="How many shard servers hold each shard.  [default: 1]",
)
