"""Runs `skerry search` inside a server, for the same user's command line."""

import logging
import os
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import trio

from skerry import manifest
from skerry.cli import invocation
from skerry.cli.commands.search import command
from skerry.cli.flags import Target
from skerry.cli.handover import protocol
from skerry.cli.main import report
from skerry.client.searcher import Searcher
from skerry.config import Config, load_config
from skerry.embedded import FrontendSearcher
from skerry.errors import ConfigError, RequestError, SkerryError
from skerry.frontend.cluster.cluster import Cluster
from skerry.frontend.frontend import Frontend
from skerry.net.ports import Port

log = logging.getLogger(__name__)

# Each holds a thread for as long as its pager is open. Any more search in their own processes.
MOST_CLIENTS = 32
# A client sends its request as soon as it has connected.
_REQUEST_SECONDS = 5.0
# After `accept` has failed, as it does when the process is out of file descriptors.
_ACCEPT_PAUSE_SECONDS = 0.1
# Looking at Skerry's own files takes as long as a short search, so a burst of searches looks once.
_CODE_CHECK_SECONDS = 1.0


class _MismatchError(Exception):
    """The client's own process might answer otherwise. The message says what differs."""


@dataclass(frozen=True, slots=True)
class Offer:
    """What a server prepares before it forks any workers, so that they share it."""

    port: Port | None
    """None if `skerry search` cannot find this server."""
    problem: str | None
    """Why there is no port, if there should be one."""
    code: "_LoadedCode"


@contextmanager
def offer(root: str) -> Iterator[Offer]:
    """Binds a socket for the index, and removes it afterwards. Nothing listens yet.

    Only a folder is offered: what an s3:// URL means depends on each process's environment.
    """
    folder, port, problem = protocol.socket_folder(), None, None
    with ExitStack() as stack:
        try:
            if folder and "://" not in root:
                port = stack.enter_context(_bound(folder, os.path.expanduser(root)))
        except OSError as error:
            problem = str(error)
        yield Offer(port, problem, _LoadedCode())


async def answer_searches(
    offered: Offer,
    frontend: Frontend,
    cluster: Cluster,
    stopping: trio.Event,
    task_status: trio.TaskStatus[None] = trio.TASK_STATUS_IGNORED,
) -> None:
    """Answers until `stopping` is set, and then until the running searches end."""
    if offered.port is None:
        if offered.problem and frontend.siblings.me == 0:
            log.info("`skerry search` cannot find this server", extra={"reason": offered.problem})
        task_status.started()
        return
    [listener] = offered.port.sockets
    listener.listen()
    task_status.started()
    server = _Server(frontend, cluster, offered.code)
    async with trio.open_nursery() as clients:
        async with trio.open_nursery() as accepting:
            accepting.start_soon(server.accept, listener, clients)
            await stopping.wait()
            accepting.cancel_scope.cancel()
        listener.close()
        clients.cancel_scope.relative_deadline = frontend.config().server.drain_seconds


@contextmanager
def _bound(folder: str, index: str) -> Iterator[Port]:
    """This process's socket for the index. Those of servers that were killed are removed."""
    with suppress(FileExistsError):
        os.mkdir(folder, 0o700)
    if not protocol.is_private(folder):
        raise PermissionError(f"{folder} is not a folder that only this user can enter")
    for old in Path(folder).glob("*-*"):
        owner = old.name.rpartition("-")[2]
        if owner.isdecimal() and old.is_socket() and not _is_other_process(int(owner)):
            old.unlink(missing_ok=True)
    path = Path(folder, f"{protocol.socket_prefix(index)}{os.getpid()}").absolute()
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(str(path))
        try:
            listener.setblocking(False)
            yield Port(str(path), (listener,))
        finally:
            with suppress(OSError):
                path.unlink()


def _is_other_process(pid: int) -> bool:
    """Whether this user has a process of that id, besides this one."""
    try:
        os.kill(pid, 0)
    except (OSError, OverflowError):
        return False
    return pid != os.getpid()


class _LoadedCode:
    """Notices that Skerry was upgraded or edited after this process loaded it."""

    def __init__(self) -> None:
        modules = [one for name, one in list(sys.modules.items()) if name.startswith("skerry.")]
        self._files = [file for module in modules if (file := getattr(module, "__file__", None))]
        self._loaded = self._seen = self._times()
        self._seen_at = time.monotonic()

    def _times(self) -> list[int] | None:
        try:
            return [os.stat(file).st_mtime_ns for file in self._files]
        except OSError:
            return None

    def has_changed(self) -> bool:
        if time.monotonic() - self._seen_at > _CODE_CHECK_SECONDS:
            self._seen, self._seen_at = self._times(), time.monotonic()
        return self._seen != self._loaded


