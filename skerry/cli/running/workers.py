"""Runs a server as several worker processes under a supervisor, so that it can use every core.

The supervisor answers no request. It holds the ports, reads the config, prints the addresses and
replaces workers that die. Workers are forked from it, so they start at once, share the memory of
all that it imported, and run the same release even if the installed one is replaced. That is safe
because the supervisor never starts gRPC, trio or a store, and has no other thread when it forks.
"""

import ctypes
import gc
import logging
import os
import pickle
import selectors
import signal
import socket
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NoReturn

from skerry.cli.main import EXIT_ERROR
from skerry.cli.running import config_watcher, daemon
from skerry.cli.running.config_watcher import ConfigWatcher, SharedConfig
from skerry.cli.running.daemon import Main, Worker
from skerry.config import Config
from skerry.errors import ConfigError, SkerryError, UnavailableError
from skerry.net.ports import Ports
from skerry.net.relay import Inbox, Relay
from skerry.siblings import Siblings, State
from skerry.tasks import causes
from skerry.telemetry import logs, metrics

log = logging.getLogger(__name__)

# A process that keeps dying is restarted after twice as long each time.
FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 0.1, 10.0
# The supervisor looks at its workers at least this often.
TICK_SECONDS = 0.25
# A worker that is silent for this many ticks is killed. It keeps getting new connections, while
# the others answer the probes that would have had a hung server restarted.
HUNG_TICKS = round(30 / TICK_SECONDS)
# How long a process may take to end, once it has drained or was told not to.
EXIT_SECONDS, EXIT_CHECK_SECONDS = 2.0, 0.005

_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGCHLD)
_PR_SET_PDEATHSIG = 1  # from Linux's prctl.h
_MESSAGE_BYTES = 64 << 10


@dataclass(frozen=True, slots=True)
class Server:
    """What a command runs."""

    main: Main
    """Serves until told to stop. Every worker runs it."""
    ports: Ports
    check: Callable[[Config], object]
    """Raises ConfigError if the config does not allow serving on those ports."""
    shard_servers: Sequence[Main] = ()
    """More processes for the supervisor. They are ready before workers start, and end last."""


def run(root: str, config_path: Path | None, server: Server, workers: int) -> None:
    """Runs a server until it has stopped. A single worker is this process, with no supervisor."""
    if workers > 1 and sys.platform != "linux":
        raise ConfigError("more than one worker needs Linux")
    daemon.prepare_process()
    config = ConfigWatcher(config_path)
    server.check(config())
    if workers == 1:
        daemon.run(root, config, server.main, server.ports)
        return
    _Supervisor(root, config, replace(server, ports=server.ports.take()), workers).run()


@dataclass(eq=False, slots=True)
class _Child:
    """A place for one process, which the supervisor keeps filled."""

    main: Main
    number: int | None
    """Among the workers. None for a shard server."""
    pid: int | None = None
    channel: socket.socket | None = None
    """The process sends None when it serves, or else the error that kept it from starting."""
    has_served: bool = False
    start_at: float = 0.0
    """When it was started, or while it is dead, when it is to be."""
    pause: float = FIRST_PAUSE_SECONDS
    silent_ticks: int = 0
    error: SkerryError | OSError | None = None


