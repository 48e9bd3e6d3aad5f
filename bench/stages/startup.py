"""Whole runs of `skerry search`, beside an empty Python and Zoekt's command."""

import compileall
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from bench import queries, skerry_side, timing, zoekt_side
from bench.client import Answer, Search
from bench.processes import Command
from bench.workspace import PROJECT, BenchError, Figures, Workspace

_SKERRY = Path(sys.executable).with_name("skerry")
_SECONDS_EACH = 2.0
# Zoekt's command prints every match and Skerry's a first page, so only these are like for like.
_CLASS_FOR_ZOEKT = "rare"
_OTHER_CLASSES = ("medium", "common")


def run(bench: Workspace) -> Figures:
    for package in ("skerry", "shard", "frontend", "indexer"):  # as installing does
        compileall.compile_dir(PROJECT / package, quiet=2)
    folder = skerry_side.ensure_index(bench)
    has_zoekt = zoekt_side.available(bench) and shutil.which("zoekt")
    zoekt_folder = zoekt_side.ensure_index(bench) if has_zoekt else None
    rows = []
    with skerry_side.serve(bench, folder) as server, tempfile.TemporaryDirectory() as no_sockets:
        alone = {"SKERRY_SOCKET_DIR": no_sockets}
        for query in _chosen(bench):
            local: Command = [_SKERRY, "search", "--index", folder, query.text]
            _check_handover(local, alone)
            contenders = {
                "python": _timed([sys.executable, "-c", "pass"]),
                "served": _timed(local),
                "remote": _timed([_SKERRY, "search", "--server", server.address, query.text]),
                "alone": _timed(local, alone),
            }
            if zoekt_folder and query.kind == _CLASS_FOR_ZOEKT:
                contenders["zoekt"] = _timed(["zoekt", "-index_dir", zoekt_folder, query.text])
            times = timing.race(contenders, _SECONDS_EACH * bench.effort)
            bench.say(f"{query.text}: {timing.progress(times)}")
            rows.append({"class": query.kind, "query": query.text, "times": times})
    return {"queries": rows}


def _chosen(bench: Workspace) -> list[queries.Query]:
    """The rare words, and the first query of each other class."""
    every = queries.chosen(bench)
    others = [[query for query in every if query.kind == kind][:1] for kind in _OTHER_CLASSES]
    rare = [query for query in every if query.kind == _CLASS_FOR_ZOEKT]
    return rare + [query for first in others for query in first]


def _check_handover(command: Command, alone: Mapping[str, str]) -> None:
    """Raises BenchError unless the server answers, and with what the command prints without it."""
    served = _run(command, {"PYTHONPROFILEIMPORTTIME": "1"})
    if b"skerry.embedded" in served.stderr:
        raise BenchError("`skerry search` was not answered by the running server")
    if served.stdout != _run(command, alone).stdout:
        raise BenchError(f"the server's answer to {command[-1]!r} is not the command's own")


def _timed(command: Command, environment: Mapping[str, str] | None = None) -> Search:
    def search() -> Answer:
        _run(command, environment or {})
        return Answer()

    return search


def _run(command: Command, environment: Mapping[str, str]) -> subprocess.CompletedProcess[bytes]:
    ran = subprocess.run(command, capture_output=True, env={**os.environ, **environment})
    if ran.returncode > 1:  # 1 is no match
        raise BenchError(f"{command[0]} failed: {ran.stderr.decode(errors='replace')[-200:]}")
    return ran
