"""The shard format, the search engine over it, and the shard server."""
