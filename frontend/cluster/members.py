"""The shard servers that a frontend knows, each followed by a long poll."""

import logging
import os
from collections.abc import Callable, Iterable

import trio

from skerry.cluster.servers import POLL_SECONDS, Server, ServerReport, ShardLease
from skerry.cluster.wire.frames import VersionError
from skerry.errors import OverloadedError, SkerryError, UnavailableError
from skerry.frontend.cluster.routing import Assignment, Member, released, route
from skerry.model.generation import Generation

log = logging.getLogger(__name__)

# A server that misses one poll is avoided, and one that misses two is down. It takes two because
# the first miss may be this process's own pause.
POLL_TIMEOUT_SECONDS = POLL_SECONDS + 2.0
POLLS_UNTIL_DOWN = 2
# Between polls of a server that failed: soon enough that a restart is hardly noticed.
RECONNECT_SECONDS = 0.2


class Members:
    """The frontend's list of shard servers, with what each has loaded and whether it is up.

    A task polls each server. Each poll renews the frontend's lease on the generations that `in_use`
    names, and is answered when the server has news.
    """

    def __init__(
        self, nursery: trio.Nursery, copies: int, in_use: Callable[[], frozenset[str]]
    ) -> None:
        self.nursery = nursery
        self.all: list[Member] = []
        self.changed = trio.Event()
        """Set, and replaced, when anything about a member changes."""
        self._copies = copies
        self._in_use = in_use
        self._name = os.urandom(8).hex()
        self._routes: dict[Generation, Assignment] = {}

    @property
    def copies(self) -> int:
        """How many servers should hold each shard: the most that any process was told."""
        return max([self._copies, *(m.report.copies for m in self.all if m.report)])

    def update(self, addresses: Iterable[str], connect: Callable[[str], Server]) -> None:
        """Sets the list of peers."""
        listed = list(dict.fromkeys(addresses))
        if {member.address for member in self.all if member.listed} == set(listed):
            return
        known = {member.address for member in self.all}
        for member in self.all:
            member.listed = member.address in listed
        for address in listed:
            if address not in known:
                self.all.append(member := Member(address, connect(address)))
                self.nursery.start_soon(self._follow, member)
        self._note_change()

    def route(self, generation: Generation) -> Assignment:
        """Which server to ask for each shard. It is cached until a member changes."""
        if generation not in self._routes:
            if len(self._routes) > len(self._in_use()):
                self._routes.clear()
            self._routes[generation] = route(generation.shards, self.all)
        return self._routes[generation]

    def mark_slow(self, member: Member) -> None:
        if not member.slow:
            member.slow = True
            self._note_change()

    async def _follow(self, member: Member) -> None:
        """Polls a server until it has left the peers and holds no shards."""
        try:
            while member.listed or (member.report and member.report.shards):
                try:
                    self._mark_up(member, await self._poll(member))
                except OverloadedError:
                    await trio.sleep(RECONNECT_SECONDS)
                except SkerryError as error:
                    self._mark_down(member, error)
                    await trio.sleep(RECONNECT_SECONDS)
        finally:
            member.server.disconnect("it has left the cluster")
            self.all.remove(member)
            self._note_change()

    async def _poll(self, member: Member) -> ServerReport | None:
        attempts = POLLS_UNTIL_DOWN if member.report else 1
        for _ in range(attempts):
            version = member.report.version if member.report else -1
            spare = released(member, self.all, self.copies)
            with trio.move_on_after(POLL_TIMEOUT_SECONDS):
                return await member.server.poll(
                    ShardLease(self._name, version, self._in_use(), spare)
                )
            self.mark_slow(member)
        raise UnavailableError("it does not answer")

    def _mark_up(self, member: Member, report: ServerReport | None) -> None:
        if member.problem:
            log.info("a server is up", extra={"server": member.address})
        if report or member.slow:
            member.report, member.problem, member.slow = report or member.report, "", False
            member.incompatible = False
            self._note_change()

    def _mark_down(self, member: Member, error: SkerryError) -> None:
        problem, incompatible = str(error), isinstance(error, VersionError)
        member.server.disconnect(problem)
        # A server that is being upgraded is first out of reach, and only then shows its version.
        if not member.problem or incompatible != member.incompatible:
            event = "a server's version is refused" if incompatible else "a server is down"
            log.warning(event, extra={"server": member.address, "reason": problem})
            member.report, member.problem, member.incompatible = None, problem, incompatible
            self._note_change()

    def _note_change(self) -> None:
        self._routes.clear()
        self.changed.set()
        self.changed = trio.Event()
