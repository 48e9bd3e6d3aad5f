"""Saved figures as Markdown, written between the markers in the docs.

<!-- bench:latency -->
...
<!-- /bench -->
"""

from collections import defaultdict

from bench.report import (
    agents,
    load,
    navigation,
    on_disk,
    questions,
    scaling,
    startup,
    symbols,
    tables,
)
from bench.report.markdown import Results, fill
from bench.workspace import PROJECT, Workspace

_SECTIONS = {
    "headline": tables.headline,
    "machine": tables.machine,
    "agreement": tables.agreement,
    "classes": tables.classes,
    "queries": tables.queries,
    "streaming": tables.streaming,
    "load": load.throughput,
    "overload": load.overload,
    "indexing": tables.indexing,
    "languages": tables.many_languages,
    "symbol_speeds": symbols.speeds,
    "definitions": symbols.counts,
    "navigation": navigation.times,
    "right_definition": navigation.right_first,
    "freshness": tables.freshness,
    "quality": tables.quality,
    "keywords": tables.keywords,
    "auto": tables.auto,
    "asking": questions.latency,
    "questions": questions.quality,
    "agents": agents.first_reply,
    "startup": startup.table,
    "repositories": tables.repositories,
    "scale": scaling.table,
    "tenfold": scaling.tenfold,
    "cold": on_disk.cold,
    "third": on_disk.third,
    "sizing": scaling.sizing,
}


def sections(results: Results) -> dict[str, str]:
    return {name: write(results) or "Not measured." for name, write in _SECTIONS.items()}


def publish(bench: Workspace) -> None:
    saved = (path.stem for path in sorted((bench.folder / "results").glob("*.json")))
    stages = [stage for stage in saved if stage != "tune" and not stage.endswith(".partial")]
    written = sections(defaultdict(dict, {stage: bench.load(stage) for stage in stages}))
    for page in [PROJECT / "README.md", *sorted((PROJECT / "docs").glob("*.md"))]:
        text = page.read_text()
        if (filled := fill(text, written)) != text:
            page.write_text(filled)
            bench.say(f"wrote {page.relative_to(PROJECT)}")
