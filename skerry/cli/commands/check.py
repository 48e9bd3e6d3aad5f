"""`skerry check`."""

import click

from skerry.cli import flags
from skerry.cli.main import EXIT_INCOMPLETE
from skerry.indexer.partition.check import check_index
from skerry.storage import open_store
from skerry.text.terminal import byte_size, plural, printable

_REPOS_SHOWN = 5


@click.command("check")
@flags.index
def command(root: str) -> int:
    """Verify every checksum of an index's manifests and shards.

    Changes nothing. Exits with 3 if anything is damaged; the next `skerry index` rebuilds it.
    """
    files = size = damaged = 0
    for verdict in check_index(open_store(root)):
        files, size = files + 1, size + verdict.size
        if verdict.problem:
            damaged += 1
            repos = ", ".join(verdict.repos[:_REPOS_SHOWN])
            more = len(verdict.repos) - _REPOS_SHOWN
            holds = f" (holds {repos}{f' and {more:,} more' if more > 0 else ''})" if repos else ""
            click.echo(printable(verdict.problem + holds))
    if damaged:
        print(f"Damaged: {damaged:,} of {plural(files, 'file')}. Run `skerry index` to repair.")
        return EXIT_INCOMPLETE
    print(f"Sound: {plural(files, 'file')}, {byte_size(size)}")
    return 0
