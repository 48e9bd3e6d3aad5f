"""What the frontend's and the shard server's gRPC ports share: health, reflection, limits."""

from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import asynccontextmanager

import grpc
import trio
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from skerry.config import Config
from skerry.net.bridge import Bridge
from skerry.net.call_threads import CallThreads
from skerry.net.file_limit import connections_per_port
from skerry.net.relay import DRAIN_CHECK_SECONDS, Relay
from skerry.net.stalls import MOST_IDLE_CALLS, MOST_STALLED_CALLS

# Calls beyond the queue of searches: health checks, polls, and searches that are being refused.
SPARE_CALLS = 128
HEALTH_SECONDS = 0.1
# After the last call of a stopping server, for its last bytes to reach the client.
LINGER_SECONDS = 1.0

# Calls that have arrived and that Python has yet to take. Past this many, gRPC cancels some without
# saying why. Its own 1,000 are one second of a flood, which should be refused with a reason.
MOST_PENDING_CALLS = 20_000

_OPTIONS = (
    ("grpc.server.max_pending_requests", MOST_PENDING_CALLS),
    ("grpc.server.max_pending_requests_hard_limit", MOST_PENDING_CALLS),
    # Clients may ping during a long search, and are pinged so that a vanished one is noticed.
    ("grpc.http2.max_ping_strikes", 0),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.keepalive_time_ms", 60_000),
    # gRPC cannot close an idle connection to make room for a new one, so they go by the clock.
    # A client's channel connects again by itself.
    ("grpc.server_handshake_timeout_ms", 5_000),
    ("grpc.max_connection_idle_ms", 120_000),
    ("grpc.enable_channelz", 0),
)


class Listener:
    """A gRPC server whose calls are answered by trio tasks."""

    def __init__(
        self,
        nursery: trio.Nursery,
        config: Config,
        relay: Relay | None,
        before_call: Callable[[], Awaitable[None]] | None,
    ) -> None:
        self.bridge = Bridge(nursery, relay, before_call)
        self._relay = relay
        # Each call has a thread, made when it is first needed. Past the limit grpcio refuses.
        calls = config.server.max_searches + config.server.max_queued + SPARE_CALLS
        calls += MOST_STALLED_CALLS + MOST_IDLE_CALLS
        options = (
            *_OPTIONS,
            ("grpc.max_allowed_incoming_connections", connections_per_port()),
            # Only workers may share a port. A lone server would share it with whoever has it.
            ("grpc.so_reuseport", int(relay is not None)),
        )
        threads = CallThreads(calls, self.bridge.open_calls)
        self.server = grpc.server(threads, options=options, maximum_concurrent_rpcs=calls)
        self._nursery = nursery
        self._health = health.HealthServicer()

    def start(
        self, services: Mapping[str, grpc.GenericRpcHandler], ready: Callable[[], bool]
    ) -> None:
        """Serves on the ports that were added to `server`. Health follows `ready`."""
        self.server.add_generic_rpc_handlers(tuple(services.values()))
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self.server)
        names = [*services, health.SERVICE_NAME, reflection.SERVICE_NAME]
        reflection.enable_server_reflection(names, self.server)
        self._set_health(["", *services], ready())
        self._nursery.start_soon(self._follow_health, ["", *services], ready, ready())
        self._nursery.start_soon(self.bridge.stalled.watch)
        if self._relay:
            self._nursery.start_soon(self._relay.serve, self.bridge.answer_passed)
        self.server.start()

    async def drain(self, seconds: float) -> None:
        """Refuses new calls, and gives those in progress some time to end.

        It waits for the bridge's calls, and only briefly for gRPC itself. That would wait out the
        whole time for a health watch, or for a call that it lost by receiving it as it stopped.
        """
        self._health.enter_graceful_shutdown()
        stopped = self.server.stop(seconds)
        with trio.move_on_after(seconds):
            last_busy = trio.current_time()
            while not stopped.is_set() and trio.current_time() - last_busy < LINGER_SECONDS:
                await trio.sleep(DRAIN_CHECK_SECONDS)
                if self.bridge.open_calls:
                    last_busy = trio.current_time()
            if self._relay:
                await self._relay.drain()

    async def _follow_health(self, names: list[str], ready: Callable[[], bool], was: bool) -> None:
        while True:
            await trio.sleep(HEALTH_SECONDS)
            if ready() != was:
                was = not was
                # It writes to those who watch, and they may be slow.
                await trio.to_thread.run_sync(self._set_health, names, was, abandon_on_cancel=True)

    def _set_health(self, names: list[str], ready: bool) -> None:
        statuses = health_pb2.HealthCheckResponse
        for name in names:
            self._health.set(name, statuses.SERVING if ready else statuses.NOT_SERVING)


@asynccontextmanager
async def open_listener(
    config: Config,
    relay: Relay | None = None,
    before_call: Callable[[], Awaitable[None]] | None = None,
) -> AsyncIterator[Listener]:
    """Leaving cancels the calls in progress and closes the ports."""
    async with trio.open_nursery() as nursery:
        listener = Listener(nursery, config, relay, before_call)
        try:
            yield listener
        finally:
            nursery.cancel_scope.cancel()
            with trio.CancelScope(shield=True):
                await trio.to_thread.run_sync(listener.server.stop, None)
