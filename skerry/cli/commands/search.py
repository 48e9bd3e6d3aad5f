"""`skerry search`. With --server it loads neither numpy nor the engine, so it starts quickly."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from skerry.api.options import OPTIONS, from_values
from skerry.cli import flags, invocation
from skerry.cli.main import EXIT_MATCHES
from skerry.cli.output import notes
from skerry.cli.output.files import Here, Layout
from skerry.cli.output.links import Links, terminal_shows_links
from skerry.cli.output.results import exit_code, print_json, print_text, tell
from skerry.cli.terminal import habits
from skerry.cli.terminal.request import Request, Selection
from skerry.errors import ConfigError, RequestError

_CONTEXT = click.IntRange(0, int(OPTIONS["context"].maximum))
_MISREAD = "skerry.misread"  # the key of the notes that parsing leaves for the end


class _SearchCommand(click.Command):
    """A command that explains arguments which were not meant as flags, or as ripgrep's."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        misread = [] if ctx.resilient_parsing else list(habits.words_read_as_flags(args, self))
        try:
            rest = super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            advice = None if misread else habits.equivalent(error.option_name)
            if error.possibilities and not advice:
                raise
            dashes = "put -- before a query or word that starts with a dash"
            advice = f"{advice}. Or else {dashes}" if advice else dashes
            raise click.UsageError(f"no such option {error.option_name}; {advice}") from None
        except click.UsageError as error:
            if misread:
                raise click.UsageError(f"{error.format_message()} {misread[0]}") from None
            raise
        ctx.meta[_MISREAD] = misread
        return rest

    def invoke(self, ctx: click.Context) -> Any:
        misread = ctx.meta[_MISREAD]
        try:
            code = super().invoke(ctx)
        except (ConfigError, RequestError) as error:
            if misread:
                raise ConfigError(f"{error}. {misread[0]}") from None
            raise
        tell(f"hint: {text}" for text in misread)
        return code