class _Server:
    """Gives each client a thread, and decides whether this server may answer it."""

    def __init__(self, frontend: Frontend, cluster: Cluster, code: _LoadedCode) -> None:
        self._frontend, self._cluster = frontend, cluster
        self._threads = trio.CapacityLimiter(MOST_CLIENTS)
        self._code = code
        self._parsed: tuple[bytes, Config] | None = None

    async def accept(self, listener: socket.socket, clients: trio.Nursery) -> None:
        while True:
            await trio.lowlevel.wait_readable(listener)
            try:
                clients.start_soon(self._serve, listener.accept()[0])
            except BlockingIOError:
                continue  # another worker was quicker
            except OSError:
                await trio.sleep(_ACCEPT_PAUSE_SECONDS)

    async def _serve(self, connection: socket.socket) -> None:
        """Answers one client. Whatever goes wrong ends only this connection."""
        with connection:
            try:
                with trio.fail_after(_REQUEST_SECONDS):
                    size = int.from_bytes(await _read(connection, protocol.HEADER_BYTES))
                    _, (installation, *request) = protocol.decode(await _read(connection, size))
                if installation != protocol.INSTALLATION:
                    raise _MismatchError("another installation of Skerry")
                if not self._threads.available_tokens:
                    raise _MismatchError("too many clients")
                await self._frontend.catch_up()
                if self._cluster.unserved or self._cluster.generation.problems:
                    raise _MismatchError("a part of the index is not being served")
                connection.setblocking(True)
                connection.sendall(protocol.encode(protocol.RECEIVED))
                await self._run(connection, _Request(*request))
            except Exception as error:
                log.debug("left a search to its own process", extra={"reason": repr(error)})

    async def _run(self, connection: socket.socket, request: "_Request") -> None:
        # The thread starts tasks in the nursery, which stays open as the thread is never abandoned.
        async with trio.open_nursery() as nursery:
            client = _Client(connection, request, self, FrontendSearcher(self._frontend, nursery))
            nursery.start_soon(_cancel_at_hang_up, connection, nursery.cancel_scope)
            await trio.to_thread.run_sync(client.search, limiter=self._threads)
            nursery.cancel_scope.cancel()

    def check(self, root: str, config_path: Path | None) -> None:
        """Raises _MismatchError unless opening that index now would give what is being served."""
        store = self._cluster.store
        if os.path.realpath(root) != os.path.realpath(store.root):
            raise _MismatchError("another index")
        try:
            if not self._has_config(config_path):
                raise _MismatchError("another config")
            if manifest.current_id(store) != self._frontend.generation.id:
                raise _MismatchError("the index has a newer generation")
        except SkerryError as error:
            raise _MismatchError(str(error)) from None
        if self._code.has_changed():
            raise _MismatchError("Skerry's files have changed since this server started")

    def _has_config(self, path: Path | None) -> bool:
        """Whether that file is this server's config, and any edit of it has been taken up."""
        served = self._frontend.config()
        if path is None or served.path is None:
            return path == served.path
        # /dev/stdin and the shell's <(...) are each process's own, and can be read only once.
        if path.parts[1] in ("dev", "proc") or not (path.is_file() and path.samefile(served.path)):
            return False
        text = path.read_bytes()
        if self._parsed is None or self._parsed[0] != text:
            self._parsed = text, load_config(served.path)
        return self._parsed[1] == served


async def _read(connection: socket.socket, size: int) -> bytes:
    data = b""
    while len(data) < size:
        await trio.lowlevel.wait_readable(connection)
        part = connection.recv(min(size - len(data), protocol.READ_BYTES))
        if not part:
            raise EOFError
        data += part
    return data


async def _cancel_at_hang_up(connection: socket.socket, scope: trio.CancelScope) -> None:
    """Cancels the search when the client goes, and frees a blocked thread when the server does."""
    try:
        await trio.lowlevel.wait_readable(connection)
        scope.cancel()
    finally:
        with suppress(OSError):
            connection.shutdown(socket.SHUT_RDWR)


@dataclass(frozen=True, slots=True)
class _Request:
    arguments: list[str]
    folder: str
    environment: dict[str, str]
    is_terminal: bool


class _Client(invocation.Invocation):
    """The surroundings of a client's process, for the thread that runs its command."""

    def __init__(
        self, connection: socket.socket, request: _Request, server: _Server, searcher: Searcher
    ) -> None:
        self.environment = request.environment
        self._connection, self._request = connection, request
        self._server, self._searcher = server, searcher
        self._has_printed = False

    def search(self) -> None:
        """Runs the command. Before it prints, a failure that may be this server's is raised.

        So is a mistake in the flags, and --help, which has to fit the client's terminal.
        """
        invocation.OTHER_PROCESS.set(self)
        arguments = self._request.arguments
        try:
            with command.make_context("search", arguments, help_option_names=[]) as context:
                code = command.invoke(context)
        except (ConfigError, RequestError) as mistake:
            code = report(mistake)
        except SkerryError as error:
            if not self._has_printed:
                raise
            code = report(error)
        self._send(protocol.EXIT, code)

    def is_terminal(self) -> bool:
        return self._request.is_terminal

    def path(self, typed: str) -> str:
        return typed and os.path.join(self._request.folder, typed)

    def index_root(self, typed: str) -> str:
        return self.path(protocol.with_home(typed, self.environment))

    def open(self, target: Target) -> Searcher:
        if target.server is not None:
            raise _MismatchError("another server")
        self._server.check(self.index_root(target.root), target.config_path)
        return self._searcher

    def write(self, data: bytes) -> None:
        if data:
            self._send(protocol.OUTPUT, data)

    def write_error(self, text: str) -> None:
        self._send(protocol.ERROR, text)

    def _send(self, kind: str, value: object) -> None:
        self._has_printed = True
        self._connection.sendall(protocol.encode(kind, value))
