"""The shard-server processes of `skerry serve --servers N`.

They listen on Unix sockets in a private folder, so there are no ports to pick and no other user can
go round the frontend's tokens. Each holds a pipe from the supervisor and ends when it closes, which
the system does even if the supervisor is killed.
"""

import logging
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import trio

from skerry.cli import main
from skerry.cli.commands.shard import start_service, stop_service
from skerry.cli.running import daemon
from skerry.cli.running.daemon import Daemon
from skerry.cluster.peers import UNIX
from skerry.cluster.placement import Placement
from skerry.errors import UnavailableError
from skerry.net.listener import open_listener
from skerry.shard.server.shard_set import ShardSet

log = logging.getLogger(__name__)

# A server that keeps dying is restarted after twice as long each time.
FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 0.1, 10.0
# How long a server whose pipe was closed may take to end, before it is killed.
EXIT_SECONDS = 2.0
# A socket's path may have about 100 bytes.
MAX_FOLDER_BYTES = 70


@asynccontextmanager
async def supervise(
    root: str, config_path: Path | None, servers: int, copies: int, stopping: trio.Event
) -> AsyncIterator[list[str]]:
    """Runs the shard servers, and yields their addresses once each has loaded its share."""
    temporary = tempfile.gettempdir()
    usable = len(os.fsencode(temporary)) <= MAX_FOLDER_BYTES and set(temporary).isdisjoint("%?# ")
    folder = tempfile.mkdtemp(prefix="skerry-", dir=temporary if usable else "/tmp")
    # -P keeps the working folder, which may be a checkout of anything, out of the import path.
    program = [sys.executable, "-P", "-m", __name__, root, str(config_path or ""), folder]
    try:
        async with trio.open_nursery() as nursery:
            ready = [trio.Event() for _ in range(servers)]
            for number, event in enumerate(ready):
                command = [*program, *map(str, (number, servers, copies))]
                nursery.start_soon(_keep_running, command, event, stopping)
            for event in ready:
                await event.wait()
            yield [_address(folder, number) for number in range(servers)]
            nursery.cancel_scope.cancel()
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _name(number: int) -> str:
    return f"server-{number}"


def _address(folder: str, number: int) -> str:
    return f"{UNIX}{folder}/{_name(number)}"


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


def _child(root: str, config: str, folder: str, number: int, servers: int, copies: int) -> None:
    """The main function of one shard-server process."""

    async def end_with_supervisor(process: Daemon) -> None:
        await trio.lowlevel.wait_readable(sys.stdin)
        shutil.rmtree(folder, ignore_errors=True)
        process.nursery.cancel_scope.cancel()

    async def serve(process: Daemon) -> None:
        process.nursery.start_soon(end_with_supervisor, process)
        names = frozenset(map(_name, range(servers)))
        shard_set = ShardSet(process.watcher, Placement(_name(number), names, copies))
        await shard_set.settle()
        async with open_listener(process.config()) as listener:
            try:
                listener.server.add_insecure_port(_address(folder, number))
            except RuntimeError:
                raise UnavailableError(f"cannot make a socket in {folder}") from None
            service = start_service(process, listener, shard_set)
            with suppress(BrokenPipeError):
                os.write(sys.stdout.fileno(), b"ready\n")
            await stop_service(process, service)

    daemon.run(root, Path(config) if config else None, serve)


if __name__ == "__main__":
    _root, _config, _folder, *_numbers = sys.argv[1:]
    main.run(lambda: _child(_root, _config, _folder, *map(int, _numbers)))
