"""A shard server of several workers, which frontends see as one.

A frontend's polls reach one worker, and its searches any. So each worker honours the leases that
the others were sent, and reports only what all of them have loaded.
"""

import time
from dataclasses import replace

import trio

from skerry.cluster.servers import POLL_SECONDS, ServerReport, ShardLease
from skerry.shard.server.scheduler import Scheduler
from skerry.shard.server.server import LocalServer
from skerry.shard.server.shard_set import LEASE_SECONDS, ShardSet
from skerry.siblings import Siblings

# How often a worker compares its state with the others'. It adds to the time until a new
# generation is searched.
CHECK_SECONDS = 0.05


class SharedServer(LocalServer):
    """A LocalServer in one of the workers of `skerry shard`."""

    def __init__(self, shard_set: ShardSet, scheduler: Scheduler, siblings: Siblings) -> None:
        super().__init__(shard_set, scheduler)
        self._siblings = siblings
        self._received: dict[str, tuple[ShardLease, float]] = {}
        """By frontend: its last lease, and when that came by `time.monotonic`."""
        self._reports: list[ServerReport] = []
        self._joint = replace(shard_set.report, generation=None)
        self._reported = trio.lowlevel.ParkingLot()

    @property
    def settled(self) -> bool:
        return super().settled and self._joint.generation is not None

    async def poll(self, lease: ShardLease) -> ServerReport | None:
        now = time.monotonic()
        self._received = {
            name: held for name, held in self._received.items() if now < held[1] + LEASE_SECONDS
        }
        self._received[lease.frontend] = lease, now
        self._siblings.leases.write(self._received)
        self.exchange()
        if lease.version == self._joint.version:
            with trio.move_on_after(POLL_SECONDS):
                await self._reported.park()
        return None if lease.version == self._joint.version else self._joint

    async def load_like_siblings(self) -> None:
        """Loads all that the others have, so that joining them takes nothing from frontends."""
        self.exchange()
        await self.shard_set.settle()
        self.exchange()

    async def run(self) -> None:
        """Keeps in step with the other workers. Runs forever."""
        while True:
            self.exchange()
            with trio.move_on_after(CHECK_SECONDS):
                await self.shard_set.wait_for_report()

    def exchange(self) -> None:
        """Takes in all workers' leases and reports, and tells them this one's report."""
        now = time.monotonic()
        leases = [held for note in self._siblings.leases.of_all() for held in note.values()]
        for lease, received_at in sorted(leases, key=lambda held: held[1]):
            self.shard_set.renew(lease, received_at + LEASE_SECONDS - now)

        own = self.shard_set.report
        if not self._reports or self._reports[0] is not own:
            self._siblings.reports.write(own)
        reports = [own, *(note or ServerReport() for note in self._siblings.reports.of_others())]
        if reports != self._reports:
            self._reports = reports
            joint = _joint_report(reports, self._joint)
            if joint != self._joint:
                self._joint = replace(joint, version=joint.version + 1)
                self._reported.unpark_all()


def _joint_report(reports: list[ServerReport], before: ServerReport) -> ServerReport:
    """What holds for every worker. The first report is this worker's, and the version stays."""
    own = reports[0]
    shards = own.shards.intersection(*(report.shards for report in reports))
    agreed = all(report.generation == own.generation for report in reports)
    return replace(
        own,
        version=before.version,
        generation=own.generation if agreed else before.generation,
        shards=shards,
        spare=shards & own.spare.union(*(report.spare for report in reports)),
        damaged=tuple(dict(fault for report in reports for fault in report.damaged).items()),
    )
