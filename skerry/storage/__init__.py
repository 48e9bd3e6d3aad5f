"""Where does an index live: in a folder, or in a bucket of an S3-compatible store?"""

import hashlib
import os
from pathlib import Path

from skerry.errors import ConfigError
from skerry.storage.folder import FolderStore
from skerry.storage.store import Item, LockedError, Store

__all__ = ["Item", "LockedError", "Store", "open_store"]


def open_store(root: str | os.PathLike[str], cache: Path | None = None) -> Store:
    """Opens a folder or `s3://BUCKET/PREFIX`, without touching it yet.

    Shards are copied into `cache` before they are mapped. Without one, a folder's shards are
    mapped in place, and a bucket's go to the user's cache folder.
    """
    root = os.fspath(root)
    scheme, is_url, _ = root.partition("://")
    if not is_url:
        folder = Path(root).expanduser().absolute()
        return FolderStore(folder, cache and _subfolder(cache, str(folder)))
    if scheme != "s3":
        raise ConfigError(f"an index is a folder or s3://BUCKET/PREFIX, not a {scheme}:// URL")
    from skerry.storage.bucket import BucketStore

    if cache is None:
        cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "skerry"
    root = "s3://" + root.removeprefix("s3://").rstrip("/")
    return BucketStore(root, _subfolder(cache, root))


def _subfolder(cache: Path, root: str) -> Path:
    """The folder inside a cache that belongs to one index.

    Trimming deletes files, so it must happen in a folder that holds nothing else.
    """
    return cache / f"index-{hashlib.sha256(os.fsencode(root)).hexdigest()[:16]}"
