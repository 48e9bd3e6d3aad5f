"""Ten times the corpus: does anything grow faster than the text?

The larger corpus is renamed copies: each source folder is listed ten times, under ten names. Skerry
shares nothing between repositories, and the stage fails if it finds otherwise.
"""

import shutil
from pathlib import Path
from statistics import geometric_mean

from bench import corpus, page_cache, processes, queries, skerry_side, timing
from bench.queries import TOP
from bench.skerry_side import Skerry
from bench.workspace import BenchError, Figures, Workspace

COPIES = 10
# The time spent on repeating one query, for each contender. See `timing.race`.
_BUDGET_SECONDS = 0.1
# The index of the copies is not quite ten times as large, since fuller shards have fewer tables.
_LEAST_GROWTH = 0.9
_SPARE_DISK = 1.1


def run(bench: Workspace) -> Figures:
    size = corpus.read_through(bench.corpus)
    one = {**size, **_indexed_once(bench)}
    needed = _SPARE_DISK * COPIES * one["index_bytes"]
    if shutil.disk_usage(bench.folder).free < needed:
        bench.say(f"skipped: it needs {needed / 1e9:.0f} GB of free disk")
        return {}
    folder = bench.folder / "copies"
    try:
        config = corpus.config(corpus.copies(bench, folder, COPIES))
        many: Figures = {key: COPIES * value for key, value in size.items()}
        many |= skerry_side.index(bench, folder / "index", config)
        bench.say(f"{COPIES} copies: indexed in {many['seconds']:.1f} s; one: {one['seconds']:.1f}")
        times = _search(bench, {"one": skerry_side.index_folder(bench), "many": folder / "index"})
    finally:
        shutil.rmtree(folder, ignore_errors=True)
    one, many = one | times["one"], many | times["many"]
    if many["index_bytes"] < _LEAST_GROWTH * COPIES * one["index_bytes"]:
        raise BenchError("the copies share storage, so they do not stand for a larger corpus")
    if many["files_found"] != COPIES * one["files_found"]:
        raise BenchError(f"the copies have {many['files_found']} files for {one['files_found']}")
    return {"copies": COPIES, "one": one, "many": many}


def _indexed_once(bench: Workspace) -> Figures:
    """What indexing the corpus took, from the stage that did it if there was one."""
    folder, saved = skerry_side.index_folder(bench), bench.load("indexing")
    if saved and folder.exists():
        return dict(saved["skerry"])
    return skerry_side.index(bench, folder, corpus.config(bench.corpus))


def _search(bench: Workspace, folders: dict[str, Path]) -> dict[str, Figures]:
    """First pages from both indexes in turns, and counts for the class that reads most text."""
    pages, counts = [], []
    chosen = queries.chosen(bench)
    scans = [query for query in chosen if query.kind == "scan"] or chosen[:1]
    with (
        skerry_side.serve(bench, folders["one"]) as one,
        skerry_side.serve(bench, folders["many"]) as many,
    ):
        running = {"one": one, "many": many}
        at_start = {name: page_cache.wait_until_quiet(s.pid) for name, s in running.items()}
        for query in chosen:
            page = {name: server.grpc(query.text, limit=TOP) for name, server in running.items()}
            pages.append(timing.race(page, _BUDGET_SECONDS * bench.effort))
            bench.say(f"{query.text[:28]:28} {timing.progress(pages[-1])}")
        read = {name: page_cache.disk_bytes(s.pid) - at_start[name] for name, s in running.items()}
        found = {name: _count(server, scans[0].text) for name, server in running.items()}
        for query in scans:
            count = {
                name: server.grpc(query.text, limit=1, count=True, timeout_ms=0)
                for name, server in running.items()
            }
            counts.append(timing.race(count, _BUDGET_SECONDS * bench.effort))
        return {
            name: {
                "page_ms": geometric_mean(times[name]["ms"] for times in pages),
                "pages": {q.text: times[name] for q, times in zip(chosen, pages, strict=True)},
                "scan_ms": geometric_mean(times[name]["ms"] for times in counts),
                "start_seconds": server.start_seconds,
                "private_bytes": processes.private_bytes(server.pid),
                "disk_bytes": read[name],
                "files_found": found[name],
            }
            for name, server in running.items()
        }


def _count(server: Skerry, query: str) -> int:
    *_, last = server.responses(query, limit=1, count=True, timeout_ms=0)
    return last.done.file_count
