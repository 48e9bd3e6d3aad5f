"""Picks one holder for each shard, from what the servers report as loaded."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from skerry.cluster.servers import Server, ServerReport
from skerry.model.generation import ShardEntry


@dataclass(eq=False, slots=True)
class Member:
    """A shard server as this frontend last saw it."""

    address: str
    server: Server
    report: ServerReport | None = None
    """None until it has answered, and while it is down."""
    problem: str = ""
    """Why it is down."""
    incompatible: bool = False
    """It is down because its version and this frontend's do not work together."""
    slow: bool = False
    """It has missed a heartbeat, and has not answered a poll since."""
    responded_at: float = -math.inf
    """When it last sent something for any search."""
    listed: bool = True
    """False once it has left the peers. It is used for as long as it holds shards."""


@dataclass(frozen=True, slots=True)
class Assignment:
    """Which shards each server is to be asked for, and the shards that none can serve."""

    shards_by_member: dict[Member, frozenset[str]]
    unserved: tuple[str, ...]


def route(
    shards: Iterable[ShardEntry],
    members: Sequence[Member],
    barred: Callable[[Member, str], bool] = lambda _member, _shard: False,
) -> Assignment:
    """Assigns each shard to one server that holds it and is not `barred` from it.

    Healthy holders are preferred, and among them the bytes are spread evenly, largest shard first.
    """
    up = [(member, member.report) for member in members if member.report]
    load = dict.fromkeys(members, 0)
    shards_by_member: dict[Member, list[str]] = {}
    unserved = []
    for entry in sorted(shards, key=lambda entry: -entry.size):
        name = entry.name
        # Each holder with its drawbacks, worst first, so that the smallest tuple is the best.
        holders = {
            member: (member.slow, report.draining, not member.listed, name in report.spare)
            for member, report in up
            if name in report.shards and not barred(member, name)
        }
        if not holders:
            unserved.append(name)
            continue
        member, _ = min(holders.items(), key=lambda holder: (holder[1], load[holder[0]]))
        load[member] += entry.size
        shards_by_member.setdefault(member, []).append(name)
    return Assignment(
        {member: frozenset(names) for member, names in shards_by_member.items()}, tuple(unserved)
    )


def released(member: Member, members: Sequence[Member], copies: int) -> frozenset[str]:
    """The spare shards that a server may drop, because enough of their new holders serve them."""
    if member.report is None or not member.report.spare:
        return frozenset()
    others = [other for other in members if other is not member and other.listed]
    wanted = max(1, min(copies, len(others)))
    steady = [o.report for o in others if o.report and not o.slow and not o.report.draining]
    return frozenset(
        name
        for name in member.report.spare
        if sum(name in report.shards and name not in report.spare for report in steady) >= wanted
    )


def why_unserved(shard: str, members: Sequence[Member]) -> str:
    """The likeliest reason that no server offers a shard, in words for the client."""
    for member in members:
        for name, reason in member.report.damaged if member.report else ():
            if name == shard:
                return reason
    for member in members:
        if member.incompatible:
            return f"the server {member.address} failed: {member.problem}"
    down = [member.address for member in members if member.report is None]
    if not down:
        return "no server has loaded the shard"
    more = f" and {len(down) - 1} more are" if len(down) > 1 else " is"
    return f"no server that is up has the shard; {down[0]}{more} down"
