"""What a reader must be told about a reply besides its hits, one line each."""

import shlex
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from skerry.api.json_lines import most_first
from skerry.text.terminal import plural
from skerry.v1.search_pb2 import FileMatch, Summary

_NAMES_SHOWN = 5


@dataclass(slots=True)
class Printed:
    """Counts of what has been printed of a reply, and of what was cut from it."""

    files: int = 0
    lines_left_out: int = 0
    lines_clipped: int = 0
    without_lines: int = 0
    """Files that --vimgrep left out, as they have no line to jump to."""
    ambiguous_names: bool = False
    """Two versions of a file were printed under one name."""
    _names: set[tuple[str, bytes]] = field(default_factory=set)

    def add_without_branch(self, file: FileMatch) -> None:
        """Takes note of a file that is printed with nothing to say which version it is."""
        if file.branches and not self.ambiguous_names:
            self.ambiguous_names = (file.repo, file.path) in self._names
            self._names.add((file.repo, file.path))


def _first_names(names: list[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more


def reading(summary: Summary) -> Iterator[str]:
    """How mode auto read the query."""
    if summary.read_as:
        yield f"read as {summary.read_as}"


def rewording(summary: Summary) -> Iterator[str]:
    """The typos that a keyword search corrected, and the words that it dropped."""
    changes = [
        f"searched for {' or '.join(correction.found[:_NAMES_SHOWN])} instead of {correction.typed}"
        for correction in summary.corrections
    ]
    if summary.dropped_words:
        words = " ".join(summary.dropped_words)
        changes.append(f'dropped "{words}" to find results')
    if changes:
        yield "; ".join(changes)


def truncation(summary: Summary, printed: Printed) -> Iterator[str]:
    """The files, lines and line ends that limits left out, with the flags that bring them."""
    if "limit" in summary.limits_hit:
        counted = summary.counts_exact or (summary.facets and "facets" not in summary.limits_hit)
        if summary.file_count > printed.files:
            total = f"{'' if counted else 'at least '}{summary.file_count:,}"
            yield f"showing {printed.files:,} of {total} files; use --limit N or --all for more"
        elif not counted:
            yield f"stopped at {plural(printed.files, 'file')}; use --limit N or --all for more"
    if printed.lines_left_out:
        lines = plural(printed.lines_left_out, "matching line")
        yield f"left out {lines}; use --max-lines 0 for all"
    if printed.lines_clipped:
        lines = plural(printed.lines_clipped, "long line")
        yield f"clipped {lines}; raise --max-line-bytes for more"


def next_page(summary: Summary, offset: int) -> Iterator[str]:
    if "limit" in summary.limits_hit:
        yield f"next page: --offset {offset} --generation {summary.generation}"


def ambiguous_names(printed: Printed) -> Iterator[str]:
    if printed.ambiguous_names:
        yield "some files appear in several versions; use --show-branch, or add branch:HEAD"


def without_lines(printed: Printed) -> Iterator[str]:
    if printed.without_lines:
        yield f"left out {plural(printed.without_lines, 'file')} with no matching line; use -l"


def hints(summary: Summary, mode: str | None, labels: Mapping[str, str]) -> Iterator[str]:
    """Each hint, with its query as a shell needs it. `mode` is the one that the flags chose.

    `labels` name the values of the option `filter` that stand for flags.
    """
    for hint in summary.hints:
        text = hint.text
        for value, label in labels.items():
            text = text.replace(f"`{value}`", label)
        if hint.query:
            flags = [] if hint.mode == (mode or "pattern") else ["--mode", hint.mode]
            flags += ["--"] if hint.query.startswith("-") else []
            text += f"; try: {shlex.join([*flags, hint.query])}"
        yield f"hint: {text}"


def totals(summary: Summary) -> Iterator[str]:
    bound = "" if summary.counts_exact else "at least "
    matches = f"{summary.match_count:,} {'match' if summary.match_count == 1 else 'matches'}"
    lines, files = plural(summary.line_count, "line"), plural(summary.file_count, "file")
    yield f"{bound}{matches} on {lines} in {files}"


def facets(summary: Summary) -> Iterator[str]:
    """How many files match in each repository and language, if that was asked for."""
    for name in sorted(summary.facets, reverse=True):
        counts = most_first(summary.facets[name])
        if counts:
            listed = ", ".join(f"{value or 'unknown'} {files:,}" for value, files in counts)
            yield f"files by {name}: {listed}"
    if "facets" in summary.limits_hit:
        yield "the counts leave files out: time ran out, a server is missing, or the list was cut"


def provisional(summary: Summary) -> Iterator[str]:
    """A warning if the flush time passed before the order was proven."""
    if summary.complete and not summary.exact:
        yield "provisional order: ranked before the search had ended; raise --flush-wall-time-ms"


def incomplete(summary: Summary) -> Iterator[str]:
    """Why matches may be missing, and from which repositories."""
    if summary.complete:
        return
    if "timeout" in summary.limits_hit:
        yield "incomplete: the search ran out of time; raise --timeout-ms, or set it to 0"
    elif not summary.missing:
        yield "incomplete: the search ended early"
    if summary.missing:
        repos = sorted({repo for missing in summary.missing for repo in missing.repos})
        lost = _first_names(repos) if repos else plural(len(summary.missing), "shard")
        yield f"incomplete: results may be missing from {lost} ({summary.missing[0].reason})"
