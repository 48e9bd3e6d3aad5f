"""How does each document rank, and how high could one rank before it is read?

Matching and scoring are separate choices. A `Retriever` (retriever.py) matches documents, by
patterns or by keywords, and hands what it finds to a `Scorer` (scorer.py). Each profile's module
(code.py, text.py, bm25.py) holds its scorer, and registry.py finds it for a query.
"""
