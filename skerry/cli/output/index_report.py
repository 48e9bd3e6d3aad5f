"""What `skerry index` shows while it runs and when it ends."""

import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import click

from skerry.cli.main import note
from skerry.indexer.report import Report
from skerry.shard.format.container import VERSION
from skerry.text.terminal import byte_size, plural, printable

_TERMINAL_SECONDS, _LOG_SECONDS = 0.2, 10.0
_NAMES_SHOWN = 5
_CLEAR_LINE = "\r\x1b[K"


@contextmanager
def progress(report: Report, quiet: bool) -> Iterator[None]:
    """One line on standard error: redrawn on a terminal, and now and then in a log."""
    on_terminal = sys.stderr.isatty()
    ended = threading.Event()

    def draw() -> None:
        while not ended.wait(_TERMINAL_SECONDS if on_terminal else _LOG_SECONDS):
            line = _progress_line(report)
            sys.stderr.write(_CLEAR_LINE + line if on_terminal else line + "\n")
            sys.stderr.flush()
        if on_terminal:
            sys.stderr.write(_CLEAR_LINE)
            sys.stderr.flush()

    if quiet:
        yield
        return
    thread = threading.Thread(target=draw, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


def _progress_line(report: Report) -> str:
    if report.upgraded < report.outdated:
        return f"Upgrading shards to format {VERSION}: {report.upgraded:,} of {report.outdated:,}"
    if not report.repositories:
        return "Listing repositories"
    if report.surveyed < report.repositories:
        return f"Reading repositories: {report.surveyed:,} of {report.repositories:,}"
    if report.files < report.files_found:
        percent = min(100, 100 * report.weight_done // report.weight)
        return f"Indexing {plural(report.files_found, 'file')}: {percent}%"
    return "Verifying and compacting"


def show(report: Report, seconds: float, quiet: bool) -> None:
    for name, message in sorted(report.failures.items()):
        note(f"{name}: {message}")
    for warning in report.warnings:
        note(warning)
    if not quiet and (lines := list(_summary(report, seconds))):
        click.echo("\n".join(map(printable, lines)))


def _summary(report: Report, seconds: float) -> Iterator[str]:
    if report.changed:
        symbols = f", symbols by {report.extractor}" if report.text_bytes else ""
        yield (
            f"Indexed {_names(report.changed)} in {seconds:.1f} s: {plural(report.files, 'file')},"
            f" {byte_size(report.text_bytes)} of text, {plural(report.shards, 'shard')}{symbols}"
        )
    if report.skipped:
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in report.skipped.most_common())
        yield f"Found by name only: {reasons}; `skerry status --skipped` lists them"
    if report.unchanged:
        yield f"Unchanged: {plural(report.unchanged, 'repository')}"
    if report.upgraded:
        yield f"Upgraded {plural(report.upgraded, 'shard')} to format {VERSION}"
    if report.compacted:
        yield f"Compacted {plural(report.compacted, 'shard')}"
    if report.removed:
        yield f"Removed {_names(report.removed)}"
    if report.unlisted:
        yield f"Kept {_names(report.unlisted)}, which the config no longer lists; --prune removes"
    if report.failures and (report.changed or report.unchanged):
        yield f"Failed: {_names(list(report.failures))}"
    if not (report.repositories or report.removed or report.failures):
        yield "No repository belongs to this partition"


def _names(names: Sequence[str]) -> str:
    return (
        ", ".join(sorted(names)) if len(names) <= _NAMES_SHOWN else plural(len(names), "repository")
    )
