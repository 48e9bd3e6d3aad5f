"""Which shards and repositories make up an index? See docs/manifest-format.md."""

from skerry.manifest.generations import current_id, load_generation, shard_key

__all__ = ["current_id", "load_generation", "shard_key"]
