"""What is done to the cluster. Each function returns once its fault is over.

One that kills a frontend, or its workers, returns its address: the searches sent there may fail.
"""

import signal
from contextlib import ExitStack, contextmanager
from time import sleep

from readers import GrpcReader, HttpReader
from testbed import MAX_SEARCHES, ChaosError

# A silent server is first hedged and later given up. These lengths reach each of the two.
BRIEF, LONG = 1.5, 7.0
# Longer than the load waits for a reply, so a search stuck behind a stalled reader is seen.
STALL_SECONDS = 20.0


@contextmanager
def killed(server):
    server.kill()
    yield
    server.start()


@contextmanager
def paused(server):
    server.signal_all(signal.SIGSTOP)
    yield
    server.signal_all(signal.SIGCONT)


def cut_off(server):
    return server.host.filtered(incoming="drop", outgoing="drop")


def muted(server):
    return server.host.filtered(outgoing="drop")


def lossy(server):
    return server.host.filtered(incoming="numgen random mod 100 < 20 drop")


def in_turn(fault, *lengths):
    def apply(bed, random):
        for seconds in lengths:
            with fault(random.choice(bed.servers)):
                sleep(seconds)
            bed.heal()

    return apply


def killing_frontend(number):
    """It dies in the middle of replies, and comes back to a generation that it has not seen."""

    def apply(bed, _random):
        sleep(BRIEF)
        with killed(bed.frontends[number]):
            bed.corpus.edit(files=12)
            bed.reindex()
            sleep(BRIEF)
        bed.heal()
        sleep(BRIEF)
        return bed.addresses[number]

    return apply


def killing_workers(bed, machine):
    """Each dies in turn, so the one that has the connections does too. The index changes."""
    for worker in machine.workers:
        sleep(BRIEF)
        machine.kill_worker(worker)
        bed.corpus.edit(files=12)
        bed.reindex()
        bed.heal()


def killing_shard_workers(bed, random):
    killing_workers(bed, random.choice(bed.servers))


def killing_frontend_workers(bed, _random):
    killing_workers(bed, bed.frontends[0])
    return bed.addresses[0]


def pausing_worker(bed, random):
    """Each worker of a shard server hangs in turn, while the others go on."""
    for worker in random.choice(bed.servers).workers:
        worker.send_signal(signal.SIGSTOP)
        sleep(LONG)
        worker.send_signal(signal.SIGCONT)
        bed.heal()


def stalled_readers(bed, _random):
    """As many readers stall as a frontend has places: over gRPC on one, over HTTP on the other."""
    readers = [
        reader(frontend.host.ip)
        for frontend, reader in zip(bed.frontends, (GrpcReader, HttpReader), strict=True)
        for _ in range(MAX_SEARCHES)
    ]
    sleep(STALL_SECONDS)
    # One by one: together they would fill every place with real work, for which others must wait.
    lengths = [reader.resume() for reader in readers]
    if any(seconds is not None and seconds < STALL_SECONDS / 2 for seconds in lengths):
        raise ChaosError("a reply fitted in the buffers, so its reader stalled nothing")


def rolling_restart(bed, _random):
    for server in bed.servers:
        server.stop()
        server.start()
        bed.heal()


def resizing(bed, random):
    for _ in range(2):
        bed.add_server()
        bed.heal()
    for server in random.sample(bed.servers, 2):
        bed.remove_server(server)


def reindexing(bed, _random):
    for flags in ([], [], ["--compact"]):
        bed.corpus.edit(files=12)
        bed.reindex(*flags)
        bed.heal()
        sleep(BRIEF)


def store_down(bed, _random):
    away = bed.index.rename(bed.folder / "away")
    sleep(2 * BRIEF)
    away.rename(bed.index)


def several_at_once(bed, random):
    """More servers are lost than there are copies, while the index changes."""
    for faults in ((killed, killed, paused), (cut_off, paused, killed)):
        with ExitStack() as stack:
            for fault, server in zip(faults, random.sample(bed.servers, 3), strict=True):
                stack.enter_context(fault(server))
                sleep(BRIEF)
            bed.corpus.edit(files=12)
            bed.reindex()
            sleep(LONG)
        bed.heal()


OF_WORKERS = {
    "kill-worker": killing_shard_workers,
    "kill-front-worker": killing_frontend_workers,
    "pause-worker": pausing_worker,
}
ONE_AT_A_TIME = {
    "none": lambda _bed, _random: sleep(2 * BRIEF),
    "kill": in_turn(killed, BRIEF, BRIEF, 0),
    "pause": in_turn(paused, BRIEF, LONG),
    "partition": in_turn(cut_off, BRIEF, LONG),
    "one-way": in_turn(muted, LONG),
    "packet-loss": in_turn(lossy, LONG),
    "kill-frontend-0": killing_frontend(0),
    "kill-frontend-1": killing_frontend(1),
    "stalled-readers": stalled_readers,
    "rolling-restart": rolling_restart,
    "resizing": resizing,
    "reindexing": reindexing,
    "store-down": store_down,
    **OF_WORKERS,
}