@click.command("search", cls=_SearchCommand)
@click.argument("words", metavar="QUERY", nargs=-1)
@flags.target
@flags.as_json
@click.option("-a", "--auto", is_flag=True, help="The same as --mode auto.")
@click.option("-F", "--fixed-strings", is_flag=True, help="The same as --mode literal.")
@click.option("-k", "--keywords", is_flag=True, help="The same as --mode keyword.")
@click.option("-w", "--word-regexp", is_flag=True, help="The same as --whole-word.")
@click.option(
    "-e",
    "--regexp",
    "patterns",
    multiple=True,
    metavar="TEXT",
    help="One whole pattern, sought in files' content. Of several, any may match.",
)
@click.option(
    "-g",
    "--glob",
    "globs",
    multiple=True,
    metavar="GLOB",
    help="Search only these files, or with a leading ! all others.",
)
@click.option("--iglob", "iglobs", multiple=True, metavar="GLOB", help="-g in any letter case.")
@click.option(
    "-t", "--type", "types", multiple=True, metavar="LANGUAGE", help="Search only this language."
)
@click.option(
    "-T", "--type-not", "types_not", multiple=True, metavar="LANGUAGE", help="Leave this one out."
)
@click.option(
    "--here", is_flag=True, help="Search the current folder, and print paths relative to it."
)
@click.option("-i", "--ignore-case", "letter_case", flag_value="no", help="The same as --case no.")
@click.option(
    "-s", "--case-sensitive", "letter_case", flag_value="yes", help="The same as --case yes."
)
@click.option("-l", "--files-with-matches", "show", flag_value="names", help="Print names only.")
@click.option(
    "-c", "--count-lines", "show", flag_value="counts", help="Print a line count for each file."
)
@click.option("-o", "--only-matching", "show", flag_value="matches", help="Print matches only.")
@click.option("-q", "--quiet", is_flag=True, help="Print nothing; the exit code tells.")
@click.option("-0", "--null", is_flag=True, help="Print names only, each ended by a NUL byte.")
@click.option("-A", "--after-context", type=_CONTEXT, metavar="N", help="Lines after a match.")
@click.option("-B", "--before-context", type=_CONTEXT, metavar="N", help="Lines before a match.")
@click.option(
    "--color",
    type=click.Choice(["auto", "always", "never"]),
    default="auto",
    help="By default on a terminal, unless NO_COLOR is set.",
)
@click.option(
    "--heading/--no-heading", default=None, help="Group lines by file. By default on a terminal."
)
@click.option("--column", is_flag=True, help="Print the column of each line's first match.")
@click.option("--vimgrep", is_flag=True, help="Print PATH:LINE:COLUMN:TEXT for every match.")
@click.option(
    "--hyperlink",
    type=click.Choice(["auto", "always", "never"]),
    default="auto",
    help="Make paths clickable. By default in colour, on terminals known to show links.",
)
@click.option("--show-branch", is_flag=True, help="Print BRANCH: before each file's name.")
# grep users type these out of habit, and they ask for what is always done.
@click.option("-n", "-r", "-H", "-E", "habit", is_flag=True, hidden=True, expose_value=False)
@flags.search_options()
def command(
    words: tuple[str, ...],
    target: flags.Target,
    options: dict[str, Any],
    as_json: bool,
    auto: bool,
    fixed_strings: bool,
    keywords: bool,
    word_regexp: bool,
    patterns: tuple[str, ...],
    globs: tuple[str, ...],
    iglobs: tuple[str, ...],
    types: tuple[str, ...],
    types_not: tuple[str, ...],
    here: bool,
    letter_case: str | None,
    show: Any,
    quiet: bool,
    null: bool,
    after_context: int | None,
    before_context: int | None,
    color: str,
    heading: bool | None,
    column: bool,
    vimgrep: bool,
    hyperlink: str,
    show_branch: bool,
) -> int:
    """Search an index or a server, and print the best files first.

    Several arguments are joined into one query.
    Exit codes: 0 matches, 1 none, 2 error, 3 incomplete.
    """
    if not (words or patterns):
        raise click.UsageError("Missing argument 'QUERY'.")
    if as_json and (show or null):
        raise ConfigError("--json cannot be combined with -l, -c, -o or -0")
    if as_json and (column or vimgrep):
        raise ConfigError("--json cannot be combined with --column or --vimgrep")
    if options.get("all") and "limit" in options:
        raise ConfigError("give --limit or --all, not both")
    _set_option(options, "mode", "auto" if auto else None)
    _set_option(options, "mode", "literal" if fixed_strings else None)
    _set_option(options, "mode", "keyword" if keywords else None)
    _set_option(options, "case", letter_case or None)
    _set_option(options, "whole_word", word_regexp or None)
    if before_context is not None or after_context is not None:
        around = options.get("context", 0)
        before_context = around if before_context is None else before_context
        after_context = around if after_context is None else after_context
        options["context"] = max(before_context or 0, after_context or 0)
    caller = invocation.current()
    terminal = caller.is_terminal()
    colour = color == "always" or (
        color == "auto" and terminal and _colour_is_welcome(caller.environment)
    )
    layout = Layout(
        show="names" if null else show or "lines",
        heading=not vimgrep and (terminal if heading is None else heading),
        colour=colour,
        branch=show_branch,
        before=before_context,
        after=after_context,
        column=column or vimgrep,
        line_per_match=vimgrep,
    )
    if vimgrep:
        options.setdefault("max_lines", 0)  # an editor's list has room for all of a file's lines
    if quiet or layout.show in ("names", "counts"):
        options |= {"max_lines": 1, "context": 0}
    if quiet:
        options["hint_time_ms"] = 0
    shows_links = colour and terminal and terminal_shows_links(caller.environment)
    linking = hyperlink == "always" or (hyperlink == "auto" and shows_links)
    selection = Selection(words, patterns, globs, iglobs, types, types_not, here)
    request = Request(selection, options)
    from_values(options)  # so that a mistake in them does not wait for the index

    with caller.open(target) as searcher:
        roots = _local_roots(target) if linking or request.needs_checkout else {}
        if request.needs_checkout:
            checkout, folder = request.place_in_checkout(searcher, roots)
            roots = {**roots, checkout.repo.name: checkout.root}
            layout = replace(layout, here=Here(checkout.repo.name, os.fsencode(folder)))
        layout = replace(layout, links=Links(roots) if linking else None, read=searcher.read_file)
        options = target.configured(request.options())
        with searcher.search(request.query, **options) as results:
            if quiet:
                return EXIT_MATCHES if next(results, None) else exit_code(results, 0)
            if as_json:
                return print_json(results)
            code = print_text(results, layout, options, raw_names=null and not terminal)
            hints = list(notes.hints(results.summary, options.get("mode"), request.labels()))
            tell([*hints, *request.notes(hints)])
            return code


def _local_roots(target: flags.Target) -> dict[str, Path]:
    """The folders of the index's repositories on this machine. A server does not tell its own."""
    if target.server is not None:
        return {}
    from skerry.cli.terminal.sources import local_sources

    return local_sources(invocation.current().index_root(target.root))


def _set_option(options: dict[str, Any], name: str, value: str | bool | None) -> None:
    """Sets an option for a shorthand such as -F, unless another flag contradicts it."""
    if value is not None and options.setdefault(name, value) != value:
        raise ConfigError(f"the flags ask for both {name} {options[name]} and {name} {value}")


def _colour_is_welcome(environment: Mapping[str, str]) -> bool:
    return not environment.get("NO_COLOR") and environment.get("TERM") != "dumb"
