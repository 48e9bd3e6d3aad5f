"""Runs a round and records in the partition's heartbeat how it ended."""

import time
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import trio

from skerry.errors import ConfigError, SkerryError, UnavailableError
from skerry.indexer.report import Report
from skerry.manifest.heartbeats import Heartbeat, read_heartbeat, write_heartbeat
from skerry.storage import Store

if TYPE_CHECKING:
    from skerry.indexer.pipeline.indexer import Indexer


async def recorded_round(
    indexer: "Indexer", store: Store, report: Report, poll_seconds: float | None = None
) -> None:
    """Runs a round and writes the heartbeat.

    A round is good if it runs to its end, unless every source in it failed. `poll_seconds` is a
    watcher's pause before its next round.
    """
    partition, started = indexer.partition_index, time.monotonic()
    try:
        await indexer.round(report)
    except ConfigError:
        raise  # a mistyped command does not stay in the status
    except (SkerryError, OSError) as error:
        await trio.to_thread.run_sync(_record_problem, store, partition, str(error))
        raise
    if report.failures and not (report.changed or report.unchanged):
        return
    period = 0.0 if poll_seconds is None else poll_seconds + time.monotonic() - started
    heartbeat = Heartbeat(time.time(), period)
    try:
        await trio.to_thread.run_sync(write_heartbeat, store, partition, heartbeat)
    except (UnavailableError, OSError) as error:
        report.warnings.append(f"could not record the round: {error}")


def _record_problem(store: Store, partition: int, problem: str) -> None:
    # What failed the round may well fail this too. Then the heartbeat's age tells.
    with suppress(SkerryError, OSError):
        if last := read_heartbeat(store, partition):
            write_heartbeat(store, partition, replace(last, problem=problem))
