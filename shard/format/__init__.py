"""What is in a shard file, and how is one written and read?"""
