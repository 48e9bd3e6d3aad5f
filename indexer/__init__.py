"""From sources to shard files and manifests."""
