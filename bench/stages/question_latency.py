"""The time to a question's first page on the corpus, beside that of the benchmark's queries."""

from bench import first_page, queries, skerry_side, timing, zoekt_side
from bench.queries import TOP
from bench.stages.questions import any_word
from bench.workspace import DATA, Figures, Workspace

_BUDGET_SECONDS = 0.25
"""The time spent on repeating one query, for each contender. See `timing.race`."""


def run(bench: Workspace) -> Figures:
    """A server remembers the forms of a question's words, so its first asking is timed apart."""
    budget, rows = _BUDGET_SECONDS * bench.effort, []
    with (
        skerry_side.serve(bench, skerry_side.ensure_index(bench)) as skerry,
        zoekt_side.serve_engines(bench) as engines,
    ):
        patterns = [
            {"times": timing.race({"skerry": skerry.grpc(query.text, limit=TOP)}, budget)}
            for query in queries.chosen(bench)
        ]
        for text in (DATA / "questions.txt").read_text().splitlines():
            contenders = {"skerry": skerry.grpc(text, limit=TOP, mode="question")}
            seconds, page = timing.timed(contenders["skerry"])
            if engines:
                options = {**first_page.like(page), "use_bm25_scoring": True}
                contenders["zoekt-bm25"] = engines["go"].grpc(any_word(text), **options)
            times = timing.race(contenders, budget)
            times["first"] = {"ms": 1000 * seconds, "exact": page.exact}
            rows.append({"query": text, "times": times})
            bench.say(f"{text[:40]:40} {timing.progress(times)}")
    return {"queries": rows, "patterns": patterns}
