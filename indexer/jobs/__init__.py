"""What does a worker do? It compares a source with the index, and writes or merges shards."""
