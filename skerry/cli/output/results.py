"""Prints a search's results, wherever they come from, and tells its exit code."""

from collections.abc import Iterable
from typing import Any

from skerry.api.json_lines import encode_reply
from skerry.cli import invocation
from skerry.cli.main import EXIT_INCOMPLETE, EXIT_MATCHES, EXIT_NO_MATCH, note
from skerry.cli.output import notes
from skerry.cli.output.files import Layout, branch_prefix, lines_left_out, name_of, render
from skerry.client import Hit, Results
from skerry.text.terminal import printable


def _write(output: str | bytes) -> None:
    # Always UTF-8, like the index, whatever the locale says.
    data = output if isinstance(output, bytes) else output.encode(errors="surrogateescape")
    invocation.current().write(data)


def print_json(results: Results) -> int:
    """Prints the hits as they arrive, then the `done` line. Returns the exit code."""
    files = 0
    for hits in results.batches():
        _write(encode_reply([hit.message.SerializeToString() for hit in hits], hits[0].ranked))
        files += len(hits)
    _write(encode_reply([], False, results.summary, results.repos))
    tell(notes.incomplete(results.summary))
    return exit_code(results, files)


def print_text(results: Results, layout: Layout, options: dict[str, Any], raw_names: bool) -> int:
    """Prints the hits as they arrive, then the notes. Returns the exit code."""
    printed = notes.Printed()

    def text_of(hit: Hit) -> str:
        printed.files += 1
        file = hit.message
        if not (layout.branch or layout.groups_files):
            printed.add_without_branch(file)
        if raw_names:
            name = b"".join(name_of(file, layout)).decode(errors="surrogateescape")
            return f"{branch_prefix(file, layout)}{name}\0"
        if layout.line_per_match and layout.show in ("lines", "matches") and not file.lines:
            printed.without_lines += 1
            return ""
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
    tell(notes.reading(summary))
    tell(notes.rewording(summary))
    tell(notes.truncation(summary, printed))
    tell(notes.ambiguous_names(printed))
    tell(notes.without_lines(printed))
    if "offset" in options:
        tell(notes.next_page(summary, options["offset"] + printed.files + len(results.repos)))
    if options.get("count"):
        tell(notes.totals(summary))
    tell(notes.facets(summary))
    if printed.files:
        tell(notes.provisional(summary))
    tell(notes.incomplete(summary))
    return exit_code(results, printed.files)


def tell(messages: Iterable[str]) -> None:
    for message in messages:
        note(message)


def exit_code(results: Results, files: int) -> int:
    if not results.summary.complete:
        return EXIT_INCOMPLETE
    return EXIT_MATCHES if files or results.repos else EXIT_NO_MATCH
