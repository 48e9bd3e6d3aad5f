"""An index that is not in memory: what a cold first page reads, and a cache of a third of it.

Both stages evict the indexes, and read them back in at the end.
"""

import random
from contextlib import ExitStack
from pathlib import Path
from statistics import mean

from bench import (
    first_page,
    memory_limit,
    page_cache,
    processes,
    queries,
    skerry_side,
    timing,
    zoekt_side,
)
from bench.client import Answer, Search
from bench.queries import TOP
from bench.workspace import DATA, Figures, Workspace
from skerry.tools.evaluation import read_cases

CACHED_SHARE = 1 / 3
_WARMING_NAMES = 40
# It has no trigram to look up and hardly a match, so each engine reads all its text for it.
_FLOOD = "[g-m]{6}[0-9]{6}[g-m]{6}"


def cold(bench: Workspace) -> Figures:
    """For each query the index is evicted, and a new server loads what it will and answers once."""
    folder = skerry_side.ensure_index(bench)
    rows: list[Figures] = []
    for query in queries.chosen(bench):
        page_cache.evict(folder)
        with skerry_side.serve(bench, folder) as skerry:
            at_start = page_cache.wait_until_quiet(skerry.pid)
            once, _ = _once(skerry.grpc(query.text, limit=TOP), skerry.pid)
        row = {"class": query.kind, "query": query.text, "start_bytes": at_start}
        rows.append({**row, "times": {"skerry": once}})
        bench.say(f"{query.text[:28]:28} {at_start / 1e6:.0f} MB, then {_progress(once)}")
    page_cache.fill(folder)
    bench.say(f"mean: {mean(row['times']['skerry']['disk_bytes'] for row in rows) / 1e6:.1f} MB")
    return {
        "queries": rows,
        "index_bytes": processes.folder_bytes(folder),
        "read_ahead_bytes": page_cache.read_ahead_bytes(folder),
    }


def third(bench: Workspace) -> Figures:
    """Each engine gets Skerry's private memory and a third of Skerry's index, and no more."""
    folders = {"skerry": skerry_side.ensure_index(bench)}
    if zoekt_side.available(bench):
        folders["zoekt"] = zoekt_side.ensure_index(bench)
    with skerry_side.serve(bench, folders["skerry"]) as skerry:
        private = processes.private_bytes(skerry.pid)
    cache = int(CACHED_SHARE * processes.folder_bytes(folders["skerry"]))
    try:
        with memory_limit.limits(private + cache, len(folders)) as groups:
            figures = _under_limits(bench, folders, dict(zip(folders, groups, strict=True)))
    except memory_limit.NotAllowedError as error:
        bench.say(f"skipped: {error}")
        return {}
    for folder in folders.values():
        page_cache.evict(folder)  # what is left is charged to groups that are gone
        page_cache.fill(folder)
    return {**figures, "cache_bytes": cache, "limit_bytes": private + cache}


def _under_limits(
    bench: Workspace, folders: dict[str, Path], limits: dict[str, memory_limit.MemoryLimit]
) -> Figures:
    """Fills each engine's cache with other queries, and then times each query once."""
    for folder in folders.values():
        page_cache.evict(folder)  # a page counts against the group that reads it first
    with ExitStack() as stack:
        launcher, zoekt = limits["skerry"].launcher(), None
        skerry = stack.enter_context(skerry_side.serve(bench, folders["skerry"], launcher=launcher))
        if "zoekt" in folders:
            log, launcher = bench.log("zoekt-re2"), limits["zoekt"].launcher()
            zoekt = stack.enter_context(zoekt_side.serve(folders["zoekt"], log, "re2", launcher))
        page_cache.wait_until_quiet(skerry.pid)

        def ask(text: str) -> dict[str, Figures]:
            ours, answer = _once(skerry.grpc(text, limit=TOP), skerry.pid)
            if not zoekt:
                return {"skerry": ours}
            theirs, _ = _once(zoekt.grpc(text, **first_page.like(answer)), zoekt.pid)
            return {"skerry": ours, "zoekt": theirs}

        for text in [_FLOOD, *_warming_names(bench)]:
            ask(text)
        used = {name: limit.used_bytes() for name, limit in limits.items()}
        chosen, times = queries.chosen(bench), {}
        for query in random.Random(0).sample(chosen, len(chosen)):
            times[query] = ask(query.text)
            said = "  ".join(f"{name} {_progress(each)}" for name, each in times[query].items())
            bench.say(f"{query.text[:28]:28} {said}")
    rows = [{"class": q.kind, "query": q.text, "times": times[q]} for q in chosen]
    return {"queries": rows, "used_bytes": used}


def _warming_names(bench: Workspace) -> list[str]:
    cases = read_cases(DATA / "known-items.jsonl")
    names = [case.query for case in cases if case.kind == "name"]
    return names[: round(_WARMING_NAMES * bench.effort)]


def _once(search: Search, pid: int) -> tuple[Figures, Answer]:
    """One call's time, and what the server read from disk meanwhile."""
    before = page_cache.disk_bytes(pid)
    seconds, answer = timing.timed(search)
    read = page_cache.disk_bytes(pid) - before
    return {"ms": 1000 * seconds, "disk_bytes": read, "exact": answer.exact}, answer


def _progress(once: Figures) -> str:
    inexact = ", not exact" if once["exact"] is False else ""
    return f"{once['ms']:.0f} ms, {once['disk_bytes'] / 1e6:.1f} MB{inexact}"
