"""`skerry eval`."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from skerry.api.json_lines import object_line
from skerry.cli import flags
from skerry.cli.main import EXIT_INCOMPLETE, note
from skerry.errors import ConfigError, RequestError
from skerry.text.terminal import columns, printable
from skerry.tools import evaluation
from skerry.tools.evaluation import CUTOFFS, NDCG_CUTOFF, Outcome, Scores


@click.command("eval")
@click.argument("file", type=flags.FILE)
@flags.target
@flags.as_json
@click.option("--save", type=flags.OUTPUT_FILE, help="Write this run to a file.")
@click.option("--compare", type=flags.FILE, help="Show what changed since a saved run.")
@flags.search_options(without=("offset",))
def command(
    file: Path,
    target: flags.Target,
    options: dict[str, Any],
    as_json: bool,
    save: Path | None,
    compare: Path | None,
) -> int:
    """Measure ranking on the queries in FILE: mean reciprocal rank, recall and NDCG.

    Each line is a JSON object such as
    {"query": "parse config", "repo": "api", "path": "src/config.py", "mode": "keyword"}.
    """
    sent = target.configured(options)
    if "mode" not in options:
        sent.pop("mode", None)  # only a flag wins over the modes in FILE
    if save and not save.parent.is_dir():
        raise ConfigError(f"--save: there is no folder {save.parent}")
    if save and save.exists() and save.samefile(file):
        raise ConfigError(f"--save would overwrite the queries in {file}")
    cases = evaluation.read_cases(file)
    before = evaluation.read_run(compare) if compare else None
    with target.open() as searcher:
        indexed = {repo.name for repo in searcher.list_repositories()}
        outcomes = [evaluation.evaluate(searcher, case, sent) for case in cases]
    if all(outcome.error for outcome in outcomes):
        raise RequestError(outcomes[0].error)
    if save:
        save.write_text(json.dumps(evaluation.as_object(outcomes, options), indent=1) + "\n")
    pairs = [] if before is None else evaluation.paired(before, outcomes)
    if as_json:
        click.echo("".join(_json_lines(outcomes, pairs)), nl=False)
    else:
        click.echo("\n\n".join(filter(None, (_misses(outcomes), *_report(outcomes, pairs)))))

    if absent := sorted({case.repo for case in cases} - indexed):
        note(f"wanted files are in repositories that are not indexed: {', '.join(absent)}")
    if before is not None and len(pairs) < len(outcomes):
        note(f"the saved run has only {len(pairs)} of these {len(outcomes)} queries")
    if provisional := sum(outcome.complete and not outcome.exact for outcome in outcomes):
        note(f"provisional order for {provisional} of the queries; raise --flush-wall-time-ms")
    if incomplete := sum(not outcome.complete for outcome in outcomes):
        note(f"incomplete replies for {incomplete} of the queries, so the figures may be too low")
    return EXIT_INCOMPLETE if incomplete else 0


def _json_lines(
    outcomes: Sequence[Outcome], pairs: Sequence[tuple[Outcome, Outcome]]
) -> Iterator[str]:
    ranks_before = {then.case: {"rank_before": then.rank} for then, _ in pairs}
    for outcome in outcomes:
        fields = asdict(outcome)
        earlier = ranks_before.get(outcome.case, {})
        yield object_line(
            "query", {**fields.pop("case"), "rank": outcome.rank, **earlier, **fields}
        )
    for kind, figures in evaluation.scores(outcomes).items():
        recall = {f"recall_at_{cutoff}": share for cutoff, share in figures.recall.items()}
        fields = {"kind": kind, "queries": figures.queries, "mrr": figures.mrr, **recall}
        yield object_line("scores", {**fields, f"ndcg_at_{NDCG_CUTOFF}": figures.ndcg})


def _measures(figures: Scores) -> tuple[float, ...]:
    return (figures.mrr, *figures.recall.values(), figures.ndcg)


def _report(outcomes: Sequence[Outcome], pairs: Sequence[tuple[Outcome, Outcome]]) -> Iterator[str]:
    recalls = [f"recall@{cutoff}" for cutoff in CUTOFFS]
    heading = ["kind", "queries", "MRR", *recalls, f"NDCG@{NDCG_CUTOFF}"]
    rows = [
        [kind, str(figures.queries), *(f"{x:.3f}" for x in _measures(figures))]
        for kind, figures in evaluation.scores(outcomes).items()
    ]
    if pairs:
        yield _moves(pairs)
    yield columns([heading, *rows])
    if pairs:
        then, now = (evaluation.scores(side) for side in zip(*pairs, strict=True))
        rows = []
        for kind, figures in now.items():
            both = zip(_measures(figures), _measures(then[kind]), strict=True)
            changes = [f"{after - before:+z.3f}" for after, before in both]
            rows.append([kind, str(figures.queries), *changes])
        yield "Change since the saved run:\n" + columns([heading, *rows])


def _rank(outcome: Outcome) -> str:
    return str(outcome.rank or "-")


def _misses(outcomes: Sequence[Outcome]) -> str:
    misses = [outcome for outcome in outcomes if outcome.rank != 1]
    rows = ["Not first (- is not returned):"] if misses else []
    for miss in sorted(misses, key=lambda outcome: outcome.reciprocal_rank):
        case = miss.case
        rows.append(f"{_rank(miss):>4}  {case.query}" + (f"  [{case.kind}]" if case.kind else ""))
        rows += [f"        wanted {case.repo}/{path}" for path in case.paths]
        rows.append(f"        got    {miss.first or miss.error or 'nothing'}")
    return "\n".join(map(printable, rows))


def _moves(pairs: Sequence[tuple[Outcome, Outcome]]) -> str:
    def gain(pair: tuple[Outcome, Outcome]) -> float:
        return pair[1].reciprocal_rank - pair[0].reciprocal_rank

    rows = []
    for then, now in sorted(filter(gain, pairs), key=gain):
        verdict = "worse" if gain((then, now)) < 0 else "better"
        rows.append([verdict, f"{_rank(then)} -> {_rank(now)}", now.case.query])
    return f"Moved:\n{columns(rows, left=3)}" if rows else "No query moved."
