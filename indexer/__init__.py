"""How do sources become shards and manifests?"""
