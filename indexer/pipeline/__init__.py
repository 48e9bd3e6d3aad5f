"""How do changed files get from a source into a published shard?"""
