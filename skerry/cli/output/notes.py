"""What a reader must be told about a reply besides its hits, one line each."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from skerry.cli.output.sizes import plural
from skerry.v1.search_pb2 import FileMatch, Summary

_NAMES_SHOWN = 5


@dataclass(slots=True)
class Shown:
    files: int = 0
    lines_left_out: int = 0
    lines_clipped: int = 0
    lookalikes: bool = False
    """Two versions of a file were printed under one name."""
    _names: set[tuple[str, bytes]] = field(default_factory=set)

    def add_without_branch(self, file: FileMatch) -> None:
        """Takes note of a file that is printed with nothing to say which version it is."""
        if file.branches and not self.lookalikes:
            self.lookalikes = (file.repo, file.path) in self._names
            self._names.add((file.repo, file.path))


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more


def rewording(summary: Summary) -> Iterator[str]:
    changes = [
        f"searched for {' or '.join(correction.found[:_NAMES_SHOWN])} instead of {correction.typed}"
        for correction in summary.corrections
    ]
    if summary.dropped_words:
        words = " ".join(summary.dropped_words)
        changes.append(f'dropped "{words}" to find results')
    if changes:
        yield "; ".join(changes)


def cuts(summary: Summary, shown: Shown) -> Iterator[str]:
    if "limit" in summary.limits_hit:
        if summary.file_count > shown.files:
            total = f"{'' if summary.counts_exact else 'at least '}{summary.file_count:,}"
            yield f"showing {shown.files:,} of {total} files; use --limit N or --all for more"
        elif not summary.counts_exact:
            yield f"stopped at {plural(shown.files, 'file')}; use --limit N or --all for more"
    if shown.lines_left_out:
        yield f"left out {plural(shown.lines_left_out, 'matching line')}; use --max-lines 0 for all"
    if shown.lines_clipped:
        yield f"clipped {plural(shown.lines_clipped, 'long line')}; raise --max-line-bytes for more"


def next_page(summary: Summary, offset: int) -> Iterator[str]:
    if "limit" in summary.limits_hit:
        yield f"next page: --offset {offset} --generation {summary.generation}"


def lookalikes(shown: Shown) -> Iterator[str]:
    if shown.lookalikes:
        yield "some files appear in several versions; use --show-branch, or add branch:HEAD"


def totals(summary: Summary) -> Iterator[str]:
    bound = "" if summary.counts_exact else "at least "
    matches = f"{summary.match_count:,} {'match' if summary.match_count == 1 else 'matches'}"
    lines, files = plural(summary.line_count, "line"), plural(summary.file_count, "file")
    yield f"{bound}{matches} on {lines} in {files}"


def provisional(summary: Summary) -> Iterator[str]:
    if summary.complete and not summary.exact:
        yield "provisional order: ranked before the search had ended; raise --flush-wall-time-ms"


def incomplete(summary: Summary) -> Iterator[str]:
    if summary.complete:
        return
    if "timeout" in summary.limits_hit:
        yield "incomplete: the search ran out of time; raise --timeout-ms, or set it to 0"
    elif not summary.missing:
        yield "incomplete: the search ended early"
    if summary.missing:
        repos = sorted({repo for missing in summary.missing for repo in missing.repos})
        lost = _some(repos) if repos else plural(len(summary.missing), "shard")
        yield f"incomplete: results may be missing from {lost} ({summary.missing[0].reason})"
