"""Which shards and manifests does one indexer own, and how do they change?"""
