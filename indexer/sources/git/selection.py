"""Which branches and tags a source's patterns choose, and what they are called."""

import os
from collections.abc import Collection, Sequence
from functools import lru_cache

from skerry.indexer.analysis.wildmatch import Patterns, translate
from skerry.indexer.sources.source import SourceError
from skerry.query.branches import HEADS, ORIGIN, TAGS

__all__ = ["HEADS", "TAGS", "select_refs"]


def select_refs(
    refs: Collection[bytes], head: bytes | None, branches: Sequence[str], tags: Sequence[str]
) -> dict[bytes, bytes]:
    """Full ref names by the names that results show, the default branch first."""
    asked = ", ".join([*branches, *tags])
    branches, tags = _short_patterns(branches, tags)
    # A clone has most of its branches only as its origin's.
    heads = _under(ORIGIN, refs) | _under(HEADS, refs)
    heads.pop(b"HEAD", None)
    if head is None and heads:
        # A server's HEAD names `master`, say, and only `main` was ever pushed.
        head = heads.get(b"main") or heads.get(b"master") or heads[min(heads)]
    default = next((name for name, ref in heads.items() if ref == head), b"HEAD")

    chosen = {}
    if head and ("HEAD" in branches or (default in heads and _matches(default, branches))):
        chosen[default] = head
    chosen |= {name: heads[name] for name in sorted(heads) if _matches(name, branches)}
    for name, ref in sorted(_under(TAGS, refs).items()):
        if _matches(name, tags):
            chosen[ref if name in chosen else name] = ref
    if heads and not chosen:
        raise SourceError(f"no branch or tag matches {asked}")
    return chosen


def _short_patterns(branches: Sequence[str], tags: Sequence[str]) -> tuple[list[str], list[str]]:
    """The patterns without `refs/heads/` and the like. A tag's full name may be among branches."""
    head, origin, tag = HEADS.decode(), ORIGIN.decode(), TAGS.decode()
    full_tags = [pattern for pattern in branches if pattern.startswith(tag)]
    return (
        [p.removeprefix(head).removeprefix(origin) for p in branches if p not in full_tags],
        [p.removeprefix(tag) for p in (*tags, *full_tags)],
    )


def _under(prefix: bytes, refs: Collection[bytes]) -> dict[bytes, bytes]:
    return {ref[len(prefix) :]: ref for ref in refs if ref.startswith(prefix)}


def _matches(name: bytes, patterns: Sequence[str]) -> bool:
    return bool(_compiled(tuple(patterns)).matching(name))


@lru_cache(maxsize=64)
def _compiled(patterns: tuple[str, ...]) -> Patterns:
    # As in `git branch --list`, a wildcard also matches a slash.
    return Patterns(translate(os.fsencode(glob)).replace("[^/]", ".") for glob in patterns)
