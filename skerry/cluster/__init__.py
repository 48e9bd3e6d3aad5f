"""What do frontends and shard servers agree on: messages, placement and generations?"""
