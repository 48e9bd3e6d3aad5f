"""In which processes do the indexer's jobs run?"""
