"""Which worker is chosen to answer a gRPC call."""

import time

from skerry.net import relay
from skerry.net.relay import Inbox, Relay
from skerry.siblings import Siblings, State


def test_a_worker_that_refuses_a_flood_passes_calls_even_to_a_busier_one(monkeypatch):
    siblings = Siblings(2)
    siblings.state[1], siblings.alive_at[1] = State.SERVING, time.monotonic() + 600
    ours = Relay(siblings, [Inbox(), Inbox()])
    with ours.assign() as first, ours.assign() as second, ours.assign() as third:
        assert (first, second, third) == (None, 1, None)

    monkeypatch.setattr(relay, "FLOOD_SECONDS", 600)
    ours.note_flood()
    with ours.assign() as first, ours.assign() as second:
        assert (first, second) == (1, 1)

    siblings.flooded_at[1] = time.monotonic()  # where all are flooded, the load decides again
    with ours.assign() as first, ours.assign() as second:
        assert (first, second) == (None, 1)
