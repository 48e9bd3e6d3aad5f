"""`skerry search`. With --server it loads neither numpy nor the engine, so it starts quickly."""

import os
import sys
from collections.abc import Iterable
from typing import Any

import click

from skerry.api.json_lines import encode_reply
from skerry.api.options import OPTIONS
from skerry.cli import flags
from skerry.cli.main import EXIT_INCOMPLETE, EXIT_MATCHES, EXIT_NO_MATCH, note
from skerry.cli.output import notes
from skerry.cli.output.files import Layout, branch_prefix, lines_left_out, render
from skerry.client import Hit, Results
from skerry.errors import ConfigError
from skerry.text.terminal import printable

_CONTEXT = click.IntRange(0, int(OPTIONS["context"].maximum))


class _SearchCommand(click.Command):
    """A command that says how to search for text that looks like a flag."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            if error.possibilities:
                raise
            hint = "put -- before a query or word that starts with a dash"
            raise click.UsageError(f"no such option {error.option_name}; {hint}") from None


@click.command("search", cls=_SearchCommand)
@click.argument("words", metavar="QUERY", nargs=-1, required=True)
@flags.target
@flags.as_json
@click.option("-a", "--auto", is_flag=True, help="The same as --mode auto.")
@click.option("-F", "--fixed-strings", is_flag=True, help="The same as --mode literal.")
@click.option("-k", "--keywords", is_flag=True, help="The same as --mode keyword.")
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
    letter_case: str | None,
    show: Any,
    quiet: bool,
    null: bool,
    after_context: int | None,
    before_context: int | None,
    color: str,
    heading: bool | None,
    show_branch: bool,
) -> int:
    """Search an index or a server, and print the best files first.

    Several arguments are joined into one query.
    Exit codes: 0 matches, 1 none, 2 error, 3 incomplete.
    """
    if as_json and (show or null):
        raise ConfigError("--json cannot be combined with -l, -c, -o or -0")
    if options.get("all") and "limit" in options:
        raise ConfigError("give --limit or --all, not both")
    _set_option(options, "mode", "auto" if auto else None)
    _set_option(options, "mode", "literal" if fixed_strings else None)
    _set_option(options, "mode", "keyword" if keywords else None)
    _set_option(options, "case", letter_case or None)
    if before_context is not None or after_context is not None:
        around = options.get("context", 0)
        before_context = around if before_context is None else before_context
        after_context = around if after_context is None else after_context
        options["context"] = max(before_context or 0, after_context or 0)
    terminal = sys.stdout.isatty()
    layout = Layout(
        show="names" if null else show or "lines",
        heading=terminal if heading is None else heading,
        colour=color == "always" or (color == "auto" and terminal and _colour_is_welcome()),
        branch=show_branch,
        before=before_context,
        after=after_context,
    )
    if quiet or layout.show in ("names", "counts"):
        options |= {"max_lines": 1, "context": 0}
    options = target.configured(options)
    with target.open() as searcher, searcher.search(_query(words), **options) as results:
        if quiet:
            return EXIT_MATCHES if next(results, None) else _exit_code(results, 0)
        if as_json:
            return _print_json(results)
        return _print_text(results, layout, options, raw_names=null and not terminal)


def _query(words: tuple[str, ...]) -> str:
    # Under an ASCII locale Python hands over the bytes of `é` as two surrogate escapes.
    return " ".join(words).encode(errors="surrogateescape").decode(errors="surrogateescape")


def _set_option(options: dict[str, Any], name: str, value: str | None) -> None:
    """Sets an option for a shorthand such as -F, unless another flag contradicts it."""
    if value is not None and options.setdefault(name, value) != value:
        raise ConfigError(f"the flags ask for both {name} {options[name]} and {name} {value}")


def _colour_is_welcome() -> bool:
    return not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def _write(output: str | bytes) -> None:
    # Always UTF-8, like the index, whatever the locale says.
    data = output if isinstance(output, bytes) else output.encode(errors="surrogateescape")
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()


def _print_json(results: Results) -> int:
    files = 0
    for hits in results.batches():
        _write(encode_reply([hit.message.SerializeToString() for hit in hits], hits[0].ranked))
        files += len(hits)
    _write(encode_reply([], False, results.summary, results.repos))
    _tell(notes.incomplete(results.summary))
    return _exit_code(results, files)


def _print_text(results: Results, layout: Layout, options: dict[str, Any], raw_names: bool) -> int:
    """Prints the hits as they arrive, then the notes. Returns the exit code."""
    printed = notes.Printed()

    def text_of(hit: Hit) -> str:
        printed.files += 1
        file = hit.message
        if not (layout.branch or layout.groups_files):
            printed.add_without_branch(file)
        if raw_names:
            return f"{branch_prefix(file, layout)}{hit.repo}/{hit.path}\0"
        if layout.groups_files:
            return ("\n" if printed.files > 1 else "") + render(file, layout)
        if layout.show in ("lines", "matches"):
            printed.lines_left_out += lines_left_out(file)
            printed.lines_clipped += sum([line.clipped for line in file.lines])
        return render(file, layout)

    for hits in results.batches():
        _write("".join(map(text_of, hits)))
    _write("".join(printable(repo) + ("\0" if raw_names else "\n") for repo in results.repos))
    summary = results.summary
    _tell(notes.reading(summary))
    _tell(notes.rewording(summary))
    _tell(notes.truncation(summary, printed))
    _tell(notes.ambiguous_names(printed))
    if "offset" in options:
        _tell(notes.next_page(summary, options["offset"] + printed.files + len(results.repos)))
    if options.get("count"):
        _tell(notes.totals(summary))
    if printed.files:
        _tell(notes.provisional(summary))
    _tell(notes.incomplete(summary))
    return _exit_code(results, printed.files)


def _tell(messages: Iterable[str]) -> None:
    for message in messages:
        note(message)


def _exit_code(results: Results, files: int) -> int:
    if not results.summary.complete:
        return EXIT_INCOMPLETE
    return EXIT_MATCHES if files or results.repos else EXIT_NO_MATCH
