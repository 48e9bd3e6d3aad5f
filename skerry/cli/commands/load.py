"""`skerry load`."""

import math
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import click

from skerry.api.options import DEFAULT_TIMEOUT_MS, OPTIONS, from_text, from_values
from skerry.cli import flags
from skerry.cli.main import note
from skerry.client import Client
from skerry.errors import ConfigError, UnavailableError
from skerry.tools.load import report
from skerry.tools.load.driver import MOST_IN_FLIGHT, Plan, Run, find_answer, run_load
from skerry.tools.load.queries import read_queries

_EXIT_BROKEN_PROMISE = 1
_DEFAULT_CONCURRENCY = 4


def _flush_times(_ctx: click.Context, _flag: click.Parameter, text: str) -> list[int]:
    name = "flush_wall_time_ms"
    return [from_text([(name, part)]).flush_wall_time_ms for part in text.split(",")]


def _positive(_ctx: click.Context, _flag: click.Parameter, value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise click.BadParameter("it must be a number above 0")
    return value


@click.command("load")
@flags.server
@click.option(
    "--queries",
    "queries_path",
    type=flags.FILE,
    required=True,
    help="One query per line, or a TSV file with a `query` column.",
)
@click.option(
    "--flush-wall-time-ms",
    "flush_times",
    metavar="N,N,...",
    default="0,10,50,500",
    show_default=True,
    callback=_flush_times,
    help="The flush times to try, one run each.",
)
@click.option(
    "--duration",
    metavar="SECONDS",
    default=10.0,
    show_default=True,
    callback=_positive,
    help="How long each run sends requests.",
)
@click.option(
    "--concurrency",
    type=click.IntRange(1, MOST_IN_FLIGHT),
    metavar="N",
    help=f"Closed loop: this many clients, each waiting for its reply; {_DEFAULT_CONCURRENCY} if "
    "there is no --rate.",
)
@click.option(
    "--rate",
    type=float,
    metavar="N",
    callback=_positive,
    help="Open loop: start this many requests a second, whatever the server does.",
)
@click.option(
    "--check", is_flag=True, help="Compare every reply with the full answer from before the load."
)
@click.option(
    "--out",
    metavar="PREFIX",
    default="skerry-load",
    show_default=True,
    help="Write PREFIX.json, PREFIX.csv and PREFIX.png.",
)
@click.option("--plot/--no-plot", default=True, help="Whether to draw PREFIX.png.")
@flags.search_options(without=("flush_wall_time_ms", "offset"))
def command(
    target: flags.Target,
    queries_path: Path,
    flush_times: list[int],
    duration: float,
    concurrency: int | None,
    rate: float | None,
    check: bool,
    out: str,
    plot: bool,
    options: dict[str, Any],
) -> int:
    """Measure a server's latency and ranking under load, for each flush time.

    Ctrl-C ends the load early and reports what was measured.
    With --check, the exit code is 1 if a reply was wrong, held a duplicate or hung.
    """
    if concurrency and rate:
        raise ConfigError("give --concurrency or --rate, not both")
    if not os.access(folder := Path(f"{out}.json").parent, os.W_OK) or not folder.is_dir():
        raise ConfigError(f"--out: cannot write to the folder {folder}")
    from_values(options)
    limit = options.pop("limit", int(OPTIONS["limit"].preset))
    if options.pop("all", False):
        limit = None
    timeout_ms = options.pop("timeout_ms", DEFAULT_TIMEOUT_MS)
    if timeout_ms == 0:
        raise ConfigError("--timeout-ms must be above 0, so that a load test always ends")
    queries, clients = read_queries(queries_path), concurrency or _DEFAULT_CONCURRENCY
    plan = Plan(queries, options, duration, clients, rate, limit, timeout_ms)
    runs = _measure(target, plan, flush_times, check)
    rows = [report.figures(run) for run in runs]
    Path(f"{out}.json").write_text(report.as_json(plan, runs, check), encoding="utf-8")
    Path(f"{out}.csv").write_text(report.as_csv(rows), encoding="utf-8", newline="")
    click.echo(report.as_table(rows, check))
    for problem in dict.fromkeys(problem for row in rows for problem in row.problems):
        note(problem)
    drawn = plot and _draw(rows, plan, Path(f"{out}.png"))
    note(f"wrote {out}.json, {out}.csv" + (f", {out}.png" if drawn else ""))
    if check and any(row.wrong or row.duplicated or row.hung for row in rows):
        return _EXIT_BROKEN_PROMISE
    if not any(row.per_second or row.incomplete for row in rows):
        raise UnavailableError("no request was answered")
    return 0


def _measure(target: flags.Target, plan: Plan, flush_times: list[int], check: bool) -> list[Run]:
    runs = []
    with target.connect() as client:
        known = {query: find_answer(client, query, plan, check) for query in set(plan.queries)}
        with _stopped_by_signals(client) as stop:
            note(f"load started: {len(known)} queries, {plan.seconds:g} s for each flush time")
            for flush_time in flush_times:
                runs.append(run_load(client, plan, flush_time, known, stop))
                if stop.is_set():
                    break
    return runs


@contextmanager
def _stopped_by_signals(client: Client) -> Iterator[threading.Event]:
    stop = threading.Event()

    def end_early(*_: object) -> None:
        if stop.is_set():
            client.close()  # asked twice: do not wait for the requests in flight
        stop.set()

    usual = {number: signal.signal(number, end_early) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)


def _draw(rows: list[report.Figures], plan: Plan, path: Path) -> bool:
    if not find_spec("matplotlib"):
        note("no plot: install matplotlib, or Skerry with its `plot` extra")
        return False
    if all(row.exact_share is None for row in rows):
        return False
    from skerry.tools.load.plot import draw

    load = f"{plan.rate:g} requests a second" if plan.rate else f"concurrency {plan.concurrency}"
    draw(rows, f"Latency against ranking stability ({load})", path)
    return True
