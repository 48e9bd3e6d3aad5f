"""How does each document rank, and how high could one rank before it is read?"""
