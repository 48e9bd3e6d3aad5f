"""`skerry status`."""

import time
from collections.abc import Iterator

import click

from skerry.api.json_lines import object_line, plain
from skerry.cli import flags
from skerry.cli.main import EXIT_INCOMPLETE, note
from skerry.client.searcher import Searcher
from skerry.errors import UnavailableError
from skerry.text.terminal import byte_size, columns, printable
from skerry.v1.status_pb2 import SkippedFile, StatusResponse

_UNSERVED_SHOWN = 10


@click.command("status")
@flags.target
@flags.as_json
@click.option(
    "--skipped", is_flag=True, help="List the files whose content is not indexed, and why."
)
def command(target: flags.Target, as_json: bool, skipped: bool) -> int:
    """Show the generation, the servers and their copies, and what failed to index.

    The exit code is 3 if a repository cannot be searched or the index has a problem.
    """
    with target.open() as searcher:
        status = searcher.status(skipped=skipped)
        files = list(_all_skipped(searcher, status))
    status.ClearField("skipped")
    if as_json:
        lines = [object_line("skipped", plain(file)) for file in files]
        click.echo("".join([*lines, object_line("status", plain(status))]), nl=False)
    elif skipped:
        for file in files:
            click.echo(f"{printable(file.repo)}/{printable(file.path)}: {printable(file.reason)}")
        for line in _faults(status) if files else ["no file was skipped", *_faults(status)]:
            note(line)
    else:
        click.echo(_report(status, with_servers=target.server is not None))
    return EXIT_INCOMPLETE if status.unserved_repos or status.problems else 0


def _all_skipped(searcher: Searcher, first: StatusResponse) -> Iterator[SkippedFile]:
    page, offset = first, 0
    while page.skipped:
        yield from page.skipped
        offset += len(page.skipped)
        if offset >= first.skipped_count:
            return
        page = searcher.status(skipped=True, skipped_offset=offset)
        if (page.generation, page.skipped_count) != (first.generation, first.skipped_count):
            raise UnavailableError("the index changed while skipped files were listed; try again")


def _report(status: StatusResponse, with_servers: bool) -> str:
    age = _duration(time.time() - status.published)
    rows = [
        ("Generation", f"{status.generation}, published {age} ago"),
        ("Repositories", f"{status.repositories:,}"),
        ("Files", f"{status.files:,}, with {byte_size(status.text_bytes)} of text"),
    ]
    if status.copies:
        rows.append(("Shards", f"{status.shards:,}, {byte_size(status.index_bytes)}"))
    if status.last_good_round:
        since = _duration(time.time() - status.last_good_round)
        rows.append(("Indexer", f"last good round {since} ago"))
    else:
        rows.append(("Indexer", "no good round is recorded"))
    with_servers = with_servers and bool(status.copies)
    if with_servers:
        rows.append(("Copies", f"{status.copies} wanted, at least {status.least_copies} loaded"))
    parts = [columns(rows, left=2)]
    if with_servers:
        servers = [
            (s.address, s.state, s.generation or "-", f"{s.shards:,}", byte_size(s.index_bytes))
            for s in status.servers
        ]
        parts.append(columns([("Server", "State", "Generation", "Shards", "Size"), *servers], 3))
    parts.append("\n".join(map(printable, _faults(status))))
    return "\n\n".join(filter(None, parts))


def _faults(status: StatusResponse) -> list[str]:
    lines = [f"failed to index {failure.repo}: {failure.reason}" for failure in status.failed]
    if unserved := status.unserved_repos:
        more = len(unserved) - _UNSERVED_SHOWN
        names = ", ".join(unserved[:_UNSERVED_SHOWN]) + (f" and {more:,} more" if more > 0 else "")
        lines.append(f"not fully searchable: {names}")
    return [*status.indexer_warnings, *lines, *status.problems]


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds // length:.0f} {unit}"
    return f"{max(seconds, 0):.0f} s"
