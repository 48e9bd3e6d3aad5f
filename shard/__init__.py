"""What matches in these shards, and in what order?"""
