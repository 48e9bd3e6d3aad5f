"""`skerry index`."""

import os
import signal
import time
from collections.abc import Awaitable, Callable
from contextlib import ExitStack
from pathlib import Path

import click
import trio

from skerry.cli import flags
from skerry.cli.main import EXIT_ERROR, EXIT_INCOMPLETE, note
from skerry.cli.output.index_report import progress, show
from skerry.cli.output.left_out import uncommitted
from skerry.config import load_config
from skerry.indexer.api import index_once, make_request, open_indexer
from skerry.indexer.options import IndexOptions, PartitionSpec
from skerry.indexer.pipeline.requests import Request
from skerry.indexer.report import Report
from skerry.storage import Store, open_store
from skerry.tasks import open_nursery


def _partition_spec(_ctx: click.Context, _flag: click.Parameter, value: str) -> PartitionSpec:
    index, _, count = value.partition("/")
    if not (index.isdecimal() and count.isdecimal() and len(value) < 20):
        raise click.BadParameter("write it as I/N, such as 0/4")
    return PartitionSpec(int(index), int(count))


@click.command("index")
@flags.index
@flags.config
@click.argument("sources", nargs=-1, metavar="[SOURCE]...", type=click.Path(readable=False))
@click.option("--watch", "watching", is_flag=True, help="Keep running, and keep the index fresh.")
@click.option(
    "--webhooks", metavar="HOST:PORT", help="With --watch, take code hosts' push webhooks here."
)
@click.option(
    "--refresh",
    multiple=True,
    metavar="NAME",
    help="Update only this repository, at once, through a running --watch if there is one.",
)
@click.option("--remove", multiple=True, metavar="NAME", help="Remove this repository.")
@click.option("--prune", is_flag=True, help="Remove the repositories that are not listed now.")
@click.option("--allow-empty", is_flag=True, help="Let an emptied source lose its indexed files.")
@click.option("--compact", is_flag=True, help="Merge small shards and drop all dead documents.")
@click.option("--no-verify", is_flag=True, help="Look only at old shards' sizes, not checksums.")
@click.option(
    "--partition",
    "partition_spec",
    metavar="I/N",
    default="0/1",
    callback=_partition_spec,
    help="Index only share I of N, from 0. Run one indexer for each.",
)
@click.option(
    "--workers", type=click.IntRange(0), metavar="N", help="Processes. By default one per core."
)
@click.option("-q", "--quiet", is_flag=True, help="Print only failures and warnings.")
def command(
    root: str,
    config_path: Path | None,
    sources: tuple[str, ...],
    watching: bool,
    webhooks: str | None,
    refresh: tuple[str, ...],
    remove: tuple[str, ...],
    prune: bool,
    allow_empty: bool,
    compact: bool,
    no_verify: bool,
    partition_spec: PartitionSpec,
    workers: int | None,
    quiet: bool,
) -> int:
    """Build or update an index.

    A SOURCE is a folder, a git checkout, a bare repository, a git URL, or a folder of checkouts.
    They are added to the index together with the config's repositories, and nothing else in it is
    touched. With neither, every repository in the index is updated.
    """
    if "" in sources:
        raise click.UsageError("a SOURCE is empty")
    if (refresh or remove) and (sources or watching or prune or allow_empty or compact):
        raise click.UsageError(
            "--refresh and --remove take names, and no SOURCE, --watch, --prune, --allow-empty"
            " or --compact"
        )
    if webhooks is not None and not watching:
        raise click.UsageError("--webhooks needs --watch")
    if root == flags.default_index():
        _make_private(Path(root))
    store = open_store(root)
    options = IndexOptions(
        sources, partition_spec, workers, prune, compact, not no_verify, allow_empty
    )
    if watching:
        _until_signal(lambda: _watch(store, options, config_path, webhooks, quiet))
        return 0

    config = load_config(config_path)
    started = time.monotonic()
    reports: list[Report] = []
    if refresh or remove:
        request = Request(refresh, remove)
        ended_by = _until_signal(
            lambda: make_request(store, options, config, request, reports.append)
        )
    else:
        reports.append(Report())
        with progress(reports[0], quiet):
            ended_by = _until_signal(lambda: index_once(store, options, config, reports[0]))
    if ended_by:
        return 128 + ended_by
    for report in reports:
        show(report, time.monotonic() - started, quiet)
        for message in () if quiet else uncommitted(report.local_sources):
            note(message)
    if not any(report.failures for report in reports):
        return 0
    return EXIT_INCOMPLETE if any(r.changed or r.unchanged for r in reports) else EXIT_ERROR


def _make_private(folder: Path) -> None:
    """The default index holds a copy of all that its user indexed, so nobody else may read it."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if folder.stat().st_uid == os.geteuid():
        folder.chmod(0o700)


async def _watch(
    store: Store, options: IndexOptions, config_path: Path | None, webhooks: str | None, quiet: bool
) -> None:
    from skerry.cli.running.config_watcher import ConfigWatcher
    from skerry.indexer.pipeline.pushes import PushQueue
    from skerry.indexer.pipeline.watch import watch
    from skerry.telemetry import logs

    config = ConfigWatcher(config_path)
    first = Report()
    failing: dict[str, str] = {}

    def done(report: Report, seconds: float) -> None:
        nonlocal failing
        if report is first:
            first_round.close()
        # A round that finds nothing new, not even a new failure, prints nothing.
        rewritten = report.compacted or report.upgraded
        news = report.changed or report.removed or rewritten or report.warnings
        if news or report is first or report.failures.items() - failing.items():
            show(report, seconds, quiet)
        failing = report.failures

    with (
        open_indexer(store, options, config) as indexer,
        logs.started(config),
        ExitStack() as first_round,
    ):
        first_round.enter_context(progress(first, quiet))
        async with open_nursery() as nursery:
            nursery.start_soon(config.run)
            if webhooks is not None:
                from skerry.cli.running.webhooks import start_webhooks

                pushes = PushQueue(indexer, store, options.partition_spec)
                click.echo(f"Webhooks  {await start_webhooks(nursery, webhooks, config, pushes)}")
                nursery.start_soon(pushes.run, done)
            await watch(indexer, store, config, first, done)


def _until_signal(work: Callable[[], Awaitable[None]]) -> int:
    """Runs `work`. Returns the number of the signal that cut it short, or 0."""
    received = 0

    async def main() -> None:
        async def listen() -> None:
            nonlocal received
            received = await anext(signals)
            nursery.cancel_scope.cancel()

        with trio.open_signal_receiver(signal.SIGINT, signal.SIGTERM) as signals:
            async with open_nursery() as nursery:
                nursery.start_soon(listen)
                await work()
                nursery.cancel_scope.cancel()

    trio.run(main)
    return received
