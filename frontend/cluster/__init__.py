"""Which shard servers are asked, and how do their replies become one?"""
