"""The shard-server processes of `skerry serve --servers N`.

They listen on Unix sockets in a private folder, so there are no ports to pick and no other user can
go round the frontend's tokens.

If the frontend has several workers, their supervisor also runs these. A frontend of one process
supervises them itself: each holds a pipe from it and ends when that closes, which the system does
even if the frontend is killed.
"""

import logging
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from dataclasses import astuple, dataclass
from functools import partial
from pathlib import Path

import trio

from skerry.cli import main
from skerry.cli.commands.shard import start_service, stop_service
from skerry.cli.running import daemon
from skerry.cli.running.config_watcher import ConfigWatcher
from skerry.cli.running.daemon import Daemon, Main, Worker
from skerry.cli.running.workers import EXIT_SECONDS, FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS
from skerry.cluster.peers import UNIX
from skerry.cluster.placement import Placement
from skerry.errors import UnavailableError
from skerry.net.listener import open_listener
from skerry.net.ports import Ports
from skerry.shard.server.scheduler import Scheduler
from skerry.shard.server.server import LocalServer
from skerry.shard.server.shard_set import ShardSet
from skerry.siblings import Siblings

log = logging.getLogger(__name__)

# A socket's path may have about 100 bytes.
MAX_FOLDER_BYTES = 70


@dataclass(frozen=True, slots=True)
class ShardProcesses:
    """How many shard servers there are, and the folder of their sockets."""

    folder: str
    count: int
    copies: int

    @property
    def addresses(self) -> list[str]:
        return [f"{UNIX}{self.folder}/{_name(number)}" for number in range(self.count)]

    @property
    def mains(self) -> list[Main]:
        """For each server, what a child of this process is to run."""
        return [partial(self.serve, number) for number in range(self.count)]

    async def serve(self, number: int, process: Daemon) -> None:
        """The main function of one server."""
        names = frozenset(map(_name, range(self.count)))
        placement = Placement(_name(number), names, self.copies)
        shard_set = ShardSet(process.watcher, placement, resident=True)
        try:
            await shard_set.settle()
            async with open_listener(process.config()) as listener:
                try:
                    listener.server.add_insecure_port(self.addresses[number])
                except RuntimeError:
                    raise UnavailableError(f"cannot make a socket in {self.folder}") from None
                server = LocalServer(shard_set, Scheduler(siblings=process.siblings))
                service = start_service(process, listener, server)
                process.start_serving(process.ports)
                await stop_service(process, service)
        finally:
            if process.interrupted.is_set():  # perhaps because the supervisor was killed
                shutil.rmtree(self.folder, ignore_errors=True)


@contextmanager
def shard_processes(count: int, copies: int) -> Iterator[ShardProcesses]:
    """Makes the folder for the sockets, and removes it afterwards. It starts no process."""
    temporary = tempfile.gettempdir()
    usable = len(os.fsencode(temporary)) <= MAX_FOLDER_BYTES and set(temporary).isdisjoint("%?# ")
    folder = tempfile.mkdtemp(prefix="skerry-", dir=temporary if usable else "/tmp")
    try:
        yield ShardProcesses(folder, count, copies)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@asynccontextmanager
async def supervise(
    root: str, config_path: Path | None, servers: ShardProcesses, stopping: trio.Event
) -> AsyncIterator[None]:
    """Runs the shard servers. The block begins once each has loaded its share."""
    # -P keeps the working folder, which may be a checkout of anything, out of the import path.
    program = [sys.executable, "-P", "-m", __name__, root, str(config_path or "")]
    async with trio.open_nursery() as nursery:
        ready = [trio.Event() for _ in range(servers.count)]
        for number, event in enumerate(ready):
            command = [*program, *map(str, (*astuple(servers), number))]
            nursery.start_soon(_keep_running, command, event, stopping)
        for event in ready:
            await event.wait()
        yield
        nursery.cancel_scope.cancel()


def _name(number: int) -> str:
    return f"server-{number}"


async def _keep_running(command: list[str], ready: trio.Event, stopping: trio.Event) -> None:
    """Runs one server, and restarts it when it dies. One that was never ready is an error."""
    pause = FIRST_PAUSE_SECONDS
    while not stopping.is_set():
        started = trio.current_time()
        code = await _run(command, ready)
        if not ready.is_set():
            raise UnavailableError(f"a shard server ended with code {code} as it started")
        if trio.current_time() - started > LONGEST_PAUSE_SECONDS:
            pause = FIRST_PAUSE_SECONDS
        if not stopping.is_set():
            log.warning("restarting a shard server", extra={"exit_code": code})
        await trio.sleep(pause)
        pause = min(pause * 2, LONGEST_PAUSE_SECONDS)
    ready.set()


async def _run(command: list[str], ready: trio.Event) -> int:
    """Runs a server once, and returns its exit code. Its first output sets `ready`."""
    # In a group of its own, so that Ctrl-C reaches only the supervisor, which ends them in order.
    process = await trio.lowlevel.open_process(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, process_group=0
    )
    assert process.stdin and process.stdout
    try:
        if await process.stdout.receive_some():
            ready.set()
        return await process.wait()
    finally:
        with trio.CancelScope(shield=True):
            await process.stdin.aclose()
            await process.stdout.aclose()
            with trio.move_on_after(EXIT_SECONDS):
                await process.wait()
            process.kill()
            await process.wait()


def _child(root: str, config: str, folder: str, count: int, copies: int, number: int) -> None:
    """The main function of a process that `supervise` has started."""
    servers = ShardProcesses(folder, count, copies)

    async def end_with_supervisor(process: Daemon) -> None:
        await trio.lowlevel.wait_readable(sys.stdin)
        shutil.rmtree(folder, ignore_errors=True)
        process.nursery.cancel_scope.cancel()

    async def serve(process: Daemon) -> None:
        process.nursery.start_soon(end_with_supervisor, process)
        await servers.serve(number, process)

    def tell_serving() -> None:
        with suppress(BrokenPipeError):
            os.write(sys.stdout.fileno(), b"ready\n")

    daemon.prepare_process()
    ports, worker = Ports.at(servers.addresses[number]), Worker(Siblings(), None, tell_serving)
    daemon.run(root, ConfigWatcher(config or None), serve, ports, worker)


if __name__ == "__main__":
    _root, _config, _folder, *_numbers = sys.argv[1:]
    main.run(lambda: _child(_root, _config, _folder, *map(int, _numbers)))
