"""Both indexes, built from nothing out of files that are in memory."""

from bench import corpus, skerry_side, zoekt_side
from bench.workspace import Figures, Workspace


def run(bench: Workspace) -> Figures:
    figures: Figures = dict(corpus.read_through(bench.corpus))
    bench.say(f"{figures['files']:,} files, {figures['text_bytes'] / 1e6:,.0f} MB of text")
    folder = skerry_side.index_folder(bench)
    figures["skerry"] = skerry_side.index(bench, folder, corpus.config(bench.corpus))
    _tell(bench, figures, "skerry")
    if zoekt_side.available(bench):
        figures["zoekt"] = zoekt_side.index(bench)
        _tell(bench, figures, "zoekt")
    return figures


def _tell(bench: Workspace, figures: Figures, engine: str) -> None:
    used = figures[engine]
    bench.say(
        f"{engine}: {used['seconds']:.1f} s, {used['index_bytes'] / figures['text_bytes']:.2f}"
        f" times the text, largest process {used['peak_bytes'] / 1e6:,.0f} MB"
    )
