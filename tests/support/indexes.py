"""Building small indexes in this process, and looking into them."""

import os
from pathlib import Path

from skerry.config import load_config
from skerry.embedded import Index
from skerry.indexer.api import build_index
from skerry.manifest import load_generation, shard_key
from skerry.shard.format.reader import Shard
from skerry.storage import open_store


def index(root, *sources, toml=None, workers=0, **options):
    """`toml` is written beside the index, so its relative paths start there."""
    config = None
    if toml is not None:
        file = Path(root).parent / "skerry.toml"
        file.write_text(toml)
        config = load_config(file)
    return build_index(root, sources, config, workers=workers, **options)


def generation(root):
    return load_generation(open_store(root))


def documents(root):
    """Every live document, read straight from the shards."""
    store, live = open_store(root), []
    for entry in load_generation(store).shards:
        shard = Shard(store.local_path(shard_key(entry.name)))
        every = (shard.document(n) for n in range(len(shard)) if n not in entry.superseded)
        live += [document for document in every if document.repo in entry.repos]
    return sorted(live, key=lambda document: (document.repo, document.path, document.branches))


def contents(root):
    """Text, or the reason that it was skipped in brackets, by `repo/path`."""
    live = documents(root)
    found = {
        f"{document.repo}/{os.fsdecode(document.path)}": (
            f"[{document.skipped}]" if document.skipped else document.content.decode()
        )
        for document in live
    }
    assert len(found) == len(live), "a file is there twice"
    return found


def search(root, query, **options):
    """The hits, and whether the reply says that it is complete."""
    with Index(root) as opened:
        results = opened.search(query, **options)
        return list(results), results.summary.complete


def found(root, query):
    """The sorted `repo/path` of each hit of a search that must be complete."""
    hits, complete = search(root, query, all=True)
    assert complete
    return sorted(f"{hit.repo}/{hit.path}" for hit in hits)


def shard_files(root):
    return sorted(Path(root, "shards").iterdir())


def flip_bit(path, offset):
    data = bytearray(path.read_bytes())
    data[offset] ^= 1 << offset % 8
    path.write_bytes(data)
