"""Keeps a partition fresh: a round every so often, and requests as they come."""

from collections.abc import Callable
from contextlib import suppress

import trio

from skerry.config import Config
from skerry.errors import ConfigError, FormatVersionError, SkerryError, UnavailableError
from skerry.indexer.pipeline import requests
from skerry.indexer.pipeline.heartbeat import recorded_round
from skerry.indexer.pipeline.indexer import Indexer
from skerry.indexer.report import Report
from skerry.storage import LockedError, Store
from skerry.tasks import open_nursery

# Short enough that an edit of the config seems to take effect at once.
_CONFIG_POLL_SECONDS = 0.25

Done = Callable[[Report, float], None]
"""Called after each round and request, with its report and how many seconds it took."""


async def watch(
    indexer: Indexer,
    store: Store,
    config: Callable[[], Config],
    first: Report,
    done: Done,
) -> None:
    """Runs rounds and serves requests until cancelled. `first` is the report of the first round.

    A change of config starts the next round at once.
    """
    indexer.urgent_pool.start_ahead()
    async with open_nursery() as nursery:
        nursery.start_soon(_serve_requests, indexer, store, done)
        report = first
        while True:
            settings, started = config(), trio.current_time()
            try:
                await recorded_round(indexer, store, report, settings.indexing.poll_seconds)
            except (SkerryError, OSError) as error:
                # A full disk or an absent store may pass. A mistake at the start will not.
                if isinstance(error, LockedError | FormatVersionError):
                    raise
                if isinstance(error, ConfigError) and report is first:
                    raise
                report.failures["the index"] = str(error)
            indexer.pool.stop_idle()
            done(report, trio.current_time() - started)
            report = Report()
            with trio.move_on_after(settings.indexing.poll_seconds):
                while config() == settings:
                    await trio.sleep(_CONFIG_POLL_SECONDS)


async def _serve_requests(indexer: Indexer, store: Store, done: Done) -> None:
    """Polls the store for requests to this partition, carries them out and answers them."""
    asked_at = trio.current_time()
    while True:
        await trio.sleep(store.poll_pause(trio.current_time() - asked_at))
        with suppress(UnavailableError, OSError):
            waiting = await trio.to_thread.run_sync(
                requests.waiting, store, indexer.partition_index
            )
            for ticket, request in waiting:
                report, started = Report(), trio.current_time()
                outcome: Report | str = report
                try:
                    await indexer.handle_request(request, report)
                except (SkerryError, OSError) as error:
                    outcome = str(error)
                try:
                    await trio.to_thread.run_sync(requests.answer, store, ticket, outcome)
                except (UnavailableError, OSError) as error:
                    report.warnings.append(f"could not answer a request: {error}")
                asked_at = trio.current_time()
                done(report, trio.current_time() - started)
