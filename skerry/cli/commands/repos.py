"""`skerry repos`: find repositories by what they do, or list them."""

import json
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import click

from skerry.api import json_lines
from skerry.cli import flags
from skerry.cli.main import EXIT_INCOMPLETE, EXIT_MATCHES, EXIT_NO_MATCH, note
from skerry.cli.output import notes
from skerry.errors import ConfigError, UnavailableError
from skerry.ranking.repos.options import DEFAULT_LIMIT, LARGEST_LIMIT, ORDERS
from skerry.text.terminal import printable
from skerry.v1.repos_pb2 import RepositoryMatch, SearchRepositoriesResponse
from skerry.v1.search_pb2 import Missing, Summary

ATTEMPTS = 3
"""To read all pages from one generation."""
_LARGEST_COUNT = 2**31 - 1


@click.command("repos")
@click.argument("words", metavar="[QUERY]", nargs=-1)
@flags.target
@flags.as_json
@click.option("--order", type=click.Choice(ORDERS), default="score", show_default=True)
@click.option(
    "--limit",
    type=click.IntRange(1, _LARGEST_COUNT),
    metavar="N",
    help=f"The most repositories to show. By default {DEFAULT_LIMIT}, or all with no query.",
)
@click.option("--all", "everything", is_flag=True, help="Show every matching repository.")
@click.option(
    "--offset",
    type=click.IntRange(0, _LARGEST_COUNT),
    default=0,
    metavar="N",
    help="Skip this many.",
)
@click.option(
    "--generation", default="", metavar="ID", help="Search the generation of an earlier page."
)
@click.option("--explain", is_flag=True, help="Show the figures behind each score.")
def command(
    words: tuple[str, ...],
    target: flags.Target,
    as_json: bool,
    order: str,
    limit: int | None,
    everything: bool,
    offset: int,
    generation: str,
    explain: bool,
) -> int:
    """Find repositories by name, description, readme and public symbols.

    QUERY is words and "quoted phrases". Without one, every repository is listed.
    Exit codes: 0 matches, 1 none, 2 error, 3 incomplete.
    """
    if everything and limit:
        raise ConfigError("give --limit or --all, not both")
    query = " ".join(words)
    limit = limit or (_LARGEST_COUNT if everything or not query.strip() else DEFAULT_LIMIT)
    with target.open() as searcher:
        ask = partial(searcher.search_repositories, query, order=order, explain=explain)
        found = _all_pages(partial(ask, generation=generation), offset, limit)
    if as_json:
        text = json_lines.repository_lines(found)
    else:
        text = "".join(f"{row}\n" for row in _rows(found, order))
    sys.stdout.buffer.write(text.encode())
    sys.stdout.buffer.flush()
    if not as_json and offset + len(found.repos) < found.total:
        note(f"showing {len(found.repos):,} of {found.total:,} repositories; --all shows the rest")
    if not found.complete:
        missing = [Missing(shard=m.shard, repos=m.repos, reason=m.reason) for m in found.missing]
        for message in notes.incomplete(Summary(missing=missing)):
            note(message)
        return EXIT_INCOMPLETE
    return EXIT_MATCHES if found.repos or found.sdk else EXIT_NO_MATCH


def _all_pages(
    ask: Callable[..., SearchRepositoriesResponse], offset: int, limit: int
) -> SearchRepositoriesResponse:
    """The pages of a repository search as one response. It starts over if the index changes."""
    for _ in range(ATTEMPTS):
        found = ask(offset=offset, limit=min(limit, LARGEST_LIMIT))
        end = min(offset + limit, found.total)
        for start in range(offset + LARGEST_LIMIT, end, LARGEST_LIMIT):
            page = ask(offset=start, limit=min(end - start, LARGEST_LIMIT))
            if page.generation != found.generation:
                break
            found.repos.extend(page.repos)
            found.complete &= page.complete
            found.missing.extend([lost for lost in page.missing if lost not in found.missing])
            found.elapsed_ms += page.elapsed_ms
        else:
            return found
    raise UnavailableError("the index kept changing between pages; try again or lower --limit")


def _rows(found: SearchRepositoriesResponse, order: str) -> Iterator[str]:
    matches = [*found.sdk, *found.repos]
    figures = [_figure(match, order) for match in matches]
    names = [printable(match.repo) for match in matches]
    figure_width = max(map(len, figures), default=0)
    name_width = max(map(len, names), default=0)
    indent = " " * (figure_width + 4)
    for match, figure, name in zip(matches, figures, names, strict=True):
        about = ("[standard library] " if match.sdk else "") + printable(match.description)
        yield f"{figure:>{figure_width}}  {name:{name_width}}  {about}".rstrip()
        for page in match.pages:
            yield f"{indent}{printable(page.path)}:{page.line}  {printable(page.title)}".rstrip()
        if match.details_json:
            yield from (indent + row for row in _explained(json.loads(match.details_json)))


def _figure(match: RepositoryMatch, order: str) -> str:
    """What the list is ordered by."""
    if order in ("score", "text"):
        return f"{match.score:.3f}"
    value = next((value for field, value in match.ListFields() if field.name == order), None)
    if value is None:
        return "-"
    if order in ("updated", "created"):
        return time.strftime("%Y-%m-%d", time.gmtime(value))
    return f"{value:.2f}" if order == "quality" else f"{value:,}"


def _explained(details: dict[str, Any]) -> Iterator[str]:
    def listed(figures: dict[str, float]) -> str:
        return ", ".join(f"{printable(name)} {value:.3f}" for name, value in figures.items())

    if fields := details.pop("fields", None):
        del details["bestField"]
        yield f"text {details.pop('text'):.3f}: the best of {listed(fields)}"
    yield f"overall {details.pop('overall'):.3f}: {listed(details)}"
