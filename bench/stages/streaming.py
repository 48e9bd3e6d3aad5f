"""The time to receive every matching line."""

from bench import (
    corpus,
    first_page,
    grep_side,
    queries,
    ripgrep_side,
    skerry_side,
    timing,
    zoekt_side,
)
from bench.workspace import Figures, Workspace

# The time spent on repeating one query, for each contender. See `timing.race`.
_BUDGET_SECONDS = 0.25

# Neither engine holds files back to rank them, and Skerry clips lines as little as it can.
_EVERYTHING = {"all": True, "flush_wall_time_ms": 0, "max_line_bytes": 131_072}


def run(bench: Workspace) -> Figures:
    folder, rows = skerry_side.ensure_index(bench), []
    corpus.read_through(bench.corpus)  # ripgrep and tgrep read the files themselves
    with (
        skerry_side.serve(bench, folder) as single,
        skerry_side.serve(bench, folder, servers=2) as cluster,
        zoekt_side.serve_engines(bench) as engines,
    ):
        for query in queries.chosen(bench):
            contenders = {
                "skerry": single.grpc(query.text, **_EVERYTHING),
                "cluster": cluster.grpc(query.text, **_EVERYTHING),
            }
            if engines:
                zoekt = first_page.known_engine(bench, engines, query.text)
                contenders["zoekt"] = zoekt.grpc(query.text, True, **zoekt_side.NO_LIMITS)
            if command := ripgrep_side.command(bench, query.text):
                contenders["ripgrep"] = ripgrep_side.search(command)
            for name, command in grep_side.commands(bench, query.text).items():
                contenders[name] = grep_side.search(command)
            times = timing.race(contenders, _BUDGET_SECONDS * bench.effort)
            rows.append({"class": query.kind, "query": query.text, "times": times})
            lines = times["skerry"]["lines"]
            bench.say(f"{query.text[:28]:28} {lines:9,} lines  {timing.progress(times)}")
    return {"queries": rows}
