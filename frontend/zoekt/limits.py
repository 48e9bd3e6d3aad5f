"""Zoekt's limits and statistics, applied to the files of one search in the order they arrive.

Zoekt's match limits exist to bound its work, and clients read from its statistics whether they saw
everything. Skerry bounds its work by the number of files, so it asks for one more file than can be
shown: whenever something is left out, the counts exceed what the client received.
"""

from collections import Counter
from dataclasses import dataclass

from skerry.frontend.zoekt import matches
from skerry.v1.search_pb2 import FileMatch, Summary
from skerry.zoekt import webserver_pb2 as zoekt

MOST_FILES = 1_000_000
"""The largest `limit` of a search. Beyond it, everything is asked for."""

MOST_MATCHES_IN_ONE_REPLY = 1_000_000
"""A reply that is not streamed is held in memory, at a few hundred bytes for each match."""

ROUGH_COUNTS_UP_TO = 100_000
"""Zoekt's own default limit. A client that sets no higher one has settled for lower bounds."""

_FLUSH_REASONS = {
    "proven": zoekt.FLUSH_REASON_FINAL_FLUSH,
    "finished": zoekt.FLUSH_REASON_FINAL_FLUSH,
    "deadline": zoekt.FLUSH_REASON_TIMER_EXPIRED,
    "full": zoekt.FLUSH_REASON_MAX_SIZE,
}


@dataclass(frozen=True, slots=True)
class Limits:
    """Zoekt's limits on one search. None is no limit."""

    shown_files: int | None
    shown_ranges: int | None
    total: int | None
    per_repo: int | None
    files: int | None
    """How many files to ask the engine for."""
    rough_counts: bool
    """The client accepts counts that stop short."""


def _least(*limits: int | None) -> int | None:
    """The smallest of the limits that are set. Zoekt takes 0 or less for "not set"."""
    return min((limit for limit in limits if limit and limit > 0), default=None)


def read_limits(options: zoekt.SearchOptions, streamed: bool) -> Limits:
    shown = _least(options.max_doc_display_count, options.max_match_display_count)
    total = _least(options.total_max_match_count)
    per_repo = _least(
        options.shard_repo_max_match_count, None if shown else options.shard_max_match_count
    )
    # Files that `per_repo` drops use up the engine's limit without being shown.
    files = _least(total, None if per_repo else shown)
    tightest = _least(total, options.shard_max_match_count, per_repo)
    return Limits(
        shown_files=_least(options.max_doc_display_count),
        shown_ranges=_least(options.max_match_display_count),
        total=total if streamed else _least(total, MOST_MATCHES_IN_ONE_REPLY),
        per_repo=per_repo,
        files=files + 1 if files and files < MOST_FILES else None,
        rough_counts=tightest is not None and tightest <= ROUGH_COUNTS_UP_TO,
    )


class MatchLimiter:
    """Applies the limits to a search's files: decides what is shown of each, and counts."""

    def __init__(self, limits: Limits, shape: matches.Shape) -> None:
        self._limits = limits
        self._shape = shape
        self._per_repo: Counter[str] = Counter()
        self._files_left = limits.shown_files
        self._ranges_left = limits.shown_ranges
        self._files = self._matches = self._skipped = 0
        self._received = self._received_in_content = 0
        self._reported = (0, 0)

    @property
    def overflowed(self) -> bool:
        """A file was turned away, and so will every later one be."""
        total = self._limits.total
        return bool(self._skipped) and (self._full or bool(total and self._matches >= total))

    @property
    def _full(self) -> bool:
        return self._files_left == 0 or self._ranges_left == 0

    def admit(self, file: FileMatch) -> zoekt.FileMatch | None:
        """Counts the file, and returns the matches to show of it, if any."""
        limits = self._limits
        self._received += 1
        self._received_in_content += file.match_count if self._shape.chunks else file.line_count
        if (limits.total and self._matches >= limits.total) or (
            limits.per_repo and self._per_repo[file.repo] >= limits.per_repo
        ):
            self._skipped += 1
            return None
        match_count = matches.count(file, self._shape)
        self._files += 1
        self._matches += match_count
        self._per_repo[file.repo] += match_count
        if self._full:
            return None
        out = zoekt.FileMatch()
        used = matches.fill(out, file, self._shape, self._ranges_left)
        if self._files_left is not None:
            self._files_left -= 1
        if self._ranges_left is not None:
            self._ranges_left -= used
        return out

    def increment(self) -> zoekt.Stats:
        """The counts since the last call, for clients add up what a stream tells them."""
        (files, match_count), self._reported = self._reported, (self._files, self._matches)
        return zoekt.Stats(file_count=self._files - files, match_count=self._matches - match_count)

    def close(self, done: Summary | None, shortfall: Summary | None) -> zoekt.Stats:
        """The last increment. A search that was left because it overflowed has no `done`, and a
        `shortfall` if it was incomplete by then.
        """
        stats = self.increment()
        stats.files_skipped = self._skipped
        if told := done or shortfall:
            timed_out = "timeout" in told.limits_hit
            stats.shards_skipped = int(timed_out)
            stats.crashes = len(told.missing) or int(not (told.complete or timed_out))
        if done is None:
            return stats
        unseen = max(0, done.file_count - self._received)
        if self._skipped:
            stats.files_skipped += unseen
        elif unseen:
            in_content = done.match_count if self._shape.chunks else done.line_count
            stats.file_count += unseen
            stats.match_count += max(unseen, in_content - self._received_in_content)
        if self._received == self._limits.files and not done.counts_exact:
            stats.files_skipped = max(1, stats.files_skipped)
        stats.files_considered = stats.files_loaded = done.files_scanned
        stats.flush_reason = _FLUSH_REASONS.get(
            done.flush_reason, zoekt.FLUSH_REASON_UNKNOWN_UNSPECIFIED
        )
        return stats
