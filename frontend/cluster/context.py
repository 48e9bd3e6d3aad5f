"""What the searches and calls made for one client request have in common."""

import math
from collections.abc import Iterable
from dataclasses import replace

import trio

from skerry.cluster.calls import Answer, ShardCall
from skerry.cluster.exchange import Scope
from skerry.frontend.cluster.cluster import Cluster
from skerry.frontend.cluster.merge import TIMED_OUT, Outcome
from skerry.v1.search_pb2 import Missing

NAMED_REPOSITORIES = 5
"""How many missing repositories an error names, so that it fits one line."""


class RequestContext:
    """One client request's access to the cluster.

    A request may go to the servers several times: for word counts, for pins, for its files. All
    these trips share one generation, one deadline and one list of what is missing.
    """

    __slots__ = ("_missing", "cluster", "deadline", "scope", "timed_out")

    def __init__(self, cluster: Cluster, scope: Scope, timeout_ms: int) -> None:
        self.cluster = cluster
        self.scope = scope
        self.deadline = trio.current_time() + timeout_ms / 1000 if timeout_ms else math.inf
        self.timed_out = False
        self._missing: dict[str, Missing] = {}

    @property
    def left_ms(self) -> int:
        """The time until the deadline, as a `timeout_ms`: 0 only if there is no deadline."""
        if self.deadline == math.inf:
            return 0
        return max(1, math.ceil((self.deadline - trio.current_time()) * 1000))

    @property
    def complete(self) -> bool:
        """Whether every shard has answered in time, so far."""
        return not (self._missing or self.timed_out)

    @property
    def missing(self) -> list[Missing]:
        return list(self._missing.values())

    async def ask(
        self, call: ShardCall[Answer], shards: frozenset[str] | None = None
    ) -> list[Answer]:
        """Makes a call on these shards, or all. Gives each server's answer; records the missing."""
        scope = self.scope if shards is None else replace(self.scope, shards=shards)
        answers, missing = await self.cluster.ask(call, scope, self.left_ms)
        self._record(missing, timed_out=any(lost.reason == TIMED_OUT for lost in missing))
        return answers

    def record_outcome(self, outcome: Outcome) -> Outcome:
        """Records what a search lacks so far, and hands the outcome back."""
        self._record(outcome.missing, outcome.timed_out)
        return outcome

    def _record(self, missing: Iterable[Missing], timed_out: bool) -> None:
        """A shard that fails on several trips is named once."""
        for lost in missing:
            self._missing.setdefault(lost.shard or lost.reason, lost)
        self.timed_out |= timed_out

    def shortfall(self) -> str:
        """Why the request is incomplete, as a clause for an error."""
        if not self._missing:
            return "it timed out"
        repos = sorted({repo for lost in self.missing for repo in lost.repos})
        names = ", ".join(repos[:NAMED_REPOSITORIES]) or "part of the index"
        if len(repos) > NAMED_REPOSITORIES:
            names += f" and {len(repos) - NAMED_REPOSITORIES} more"
        return f"{names} did not answer: {self.missing[0].reason}"
