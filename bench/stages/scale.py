"""Skerry alone, as the text, the number of repositories and the number of servers change."""

import shutil
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from statistics import geometric_mean

from bench import corpus, processes, queries, skerry_side, timing
from bench.queries import TOP
from bench.workspace import Figures, Workspace

MANY_REPOSITORIES = 10_000
_SERVERS = (1, 2, 4)
# The time spent on repeating one query, for each contender. See `timing.race`.
_BUDGET_SECONDS = 0.06


def run(bench: Workspace) -> Figures:
    few = len(corpus.sources(bench.corpus))
    whole = skerry_side.index_folder(bench)
    cuts = {
        "tenth": corpus.cut(bench, 10, few),
        "tenth-many": corpus.cut(bench, 10, MANY_REPOSITORIES),
        "all": bench.corpus,
        "all-many": corpus.cut(bench, 1, MANY_REPOSITORIES),
    }
    built = {}
    folders = {name: whole if name == "all" else cut / "index" for name, cut in cuts.items()}
    for name, cut in cuts.items():
        built[name] = _indexed(bench, cut, folders[name])
        bench.say(f"{name}: indexed in {built[name]['seconds']:.1f} s")
    setups = {name: (name, 0) for name in cuts} | {f"all-{n}": ("all", n) for n in _SERVERS}
    with ExitStack() as stack:
        running = {
            name: stack.enter_context(skerry_side.serve(bench, folders[cut], servers))
            for name, (cut, servers) in setups.items()
        }
        times = _search(bench, running)
        figures = {
            name: {
                **built[cut],
                **times[name],
                "servers": servers,
                "start_seconds": running[name].start_seconds,
                "private_bytes": processes.private_bytes(running[name].pid),
            }
            for name, (cut, servers) in setups.items()
        }
    for folder in set(folders.values()) - {whole}:
        shutil.rmtree(folder)
    return {"setups": figures}


def _indexed(bench: Workspace, cut: Path, folder: Path) -> Figures:
    repositories = {"repositories": len(corpus.sources(cut))}
    saved = bench.load("indexing")
    if cut == bench.corpus and saved and folder.exists():
        return {**repositories, **saved["skerry"], **{k: saved[k] for k in ("files", "text_bytes")}}
    size = corpus.read_through(cut)
    return {**repositories, **size, **skerry_side.index(bench, folder, corpus.config(cut))}


def _search(bench: Workspace, running: Mapping[str, skerry_side.Skerry]) -> dict[str, Figures]:
    """A first page, which can stop early, and a count of every match, which cannot."""
    pages, counts, scans = [], [], []
    budget = _BUDGET_SECONDS * bench.effort
    for query in queries.chosen(bench):
        page = {name: server.grpc(query.text, limit=TOP) for name, server in running.items()}
        pages.append(timing.race(page, budget))
        count = {
            name: server.grpc(query.text, limit=1, count=True, timeout_ms=0)
            for name, server in running.items()
        }
        counts.append(timing.race(count, budget))
        scans += counts[-1:] if query.kind == "scan" else []
        bench.say(f"{query.text[:28]:28} {timing.progress(pages[-1])}")
    return {
        name: {
            "page_ms": geometric_mean(times[name]["ms"] for times in pages),
            "count_ms": geometric_mean(times[name]["ms"] for times in counts),
            "scan_ms": geometric_mean(times[name]["ms"] for times in scans or counts),
        }
        for name in running
    }
