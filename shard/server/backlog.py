"""The work that waits for a server's cores, and whether one more search fits behind it."""

import math
from collections import deque
from dataclasses import dataclass
from statistics import fmean

import trio

from skerry.cluster.overload import OverloadGuard

# A search is expected to cost what this many of the last ones did, of those that are this recent.
REMEMBERED_COSTS, REMEMBERED_SECONDS = 32, 30.0
# Nothing is refused until the cores have been full for this share of a search's timeout. A burst is
# then judged by its own searches, if they are cheaper than the earlier ones.
GRACE_SHARE = 0.125
# A backlog is long if it would take this share of a search's time.
LONG_SHARE = 0.25
# An overload begins only with this many searches for each core. One that times out among fewer is
# too slow by itself, and is better answered in part than refused.
LEAST_SEARCHES_PER_CORE = 2


@dataclass(eq=False, slots=True)
class Claim:
    """One search's need for the cores."""

    began: float
    deadline: float
    spent: float = 0.0
    """The seconds of work that it has had."""
    accepted: bool = False
    """It has been judged, or has sent something, and so will not be refused."""

    @property
    def grace(self) -> float:
        return GRACE_SHARE * (self.deadline - self.began)


class Backlog:
    """The searches that are too long for the trio thread. Short ones are never refused here."""

    def __init__(self, cores: int, threads: int) -> None:
        self._cores, self._threads = cores, threads
        self._claims: set[Claim] = set()
        self._full_since = math.inf
        self._costs: deque[tuple[float, float]] = deque(maxlen=REMEMBERED_COSTS)
        """When each of the last searches ended, and the seconds of work that it had."""
        self._long_until = -math.inf
        self._guard = OverloadGuard()

    def add(self, claim: Claim) -> None:
        """Counts a search before each of its turns. Raises OverloadedError if it does not fit."""
        now = trio.current_time()
        if not claim.accepted and (self._guard.overloaded or now - self._full_since >= claim.grace):
            self._judge(claim, now)
        self._claims.add(claim)
        if len(self._claims) > self._threads:
            self._full_since = min(self._full_since, now)

    def is_urgent(self, claim: Claim) -> bool:
        """Whether a search should go before newer ones.

        With a long backlog there is always a newer one, so the costliest would never end.
        """
        now = trio.current_time()
        is_long = self._guard.overloaded or now < self._long_until
        return is_long and now - claim.began >= claim.grace

    def remove(self, claim: Claim) -> None:
        """Stops counting a search, which has ended or waits for its reader."""
        self._claims.discard(claim)
        if len(self._claims) <= self._threads:
            self._full_since = math.inf

    def record_cost(self, claim: Claim) -> None:
        """Learns from a search that has run and ended."""
        self._costs.append((trio.current_time(), claim.spent))

    def _judge(self, claim: Claim, now: float) -> None:
        ahead = [other for other in self._claims if other.deadline < claim.deadline]
        per_core = 1 if self._guard.overloaded else LEAST_SEARCHES_PER_CORE
        if len(ahead) >= per_core * self._cores:
            recent = [cost for ended, cost in self._costs if now - ended < REMEMBERED_SECONDS]
            cost = max(fmean(recent or [0.0]), fmean(other.spent for other in ahead))
            # However much a search has had, it is not about to end just because others did.
            left = sum(max(cost - other.spent, cost / 2) for other in (*ahead, claim))
            forecast = left / self._threads
            self._guard.check(forecast, claim.deadline, is_new=claim not in self._claims)
            if forecast > LONG_SHARE * (claim.deadline - now):
                self._long_until = now + forecast
        claim.accepted = True
