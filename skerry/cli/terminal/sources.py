"""Where on this machine an index's repositories came from."""

import os
from pathlib import Path

from skerry.indexer.sources.source import IndexState
from skerry.manifest.files import list_manifests, read_manifest
from skerry.storage import open_store


def local_sources(root: str) -> dict[str, Path]:
    """By repository, the real path of its folder or checkout, for those that have one here."""
    store, sources = open_store(root), {}
    for newest, *_ in list_manifests(store).values():
        for name, record in read_manifest(store, newest).repos.items():
            source = IndexState.of(record).source
            if not source.is_remote:
                sources[name] = Path(os.path.realpath(source.location).removesuffix("/.git"))
    return sources
