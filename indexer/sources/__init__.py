"""Which repositories are there, and which files does each hold now?"""
