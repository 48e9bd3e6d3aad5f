"""Which repositories are there, which of them does this, and what is in one?"""
