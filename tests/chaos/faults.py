"""What is done to the cluster. Each function returns once its fault is over."""

import signal
from contextlib import ExitStack, contextmanager
from time import sleep

# A silent server is first hedged and later given up. These lengths reach each of the two.
BRIEF, LONG = 1.5, 7.0


@contextmanager
def killed(server):
    server.kill()
    yield
    server.start()


@contextmanager
def paused(server):
    server.process.send_signal(signal.SIGSTOP)
    yield
    server.process.send_signal(signal.SIGCONT)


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


ONE_AT_A_TIME = {
    "none": lambda _bed, _random: sleep(2 * BRIEF),
    "kill": in_turn(killed, BRIEF, BRIEF, 0),
    "pause": in_turn(paused, BRIEF, LONG),
    "partition": in_turn(cut_off, BRIEF, LONG),
    "one-way": in_turn(muted, LONG),
    "packet-loss": in_turn(lossy, LONG),
    "rolling-restart": rolling_restart,
    "resizing": resizing,
    "reindexing": reindexing,
    "store-down": store_down,
}
