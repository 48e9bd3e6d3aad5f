"""Runs the stages that are named, or all of them. One that fails does not stop the others."""

import os
import shutil
import signal
import sys
import traceback
from collections.abc import Callable
from pathlib import Path

import click

from bench import corpus, report, repository_search, skerry_side, zoekt_side
from bench.stages import (
    agents,
    agreement,
    definitions,
    freshness,
    indexing,
    known_items,
    latency,
    load,
    many_languages,
    navigation,
    on_disk,
    overload,
    question_latency,
    questions,
    scale,
    startup,
    streaming,
    symbols,
    tenfold,
)
from bench.workspace import BenchError, Figures, Workspace
from skerry.errors import SkerryError

STAGES: dict[str, Callable[[Workspace], Figures]] = {
    "indexing": indexing.run,
    "languages": many_languages.run,
    "symbols": symbols.run,
    "agreement": agreement.run,
    "latency": latency.run,
    "streaming": streaming.run,
    "throughput": load.throughput,
    "memory": load.memory,
    "overload": overload.run,
    "quality": known_items.quality,
    "keywords": known_items.keywords,
    "auto": known_items.auto,
    "asking": question_latency.run,
    "questions": questions.questions,
    "reports": questions.bug_reports,
    "agents": agents.run,
    "startup": startup.run,
    "navigation": navigation.run,
    "definitions": definitions.run,
    "freshness": freshness.run,
    "repositories": repository_search.run,
    "scale": scale.run,
    "cold": on_disk.cold,
    "third": on_disk.third,
    "tenfold": tenfold.run,
}
_ON_REQUEST = {"tune": latency.tune}
_WITHOUT_CORPUS = ("agents", "definitions", "languages", "symbols", "questions", "reports")
_FOLDER = click.Path(file_okay=False, resolve_path=True, path_type=Path)


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@click.argument(
    "stages", nargs=-1, metavar="[STAGE]...", type=click.Choice([*STAGES, *_ON_REQUEST, "report"])
)
@click.option(
    "--work",
    type=_FOLDER,
    envvar="SKERRY_BENCH",
    show_envvar=True,
    default=Path.home() / ".cache" / "skerry-bench",
    help="Where indexes and results are kept; up to 35 GB. By default ~/.cache/skerry-bench.",
)
@click.option(
    "--corpus",
    "corpus_folder",
    type=_FOLDER,
    envvar="SKERRY_BENCH_CORPUS",
    show_envvar=True,
    help="A folder with a skerry.toml. By default WORK/corpus, downloaded if it is missing.",
)
@click.option(
    "--clones",
    type=_FOLDER,
    help="A folder of git clones, for the stages that read outside sets. They are skipped without.",
)
@click.option("--only", multiple=True, help="Keep to this class or query; not for the report.")
@click.option("--effort", type=click.FloatRange(0), default=1.0, help="Scale the repetitions.")
@click.option("--reindex", is_flag=True, help="Build Skerry's index again first.")
@click.option("--no-peers", is_flag=True, help="Leave out Zoekt and the greps.")
def main(
    stages: tuple[str, ...],
    work: Path,
    corpus_folder: Path | None,
    clones: Path | None,
    only: tuple[str, ...],
    effort: float,
    reindex: bool,
    no_peers: bool,
) -> None:
    """Measure Skerry, beside Zoekt, ripgrep, qgrep and tgrep where they are on PATH.

    \b
    The stages, all run by default, are
      indexing languages symbols agreement latency streaming throughput memory
      overload quality keywords auto asking questions reports agents startup
      navigation definitions freshness repositories scale cold third tenfold
    and `report`, which writes their saved figures into the docs.
    `tune` times Skerry's first pages alone, beside Zoekt's saved times.
    """
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that servers are stopped
    work.mkdir(parents=True, exist_ok=True)
    bench = Workspace(work, corpus_folder or work / "corpus", not no_peers, effort, only, clones)
    stages = stages or (*STAGES, "report")
    if reindex:
        shutil.rmtree(skerry_side.index_folder(bench), ignore_errors=True)
    peer = "with Zoekt" if zoekt_side.available(bench) else "without Zoekt"
    bench.say(f"working in {work}, {peer}; load average {os.getloadavg()[0]:.1f}")
    failed = [stage for stage in stages if not _attempt(bench, stage)]
    bench.say(f"failed: {', '.join(failed)}" if failed else "done")
    sys.exit(bool(failed))


def _attempt(bench: Workspace, stage: str) -> bool:
    """Runs one stage and saves its figures. False if it failed."""
    bench.say(f"== {stage}")
    try:
        if stage == "report":
            report.publish(bench)
            return True
        if stage not in _WITHOUT_CORPUS:
            corpus.ensure(bench)
        bench.forget(stage)
        figures = (STAGES | _ON_REQUEST)[stage](bench)
        if figures:  # a stage that is skipped has none
            bench.save(stage, figures)
        if failure := figures.get("failure"):
            raise BenchError(failure)
    except (BenchError, SkerryError) as error:
        bench.say(f"{stage} failed: {error}")
        return False
    except Exception:
        traceback.print_exc()
        return False
    return True


if __name__ == "__main__":
    main(prog_name="python -m bench")
