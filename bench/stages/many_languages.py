"""Both indexes of whole repositories in many languages, some of which are slow to parse."""

import json
import shutil

from bench import corpus, question_sets, skerry_side, zoekt_side
from bench.workspace import Figures, Workspace


def run(bench: Workspace) -> Figures:
    names = [repo["name"] for repo in question_sets.repositories()]
    if not all(map(bench.clones_with, names)) or not bench.clones:
        return {}
    sources = [corpus.Source(name, (bench.clones / name).resolve(), 0) for name in names]
    figures: Figures = {"repositories": len(sources), **corpus.read_sources(sources)}
    bench.say(f"{figures['files']:,} files, {figures['text_bytes'] / 1e6:,.0f} MB of text")
    work = bench.folder / "many-languages"
    work.mkdir(exist_ok=True)
    config = work / "skerry.toml"
    config.write_text(
        "".join(
            f"[[repo]]\nname = {json.dumps(one.name)}\nsource = {json.dumps(str(one.folder))}\n"
            for one in sources
        )
    )
    figures["skerry"] = skerry_side.index(bench, work / "skerry", config)
    bench.say(f"skerry: {figures['skerry']['seconds']:.1f} s")
    if zoekt_side.available(bench):
        figures["zoekt"] = zoekt_side.index_sources(bench, work / "zoekt", sources)
        times = figures["zoekt"]["seconds"] / figures["skerry"]["seconds"]
        bench.say(f"zoekt: {figures['zoekt']['seconds']:.1f} s, {times:.1f} times as long")
    shutil.rmtree(work)
    return figures