class _Supervisor:
    """The parent of a server's processes. It has one loop, which signals and children wake."""

    def __init__(self, root: str, config: ConfigWatcher, server: Server, count: int) -> None:
        self._root = root
        self._config = config
        self._shared_config = SharedConfig(config)
        self._ports = server.ports
        self._siblings = Siblings(count)
        self._inboxes = [Inbox() for _ in range(count)]
        self._shard_servers = [_Child(main, None) for main in server.shard_servers]
        self._workers = [_Child(server.main, number) for number in range(count)]
        self._children = [*self._shard_servers, *self._workers]
        self._signals, self._signal_sender = socket.socketpair()
        self._selector = selectors.PollSelector()
        self._announced = False
        self._stop_by: float | None = None
        self._interrupted = False
        self._config_due = self._tick_due = 0.0
        for number in range(count):
            self._siblings.state[number] = State.STARTING

    def run(self) -> None:
        metrics.share(self._siblings)
        self._signal_sender.setblocking(False)
        signal.set_wakeup_fd(self._signal_sender.fileno())
        for number in _SIGNALS:
            signal.signal(number, lambda *_: None)  # its number arrives on `_signals`
        self._selector.register(self._signals, selectors.EVENT_READ)
        gc.freeze()  # a collection in a worker would copy every page that it visits
        try:
            while not self._is_over():
                for child in self._due():
                    self._start(child)
                with logs.started(self._config):  # it has a thread, so it ends before each fork
                    while not (self._is_over() or self._due()):
                        self._wait()
        finally:
            self._end_children()

    def _end_children(self) -> None:
        """Tells all that still run to end at once, and kills those that do not."""
        pids = [child.pid for child in self._children if child.pid]
        for pid in pids:
            os.kill(pid, daemon.END_AT_ONCE)
        kill_at = time.monotonic() + EXIT_SECONDS
        for pid in pids:
            while not os.waitpid(pid, os.WNOHANG)[0]:
                if time.monotonic() > kill_at:
                    os.kill(pid, signal.SIGKILL)
                time.sleep(EXIT_CHECK_SECONDS)

    def _is_over(self) -> bool:
        if self._stop_by is None:
            return self._interrupted
        running = any(worker.pid for worker in self._workers)
        return self._interrupted or not running or time.monotonic() > self._stop_by

    def _due(self) -> list[_Child]:
        """The processes to start now."""
        if self._stop_by is not None:
            return []
        has_shards = all(child.has_served for child in self._shard_servers)
        wanted = self._children if has_shards else self._shard_servers
        return [one for one in wanted if one.pid is None and one.start_at <= time.monotonic()]

    def _wait(self) -> None:
        """Waits for a signal, a child's message or the next thing to do, and handles it."""
        now = time.monotonic()
        restarts = [one.start_at for one in self._children if one.start_at > now]
        for key, _ in self._selector.select(min([self._tick_due, *restarts]) - now):
            if key.data:
                self._hear(key.data)
            else:
                for number in self._signals.recv(_MESSAGE_BYTES):
                    self._handle_signal(number)
        for child in self._children:
            self._reap(child)
        if time.monotonic() >= self._tick_due:
            self._tick()

    def _handle_signal(self, number: int) -> None:
        if number == signal.SIGINT or (number == signal.SIGTERM and self._stop_by is not None):
            self._interrupted = True
        elif number == signal.SIGTERM:
            self._stop_by = time.monotonic() + self._config().server.drain_seconds + EXIT_SECONDS
            self._ports.close()  # so that they refuse connections once no worker accepts
            for worker in self._workers:
                if worker.pid:
                    os.kill(worker.pid, signal.SIGTERM)

    def _hear(self, child: _Child) -> None:
        """Takes the one message of a process's life, or the end of one that sent none."""
        assert child.channel
        message = child.channel.recv(_MESSAGE_BYTES)
        self._selector.unregister(child.channel)
        child.channel.close()
        child.channel = None
        if message:
            child.error = pickle.loads(message)
            child.has_served = child.has_served or child.error is None
        if not self._announced and all(worker.has_served for worker in self._workers):
            self._announced = True
            daemon.announce(self._ports, self._config())

    def _reap(self, child: _Child) -> None:
        """If the process has ended, plans its replacement. One that never served is an error."""
        if child.pid is None:
            return
        pid, status, usage = os.wait4(child.pid, os.WNOHANG)
        if not pid:
            return
        child.pid, code = None, os.waitstatus_to_exitcode(status)
        if child.channel:
            self._hear(child)
        if child.number is not None:
            self._siblings.forget(child.number)
            metrics.worker_ended(usage.ru_utime + usage.ru_stime)
        if self._stop_by is not None or self._interrupted:
            return
        kind = "shard server" if child.number is None else "worker"
        if not child.has_served:
            raise child.error or UnavailableError(f"a {kind} ended with code {code} as it started")
        reason = {"reason": str(child.error)} if child.error else {}
        log.warning(f"restarting a {kind}", extra={"exit_code": code, **reason})
        now = time.monotonic()
        if now - child.start_at > LONGEST_PAUSE_SECONDS:
            child.pause = FIRST_PAUSE_SECONDS
        child.start_at = now + child.pause
        child.pause = min(child.pause * 2, LONGEST_PAUSE_SECONDS)

    def _tick(self) -> None:
        now = time.monotonic()
        self._tick_due = now + TICK_SECONDS
        if now >= self._config_due and self._config().path:
            self._config_due = now + config_watcher.POLL_SECONDS - TICK_SECONDS / 2
            self._config.poll()
            self._shared_config.publish()
        siblings = self._siblings
        for number, worker in enumerate(self._workers):
            serving = siblings.state[number] == State.SERVING
            if not serving and self._announced:
                for link in self._inboxes[number].take():
                    link.close()  # its call is then answered by the worker that it came to
            # Ticks are counted, not seconds: the whole machine may have been suspended.
            silent = serving and not siblings.is_responsive(number)
            worker.silent_ticks = worker.silent_ticks + 1 if silent else 0
            if worker.silent_ticks == HUNG_TICKS and worker.pid:
                log.error("killing a worker that hangs", extra={"worker": number})
                os.kill(worker.pid, signal.SIGKILL)

    def _start(self, child: _Child) -> None:
        ours, theirs = socket.socketpair()
        supervisor = os.getpid()
        # Until the child has handlers of its own, its signals would be taken for the supervisor's.
        signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS)
        try:
            pid = os.fork()
            if not pid:
                ours.close()
                self._run_child(child, theirs, supervisor)
        finally:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, _SIGNALS)
            theirs.close()
        child.pid, child.channel, child.start_at, child.error = pid, ours, time.monotonic(), None
        self._selector.register(ours, selectors.EVENT_READ, child)

    def _run_child(self, child: _Child, channel: socket.socket, supervisor: int) -> NoReturn:
        """The whole life of a forked process."""

        def tell(error: SkerryError | OSError | None) -> None:
            with suppress(OSError):
                channel.sendall(pickle.dumps(error))

        code = EXIT_ERROR
        try:
            # A shard server has its socket to remove.
            _end_with(supervisor, daemon.END_AT_ONCE if child.number is None else signal.SIGKILL)
            signal.set_wakeup_fd(-1)
            signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the supervisor's to handle
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            signal.pthread_sigmask(signal.SIG_UNBLOCK, _SIGNALS)
            worker = self._become(child, partial(tell, None))
            daemon.run(self._root, self._shared_config, child.main, self._ports, worker)
            code = 0
        except BaseException as raised:
            error = next(causes(raised))
            if isinstance(error, SkerryError | OSError):
                tell(error)
            else:
                sys.excepthook(type(raised), raised, raised.__traceback__)
        finally:
            os._exit(code)

    def _become(self, child: _Child, serving: Callable[[], None]) -> Worker:
        """Gives the forked process its own identity."""
        logs.name_process(child.number)
        if child.number is None:
            os.setpgid(0, 0)  # a SIGTERM to the whole group must not end it before the workers
            self._ports.close()
            return Worker(Siblings(), None, serving)
        self._ports.grpc.close()
        siblings = self._siblings
        siblings.me = child.number
        siblings.pid[child.number] = os.getpid()
        return Worker(siblings, Relay(siblings, self._inboxes), serving)


def _end_with(supervisor: int, signal_number: int) -> None:
    """Has Linux signal this process when the supervisor ends, however that happens."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal_number, 0, 0, 0)
    if os.getppid() != supervisor:
        os._exit(0)
