"""An index of many shards, for the tests of servers and clusters."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product

from skerry.config import Config
from skerry.config.files import FileSettings
from skerry.config.indexing import IndexingConfig
from skerry.indexer.api import build_index
from skerry.manifest import shard_key
from skerry.manifest.format import decode, encode
from support.repos import write_tree

REPOS = [f"r{number:02}" for number in range(12)]
HAY = "hay" + "." * 996 + "\n"


def index_repos(folder, repos, shard_bytes=1, **indexing):
    """Writes `{repo: {path: text}}` under `folder` and indexes it, by default a file to a shard."""
    sources = [write_tree(folder / name, files) for name, files in repos.items()]
    config = Config(
        files=FileSettings(symbols="none"),
        indexing=IndexingConfig(shard_bytes=shard_bytes, **indexing),
    )
    with ThreadPoolExecutor(1) as thread:  # so that a trio test can call this too
        report = thread.submit(build_index, folder / "index", sources, config, workers=0).result()
    assert not report.failures
    return folder / "index"


def index_fleet(folder, hay_lines=0):
    """Two files in each of REPOS. All have `needle`, and r07's `needle.txt` ranks first."""
    hay = HAY * hay_lines
    repos = {
        repo: {"a.txt": f"needles in {repo}\n{hay}", "b.txt": f"a needle in {repo}\n{hay}"}
        for repo in REPOS
    }
    repos["r07"]["needle.txt"] = "needle\n"
    return index_repos(folder, repos)


def multiplied(index, copy, times):
    """A huge index at no cost: the same shard files, listed under many names."""
    shutil.copytree(index, copy, copy_function=os.link)
    for path in (copy / "manifests").iterdir():
        manifest = decode(path.read_bytes(), path.name)
        shards = []
        for record, number in product(manifest.shards, range(times)):
            shards.append(replace(record, name=f"{number}-{record.name}"))
            if not (link := copy / shard_key(shards[-1].name)).exists():
                os.link(copy / shard_key(record.name), link)
        path.unlink()
        path.write_bytes(encode(replace(manifest, shards=tuple(shards))))
    return copy


def names(hits):
    return [f"{hit.repo}/{hit.path}" for hit in hits]


HAY_FILES = [f"{repo}/{path}" for repo in REPOS for path in ("a.txt", "b.txt")]
NEEDLE_FILES = sorted([*HAY_FILES, "r07/needle.txt"])
