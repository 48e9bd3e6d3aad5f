"""Which shards does a server hold, and how does it run a frontend's requests on them?"""
