"""How do a server's shards become one list of live documents, in rank order?"""
