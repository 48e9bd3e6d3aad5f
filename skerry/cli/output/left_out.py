"""The note of `skerry index` on checkouts whose uncommitted edits are not in the index."""

import time
from collections.abc import Iterator, Mapping
from pathlib import Path

from skerry.indexer.sources.git.edits import Edits, last_used, uncommitted_edits
from skerry.text.terminal import plural

# Looking takes two runs of git for each checkout, which an update of thousands otherwise avoids.
# So the most recently used come first, and no other is started after _TOTAL_SECONDS.
_TOTAL_SECONDS, _SECONDS_EACH = 0.5, 3.0
_NAMES_SHOWN = 5


def uncommitted(folders: Mapping[str, str]) -> Iterator[str]:
    """One line if any of these local sources, given by repository, has such edits."""
    used = {name: last_used(Path(folder)) for name, folder in folders.items()}
    waiting = sorted(filter(used.__getitem__, used), key=used.__getitem__)
    deadline = time.monotonic() + _TOTAL_SECONDS
    found = []
    while waiting and time.monotonic() < deadline:
        name = waiting.pop()
        if (edits := uncommitted_edits(Path(folders[name]), _SECONDS_EACH)) and any(edits):
            found.append(f"{name} ({_counts(edits)})")
    if found:
        more = f" and {len(found) - _NAMES_SHOWN:,} more" if len(found) > _NAMES_SHOWN else ""
        unseen = f"; {plural(len(waiting), 'other checkout')} not looked at" if waiting else ""
        names = ", ".join(sorted(found)[:_NAMES_SHOWN]) + more
        yield f"only commits are indexed, so uncommitted edits are left out: {names}{unseen}"


def _counts(edits: Edits) -> str:
    counts = zip(edits, ("changed", "untracked"), strict=True)
    return ", ".join(f"{count:,} {kind}" for count, kind in counts if count)
