"""What a run of the indexer has done so far."""

from collections import Counter
from dataclasses import dataclass, field


@dataclass(slots=True)
class Report:
    """The counts and messages of one run.

    It is filled in as the run goes on, so another thread can show it as progress.
    """

    repositories: int = 0
    """How many the run looks at."""
    surveyed: int = 0
    """How many of those have been compared with the index, or have failed."""
    files_found: int = 0
    weight: int = 0
    """Of the files found to need indexing: about their bytes."""
    weight_done: int = 0
    """How much of `weight` has been indexed."""
    changed: list[str] = field(default_factory=list)
    """The repositories that are new, or in which files changed."""
    unchanged: int = 0
    removed: list[str] = field(default_factory=list)
    unlisted: list[str] = field(default_factory=list)
    """Repositories that came from a config which no longer lists them, and were kept."""
    failures: dict[str, str] = field(default_factory=dict)
    """One line each, by repository or code host."""
    local_sources: dict[str, str] = field(default_factory=dict)
    """By repository, the folder of each source on this machine that the run looked at."""
    warnings: list[str] = field(default_factory=list)
    files: int = 0
    text_bytes: int = 0
    skipped: Counter[str] = field(default_factory=Counter)
    """Files by the reason that their content is left out."""
    shards: int = 0
    """Like `files`, `text_bytes` and `skipped`, it counts what was written, compaction aside."""
    extractor: str = ""
    """What found the symbols."""
    compacted: int = 0
    """Shards that were replaced by merged ones."""
    outdated: int = 0
    """Shards that were found in an older format."""
    upgraded: int = 0
    """How many of those have been written again in the current one."""
